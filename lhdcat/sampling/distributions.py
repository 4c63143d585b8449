"""The named distributions. Each is one function, whose arguments are its parameters.

Quantile functions are partials, not lambdas, so that a sample can be pickled.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from lhdcat.sampling.variable import Margin, Quantile
from lhdcat.utils.arrays import Array, Floats

# A stratum's midpoint can fall exactly between two discrete values. Rounding must not choose.
_NUDGE = 1e-13
_LARGEST_EXACT_INTEGER = 2**53
_LEAST_KEPT = 1e-3


def _check_range(low: float, high: float, open_ended: bool = False) -> None:
    if not low < high:
        cure = "Swap them." if low > high else "For a fixed value, use the distribution constant."
        raise ValueError(f"min ({low}) must be below max ({high}). {cure}")
    if not open_ended and not math.isfinite(high - low):
        raise ValueError(f"min and max must be finite; got {low} and {high}.")


def _check_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not value > 0:
            raise ValueError(f"{name} must be above 0; got {value}.")


def _check_mode(low: float, mode: float, high: float) -> None:
    _check_range(low, high)
    if not low <= mode <= high:
        raise ValueError(f"mode ({mode}) must lie between min ({low}) and max ({high}).")


def _bounds(low: float, high: float) -> tuple[float, float] | None:
    return (float(low), float(high)) if math.isfinite(high - low) else None


def _linear(start: float, width: float, unit: Floats) -> Floats:
    return start + unit * width


def _gaussian(mean: float, sd: float, unit: Floats) -> Floats:
    return mean + sd * special.ndtri(unit)


def _composed(outer: Callable[[Array], Array], inner: Quantile, unit: Floats) -> Array:
    return outer(inner(unit))


def _counted(low: int, count: int, unit: Floats) -> Array:
    return low + np.floor((unit + _NUDGE) * count).astype(np.int64)


def _stepped(outcomes: Array, borders: Floats, unit: Floats) -> Array:
    return outcomes[np.searchsorted(borders, unit + _NUDGE)]


def uniform(min: float, max: float) -> Margin:
    _check_range(min, max)
    return Margin(partial(_linear, min, max - min), _bounds(min, max))


def loguniform(min: float, max: float) -> Margin:
    _check_positive(min=min)
    _check_range(min, max)
    return Margin(stats.loguniform(min, max).ppf, _bounds(min, max))


def normal(mean: float, sd: float, min: float = -math.inf, max: float = math.inf) -> Margin:
    _check_positive(sd=sd)
    _check_range(min, max, open_ended=True)
    if math.isinf(min) and math.isinf(max):
        return Margin(partial(_gaussian, mean, sd))
    low, high = (min - mean) / sd, (max - mean) / sd
    caveat = ""
    if special.ndtr(high) - special.ndtr(low) < _LEAST_KEPT:
        caveat = f"min and max keep under {_LEAST_KEPT:.1%} of its distribution. Check their unit."
    return Margin(stats.truncnorm(low, high, mean, sd).ppf, _bounds(min, max), caveat=caveat)


def lognormal(
    mean: float | None = None,
    sd: float | None = None,
    log_mean: float | None = None,
    log_sd: float | None = None,
    min: float = 0,
    max: float = math.inf,
) -> Margin:
    if mean is not None and sd is not None and log_mean is None and log_sd is None:
        _check_positive(mean=mean, sd=sd)
        log_sd = math.sqrt(math.log1p((sd / mean) ** 2))
        log_mean = math.log(mean) - log_sd**2 / 2
    elif mean is not None or sd is not None or log_mean is None or log_sd is None:
        raise ValueError("lognormal needs either mean and sd, or log_mean and log_sd.")
    _check_positive(log_sd=log_sd)
    _check_range(min, max, open_ended=True)
    if min < 0:
        raise ValueError(f"min must be 0 or more, since a lognormal is positive; got {min}.")
    logarithm = normal(log_mean, log_sd, math.log(min) if min else -math.inf, math.log(max))
    quantile = partial(_composed, np.exp, logarithm.quantile)
    return replace(logarithm, quantile=quantile, bounds=_bounds(min, max) if min else None)


def triangular(min: float, mode: float, max: float) -> Margin:
    _check_mode(min, mode, max)
    return Margin(stats.triang((mode - min) / (max - min), min, max - min).ppf, _bounds(min, max))


def pert(min: float, mode: float, max: float) -> Margin:
    _check_mode(min, mode, max)
    peak = (mode - min) / (max - min)
    return beta(1 + 4 * peak, 5 - 4 * peak, min, max)


def beta(alpha: float, beta: float, min: float = 0, max: float = 1) -> Margin:
    _check_positive(alpha=alpha, beta=beta)
    _check_range(min, max)
    return Margin(stats.beta(alpha, beta, min, max - min).ppf, _bounds(min, max))


def gamma(shape: float, scale: float) -> Margin:
    _check_positive(shape=shape, scale=scale)
    return Margin(stats.gamma(shape, scale=scale).ppf)


def weibull(shape: float, scale: float) -> Margin:
    _check_positive(shape=shape, scale=scale)
    return Margin(stats.weibull_min(shape, scale=scale).ppf)


def gumbel(mean: float, sd: float) -> Margin:
    _check_positive(sd=sd)
    scale = sd * math.sqrt(6) / math.pi
    return Margin(stats.gumbel_r(mean - np.euler_gamma * scale, scale).ppf)


def exponential(mean: float) -> Margin:
    _check_positive(mean=mean)
    return Margin(stats.expon(scale=mean).ppf)


def integer(min: float, max: float) -> Margin:
    if min != max:
        _check_range(min, max)
    if not all(abs(end) <= _LARGEST_EXACT_INTEGER and end == int(end) for end in (min, max)):
        raise ValueError(f"min and max must be whole numbers within ±2^53; got {min} and {max}.")
    low, count = int(min), int(max) - int(min) + 1
    return Margin(partial(_counted, low, count), (low, int(max)), discrete=True, count=count)


def categorical(values: Sequence[Any], weights: Sequence[float] | None = None) -> Margin:
    shares = _shares(values, weights)
    values = [value for value, share in zip(values, shares, strict=True) if share > 0]
    shares = shares[shares > 0]
    numeric = all(type(value) in (int, float) for value in values)
    if numeric and not all(abs(value) < 2**63 or type(value) is float for value in values):
        numeric = False
    # Numbers go in ascending order, so that runs far apart in the design are far apart in value.
    order = np.argsort(values) if numeric else np.arange(len(values))
    outcomes = np.array(values)[order] if numeric else order
    borders = np.cumsum(shares[order])[:-1]
    return Margin(
        partial(_stepped, outcomes, borders),
        discrete=True,
        count=len(values),
        labels=None if numeric else values,
    )


def _shares(values: Sequence[Any], weights: Sequence[float] | None) -> Floats:
    if not values or "" in values:
        raise ValueError("values has an empty entry. List the categories, as in steel|carbon.")
    label, uses = Counter(map(str, values)).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"values has {label!r} twice. List it once, and use weights.")
    shares = np.ones(len(values)) if weights is None else np.array(weights, dtype=np.float64)
    if len(shares) != len(values):
        raise ValueError(f"it has {len(values)} values and {len(shares)} weights. Give one each.")
    if not (shares.min() >= 0 and 0 < shares.sum() < math.inf):
        raise ValueError(f"weights must be finite, 0 or more, and not all 0; got {weights}.")
    return shares / shares.sum()


def constant(value: Any) -> Margin:
    return categorical([value])


def from_scipy(distribution: Any) -> Margin:
    """A frozen distribution, or one of the newer kind with `icdf`."""
    quantile = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    low, high = distribution.support() if hasattr(distribution, "support") else (-np.inf, np.inf)
    if np.isnan(low).any():
        raise ValueError("scipy does not accept these parameters. See the distribution's page.")
    family = getattr(distribution, "dist", distribution)
    kinds = {kind.__name__ for kind in type(family).__mro__}
    bounds = _bounds(low, high) if np.ndim(low) == np.ndim(high) == 0 else None
    if not kinds & {"rv_discrete", "DiscreteDistribution"}:
        return Margin(quantile, bounds)
    points = getattr(family, "xk", None)
    if np.any(np.mod(quantile(0.5), 1)) or (points is not None and np.any(np.mod(points, 1))):
        return Margin(quantile, bounds, discrete=True)
    count = len(points) if points is not None else int(high - low) + 1 if bounds else math.inf
    return Margin(
        partial(_composed, partial(np.asarray, dtype=np.int64), quantile),
        (int(low), int(high)) if bounds else None,
        discrete=True,
        count=count,
    )


FAMILIES: dict[Callable[..., Margin], list[str]] = {
    uniform: ["unif", "rectangular", "continuous", "real", "float"],
    loguniform: ["logunif", "reciprocal"],
    normal: ["gaussian", "gauss", "norm", "truncnorm", "truncatednormal"],
    lognormal: ["lognorm"],
    triangular: ["triangle", "triang"],
    pert: ["betapert"],
    beta: [],
    gamma: [],
    weibull: [],
    gumbel: [],
    exponential: ["exp", "expon"],
    integer: ["int", "discreteuniform"],
    categorical: ["category", "choice", "discrete"],
    constant: ["const", "fixed", "deterministic"],
}
"""Each distribution, with its other names."""
