"""Raising the least distance one step at a time, by working only on the pairs that are too close.

Each pair has a weight, which grows while no swap helps it and fades afterwards (Morris's breakout
method). That walks out of the local optima in which a cold anneal stays.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy, Values
from lhdcat.search.annealing.anneal import Annealed
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import fill_totals
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below
from lhdcat.search.core.simd import WIDTH, aligned, filled, least_of, load, store, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

_FAR = 1e30
_BUMPS_FOR_FADING = 1.2
_REACH = 2
# What a run remembers between calls. SHORTFALL and PAIRS count each pair from both of its ends.
TARGET, SHORTFALL, PAIRS, BEST_PAIRS, BUMPS = range(5)


class Grid(NamedTuple):
    points: Array
    """Column, row: the levels, with NaN in the padding."""
    row_at: Array
    """Column, level: the row."""
    best_row_at: Array
    distances: Array
    """Row, row: the energy's totals, and huge on the diagonal and in the padding."""
    weights: Array
    short_pairs: Array
    """Row: how many of its pairs are below the target."""
    state: Floats


def suits_breakout(n: int, k: int) -> bool:
    """Whether every distance is exact in float32."""
    return n > 2 and k > 1 and n * n * k <= 2**24


@inline
def _raise_target(grid: Grid) -> None:
    """Keep this design, and aim just above its D²."""
    distances, state = grid.distances, grid.state
    closest = filled(distances, _FAR)
    for row in range(len(distances)):
        for first in range(0, distances.shape[1], WIDTH):
            lanes = load(distances[row], first)
            closest = where(lanes < closest, lanes, closest)
    state[TARGET], state[PAIRS] = least_of(closest) + 1, 0
    for row in range(len(distances)):
        count = zero = filled(distances, 0.0)
        for first in range(0, distances.shape[1], WIDTH):
            count += where(load(distances[row], first) < state[TARGET], zero + 1.0, zero)
        grid.short_pairs[row] = sum_of(count)
        state[PAIRS] += sum_of(count)
    state[SHORTFALL], state[BEST_PAIRS] = state[PAIRS], _FAR


@inline
def _penalty(shortfall: Values, flat: float) -> Values:
    """A flat part makes it pay to clear a pair altogether."""
    return where(shortfall > 0.0, shortfall + flat, 0.0)


@inline
def _swap_change(energy: Energy, grid: Grid, column: int, a: int, b: int) -> float:
    x, target = grid.points[column], grid.state[TARGET]
    flat = energy.one_level(target)
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others = load(x, first)
        growth = energy.term(x[b], others) - energy.term(x[a], others)
        short_a = target - load(grid.distances[a], first)
        short_b = target - load(grid.distances[b], first)
        from_a = _penalty(short_a - growth, flat) - _penalty(short_a, flat)
        from_b = _penalty(short_b + growth, flat) - _penalty(short_b, flat)
        step = from_a * load(grid.weights[a], first) + from_b * load(grid.weights[b], first)
        # The pair (a, b) keeps its gap.
        change = where((others != x[a]) & (others != x[b]), change + step, change)
    return float(sum_of(change))


@inline
def _grow(grid: Grid, row: int, other: int, growth: float) -> None:
    old = grid.state[TARGET] - grid.distances[row, other]
    new = old - growth
    grid.distances[row, other] += growth
    grid.distances[other, row] = grid.distances[row, other]
    if old > 0 or new > 0:
        more = int(new > 0) - int(old > 0)
        grid.short_pairs[row] += more
        grid.short_pairs[other] += more
        grid.state[PAIRS] += 2 * more
        grid.state[SHORTFALL] += 2 * (max(new, 0.0) - max(old, 0.0))


@inline
def _swap(energy: Energy, grid: Grid, column: int, a: int, b: int) -> None:
    x = grid.points[column]
    for other in range(len(grid.distances)):
        if other != a and other != b:
            growth = float(energy.term(x[b], x[other]) - energy.term(x[a], x[other]))
            _grow(grid, a, other, growth)
            _grow(grid, b, other, -growth)
    x[a], x[b] = x[b], x[a]
    grid.row_at[column, int(x[a])], grid.row_at[column, int(x[b])] = a, b


@inline
def _bump_weights(grid: Grid, row: int) -> None:
    weights, n = grid.weights, len(grid.weights)
    for other in range(n):
        if grid.distances[row, other] < grid.state[TARGET]:
            weights[row, other] += 1
            weights[other, row] += 1
            grid.state[BUMPS] += 1
    if grid.state[BUMPS] >= _BUMPS_FOR_FADING * math.sqrt(n):
        grid.state[BUMPS] = 0
        for faded in range(n):
            for first in range(0, weights.shape[1], WIDTH):
                store(weights[faded], first, load(weights[faded], first) * 0.75 + 0.25)


@hot_kernel
def _advance(energy: Energy, grid: Grid, stream: Array, steps: int) -> None:
    """At each step take a row of a short pair, and make its best swap if that helps."""
    (k, n), state = grid.row_at.shape, grid.state
    for _ in range(steps):
        if state[PAIRS] == 0:
            _raise_target(grid)
        if state[SHORTFALL] == state[PAIRS] and state[PAIRS] < state[BEST_PAIRS]:
            state[BEST_PAIRS] = state[PAIRS]
            for column in range(k):
                for level in range(n):
                    grid.best_row_at[column, level] = grid.row_at[column, level]
        row, skip = 0, next_below(stream, int(state[PAIRS]))
        while skip >= grid.short_pairs[row]:
            skip -= grid.short_pairs[row]
            row += 1

        least, best_column, best_other = 0.0, -1, -1
        for column in range(k):
            level = int(grid.points[column, row])
            for near in range(max(level - _REACH, 0), min(level + _REACH + 1, n)):
                other = grid.row_at[column, near]
                change = _swap_change(energy, grid, column, row, other) if other != row else 0.0
                if change < least:
                    least, best_column, best_other = change, column, other
        if best_column < 0:
            _bump_weights(grid, row)
        else:
            _swap(energy, grid, best_column, row, best_other)


def setting_up_seconds(n: int) -> float:
    """About how long `breakout` takes before its first step."""
    return 1.5e-8 * n * n


def breakout(energy: Energy, start: Levels, seed: int, budget: Budget) -> Annealed:
    """A design whose least distance, and count of pairs at it, are no worse than before."""
    budget = budget.started()
    n, k = start.shape
    points, distances, weights = (aligned(rows, n, np.float32) for rows in (k, n, n))
    points[:, :n], points[:, n:] = start.T, np.nan
    fill_totals(energy, points, k, distances)
    distances[:, n:], weights[:] = _FAR, 1
    np.fill_diagonal(distances, _FAR)
    row_at = np.argsort(start.T, axis=1).astype(np.int32, order="C")
    state, stream = np.zeros(5), new_stream(seed)
    grid = Grid(points, row_at, row_at.copy(), distances, weights, np.zeros(n, np.int64), state)
    for steps, _, _ in budget.slices(1e-9 * (40 + 2 * n + 2 * _REACH * k * (8 + 0.3 * n))):
        _advance(energy, grid, stream, steps)
    loss = 1 - state[TARGET] - 1 / (1 + state[BEST_PAIRS] / 2)
    return Annealed(np.argsort(grid.best_row_at, axis=1).T, float(loss))
