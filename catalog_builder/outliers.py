"""Finding maximin entries that are out of line with their neighbours."""

import math
from collections.abc import Callable

# How far D² may lie below the mean of its neighbours'. It moves in jumps where it is small.
_TOLERANCE = 0.01
_JUMP = 1.5


def is_outlier(d2: Callable[[int, int], float | None], n: int, k: int) -> bool:
    """Whether a smaller size does better, or the sizes on either side promise clearly more."""
    own = d2(n, k)
    if own is None:
        return False
    if own < (d2(n - 1, k) or 0) or own <= (d2(n, k - 1) or 0):
        return True
    if any(own < (d2(n, part) or 0) + (d2(n, k - part) or 0) for part in range(2, k // 2 + 1)):
        return True
    fewer, more = d2(n - 1, k), d2(n + 1, k)
    if fewer is None or more is None or k == 2:  # In the plane D² is a staircase.
        return False
    return own < math.sqrt(fewer * more) * (1 - _TOLERANCE) - _JUMP
