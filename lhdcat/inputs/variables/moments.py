"""A variable's mean and standard deviation, from its quantile function."""

import math
from typing import Any

import numpy as np
from scipy import special

from lhdcat.sampling.variable import Margin

_MOST_VALUES_SUMMED = 100_000
# The moments are sums over evenly spaced normal scores, which reach far into both tails.
_SCORES = np.linspace(-8, 8, 1601)
_MOST_IN_TAIL = 1e-3


def moments(margin: Margin) -> tuple[float | None, float | None]:
    """The mean and sd, from the quantile function. One that the far tails decide is None."""
    values, shares = _outcomes(margin) or _by_scores(margin)
    size = np.abs(values).max() or 1.0
    values = values / size
    mean = values @ shares
    squares = (values - mean) ** 2 * shares
    sd = math.sqrt(squares.sum())

    def exists(parts: Any) -> bool:
        in_tails = parts[:50].sum() + parts[-50:].sum()
        is_finite = margin.bounds or margin.count <= _MOST_VALUES_SUMMED
        return bool(is_finite or in_tails <= _MOST_IN_TAIL * parts.sum())

    if not exists(np.abs(values - np.median(values)) * shares):
        return None, None
    mean = 0 if abs(mean) < 1e-9 * sd else mean
    return float(f"{mean * size:.12g}"), float(f"{sd * size:.10g}") if exists(squares) else None


def _by_scores(margin: Margin) -> tuple[Any, Any]:
    scores = np.linspace(-7, 7, 200_001) if margin.discrete else _SCORES
    values = margin.numbers(special.ndtr(scores)).astype(np.float64)
    shares = np.exp(-(scores**2) / 2)[np.isfinite(values)]
    return values[np.isfinite(values)], shares / shares.sum()


def _outcomes(margin: Margin) -> tuple[Any, Any] | None:
    """A discrete variable's values and their probabilities, if it has few enough to find them."""
    if not margin.discrete or math.isinf(margin.count):
        return None
    # The values are found on a grid, and the probability where each gives way by bisection.
    fine = (np.arange(4 * _MOST_VALUES_SUMMED) + 0.5) / (4 * _MOST_VALUES_SUMMED)
    step = max(1, len(fine) // 2000) if margin.count <= 20 else 1
    grid = np.concatenate([fine[::step], special.ndtr(_SCORES[100:-100])])
    values = np.unique(margin.numbers(grid))
    if len(values) > _MOST_VALUES_SUMMED:
        return None
    upper = np.full(len(values) - 1, 0.5)
    for halving in range(2, 42):
        upper += np.where(margin.numbers(upper) <= values[:-1], 1, -1) * 0.5**halving
    return values.astype(np.float64), np.diff(np.concatenate([[0], upper, [1]]))
