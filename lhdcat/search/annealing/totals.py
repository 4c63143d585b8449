"""Kernels that keep a state's stored totals, and survey every pair."""

import math

from lhdcat.criteria.base import Energy, Survey
from lhdcat.search.annealing.radii import radial_cost
from lhdcat.search.annealing.state import ROW, SHARE, State
from lhdcat.search.core.energies import joined, point_factors
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.simd import WIDTH, filled, least_of, load, store, sum_of, where, widened

_CACHED_COLUMNS = 32


@inline
def point_cost(energy: Energy, state: State, row: int, factors: tuple[float, float]) -> float:
    rest = state.point_rest
    return energy.point_cost(rest[row, 0] * factors[0], rest[row, 1] * factors[1], energy.runs)


@inline
def columns_of(state: State, block: int) -> range:
    return range(state.block_starts[block], state.block_starts[block + 1])


@hot_kernel
def rebuild(energy: Energy, state: State, block: int, first_row: int, last_row: int) -> None:
    """Compute these leaders' totals afresh, over the columns outside `block`."""
    points = state.points
    before = range(state.block_starts[block])
    after = range(state.block_starts[block + 1], len(points))
    # A few columns at a time, and in this order, the operands stay in the cache.
    for start in range(0, len(points), _CACHED_COLUMNS):
        stop = min(start + _CACHED_COLUMNS, len(points))
        lower, upper = range(start, min(stop, before.stop)), range(max(start, after.start), stop)
        for first in range(0, points.shape[1], WIDTH):
            for row in range(first_row, last_row):
                rest = state.rest[row]
                total = load(rest, first) if start else filled(points, energy.empty_total())
                total = joined(energy, total, points, lower, row, first)
                store(rest, first, joined(energy, total, points, upper, row, first))
    for row in range(first_row, last_row):
        early = point_factors(energy, points, before, row)
        late = point_factors(energy, points, after, row)
        state.point_rest[row, 0] = early[0] * late[0]
        state.point_rest[row, 1] = early[1] * late[1]


@inline
def switch_block(energy: Energy, state: State, old: range, new: range, target: float) -> Survey:
    """Take the `old` columns into the totals and the `new` ones out, and survey all pairs."""
    points = state.points
    zero, empty = filled(points, 0.0), filled(points, energy.empty_total())
    costs, point_costs = widened(zero), 0.0
    closest, ties, costly = filled(points, math.inf), zero, zero
    for row in range(len(state.rest)):
        size, row_costs = state.orbit_sizes[row], zero
        for first in range(0, points.shape[1], WIDTH):
            total = joined(energy, load(state.rest[row], first), points, old, row, first)
            if new.start != old.start:
                leaving = joined(energy, empty, points, new, row, first)
                store(state.rest[row], first, energy.split(total, leaving))

            is_pair = load(state.labels[ROW], first) != row
            pairs = load(state.labels[SHARE], first) * size
            cost = where(is_pair, energy.cost(total, target) * pairs, 0.0)
            row_costs += cost
            costly += where(cost > 0.0, pairs, 0.0)
            total = where(is_pair, total, math.nan)
            ties = where(total < closest, pairs, ties + where(total == closest, pairs, 0.0))
            closest = where(total < closest, total, closest)
        costs += widened(row_costs)

        entering_factors = point_factors(energy, points, old, row)
        leaving_factors = point_factors(energy, points, new, row)
        point_costs += size * point_cost(energy, state, row, entering_factors)
        state.point_rest[row, 0] *= entering_factors[0] / leaving_factors[0]
        state.point_rest[row, 1] *= entering_factors[1] / leaving_factors[1]
    point_costs += radial_cost(state)
    least = least_of(closest)
    tied = sum_of(where(closest == least, ties, 0.0))
    return Survey(sum_of(costs) + point_costs, least, tied, sum_of(costly))
