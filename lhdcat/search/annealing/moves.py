"""Kernels that price and make one move: two levels change places throughout a block."""

from lhdcat.arrays import Array
from lhdcat.criteria.base import Energy
from lhdcat.search.board import ORBIT, ROW, Board
from lhdcat.search.jit import inline
from lhdcat.search.lanes import WIDTH, filled, load, sum_of, where
from lhdcat.search.pairs import columns_of, point_cost, point_factors


@inline
def _swap(array: Array, a: int, b: int) -> None:
    array[a], array[b] = array[b], array[a]


@inline
def plain_change(
    energy: Energy, board: Board, column: int, low: int, high: int, target: float
) -> float:
    """The change in energy if two levels of a column change places."""
    a, b = board.row_at[column, low], board.row_at[column, high]
    x, rest_a, rest_b = board.points[column], board.rest[a], board.rest[b]
    x_a, x_b = x[a], x[b]
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others, rows = load(x, first), load(board.labels[ROW], first)
        term_a, term_b = energy.term(x_a, others), energy.term(x_b, others)
        step = energy.swap_change(load(rest_a, first), load(rest_b, first), term_a, term_b, target)
        # The pair (a, b) keeps its gap.
        change = where((rows != a) & (rows != b), change + step, change)
    at_a, at_b = energy.point_factors(x_a), energy.point_factors(x_b)
    before = point_cost(energy, board, a, at_a) + point_cost(energy, board, b, at_b)
    after = point_cost(energy, board, a, at_b) + point_cost(energy, board, b, at_a)
    return float(sum_of(change) + (after - before))


@inline
def make_plain(board: Board, column: int, low: int, high: int) -> None:
    _swap(board.points[column], board.row_at[column, low], board.row_at[column, high])
    _swap(board.row_at[column], low, high)


@inline
def _write(board: Board, points: Array, block: int, low: int, high: int, swapped: bool) -> None:
    """Write two levels' coordinates to all their cells of `points`, as they stand or swapped."""
    columns, top = columns_of(board, block), board.row_at.shape[1] - 1
    both_halves = board.mirrored[block] and low + high != top
    for _ in range(2 if both_halves else 1):
        a, b = board.row_at[block, low], board.row_at[block, high]
        x_a, x_b = board.points[columns.start, a], board.points[columns.start, b]
        if swapped:
            x_a, x_b = x_b, x_a
        for column in columns:
            points[column, board.image[a, column]] = x_a
            points[column, board.image[b, column]] = x_b
        low, high = top - low, top - high


@inline
def symmetric_change(
    energy: Energy, board: Board, block: int, low: int, high: int, target: float
) -> float:
    """The same for a symmetric design, in which only two orbits move and their leaders tell all.

    It leaves the move on `board.trial`, for `make_symmetric` or `drop_symmetric`.
    """
    old, new, columns = board.points, board.trial, columns_of(board, block)
    _write(board, new, block, low, high, True)
    i = int(board.labels[ORBIT, board.row_at[block, low]])
    j = int(board.labels[ORBIT, board.row_at[block, high]])
    size_i, size_j = board.orbit_sizes[i], board.orbit_sizes[j] if i != j else 0.0

    change = filled(old, 0.0)
    for first in range(0, old.shape[1], WIDTH):
        old_i = new_i = load(board.rest[i], first)
        old_j = new_j = load(board.rest[j], first)
        for column in columns:
            was, now = load(old[column], first), load(new[column], first)
            old_i = energy.join(old_i, energy.term(old[column, i], was))
            old_j = energy.join(old_j, energy.term(old[column, j], was))
            new_i = energy.join(new_i, energy.term(new[column, i], now))
            new_j = energy.join(new_j, energy.term(new[column, j], now))
        rows, orbits = load(board.labels[ROW], first), load(board.labels[ORBIT], first)
        from_i = where(rows != i, energy.cost(new_i, target) - energy.cost(old_i, target), 0.0)
        from_j = where(rows != j, energy.cost(new_j, target) - energy.cost(old_j, target), 0.0)
        step = from_i * size_i + from_j * size_j
        # A pair within the two orbits is met from both of its ends.
        change += where((orbits == i) | (orbits == j), step * 0.5, step)

    total = sum_of(change)
    for leader, size in ((i, size_i), (j, size_j)):
        after = point_cost(energy, board, leader, point_factors(energy, new, columns, leader))
        before = point_cost(energy, board, leader, point_factors(energy, old, columns, leader))
        total += size * (after - before)
    return float(total)


@inline
def make_symmetric(board: Board, block: int, low: int, high: int) -> None:
    _write(board, board.points, block, low, high, True)
    top = board.row_at.shape[1] - 1
    _swap(board.row_at[block], low, high)
    if board.mirrored[block] and low + high != top:
        _swap(board.row_at[block], top - low, top - high)


@inline
def drop_symmetric(board: Board, block: int, low: int, high: int) -> None:
    _write(board, board.trial, block, low, high, False)
