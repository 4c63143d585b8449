"""Bringing columns near a target correlation by swapping values within them.

n runs can show only a correlation matrix of rank n − 1 or less. With few runs, mixing the columns
therefore fails, and the nearest order has to be searched for.
"""

import numpy as np

from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_HEAT = 3
_SWEEPS = 300
_MOST_STEPS = 4_000
_CELLS_IN_STEP = 10_000


def nearest_order(values: Floats, target: Floats) -> Array:
    """For each column, the order of its rows that brings the correlations nearest to `target`.

    It anneals the sum of the misses' fourth powers, which falls mostly on the largest. Each step
    prices many swaps in one column, and draws one by the heat-bath rule.
    """
    n, k = values.shape
    scaled = values - values.mean(axis=0)
    scaled /= np.maximum(np.linalg.norm(scaled, axis=0), np.finfo(float).tiny)
    miss = scaled.T @ scaled - target
    np.fill_diagonal(miss, 0)
    order = np.repeat(np.arange(n)[:, None], k, axis=1)
    loss = least = float((miss**4).sum() / 2)
    best = order.copy()

    stream = Stream(None)
    swaps, steps = min(n * n, max(_CELLS_IN_STEP // k, 8)), min(_SWEEPS * k, _MOST_STEPS)
    for step in range(steps):
        column = step % k
        draws = stream.uniform(3, swaps)
        a, b = (draws[:2] * n).astype(np.int64)
        a[0] = b[0]  # Staying put is always one of the choices.
        gaps = scaled[a] - scaled[b]
        misses = miss[column] - gaps[:, [column]] * gaps
        misses[:, column] = 0
        costs = np.square(np.square(misses)).sum(axis=1)
        temperature = _HEAT * loss / (k * min(k, n)) * (1 - step / steps) ** 2
        chosen = np.argmin(costs + temperature * np.log(-np.log(draws[2])))
        loss = max(loss + costs[chosen] - costs[0], 0)
        miss[column] = miss[:, column] = misses[chosen]
        rows = [a[chosen], b[chosen]]
        for table in (scaled, order):
            table[rows, column] = table[rows[::-1], column]
        if loss < least and (order.size < _CELLS_IN_STEP or column == k - 1):
            least, best = loss, order.copy()
    return best
