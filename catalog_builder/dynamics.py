"""Molecular dynamics for maximin designs: the runs are soft balls, cooled under pressure.

Annealing by swaps moves two values at a time, back and forth. Here every value moves at each step
and keeps its momentum, so the runs find a good packing far sooner. The values are continuous, and a
spring pulls each one to the level that its rank gives it. Swaps must then mend the rounding.

Under a symmetry only each block's first column moves, and only the orbits' leaders are pushed.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.maximin import MAXIMIN
from lhdcat.search.annealing.symmetry import Layout
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import typical_distance
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_unit
from lhdcat.search.core.simd import WIDTH, aligned, filled, load, padded, store, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

# With fewer runs the rounding undoes the gain, and with fewer variables a lattice is better.
_FEWEST_RUNS, _FEWEST_VARIABLES = 24, 4
# A value has a mass of 1, and a light contact a stiffness of 1. Lengths are in levels.
_TIME_STEP, _FRICTION, _SPRING = 0.33, 0.008, 0.4
_STEPS_BETWEEN_KICKS = 16
# A heat is a value's typical speed: at first this share of the levels, and at last this many.
_HOT, _COLD = 0.02, 0.2
_PRESSURE = 1.8
"""The total push on a run, for each variable and each unit of heat."""
_SWELLING = 0.05
_ANCHOR_DRIFT = 0.0015
"""It feeds the springs' swings, so it must stay below the friction of a step."""
_ROWS_AT_ONCE = 4


class Packing(NamedTuple):
    points: Array
    """Column, row: the values, with NaN in the padding."""
    forces: Array
    values: Array
    """Block, row: the first column of each block. Without symmetry these are the `points`."""
    velocities: Array
    pulls: Array
    """Block, row: the whole force on each of those. Without symmetry these are the `forces`."""
    row_at: Array
    """Block, rank: the row."""
    anchors: Array
    """Block, rank: where the spring is fixed. It drifts until the value is at its level."""
    pushes: Array
    """Row, lane: room for the push between that row and a vector of others."""
    diameter: Floats
    """Its one entry is the distance within which two runs push each other."""
    pushed: int
    """The rows whose forces are worked out: the leaders, and the rest of their last vector."""
    layout: Layout
    sources: Array
    """Block, row: the column and the leader whose force is that value's, and its sign."""


def suits(n: int, k: int, criterion: str) -> bool:
    return criterion == MAXIMIN.name and n >= _FEWEST_RUNS and k >= _FEWEST_VARIABLES


@inline
def _fill_distances(points: Array, first: int, squares: Array) -> None:
    """From the rows at `first` to every row. Four sums at once keep the processor busy."""
    for row in range(0, len(squares), _ROWS_AT_ONCE):
        a = b = c = d = filled(points, 0.0)
        for column in range(len(points)):
            x, these = points[column], load(points[column], first)
            a += (these - x[row]) * (these - x[row])
            b += (these - x[row + 1]) * (these - x[row + 1])
            c += (these - x[row + 2]) * (these - x[row + 2])
            d += (these - x[row + 3]) * (these - x[row + 3])
        store(squares[row], 0, a)
        store(squares[row + 1], 0, b)
        store(squares[row + 2], 0, c)
        store(squares[row + 3], 0, d)


@hot_kernel
def fill_forces(packing: Packing) -> tuple[float, float]:
    """The forces between the runs. It returns a run's mean total push and number of contacts."""
    points, pushes, diameter = packing.points, packing.pushes, packing.diameter[0]
    n, scale = packing.row_at.shape[1], diameter**-2
    total = contacts = filled(points, 0.0)
    for first in range(0, packing.pushed, WIDTH):
        _fill_distances(points, first, pushes)
        for row in range(n):
            squares = load(pushes[row], 0) * scale
            touches = (squares > 0.0) & (squares < 1.0)
            push = where(touches, 0.5 - 0.5 * squares, 0.0)
            store(pushes[row], 0, push)
            total += push
            contacts = where(touches, contacts + 1.0, contacts)
        for column in range(len(points)):
            x, these = points[column], load(points[column], first)
            even = odd = filled(points, 0.0)
            for row in range(0, n - 1, 2):
                even += load(pushes[row], 0) * (these - x[row])
                odd += load(pushes[row + 1], 0) * (these - x[row + 1])
            if n % 2:
                even += load(pushes[n - 1], 0) * (these - x[n - 1])
            store(packing.forces[column], first, even + odd)
    return diameter * sum_of(total) / packing.pushed, sum_of(contacts) / packing.pushed


@inline
def _add_springs(packing: Packing, column: int) -> None:
    x, row_at, anchors = packing.values[column], packing.row_at[column], packing.anchors[column]
    for rank in range(1, len(row_at)):  # An insertion sort, since a step changes few ranks.
        row, place = row_at[rank], rank
        while place > 0 and x[row_at[place - 1]] > x[row]:
            row_at[place] = row_at[place - 1]
            place -= 1
        row_at[place] = row
    for rank in range(len(row_at)):
        row = row_at[rank]
        anchors[rank] += _ANCHOR_DRIFT * (rank - x[row])
        packing.pulls[column, row] += _SPRING * (anchors[rank] - x[row])


@inline
def _kick(packing: Packing, column: int, heat: float, stream: Array) -> None:
    """The noise that makes up for friction at this heat, as in Langevin's thermostat."""
    noise = heat * math.sqrt(24 * _FRICTION * _TIME_STEP * _STEPS_BETWEEN_KICKS)
    for row in range(packing.row_at.shape[1]):
        packing.velocities[column, row] += noise * (next_unit(stream) - 0.5)


@inline
def _gather_forces(packing: Packing, block: int) -> None:
    sources = packing.sources[block]
    for row in range(len(sources)):
        force = packing.forces[sources[row, 0], sources[row, 1]]
        packing.pulls[block, row] = sources[row, 2] * force


@inline
def _spread_values(packing: Packing, block: int) -> None:
    """Copy a block's first column to the others. A mirrored one is made exactly so first."""
    layout, x, speed = packing.layout, packing.values[block], packing.velocities[block]
    n = len(layout.image)
    for row in range(n * layout.mirrored[block]):
        other = layout.mirror_rows[row]
        if other >= row:
            half, velocity = (x[row] - x[other]) / 2, (speed[row] - speed[other]) / 2
            x[row], x[other] = (n - 1) / 2 + half, (n - 1) / 2 - half
            speed[row], speed[other] = velocity, -velocity
    for column in range(layout.block_starts[block], layout.block_starts[block + 1]):
        for row in range(n):
            packing.points[column, layout.image[row, column]] = x[row]


@hot_kernel
def _advance(packing: Packing, stream: Array, heats: Floats) -> None:
    """For each heat, a kick and the steps until the next."""
    points, velocities = packing.values, packing.velocities
    is_symmetric = len(packing.layout.image) > 0
    for heat in heats:
        for column in range(len(points)):
            _kick(packing, column, heat, stream)
        for _ in range(_STEPS_BETWEEN_KICKS):
            push, contacts = fill_forces(packing)
            lacking = _PRESSURE * len(packing.points) * heat - push
            packing.diameter[0] += _SWELLING * lacking / max(contacts, 2.0)
            for column in range(len(points)):
                if is_symmetric:
                    _gather_forces(packing, column)
                _add_springs(packing, column)
                for first in range(0, points.shape[1], WIDTH):
                    # Friction at every step, since a swing in time with the kicks would escape it.
                    velocity = load(velocities[column], first) * (1 - _FRICTION * _TIME_STEP)
                    velocity += load(packing.pulls[column], first) * _TIME_STEP
                    store(velocities[column], first, velocity)
                    store(
                        points[column], first, load(points[column], first) + velocity * _TIME_STEP
                    )
                if is_symmetric:
                    _spread_values(packing, column)


def _sources(layout: Layout) -> Array:
    n, leaders = len(layout.image), len(layout.orbit_sizes)
    sources = np.zeros((len(layout.mirrored), n, 3), dtype=np.int32)
    for block, (first, last) in enumerate(pairwise(layout.block_starts) if n else ()):
        rows, columns = np.nonzero(layout.image[:, first:last] < leaders)
        found = np.column_stack(
            [first + columns, layout.image[rows, first + columns], np.ones_like(rows)]
        )
        if layout.mirrored[block]:
            sources[block, layout.mirror_rows[rows]] = found * [1, 1, -1]
        sources[block, rows] = found
    return sources


def new_packing(start: Levels, layout: Layout) -> Packing:
    (n, k), firsts = start.shape, start.T[layout.block_starts[:-1]]
    points, forces = (aligned(k, n, np.float32) for _ in range(2))
    values, velocities, pulls = (aligned(len(firsts), n, np.float32) for _ in range(3))
    if not len(layout.image):
        values, pulls = points, forces
    points[:], values[:], velocities[:], pulls[:] = np.nan, np.nan, 0, 0
    points[:, :n], values[:, :n] = start.T, firsts
    row_at = np.argsort(firsts, axis=1).astype(np.uint32, order="C")
    anchors = np.tile(np.arange(n, dtype=np.float64), (len(firsts), 1))
    pushes = aligned(-(-n // _ROWS_AT_ONCE) * _ROWS_AT_ONCE, WIDTH, np.float32)
    diameter = np.sqrt([typical_distance(MAXIMIN.energy.of_size(n, k), points[:, :n], 2)])
    moving = values, velocities, pulls, row_at, anchors
    symmetry = min(padded(len(layout.orbit_sizes)), n), layout, _sources(layout)
    return Packing(points, forces, *moving, pushes, diameter, *symmetry)


def step_seconds(n: int, k: int, layout: Layout) -> float:
    """A model of one core's speed."""
    vectors, blocks = padded(len(layout.orbit_sizes)) / WIDTH, len(layout.mirrored)
    copying = (k + 3 * blocks) * bool(len(layout.image))
    return 1e-9 * n * (vectors * (1.5 + 0.7 * k) + 5 * blocks + copying)


def settle(start: Levels, layout: Layout, warmth: float, seed: int, budget: Budget) -> Levels:
    """The ranks after cooling. `warmth` 1 forgets the start, and 0.5 keeps its shape."""
    n, k = start.shape
    packing, stream = new_packing(start, layout), new_stream(seed)
    kick_seconds = _STEPS_BETWEEN_KICKS * step_seconds(n, k, layout)
    for kicks, progress, stride in budget.slices(kick_seconds):
        left = warmth * (1 - progress - stride * np.arange(kicks))
        _advance(packing, stream, _COLD * (_HOT * n / _COLD) ** left)
    return layout.levels(packing.row_at)
