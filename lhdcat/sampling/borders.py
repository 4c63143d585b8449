"""Points on the border of two strata, which may count for either side.

Doubling a design puts every old midpoint on a border. Positions here are measured in strata, so
stratum m covers m to m + 1. This module must not import scipy.
"""

import numpy as np

from lhdcat.utils.arrays import Floats

ON_BORDER = 1e-6
"""In strata, how far arithmetic may move a point from its border."""
_MOST_DIGITS = 10
_UNLIKELY = 0.01


def rounding_of(values: Floats) -> Floats:
    """The most that rounding has moved each value of a column, or 0 if it has all its digits.

    A column is rounded to so many decimals or so many significant digits, and its longest numbers
    show how many. Beside 0.125, the value 0.5 has been rounded to 0.500.
    """
    digits = np.zeros(len(values))
    size = np.floor(np.log10(np.where(values == 0, 1, np.abs(values)))).clip(-280, 280) + 1
    for count in range(_MOST_DIGITS, 0, -1):
        units = values / 10.0 ** (size - count)
        digits[np.abs(units - np.rint(units)) <= 1e-15 * np.abs(units)] = count
    if not digits.any():
        return digits
    finest = (size - digits)[digits > 0].min()
    last_place = np.where(values == 0, finest, np.maximum(finest, size - digits.max()))
    return np.where(digits > 0, 10.0**last_place / 2, 0)


def unrounded(positions: Floats, slack: Floats) -> Floats:
    """The borders and midpoints that a column was rounded from, or else the column as it is.

    `slack` is how far rounding may have moved each position. All must be that near to a border or
    a midpoint, and chance must be unlikely to have put them there.
    """
    slack = slack + ON_BORDER
    nearest = np.rint(2 * positions) / 2
    fits = (np.abs(positions - nearest) <= slack).all()
    return nearest if fits and np.minimum(4 * slack, 1).prod() < _UNLIKELY else positions


def fills_strata(positions: Floats) -> bool:
    """Whether n different positions can be counted one in each of the n strata."""
    ordered = np.sort(positions)
    from_midpoints = np.abs(ordered - np.arange(len(ordered)) - 0.5)
    return bool(from_midpoints.max() <= 0.5 + ON_BORDER and np.diff(ordered).all())
