"""A variable's mean and standard deviation, from its quantile function."""

import math

import numpy as np
import scipy

from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Floats

_MOST_VALUES_SUMMED = 100_000
# The moments are sums over evenly spaced normal scores, which reach far into both tails.
_SCORES = np.linspace(-8, 8, 1601)
_MOST_IN_TAIL = 1e-3


def moments(margin: Margin) -> tuple[float | None, float | None]:
    """The mean and sd, from the quantile function. One that the far tails decide is None."""
    values, shares = _outcomes(margin)
    size = np.abs(values).max() or 1.0
    values = values / size
    mean = float(values @ shares)
    squares = (values - mean) ** 2 * shares
    sd = math.sqrt(squares.sum())

    def exists(parts: Floats) -> bool:
        in_tails = parts[:50].sum() + parts[-50:].sum()
        is_finite = margin.bounds or margin.count <= _MOST_VALUES_SUMMED
        return bool(is_finite or in_tails <= _MOST_IN_TAIL * parts.sum())

    if not exists(np.abs(values - np.median(values)) * shares):
        return None, None
    mean = 0 if abs(mean) < 1e-9 * sd else mean
    return float(f"{mean * size:.12g}"), float(f"{sd * size:.10g}") if exists(squares) else None


def _outcomes(margin: Margin) -> tuple[Floats, Floats]:
    """Values that stand for the distribution, and the probability of each."""
    if margin.count <= _MOST_VALUES_SUMMED:
        size = 2000 if margin.count <= 20 else 4 * _MOST_VALUES_SUMMED
        grid = np.concatenate(
            [(np.arange(size) + 0.5) / size, scipy.special.ndtr(_SCORES[100:-100])]
        )
        values = np.unique(margin.numbers(grid))
        upper = probability_range(margin, values[:-1])[1]
        return values.astype(np.float64), np.diff(np.concatenate([[0], upper, [1]]))
    scores = np.linspace(-7, 7, 200_001) if margin.discrete else _SCORES
    values = margin.numbers(scipy.special.ndtr(scores)).astype(np.float64)
    shares = np.exp(-(scores**2) / 2)[np.isfinite(values)]
    return values[np.isfinite(values)], shares / shares.sum()
