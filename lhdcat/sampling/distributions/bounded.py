"""The continuous distributions between a minimum and a maximum."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy

from lhdcat.sampling.distributions import quantiles
from lhdcat.sampling.distributions.discrete import in_steps, on_levels, shares_of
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
    root,
)
from lhdcat.sampling.variable import Margin


def uniform(min: float, max: float) -> Margin:
    check_range(min, max)
    return Margin(partial(quantiles.linear, min, max - min), finite_bounds(min, max))


def _uniform_by_moments(mean: float, sd: float) -> Margin:
    check_positive(sd=sd)
    return _uniform_around(mean, math.sqrt(3) * sd)


def _uniform_around(mean: float, half_width: float) -> Margin:
    check_positive(half_width=half_width)
    return fitted(uniform, min=mean - half_width, max=mean + half_width)


def _uniform_as_in_scipy(loc: float, scale: float) -> Margin:
    check_positive(scale=scale)
    return fitted(uniform, min=loc, max=loc + scale)


def _uniform_by_percentiles(percentiles: Pair) -> Margin:
    low, width = line_through(percentiles, float)
    return fitted(uniform, min=low, max=low + width)


def loguniform(min: float, max: float) -> Margin:
    check_positive(min=min)
    check_range(min, max)
    return Margin(partial(quantiles.log_linear, float(min), float(max)), finite_bounds(min, max))


def _loguniform_by_exponents(log10_min: float, log10_max: float) -> Margin:
    return fitted(loguniform, min=10.0**log10_min, max=10.0**log10_max)


def _loguniform_by_percentiles(percentiles: Pair) -> Margin:
    low, width = line_through(logarithms(percentiles), float)
    return fitted(loguniform, min=math.exp(low), max=math.exp(low + width))


def _check_mode(low: float, mode: float, high: float) -> None:
    check_range(low, high)
    if not low <= mode <= high:
        raise ValueError(f"mode ({mode}) must lie between min ({low}) and max ({high}).")


def triangular(min: float, mode: float, max: float) -> Margin:
    _check_mode(min, mode, max)
    quantile = partial(quantiles.triangle, (mode - min) / (max - min), min, max - min)
    return Margin(quantile, finite_bounds(min, max))


def pert(min: float, mode: float, max: float) -> Margin:
    _check_mode(min, mode, max)
    peak = (mode - min) / (max - min)
    return beta(1 + 4 * peak, 5 - 4 * peak, min, max)


def _triangle_at(peak: float, probability: float) -> float:
    return float(quantiles.triangle(peak, 0, 1, np.array(probability)))


def _pert_at(peak: float, probability: float) -> float:
    return scipy.special.betaincinv(1 + 4 * peak, 5 - 4 * peak, probability)


def _peaked_forms(
    function: Callable[..., Margin], at: Callable[[float, float], float]
) -> list[Callable[..., Margin]]:
    """The other ways to give a law with a min, mode and max. `at` is its quantile on 0 to 1."""

    def through(points: Pair, middle: float, place: Callable[[float], float]) -> Margin:
        def miss(peak: float) -> float:
            low, width = line_through(points, partial(at, peak))
            return low + width * place(peak) - middle

        if miss(0) * miss(1) > 0:
            raise ValueError(f"no {function.__name__} is as skewed as that. Try lognormal.")
        peak = scipy.optimize.brentq(miss, 0, 1, xtol=1e-14)
        low, width = line_through(points, partial(at, peak))
        return fitted(function, min=low, mode=low + width * peak, max=low + width)

    def by_mode(mode: float, percentiles: Pair) -> Margin:
        return through(percentiles, mode, float)

    def by_three(three_percentiles: tuple[Point, Point, Point]) -> Margin:
        low, middle, high = three_percentiles
        return through((low, high), middle.value, lambda peak: at(peak, middle.probability))

    return [function, by_mode, by_three]


def beta(alpha: float, beta: float, min: float = 0, max: float = 1) -> Margin:
    check_positive(alpha=alpha, beta=beta)
    check_range(min, max)
    return Margin(partial(quantiles.beta, alpha, beta, min, max - min), finite_bounds(min, max))


def _on_unit_range(value: float, name: str, min: float = 0, max: float = 1) -> float:
    check_range(min, max)
    if not min < value < max:
        raise ValueError(f"{name} ({value}) must lie between min ({min}) and max ({max}).")
    return (value - min) / (max - min)


def _beta_by_moments(mean: float, sd: float, **bounds: float) -> Margin:
    check_positive(sd=sd)
    share, width = (
        _on_unit_range(mean, "mean", **bounds),
        bounds.get("max", 1) - bounds.get("min", 0),
    )
    largest = math.sqrt(share * (1 - share)) * width
    if sd >= largest:
        raise ValueError(f"a beta with that mean has an sd below {largest:g}; got {sd}.")
    total = (largest / sd) ** 2 - 1
    return fitted(beta, alpha=share * total, beta=(1 - share) * total, **bounds)


def _beta_by_percentiles(percentiles: Pair, **bounds: float) -> Margin:
    low, high = (Point(p, _on_unit_range(x, "each percentile", **bounds)) for p, x in percentiles)
    subject = "beta has those percentiles"

    def partner(alpha: float) -> float:
        miss = lambda b: scipy.special.betainc(alpha, b, low.value) - low.probability  # noqa: E731
        return root(miss, 1e-12, 1e18, subject)

    def miss(alpha: float) -> float:
        return scipy.special.betainc(alpha, partner(alpha), high.value) - high.probability

    alpha = root(miss, 1e-2, 1e7, subject)
    return fitted(beta, alpha=alpha, beta=partner(alpha), **bounds)


def histogram(values: Sequence[float], weights: Sequence[float]) -> Margin:
    """`values` are the edges of the bins, and each bin is uniform."""
    is_numeric = all(type(value) in (int, float) for value in values)
    if not is_numeric or len(values) != len(weights) + 1 or not (np.diff(values) > 0).all():
        raise ValueError("values must be the bins' edges, ascending, one more than the weights.")
    check_range(values[0], values[-1])
    probabilities = np.concatenate([[0], np.cumsum(shares_of(weights))])
    quantile = partial(quantiles.interpolated, probabilities, np.array(values, dtype=np.float64))
    return Margin(quantile, finite_bounds(values[0], values[-1]))


UNIFORM = Family(
    "uniform",
    "unif u uni runif rectangular flat",
    [
        in_steps,
        on_levels,
        uniform,
        _uniform_by_percentiles,
        _uniform_by_moments,
        _uniform_around,
        _uniform_as_in_scipy,
    ],
    ["min,max"],
)
LOGUNIFORM = Family(
    "loguniform",
    "logunif logu lu lunif log10uniform lnuniform reciprocal",
    [loguniform, _loguniform_by_exponents, _loguniform_by_percentiles],
    ["min,max"],
)
_PEAKED_ORDERS = ["min,mode,max", "min,max,mode", "mode,min,max"]
TRIANGULAR = Family(
    "triangular",
    "triangle triang trian tri",
    _peaked_forms(triangular, _triangle_at),
    _PEAKED_ORDERS,
)
PERT = Family("pert", "betapert", _peaked_forms(pert, _pert_at), _PEAKED_ORDERS)
BETA = Family(
    "beta",
    "rbeta",
    [beta, _beta_by_moments, _beta_by_percentiles],
    ["alpha,beta", "mean,sd", "alpha,beta,min,max"],
)
HISTOGRAM = Family("histogram", "", [histogram])
