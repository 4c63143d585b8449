"""The normal and the lognormal distribution. Their parameters are those before any truncation."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from lhdcat.sampling.distributions import quantiles
from lhdcat.sampling.distributions.family import (
    Family,
    Pair,
    Point,
    check_positive,
    check_range,
    finite_bounds,
    fitted,
    line_through,
    logarithms,
)
from lhdcat.sampling.variable import Margin

_LEAST_KEPT = 1e-3


def normal(mean: float, sd: float, min: float = -math.inf, max: float = math.inf) -> Margin:
    check_positive(sd=sd)
    check_range(min, max, open_ended=True)
    if math.isinf(min) and math.isinf(max):
        return Margin(partial(quantiles.gaussian, mean, sd))
    low, high = (min - mean) / sd, (max - mean) / sd
    caveat = ""
    if scipy.special.ndtr(high) - scipy.special.ndtr(low) < _LEAST_KEPT:
        caveat = f"min and max keep under {_LEAST_KEPT:.1%} of its distribution. Check their unit."
    quantile = partial(quantiles.truncated_gaussian, low, high, mean, sd)
    return Margin(quantile, finite_bounds(min, max), caveat=caveat)


def _normal_by_percentiles(percentiles: Pair, **bounds: float) -> Margin:
    mean, sd = line_through(percentiles, scipy.special.ndtri)
    return fitted(normal, mean=mean, sd=sd, **bounds)


def _normal_by_sd(sd: float, percentile: Point, **bounds: float) -> Margin:
    mean = float(percentile.value - sd * scipy.special.ndtri(percentile.probability))
    return fitted(normal, mean=mean, sd=sd, **bounds)


def _normal_by_mean(mean: float, percentile: Point, **bounds: float) -> Margin:
    if percentile.probability == 0.5:
        raise ValueError("normal needs sd, or a percentile other than the median.")
    return _normal_by_percentiles((Point(0.5, mean), percentile), **bounds)


def _normal_as_in_scipy(loc: float, scale: float, **bounds: float) -> Margin:
    return fitted(normal, mean=loc, sd=scale, **bounds)


def lognormal(log_mean: float, log_sd: float, min: float = 0, max: float = math.inf) -> Margin:
    check_positive(log_sd=log_sd)
    check_range(min, max, open_ended=True)
    if min < 0:
        raise ValueError(f"min must be 0 or more, since a lognormal is positive; got {min}.")
    logarithm = normal(log_mean, log_sd, math.log(min) if min else -math.inf, math.log(max))
    quantile = partial(quantiles.composed, np.exp, logarithm.quantile)
    return replace(logarithm, quantile=quantile, bounds=finite_bounds(min, max) if min else None)


def _lognormal_by_moments(mean: float, sd: float, **bounds: float) -> Margin:
    check_positive(mean=mean, sd=sd)
    log_sd = math.sqrt(math.log1p((sd / mean) ** 2))
    return lognormal(math.log(mean) - log_sd**2 / 2, log_sd, **bounds)


def _by_median(median: float, log_sd: float, **bounds: float) -> Margin:
    check_positive(median=median)
    return fitted(lognormal, log_mean=math.log(median), log_sd=log_sd, **bounds)


def _logarithm_of_factor(name: str, factor: float) -> float:
    if not factor > 1:
        raise ValueError(f"{name} is a factor, so it must be above 1; got {factor}.")
    return math.log(factor)


def _by_gsd(median: float, gsd: float, **bounds: float) -> Margin:
    return _by_median(median, _logarithm_of_factor("gsd", gsd), **bounds)


def _by_cv(median: float, cv: float, **bounds: float) -> Margin:
    check_positive(cv=cv)
    return _by_median(median, math.sqrt(math.log1p(cv**2)), **bounds)


def _log_sd_of(error_factor: float) -> float:
    """An error factor is the 95th percentile over the median."""
    return _logarithm_of_factor("error_factor", error_factor) / float(scipy.special.ndtri(0.95))


def _by_error_factor(median: float, error_factor: float, **bounds: float) -> Margin:
    return _by_median(median, _log_sd_of(error_factor), **bounds)


def _by_mean_and_error_factor(mean: float, error_factor: float, **bounds: float) -> Margin:
    check_positive(mean=mean)
    log_sd = _log_sd_of(error_factor)
    return _by_median(mean * math.exp(-(log_sd**2) / 2), log_sd, **bounds)


def _lognormal_by_percentiles(percentiles: Pair, **bounds: float) -> Margin:
    log_mean, log_sd = line_through(logarithms(percentiles), scipy.special.ndtri)
    return fitted(lognormal, log_mean=log_mean, log_sd=log_sd, **bounds)


NORMAL = Family(
    "normal",
    "gaussian gauss norm n rnorm truncnorm truncnormal tnorm tnormal",
    [normal, _normal_by_percentiles, _normal_by_sd, _normal_by_mean, _normal_as_in_scipy],
    ["mean,sd", "mean,sd,min,max", "min,max,mean,sd"],
)
LOGNORMAL = Family(
    "lognormal",
    "lognorm logn lnorm lnormal rlnorm loggaussian",
    [
        lognormal,
        _lognormal_by_moments,
        _by_gsd,
        _by_median,
        _by_cv,
        _by_error_factor,
        _by_mean_and_error_factor,
        _lognormal_by_percentiles,
    ],
    [
        *("log_mean,log_sd", "mean,sd", "median,gsd"),
        *("log_mean,log_sd,min,max", "mean,sd,min,max"),
    ],
    disputed=True,
)
