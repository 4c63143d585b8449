"""Simple quantile functions. They are used as partials, not lambdas, so that samples pickle."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lhdcat.sampling.variable import Quantile
from lhdcat.utils.arrays import Array, Floats

# A stratum's midpoint can fall exactly between two discrete values. Rounding must not choose.
_NUDGE = 1e-13


def linear(start: float, width: float, unit: Floats) -> Floats:
    return start + unit * width


def gaussian(mean: float, sd: float, unit: Floats) -> Floats:
    return mean + sd * special.ndtri(unit)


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
