"""Ordering the rows so that every prefix is well spread, in case a study is cut short."""

import math

import numpy as np

from lhdcat.criteria.base import Criterion, Energy
from lhdcat.search.core.energies import joined, point_factors
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.simd import WIDTH, aligned_copy, filled, load, store
from lhdcat.utils.arrays import Array, Floats, Levels

_CELLS_IN_SLICE = 200_000_000
_MOST_SLICES = 50


@hot_kernel
def _take_rows(
    energy: Energy,
    points: Array,
    crowding: Array,
    factors: Floats,
    order: Array,
    start: int,
    stop: int,
) -> None:
    """At each step take the least crowded row, and add what it does to the others' crowding."""
    columns = range(len(points))
    if start == 0:
        for row in range(len(order)):
            factors[row, 0], factors[row, 1] = point_factors(energy, points, columns, row)
    for step in range(start, stop):
        chosen, least = step, math.inf
        for place in range(step, len(order)):
            row = order[place]
            cost = crowding[row] + energy.point_cost(factors[row, 0], factors[row, 1], step + 1)
            if cost < least:
                chosen, least = place, cost
        order[step], order[chosen] = order[chosen], order[step]
        for first in range(0, len(crowding), WIDTH):
            empty = filled(points, energy.empty_total())
            total = joined(energy, empty, points, columns, order[step], first)
            store(crowding, first, energy.crowding(load(crowding, first), total))


def ordering_seconds(n: int, k: int) -> float:
    """About how long `spread_order` takes."""
    return 1e-4 + min(n * n * (k + 10), _MOST_SLICES * _CELLS_IN_SLICE) * 1e-10


def spread_order(levels: Levels, criterion: Criterion) -> Levels:
    """The rows from the centre on, each the one that the criterion likes best after those before.

    In the very largest designs only the first thousand or so are chosen like that.
    """
    n, k = levels.shape
    energy = criterion.energy.of_size(n, k)
    points = aligned_copy(energy.coordinates(levels.T.astype(float)), energy.precision(k))
    crowding = np.zeros_like(points[0])
    order, factors = np.arange(n), np.empty((n, 2))
    central = np.square(2 * levels - (n - 1)).sum(axis=1).argmin()
    order[[0, central]] = central, 0
    height = max(1, _CELLS_IN_SLICE // (n * k))
    for first in range(0, n, height)[:_MOST_SLICES]:
        _take_rows(energy, points, crowding, factors, order, first, min(first + height, n))
    return levels[order]
