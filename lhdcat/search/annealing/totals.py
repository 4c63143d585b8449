"""Kernels that keep a state's stored totals, and survey every pair."""

import math

import numpy as np

from lhdcat.criteria.base import Energy, Survey, Values
from lhdcat.search.annealing.radii import radial_cost
from lhdcat.search.annealing.state import ROW, SHARE, State, new_state
from lhdcat.search.core.energies import joined, point_factors
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.simd import WIDTH, filled, least_of, load, store, sum_of, where, widened
from lhdcat.utils.arrays import Array, Floats

_CACHED_COLUMNS = 32

Tally = tuple[Values, Values, Values, Values]
"""The four parts of a `Survey`, each as lanes that have yet to be joined."""


@inline
def point_cost(energy: Energy, state: State, row: int, factors: tuple[float, float]) -> float:
    rest = state.point_rest
    return energy.point_cost(rest[row, 0] * factors[0], rest[row, 1] * factors[1], energy.runs)


@inline
def columns_of(state: State, block: int) -> range:
    """The block past the last has none."""
    starts = state.layout.block_starts
    return range(starts[block], starts[min(block + 1, len(starts) - 1)])


@hot_kernel
def rebuild(energy: Energy, state: State, block: int, first_row: int, last_row: int) -> None:
    """Compute these leaders' totals afresh, over the columns outside `block`."""
    points, own = state.points, columns_of(state, block)
    before, after = range(own.start), range(own.stop, len(points))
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


def whole_state(energy: Energy, free: Array, fixed: Floats | None = None) -> State:
    """A state whose totals are over all the columns, and NaN between a row and itself."""
    state = new_state(energy, free, fixed=fixed)
    rebuild(energy, state, len(state.points), 0, len(free))
    np.fill_diagonal(state.rest, np.nan)
    return state


@inline
def empty_tally(state: State) -> Tally:
    zero = filled(state.points, 0.0)
    return widened(zero), filled(state.points, math.inf), zero, zero


@inline
def switch_row(
    energy: Energy, state: State, row: int, old: range, new: range, target: float, tally: Tally
) -> Tally:
    """Take the `old` columns into a row's totals and the `new` ones out, and tally its pairs."""
    (costs, closest, ties, costly), points = tally, state.points
    row_costs, empty = filled(points, 0.0), filled(points, energy.empty_total())
    size = state.layout.orbit_sizes[row]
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
    return costs + widened(row_costs), closest, ties, costly


@inline
def survey_of(tally: Tally, point_costs: float) -> Survey:
    costs, closest, ties, costly = tally
    least = least_of(closest)
    tied = sum_of(where(closest == least, ties, 0.0))
    return Survey(sum_of(costs) + point_costs, least, tied, sum_of(costly))


@inline
def switch_block(energy: Energy, state: State, old: range, new: range, target: float) -> Survey:
    """The same for every row, and for the points' own factors."""
    tally, point_costs = empty_tally(state), 0.0
    for row, size in enumerate(state.layout.orbit_sizes):
        tally = switch_row(energy, state, row, old, new, target, tally)
        entering = point_factors(energy, state.points, old, row)
        leaving = point_factors(energy, state.points, new, row)
        point_costs += size * point_cost(energy, state, row, entering)
        state.point_rest[row, 0] *= entering[0] / leaving[0]
        state.point_rest[row, 1] *= entering[1] / leaving[1]
    return survey_of(tally, point_costs + radial_cost(state.radii))


@inline
def survey_whole(energy: Energy, state: State, target: float) -> Survey:
    """Of the pairs in a `whole_state`."""
    tally = empty_tally(state)
    for row in range(len(state.rest)):
        tally = switch_row(energy, state, row, range(0), range(0), target, tally)
    return survey_of(tally, 0.0)
