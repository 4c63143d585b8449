"""The working copy of a design, on which every method of the search moves.

It moves one block of columns at a time: one column, or all those that a symmetry ties together.
Each pair's total over the *other* columns is stored, so trying a move costs O(n) for each column of
the block, and accepting it leaves the stored totals as they are.
"""

from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy
from lhdcat.search.annealing.radii import NO_RADII, Radii, new_radii
from lhdcat.search.annealing.symmetry import Layout, plain_layout
from lhdcat.search.core.jit import inline
from lhdcat.search.core.simd import aligned, aligned_copy
from lhdcat.utils.arrays import Array, Floats, Levels

MOST_BYTES = 450_000_000
"""For the n × n matrices of all threads together."""


class State(NamedTuple):
    """Rows come in this order: the leader of each orbit, the orbits' other rows, any fixed rows."""

    layout: Layout
    points: Array
    """Column, row: the coordinates."""
    trial: Array
    """A copy of `points` on which a symmetric move is tried."""
    labels: Array
    """Three vectors with an entry for each row, and NaN in the padding: see ROW, ORBIT, SHARE."""
    row_at: Array
    """Block, level: the row that has this level in the block's first column."""
    best_row_at: Array
    rest: Array
    """Leader, row: the pair's total over the columns outside the current block."""
    point_rest: Floats
    """Leader: its two point factors over those columns."""
    radii: Radii

    def best_levels(self) -> Levels:
        """The ranks of the free rows in the best design seen."""
        return self.layout.levels(self.best_row_at)


ROW, ORBIT, SHARE = range(3)
"""SHARE is the part of a pair's cost that a leader counts: ½, or 1 if the other row is fixed."""


def new_state(
    energy: Energy, free: Array, layout: Layout | None = None, fixed: Floats | None = None
) -> State:
    """A state for the `free` rows, on the scale of the levels. `rest` has yet to be filled."""
    movable, k = free.shape
    layout = layout or plain_layout(movable, k)
    positions = free if fixed is None else np.vstack([free, fixed])
    n, leaders = len(positions), len(layout.orbit_sizes)
    precision = energy.precision(k)
    points = aligned_copy(energy.coordinates(positions.T), precision)
    trial = aligned_copy(points if leaders < movable else points[:0], precision)

    labels = aligned_copy(np.tile(np.arange(n), (3, 1)), precision)
    labels[ORBIT, :movable] = layout.orbit_of
    labels[SHARE, :movable], labels[SHARE, movable:n] = 0.5, 1

    radii = NO_RADII
    if energy.is_radial():
        parts = (energy.constants.radius_terms(column[:n].astype(np.float64)) for column in points)
        radii = new_radii(energy.constants, np.transpose(sum(map(np.array, parts))))
    row_at = np.argsort(free.T[layout.block_starts[:-1]], axis=1).astype(np.int32, order="C")
    rest, point_rest = aligned(leaders, n, precision), np.empty((leaders, 2))
    return State(layout, points, trial, labels, row_at, row_at.copy(), rest, point_rest, radii)


@inline
def keep_as_best(state: State) -> None:
    for block in range(len(state.row_at)):
        for level in range(state.row_at.shape[1]):
            state.best_row_at[block, level] = state.row_at[block, level]
