"""The distributions with one long tail: gamma, Weibull, Gumbel and exponential."""

import math
from functools import partial

import numpy as np
import scipy

from lhdcat.sampling.distributions import quantiles
from lhdcat.sampling.distributions.family import (
    Family,
    Pair,
    Point,
    check_positive,
    fitted,
    line_through,
    logarithms,
    root,
)
from lhdcat.sampling.variable import Margin


def gamma(shape: float, scale: float) -> Margin:
    check_positive(shape=shape, scale=scale)
    return Margin(partial(quantiles.gamma, shape, scale))


def _gamma_by_rate(shape: float, rate: float) -> Margin:
    check_positive(rate=rate)
    return fitted(gamma, shape=shape, scale=1 / rate)


def _gamma_by_moments(mean: float, sd: float) -> Margin:
    check_positive(mean=mean, sd=sd)
    return fitted(gamma, shape=(mean / sd) ** 2, scale=sd**2 / mean)


def _gamma_by_percentiles(percentiles: Pair) -> Margin:
    low, high = percentiles
    check_positive(**{"each percentile": low.value})

    def miss(shape: float) -> float:
        at_low = scipy.special.gammaincinv(shape, high.probability) * low.value / high.value
        return scipy.special.gammainc(shape, at_low) - low.probability

    shape = root(miss, 1e-2, 1e12, "gamma has those percentiles")
    scale = high.value / float(scipy.special.gammaincinv(shape, high.probability))
    return fitted(gamma, shape=shape, scale=scale)


def weibull(shape: float, scale: float) -> Margin:
    check_positive(shape=shape, scale=scale)
    return Margin(partial(quantiles.weibull, shape, scale))


def _weibull_by_moments(mean: float, sd: float) -> Margin:
    check_positive(mean=mean, sd=sd)

    def miss(shape: float) -> float:
        ratio = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        return ratio - math.log1p((sd / mean) ** 2)

    shape = root(miss, 2e-2, 1e5, "weibull has that mean and sd")
    return fitted(weibull, shape=shape, scale=mean / math.gamma(1 + 1 / shape))


def _weibull_by_percentiles(percentiles: Pair) -> Margin:
    location, width = line_through(logarithms(percentiles), lambda p: math.log(-math.log1p(-p)))
    return fitted(weibull, shape=1 / width, scale=math.exp(location))


def gumbel(loc: float, scale: float) -> Margin:
    check_positive(scale=scale)
    return Margin(partial(quantiles.gumbel, loc, scale))


def _gumbel_by_moments(mean: float, sd: float) -> Margin:
    check_positive(sd=sd)
    scale = sd * math.sqrt(6) / math.pi
    return gumbel(mean - np.euler_gamma * scale, scale)


def _gumbel_by_percentiles(percentiles: Pair) -> Margin:
    loc, scale = line_through(percentiles, lambda p: -math.log(-math.log(p)))
    return fitted(gumbel, loc=loc, scale=scale)


def exponential(mean: float) -> Margin:
    check_positive(mean=mean)
    return Margin(partial(quantiles.exponential, mean))


def _exponential_by_rate(rate: float) -> Margin:
    check_positive(rate=rate)
    return fitted(exponential, mean=1 / rate)


def _exponential_by_scale(scale: float) -> Margin:
    return fitted(exponential, mean=scale)


def _exponential_by_percentile(percentile: Point) -> Margin:
    return fitted(exponential, mean=-percentile.value / math.log1p(-percentile.probability))


GAMMA = Family(
    "gamma",
    "rgamma gam",
    [gamma, _gamma_by_rate, _gamma_by_moments, _gamma_by_percentiles],
    ["shape,scale", "shape,rate", "mean,sd"],
    disputed=True,
)
WEIBULL = Family(
    "weibull",
    "weib",
    [weibull, _weibull_by_moments, _weibull_by_percentiles],
    ["shape,scale", "scale,shape", "mean,sd"],
    disputed=True,
)
GUMBEL = Family(
    "gumbel",
    "gumbelmax",
    [gumbel, _gumbel_by_moments, _gumbel_by_percentiles],
    ["loc,scale", "mean,sd"],
    disputed=True,
)
EXPONENTIAL = Family(
    "exponential",
    "exp expon",
    [exponential, _exponential_by_rate, _exponential_by_scale, _exponential_by_percentile],
    ["mean", "rate"],
    disputed=True,
)
