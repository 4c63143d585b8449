"""Working out the scale that a design from any tool is on, and whether it is Latin."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lhdcat.design import Design
from lhdcat.sampling.borders import ON_BORDER, fills_strata, rounding_of, unrounded
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import as_matrix, is_latin

# In levels. Files often hold unit-cube points rounded to a few decimals.
_ROUNDING = 0.011
_UNLIKELY = 1e-4
REAL_VALUES = "real values, each column stretched from its least to its greatest"


class Reading(NamedTuple):
    """Points on the scale of the levels, where level m covers m − ½ to m + ½."""

    positions: Array
    description: str
    latin: bool


def _snapped(positions: Floats) -> Array | None:
    nearest = np.rint(positions)
    return nearest.astype(np.int64) if np.abs(positions - nearest).max() <= _ROUNDING else None


def has_strata(matrix: Floats) -> bool:
    """Whether each column has one point in each of n equal strata of some range.

    With strata of width w, the sorted values less 0, w, 2w, … must all lie within one w. The
    excess is convex in w, so bisection on its slope finds the least. A point on a
    border may count for either side, but equal values never fill two strata.
    """
    n, ordered, spans = len(matrix), np.sort(matrix, axis=0), np.ptp(matrix, axis=0)
    if n <= 2 or not spans.all():
        return n == 1 or bool(spans.all())
    values, steps = (ordered - ordered[0]) / spans, np.arange(n)[:, None]
    low, high = np.full(len(spans), 1 / n), np.full(len(spans), 1 / (n - 2))
    for _ in range(30):
        width = (low + high) / 2
        offsets = values - steps * width
        falling = offsets.argmin(axis=0) - offsets.argmax(axis=0) < 1
        low, high = np.where(falling, width, low), np.where(falling, high, width)
    fits = np.ptp(offsets, axis=0) <= width * (1 + ON_BORDER)
    return bool(fits.all() and np.diff(ordered, axis=0).all())


def _fills_unit_strata(column: Floats) -> bool:
    n = len(column)
    return fills_strata(column * n) or fills_strata(unrounded(column * n, rounding_of(column) * n))


def is_in_unit_cube(matrix: Floats) -> bool:
    """Not so for a Latin hypercube on narrow ranges that happen to lie within 0 to 1."""
    if matrix.min() < 0 or matrix.max() > 1:
        return False
    n, span = len(matrix), np.ptp(matrix, axis=0).min()
    return not (n > 4 and _chance_of_span(n, span) < _UNLIKELY and has_strata(matrix))


def _chance_of_span(n: int, span: float) -> float:
    """The chance that n random points between 0 and 1 have so small a range."""
    return n * span ** (n - 1) - (n - 1) * span**n


def read_design(points: ArrayLike | Design) -> Reading:
    """Put the points on the scale of the levels, by the first reading that fits."""
    matrix = as_matrix(points)
    n = len(matrix)
    low, high = matrix.min(), matrix.max()
    whole = bool((matrix == np.rint(matrix)).all())
    # Zeros and ones alone are the cube's corners, unless there are only two levels.
    if whole and (n <= 2 or high > 1):
        for first in (0, 1):
            if first <= low and high <= n - 1 + first:
                levels = matrix.astype(np.int64) - first
                return Reading(levels, f"levels from {first}", is_latin(levels))

    in_cube = is_in_unit_cube(matrix)
    midpoints = _snapped(matrix * n - 0.5) if in_cube else None
    if midpoints is not None:
        return Reading(midpoints, "unit-cube midpoints", is_latin(midpoints))

    spans = np.ptp(matrix, axis=0)
    stretched = (matrix - matrix.min(axis=0)) / np.where(spans > 0, spans, 1) * (n - 1)
    stretched[:, spans == 0] = (n - 1) / 2
    grid = _snapped(stretched)
    if grid is not None and is_latin(grid):
        return Reading(grid, "evenly spaced values, as levels", True)
    if in_cube:
        latin = all(map(_fills_unit_strata, matrix.T))
        return Reading(matrix * n - 0.5, "unit-cube points", latin)
    return Reading(stretched, REAL_VALUES, has_strata(matrix))
