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
    """Half a unit of each value's last decimal, which is the most that rounding has moved it."""
    rounding = np.zeros(len(values))
    size = np.floor(np.log10(np.where(values == 0, 1, np.abs(values)))).clip(-280, 280)
    for digits in range(_MOST_DIGITS, 0, -1):
        unit = 10.0 ** (size + 1 - digits)
        units = values / unit
        fits = np.abs(units - np.rint(units)) <= 1e-15 * np.abs(units)
        rounding[fits] = unit[fits] / 2
    return rounding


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
