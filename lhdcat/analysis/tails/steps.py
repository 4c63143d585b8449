"""Results that move in steps or stop at a limit, which a smooth model blurs."""

import math

import numpy as np

from lhdcat.utils.arrays import Floats

# A symmetric design may give a few runs the same result by chance.
_FEWEST_ON_PLATEAU, _LEAST_SHARE = 5, 0.1
_RUNS_FROM_PLATEAU = 2
_ROUNDING = 1e-6
_MOST_STEPS = 1e5


def _step(levels: Floats) -> float:
    """The unit of results that are counted or rounded, or 0."""
    gaps = np.diff(levels)
    if not len(gaps) or gaps.sum() > _MOST_STEPS * gaps.min():
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.abs(multiples - np.rint(multiples)).max() < _ROUNDING else 0.0


def is_at_plateau(results: Floats, threshold: float) -> bool:
    """Whether it is next to a result that many runs share, such as a floor of 0."""
    levels, counts = np.unique(results, return_counts=True)
    is_flat = counts >= max(_FEWEST_ON_PLATEAU, _LEAST_SHARE * len(results))
    if _step(levels):
        is_flat[1:-1] = False  # Those are only the steps that the runs were aimed at.
    others = levels[~is_flat]
    between = (np.sum((others - flat) * (others - threshold) < 0) for flat in levels[is_flat])
    return any(count < _RUNS_FROM_PLATEAU for count in between)


def between_steps(results: Floats, threshold: float, side: int, is_strict: bool = True) -> float:
    """Where a smooth model must cross for the result to be beyond the threshold.

    >>> counts = np.array([3.0, 4.0, 6.0, 9.0])
    >>> between_steps(counts, 7, side=1), between_steps(counts, 7, side=-1)
    (7.5, 6.5)
    """
    levels = np.unique(results)
    if not (step := _step(levels)):
        return threshold
    side = side if is_strict else -side
    steps = side * (threshold - levels[0]) / step
    return float(levels[0] + side * step * (math.floor(steps + _ROUNDING) + 0.5))
