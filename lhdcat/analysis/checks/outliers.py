"""Results that may not be what they seem: slips, and limits of the design."""

import numpy as np

from lhdcat.emulator.features import Columns
from lhdcat.utils.arrays import Array, Floats

_FEWEST = 10
# How far from the other results one must be, in multiples of their range from P10 to P90.
_WILD = 8


def cut_off(inputs: Columns, results: Floats) -> tuple[bool, bool]:
    """Whether the least result, and the greatest, is a limit of the design and not of the result.

    The weakest of ten like parts is the same in each run that has a part at its lowest level.
    """
    numbers = [column for column in inputs.values() if column.dtype != object]
    outermost = np.zeros(len(results), dtype=bool)
    for column in numbers:
        for end in (column.min(), column.max()):
            if np.count_nonzero(column == end) == 1:
                outermost |= column == end
    least, greatest = results == results.min(), results == results.max()
    if (least | greatest).all():
        return False, False
    low, high = (bool(tied.sum() > 2 and outermost[tied].all()) for tied in (least, greatest))
    return low, high


def wild(results: Floats, misses: Floats | None) -> Array:
    """The places of results far from all the rest, but for those that a model foresaw."""
    low, middle, high = np.quantile(results, [0.1, 0.5, 0.9])
    if len(results) < _FEWEST or low == high:
        return np.empty(0, dtype=int)
    is_wild = np.abs(results - middle) > _WILD * (high - low)
    if misses is not None:
        is_wild[: len(misses)] &= np.abs(misses) > 0.7 * np.abs(results[: len(misses)] - middle)
    return np.flatnonzero(is_wild)
