"""Kernels that keep a board's stored totals, and survey every pair."""

import functools
import math
from typing import Any

from numba import types
from numba.extending import overload_method

from lhdcat.arrays import Array
from lhdcat.criteria.base import Energy, Survey, Values
from lhdcat.search.board import ROW, SHARE, Board
from lhdcat.search.jit import INLINE_OPTIONS, hot_kernel, inline
from lhdcat.search.lanes import WIDTH, filled, least_of, load, store, sum_of, where, widened

_CACHED_COLUMNS = 32


def _expose(name: str) -> None:
    """Let kernels call this method of an energy. Its class picks the code at compile time."""

    @functools.wraps(getattr(Energy, name))  # numba reads the signature.
    def implementation(self: Any, *arguments: Any) -> Any:
        is_energy = issubclass(self.instance_class, Energy)
        return getattr(self.instance_class, name) if is_energy else None

    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=INLINE_OPTIONS)(
        implementation
    )


for _name, _member in vars(Energy).items():
    if callable(_member) and not _name.startswith("_"):
        _expose(_name)


@inline
def joined(
    energy: Energy, total: Values, points: Array, columns: range, row: int, first: int
) -> Values:
    """`total` with these columns' terms, between `row` and the rows from `first` on."""
    for column in columns:
        total = energy.join(total, energy.term(points[column, row], load(points[column], first)))
    return total


@inline
def point_factors(energy: Energy, points: Array, columns: range, row: int) -> tuple[float, float]:
    first = second = 1.0
    for column in columns:
        factors = energy.point_factors(points[column, row])
        first *= factors[0]
        second *= factors[1]
    return first, second


@inline
def point_cost(energy: Energy, board: Board, row: int, factors: tuple[float, float]) -> float:
    rest = board.point_rest
    return energy.point_cost(rest[row, 0] * factors[0], rest[row, 1] * factors[1], energy.runs)


@inline
def columns_of(board: Board, block: int) -> range:
    return range(board.block_starts[block], board.block_starts[block + 1])


@hot_kernel
def rebuild(energy: Energy, board: Board, block: int, first_row: int, last_row: int) -> None:
    """Compute these leaders' totals afresh, over the columns outside `block`."""
    points = board.points
    before = range(board.block_starts[block])
    after = range(board.block_starts[block + 1], len(points))
    # A few columns at a time, and in this order, the operands stay in the cache.
    for start in range(0, len(points), _CACHED_COLUMNS):
        stop = min(start + _CACHED_COLUMNS, len(points))
        lower, upper = range(start, min(stop, before.stop)), range(max(start, after.start), stop)
        for first in range(0, points.shape[1], WIDTH):
            for row in range(first_row, last_row):
                rest = board.rest[row]
                total = load(rest, first) if start else filled(points, energy.empty_total())
                total = joined(energy, total, points, lower, row, first)
                store(rest, first, joined(energy, total, points, upper, row, first))
    for row in range(first_row, last_row):
        early = point_factors(energy, points, before, row)
        late = point_factors(energy, points, after, row)
        board.point_rest[row, 0] = early[0] * late[0]
        board.point_rest[row, 1] = early[1] * late[1]


@inline
def switch_block(energy: Energy, board: Board, old: range, new: range, target: float) -> Survey:
    """Take the `old` columns into the totals and the `new` ones out, and survey all pairs."""
    points = board.points
    zero, empty = filled(points, 0.0), filled(points, energy.empty_total())
    costs, point_costs = widened(zero), 0.0
    closest, ties, costly = filled(points, math.inf), zero, zero
    for row in range(len(board.rest)):
        size, row_costs = board.orbit_sizes[row], zero
        for first in range(0, points.shape[1], WIDTH):
            total = joined(energy, load(board.rest[row], first), points, old, row, first)
            if new.start != old.start:
                leaving = joined(energy, empty, points, new, row, first)
                store(board.rest[row], first, energy.split(total, leaving))

            is_pair = load(board.labels[ROW], first) != row
            pairs = load(board.labels[SHARE], first) * size
            cost = where(is_pair, energy.cost(total, target) * pairs, 0.0)
            row_costs += cost
            costly += where(cost > 0.0, pairs, 0.0)
            total = where(is_pair, total, math.nan)
            ties = where(total < closest, pairs, ties + where(total == closest, pairs, 0.0))
            closest = where(total < closest, total, closest)
        costs += widened(row_costs)

        entering_factors = point_factors(energy, points, old, row)
        leaving_factors = point_factors(energy, points, new, row)
        point_costs += size * point_cost(energy, board, row, entering_factors)
        board.point_rest[row, 0] *= entering_factors[0] / leaving_factors[0]
        board.point_rest[row, 1] *= entering_factors[1] / leaving_factors[1]
    least = least_of(closest)
    tied = sum_of(where(closest == least, ties, 0.0))
    return Survey(sum_of(costs) + point_costs, least, tied, sum_of(costly))
