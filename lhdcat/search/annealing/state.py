"""The annealer's working copy of a design.

It moves one block of columns at a time: one column, or all those that a symmetry ties together.
Each pair's total over the *other* columns is stored, so trying a move costs O(n) for each column of
the block, and accepting it leaves the stored totals as they are.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy
from lhdcat.search.core.simd import aligned
from lhdcat.search.starts.symmetry import Layout
from lhdcat.utils.arrays import Array, Floats, Levels

MOST_BYTES = 450_000_000
"""For the n × n matrices of all threads together."""


class State(NamedTuple):
    """Rows come in this order: the leader of each orbit, the orbits' other rows, any fixed rows."""

    points: Array
    """Column, row: the coordinates."""
    trial: Array
    """A copy of `points` on which a symmetric move is tried."""
    rest: Array
    """Leader, row: the pair's total over the columns outside the current block."""
    point_rest: Floats
    """Leader: its two point factors over those columns."""
    labels: Array
    """Three vectors with an entry for each row, and NaN in the padding: see ROW, ORBIT, SHARE."""
    orbit_sizes: Floats
    row_at: Array
    """Block, level: the row that has this level in the block's first column."""
    best_row_at: Array
    image: Array
    """Row, column: the row that has, in this column, what that row has in the block's first."""
    block_starts: Array
    mirrored: Array
    """Block: whether levels m and n − 1 − m move together."""
    radii: Floats
    """Row: its two radii, if the energy has a radial term."""
    radial_errors: Floats


ROW, ORBIT, SHARE = range(3)
"""SHARE is the part of a pair's cost that a leader counts: ½, or 1 if the other row is fixed."""


def new_state(energy: Energy, layout: Layout, free: Array, fixed: Floats | None = None) -> State:
    """A state for the `free` rows, on the scale of the levels. `rest` has yet to be filled."""
    movable, k = free.shape
    positions = free if fixed is None else np.vstack([free, fixed])
    n, leaders = len(positions), len(layout.orbit_sizes)
    precision = energy.precision(k)

    points = aligned(k, n, precision)
    points[:, :n] = energy.coordinates(positions.T)
    points[:, n:] = np.nan
    trial = aligned(k if leaders < movable else 0, n, precision)
    trial[:] = points[: len(trial)]

    labels = aligned(3, n, precision)
    labels[:] = np.nan
    labels[ROW, :n] = np.arange(n)
    labels[ORBIT, :movable] = layout.orbit_of
    labels[SHARE, :movable], labels[SHARE, movable:n] = 0.5, 1

    row_at = np.argsort(free.T[layout.block_starts[:-1]], axis=1).astype(np.int32, order="C")
    radii, radial_errors = np.empty((0, 2)), np.empty(0)
    if energy.is_radial():
        parts = (energy.radius_parts(column[:n].astype(np.float64)) for column in points)
        radii = np.ascontiguousarray(np.transpose(sum(map(np.array, parts))))
        radial_errors = np.array([math.fsum(each) for each in energy.radius_errors(*radii.T)])
    return State(
        points=points,
        trial=trial,
        rest=aligned(leaders, n, precision),
        point_rest=np.empty((leaders, 2)),
        labels=labels,
        orbit_sizes=layout.orbit_sizes,
        row_at=row_at,
        best_row_at=row_at.copy(),
        image=layout.image,
        block_starts=layout.block_starts,
        mirrored=layout.mirrored,
        radii=radii,
        radial_errors=radial_errors,
    )


def best_levels(state: State, layout: Layout) -> Levels:
    """The ranks of the free rows in the best design seen."""
    return layout.levels(state.best_row_at)
