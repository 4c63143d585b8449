"""Deterministic local search, DLS and EDLS (Ebert et al., Algorithms 1 and 2).

Take the rows in order of the distance to their nearest neighbour, make the first swap that helps a
row, and start again. DLS stops after the rows of the closest pairs; EDLS goes on through them all.
The paper's five refinements are numbered in the comments. The first, updating only the distances
that change, is `incremental.swap`.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from catalog_builder.optimizers.incremental import (
    NO_ROW,
    Points,
    blocks,
    find_blocker,
    measured,
    pairs_at,
    swap,
)
from catalog_builder.optimizers.protocol import SLICE_STEPS, Job, Optimizer, Progress
from catalog_builder.optimizers.random_moves import start_or_diagonal
from catalog_builder.optimizers.settings import count, switch
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.utils.arrays import Array

_MOST_HINTS = 2**21


class LocalSearch(NamedTuple):
    points: Points
    order: Array
    """It lists the rows that may move, with the most crowded first."""
    hints: Array
    """Each swap has the row that last ruled it out. That row usually does so again, which spares
    the O(n) test. Swaps may share a slot, since a hint is always checked."""
    fixed: int
    extended: bool
    rotate: bool
    count_ties: bool


def local_search(
    points: Points, *, extended: bool, fixed: int = 0, rotate: bool = True, count_ties: bool = True
) -> LocalSearch:
    k, n = points.columns.shape
    hints = np.zeros(min(1 << (n * n * k).bit_length(), _MOST_HINTS), np.int16)
    order = np.arange(fixed, n)  # Refinement 4: fixed rows are neither moved nor partners.
    return LocalSearch(points, order, hints, fixed, extended, rotate, count_ties)


@inline
def _comes_before(nearest: Array, a: int, b: int) -> bool:
    return nearest[a] < nearest[b] or (nearest[a] == nearest[b] and a < b)


@inline
def _sort_rows(order: Array, nearest: Array) -> None:
    """By insertion, since a swap leaves the order nearly as it was."""
    for end in range(1, len(order)):
        row, place = order[end], end
        while place > 0 and _comes_before(nearest, row, order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row


@inline
def _helps(search: LocalSearch, column: int, row: int, partner: int) -> bool:
    points = search.points
    k, n = points.columns.shape
    limit = points.nearest[row]
    slot = ((row * n + partner) * k + column) & (len(search.hints) - 1)
    if blocks(points, column, row, partner, search.hints[slot], limit):
        return False
    blocker = find_blocker(points, column, row, partner, limit)
    if blocker != NO_ROW:
        search.hints[slot] = blocker
        return False
    before, after = pairs_at(points, column, row, partner, limit)
    if search.count_ties:  # Refinement 5: fewer pairs at the critical distance is progress too.
        return after < before
    return after == 0 and points.distances[row, partner] > limit


@inline
def _move_row(search: LocalSearch, row: int, first_column: int) -> bool:
    """Make the first swap that helps `row`, if there is one."""
    points = search.points
    k, n = points.columns.shape
    neighbour = 0
    while points.distances[row, neighbour] != points.nearest[row]:
        neighbour += 1
    for partner in range(search.fixed, n):
        # Refinement 2: a row that has had its turn is no partner.
        if partner != neighbour and _comes_before(points.nearest, row, partner):
            for turn in range(first_column, first_column + k):
                column = turn - k if turn >= k else turn
                if _helps(search, column, row, partner):
                    swap(points, column, row, partner)
                    return True
    return False


@hot_kernel
def _advance(search: LocalSearch, place: int, swaps: int) -> tuple[int, int]:
    """Go on from `place` in the order. Returns the next place, NO_ROW at the end, and the swaps."""
    order, nearest = search.order, search.points.nearest
    k, n = search.points.columns.shape
    for _ in range(1 + SLICE_STEPS // (n * k * (4 + n // 32))):
        if place == 0:
            _sort_rows(order, nearest)
        if place == len(order) or not (
            search.extended or nearest[order[place]] == nearest[order[0]]
        ):
            return NO_ROW, swaps
        # Refinement 3: each iteration tries the columns in another order.
        if _move_row(search, order[place], swaps % k if search.rotate else 0):
            place, swaps = 0, swaps + 1
        else:
            place += 1
    return place, swaps


def descend(search: LocalSearch) -> Iterator[None]:
    """Search to the end, pausing after each slice."""
    place = swaps = 0
    while place != NO_ROW:
        place, swaps = _advance(search, place, swaps)
        yield


def _search(job: Job, extended: bool) -> Progress:
    fixed = job.settings["fixed"]
    if fixed and job.start is None:
        raise ValueError("fixed keeps the first rows of a starting design. Give one.")
    if fixed > job.n - 2:
        raise ValueError(f"fixed = {fixed} leaves no two rows to swap. Use at most {job.n - 2}.")
    points = measured(start_or_diagonal(job))
    for _ in descend(local_search(points, extended=extended, **job.settings)):
        yield points.columns.T


_SETTINGS = {
    "fixed": count(0, "How many of the starting design's first rows stay as they are", least=0),
    "rotate": switch("Try the columns in another order after each swap"),
    "count_ties": switch("Also accept a swap that leaves fewer pairs at the critical distance"),
}
METHODS = [
    Optimizer(name, summary, partial(_search, extended=extended), settings=_SETTINGS, starts="any")
    for name, summary, extended in [
        ("dls", "Deterministic local search on the closest pairs (Ebert et al.)", False),
        ("edls", "Deterministic local search on every point (Ebert et al.)", True),
    ]
]
