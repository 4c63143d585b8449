"""Kernels that price and make one move: two levels change places throughout a block."""

from lhdcat.criteria.base import Energy
from lhdcat.search.annealing.radii import radial_change
from lhdcat.search.annealing.state import ORBIT, ROW, State
from lhdcat.search.annealing.totals import columns_of, point_cost
from lhdcat.search.core.energies import point_factors
from lhdcat.search.core.jit import inline
from lhdcat.search.core.simd import WIDTH, filled, load, sum_of, where
from lhdcat.utils.arrays import Array


@inline
def _swap(array: Array, a: int, b: int) -> None:
    array[a], array[b] = array[b], array[a]


@inline
def _swap_radii(state: State, column: int, a: int, b: int, make: bool) -> float:
    old = state.radii.kernel.radius_terms(state.points[column, a])
    new = state.radii.kernel.radius_terms(state.points[column, b])
    return radial_change(state.radii, a, b, (new[0] - old[0], new[1] - old[1]), (1, 0.0), make)


@inline
def plain_change(
    energy: Energy, state: State, column: int, low: int, high: int, target: float
) -> float:
    """The change in energy if two levels of a column change places."""
    a, b = state.row_at[column, low], state.row_at[column, high]
    x, rest_a, rest_b = state.points[column], state.rest[a], state.rest[b]
    x_a, x_b = x[a], x[b]
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others, rows = load(x, first), load(state.labels[ROW], first)
        totals = load(rest_a, first), load(rest_b, first)
        step = energy.move_change(totals[0], totals[1], x_a, x_b, others, target)
        # The pair (a, b) keeps its gap.
        change = where((rows != a) & (rows != b), change + step, change)
    at_a, at_b = energy.point_factors(x_a), energy.point_factors(x_b)
    before = point_cost(energy, state, a, at_a) + point_cost(energy, state, b, at_b)
    after = point_cost(energy, state, a, at_b) + point_cost(energy, state, b, at_a)
    if energy.is_radial():
        after += _swap_radii(state, column, a, b, False)
    return float(sum_of(change) + (after - before))


@inline
def make_plain(energy: Energy, state: State, column: int, low: int, high: int) -> None:
    a, b = state.row_at[column, low], state.row_at[column, high]
    if energy.is_radial():
        _swap_radii(state, column, a, b, True)
    _swap(state.points[column], a, b)
    _swap(state.row_at[column], low, high)


@inline
def _write(state: State, points: Array, block: int, low: int, high: int, swapped: bool) -> None:
    """Write two levels' coordinates to all their cells of `points`, as they stand or swapped."""
    columns, top = columns_of(state, block), state.row_at.shape[1] - 1
    both_halves = state.layout.mirrored[block] and low + high != top
    for _ in range(2 if both_halves else 1):
        a, b = state.row_at[block, low], state.row_at[block, high]
        x_a, x_b = state.points[columns.start, a], state.points[columns.start, b]
        if swapped:
            x_a, x_b = x_b, x_a
        for column in columns:
            points[column, state.layout.image[a, column]] = x_a
            points[column, state.layout.image[b, column]] = x_b
        low, high = top - low, top - high


@inline
def symmetric_change(
    energy: Energy, state: State, block: int, low: int, high: int, target: float
) -> float:
    """The same for a symmetric design, in which only two orbits move and their leaders tell all.

    It leaves the move on `state.trial`, for `make_symmetric` or `drop_symmetric`.
    """
    old, new, columns = state.points, state.trial, columns_of(state, block)
    _write(state, new, block, low, high, True)
    i = int(state.labels[ORBIT, state.row_at[block, low]])
    j = int(state.labels[ORBIT, state.row_at[block, high]])
    size_i, size_j = state.layout.orbit_sizes[i], state.layout.orbit_sizes[j] if i != j else 0.0

    change = filled(old, 0.0)
    for first in range(0, old.shape[1], WIDTH):
        old_i = new_i = load(state.rest[i], first)
        old_j = new_j = load(state.rest[j], first)
        for column in columns:
            was, now = load(old[column], first), load(new[column], first)
            old_i = energy.join(old_i, energy.term(old[column, i], was))
            old_j = energy.join(old_j, energy.term(old[column, j], was))
            new_i = energy.join(new_i, energy.term(new[column, i], now))
            new_j = energy.join(new_j, energy.term(new[column, j], now))
        rows, orbits = load(state.labels[ROW], first), load(state.labels[ORBIT], first)
        from_i = where(rows != i, energy.cost(new_i, target) - energy.cost(old_i, target), 0.0)
        from_j = where(rows != j, energy.cost(new_j, target) - energy.cost(old_j, target), 0.0)
        step = from_i * size_i + from_j * size_j
        # A pair within the two orbits is met from both of its ends.
        change += where((orbits == i) | (orbits == j), step * 0.5, step)

    total = sum_of(change)
    for leader, size in ((i, size_i), (j, size_j)):
        after = point_cost(energy, state, leader, point_factors(energy, new, columns, leader))
        before = point_cost(energy, state, leader, point_factors(energy, old, columns, leader))
        total += size * (after - before)
    return float(total)


@inline
def make_symmetric(state: State, block: int, low: int, high: int) -> None:
    _write(state, state.points, block, low, high, True)
    top = state.row_at.shape[1] - 1
    _swap(state.row_at[block], low, high)
    if state.layout.mirrored[block] and low + high != top:
        _swap(state.row_at[block], top - low, top - high)


@inline
def drop_symmetric(state: State, block: int, low: int, high: int) -> None:
    _write(state, state.trial, block, low, high, False)
