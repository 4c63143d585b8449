"""Finding maximin entries that are out of line with their neighbours."""

import math
from collections.abc import Callable
from statistics import linear_regression

# How far D² may lie below the mean of its neighbours'. It moves in jumps where it is small.
_TOLERANCE = 0.01
_JUMP = 1.5
_TREND_RUNS = 8
_MOST_RUNS_APART = 2
# About what a design loses for each run that is added or removed.
_RESIZING_LOSS = 0.002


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


def neighbours_leads(d2: Callable[[int, int], float | None], n: int, k: int) -> dict[int, float]:
    """For each nearby number of runs, the share by which its design promises to beat this size's.

    Its D² is carried over along the local trend. In the plane there is no such trend.
    """
    nearby = range(n - _TREND_RUNS, n + _TREND_RUNS + 1)
    known = {runs: value for runs in nearby if (value := d2(runs, k))}
    if k == 2 or n not in known or len(known) <= _TREND_RUNS:
        return {}
    slope, _ = linear_regression([*map(math.log, known)], [*map(math.log, known.values())])
    return {
        runs: value * (n / runs) ** slope / known[n] - 1 - _RESIZING_LOSS * abs(runs - n)
        for runs, value in known.items()
        if 0 < abs(runs - n) <= _MOST_RUNS_APART
    }
