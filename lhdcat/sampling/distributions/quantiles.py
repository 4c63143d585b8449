"""Quantile functions. They are used as partials, not lambdas, so that samples pickle.

scipy.stats has most of them, but takes four times as long to import as a whole `lhdcat get`.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from lhdcat.sampling.variable import Quantile
from lhdcat.utils.arrays import Array, Floats

# A stratum's midpoint can fall exactly between two discrete values. Rounding must not choose.
_NUDGE = 1e-13
# Beyond these a beta is normal, or its logarithm a gamma, to well within a thousandth of its sd.
_NORMAL_SHAPE, _GAMMA_SHAPE, _GAMMA_RATIO = 1e9, 1e7, 1e4


def linear(start: float, width: float, unit: Floats) -> Floats:
    return start + unit * width


def gaussian(mean: float, sd: float, unit: Floats) -> Floats:
    return mean + sd * scipy.special.ndtri(unit)


def truncated_gaussian(low: float, high: float, mean: float, sd: float, unit: Floats) -> Floats:
    """`low` and `high` are in standard deviations. Logarithms keep a far tail exact."""
    if low < 0:
        start, share, sign = scipy.special.log_ndtr(low), np.log(unit), 1
    else:
        start, share, sign = scipy.special.log_ndtr(-high), np.log1p(-unit), -1
    terms = np.broadcast_arrays(start, share + _log_gaussian_mass(low, high))
    scores = sign * scipy.special.ndtri_exp(scipy.special.logsumexp(terms, axis=0))
    return mean + sd * np.select([unit == 0, unit == 1], [low, high], scores)


def _log_gaussian_mass(low: float, high: float) -> float:
    if low > 0:
        low, high = -high, -low
    if high > 0:
        return scipy.special.log1p(-scipy.special.ndtr(low) - scipy.special.ndtr(-high))
    # Adding πi to a logarithm changes the number's sign.
    return scipy.special.logsumexp(
        [scipy.special.log_ndtr(high), scipy.special.log_ndtr(low) + np.pi * 1j]
    ).real


def log_linear(low: float, high: float, unit: Floats) -> Floats:
    return np.exp(linear(np.log(low), np.log(high) - np.log(low), unit))


def triangle(peak: float, start: float, width: float, unit: Floats) -> Floats:
    rising, falling = np.sqrt(peak * unit), 1 - np.sqrt((1 - peak) * (1 - unit))
    return linear(start, width, np.where(unit < peak, rising, falling))


def beta(a: float, b: float, start: float, width: float, unit: Floats) -> Floats:
    """With a huge parameter scipy's inverse is wrong or never ends, so a limit takes its place."""
    if min(a, b) > _NORMAL_SHAPE:
        mean = 1 / (1 + b / a)
        share = gaussian(mean, mean * math.sqrt((1 - mean) / a), unit).clip(0, 1)
    elif b >= max(_GAMMA_SHAPE, _GAMMA_RATIO * a):
        share = -np.expm1(-scipy.special.gammaincinv(a, unit) / (b + (a - 1) / 2))
    elif a >= max(_GAMMA_SHAPE, _GAMMA_RATIO * b):
        share = np.exp(-scipy.special.gammainccinv(b, unit) / (a + (b - 1) / 2))
    else:
        share = scipy.special.betaincinv(a, b, unit)
    return linear(start, width, share)


def gamma(shape: float, scale: float, unit: Floats) -> Floats:
    return scale * scipy.special.gammaincinv(shape, unit)


def weibull(shape: float, scale: float, unit: Floats) -> Floats:
    return scale * np.power(-scipy.special.log1p(-unit), np.full(unit.shape, 1 / shape))


def gumbel(loc: float, scale: float, unit: Floats) -> Floats:
    return loc - scale * np.log(-np.log(unit))


def exponential(mean: float, unit: Floats) -> Floats:
    return -mean * scipy.special.log1p(-unit)


def composed(outer: Callable[[Array], Array], inner: Quantile, unit: Floats) -> Array:
    return outer(inner(unit))


def counted(low: int, count: int, unit: Floats) -> Array:
    return low + np.floor((unit + _NUDGE) * count).astype(np.int64)


def log_counted(low: int, high: int, unit: Floats) -> Array:
    """Each whole number k has the share of the logarithm's range that lies from k to k + 1."""
    return np.floor(low * ((high + 1) / low) ** (unit + _NUDGE)).astype(np.int64)


def on_grid(first: float, step: float, count: int, divisor: float, unit: Floats) -> Array:
    """Whole numbers are divided last, which gives 0.3 and not 0.30000000000000004."""
    values = first + step * counted(0, count, unit)
    return values if divisor == 1 else values / divisor


def stepped(outcomes: Array, borders: Floats, unit: Floats) -> Array:
    return outcomes[np.searchsorted(borders, unit + _NUDGE)]


def interpolated(probabilities: Floats, values: Floats, unit: Floats) -> Floats:
    return np.interp(unit, probabilities, values)
