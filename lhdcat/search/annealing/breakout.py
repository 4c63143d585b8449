"""Raising the least distance one step at a time, by working only on the pairs that are too close.

Each pair has a weight, which grows while no swap helps it and fades afterwards (Morris's breakout
method). That walks out of the local optima in which a cold anneal stays.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy, Values
from lhdcat.search.annealing.anneal import Annealed
from lhdcat.search.annealing.moves import make_plain
from lhdcat.search.annealing.state import State, keep_as_best
from lhdcat.search.annealing.totals import survey_whole, whole_state
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below
from lhdcat.search.core.simd import WIDTH, aligned, filled, load, store, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

_BUMPS_FOR_FADING = 1.2
_REACH = 2
# What a run remembers between calls. SHORTFALL and PAIRS count each pair from both of its ends.
TARGET, SHORTFALL, PAIRS, BEST_PAIRS, BUMPS = range(5)


class Pairs(NamedTuple):
    weights: Array
    short: Array
    """Row: how many of its pairs are below the target."""
    control: Floats


def suits_breakout(n: int, k: int) -> bool:
    """Whether every distance is exact in float32."""
    return n > 2 and k > 1 and n * n * k <= 2**24


@inline
def _raise_target(energy: Energy, state: State, pairs: Pairs) -> None:
    """Keep this design, and aim just above its D²."""
    distances, control = state.rest, pairs.control
    control[TARGET], control[PAIRS] = survey_whole(energy, state, 0.0).closest + 1, 0
    for row in range(len(distances)):
        count = zero = filled(distances, 0.0)
        for first in range(0, distances.shape[1], WIDTH):
            count += where(load(distances[row], first) < control[TARGET], zero + 1.0, zero)
        pairs.short[row] = sum_of(count)
        control[PAIRS] += sum_of(count)
    control[SHORTFALL], control[BEST_PAIRS] = control[PAIRS], math.inf


@inline
def _penalty(shortfall: Values, flat: float) -> Values:
    """A flat part makes it pay to clear a pair altogether."""
    return where(shortfall > 0.0, shortfall + flat, 0.0)


@inline
def _swap_change(energy: Energy, state: State, pairs: Pairs, column: int, a: int, b: int) -> float:
    x, target = state.points[column], pairs.control[TARGET]
    flat = energy.one_level(target)
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others = load(x, first)
        growth = energy.term(x[b], others) - energy.term(x[a], others)
        short_a = target - load(state.rest[a], first)
        short_b = target - load(state.rest[b], first)
        from_a = _penalty(short_a - growth, flat) - _penalty(short_a, flat)
        from_b = _penalty(short_b + growth, flat) - _penalty(short_b, flat)
        step = from_a * load(pairs.weights[a], first) + from_b * load(pairs.weights[b], first)
        # The pair (a, b) keeps its gap.
        change = where((others != x[a]) & (others != x[b]), change + step, change)
    return float(sum_of(change))


@inline
def _grow(distances: Array, pairs: Pairs, row: int, other: int, growth: float) -> None:
    old = pairs.control[TARGET] - distances[row, other]
    new = old - growth
    distances[row, other] += growth
    distances[other, row] = distances[row, other]
    if old > 0 or new > 0:
        more = int(new > 0) - int(old > 0)
        pairs.short[row] += more
        pairs.short[other] += more
        pairs.control[PAIRS] += 2 * more
        pairs.control[SHORTFALL] += 2 * (max(new, 0.0) - max(old, 0.0))


@inline
def _swap(energy: Energy, state: State, pairs: Pairs, column: int, a: int, b: int) -> None:
    x = state.points[column]
    for other in range(len(state.rest)):
        if other != a and other != b:
            growth = float(energy.term(x[b], x[other]) - energy.term(x[a], x[other]))
            _grow(state.rest, pairs, a, other, growth)
            _grow(state.rest, pairs, b, other, -growth)
    make_plain(energy, state, column, int(x[a]), int(x[b]))


@inline
def _bump_weights(distances: Array, pairs: Pairs, row: int) -> None:
    weights, control, n = pairs.weights, pairs.control, len(distances)
    for other in range(n):
        if distances[row, other] < control[TARGET]:
            weights[row, other] += 1
            weights[other, row] += 1
            control[BUMPS] += 1
    if control[BUMPS] >= _BUMPS_FOR_FADING * math.sqrt(n):
        control[BUMPS] = 0
        for faded in range(n):
            for first in range(0, weights.shape[1], WIDTH):
                store(weights[faded], first, load(weights[faded], first) * 0.75 + 0.25)


@hot_kernel
def _advance(energy: Energy, state: State, pairs: Pairs, stream: Array, steps: int) -> None:
    """At each step take a row of a short pair, and make its best swap if that helps."""
    (k, n), control = state.row_at.shape, pairs.control
    for _ in range(steps):
        if control[PAIRS] == 0:
            _raise_target(energy, state, pairs)
        if control[SHORTFALL] == control[PAIRS] and control[PAIRS] < control[BEST_PAIRS]:
            control[BEST_PAIRS] = control[PAIRS]
            keep_as_best(state)
        row, skip = 0, next_below(stream, int(control[PAIRS]))
        while skip >= pairs.short[row]:
            skip -= pairs.short[row]
            row += 1

        least, best_column, best_other = 0.0, -1, -1
        for column in range(k):
            level = int(state.points[column, row])
            for near in range(max(level - _REACH, 0), min(level + _REACH + 1, n)):
                other = state.row_at[column, near]
                if other != row:
                    change = _swap_change(energy, state, pairs, column, row, other)
                    if change < least:
                        least, best_column, best_other = change, column, other
        if best_column < 0:
            _bump_weights(state.rest, pairs, row)
        else:
            _swap(energy, state, pairs, best_column, row, best_other)


def setting_up_seconds(n: int) -> float:
    """About how long `breakout` takes before its first step."""
    return 1.5e-8 * n * n


def breakout(energy: Energy, start: Levels, seed: int, budget: Budget) -> Annealed:
    """A design whose least distance, and count of pairs at it, are no worse than before."""
    budget = budget.started()
    n, k = start.shape
    state, stream, control = whole_state(energy, start), new_stream(seed), np.zeros(5)
    pairs = Pairs(aligned(n, n, np.float32), np.zeros(n, np.int64), control)
    pairs.weights[:] = 1
    for steps, _, _ in budget.slices(1e-9 * (40 + 2 * n + 2 * _REACH * k * (8 + 0.3 * n))):
        _advance(energy, state, pairs, stream, steps)
    loss = 1 - control[TARGET] - 1 / (1 + control[BEST_PAIRS] / 2)
    return Annealed(state.best_levels(), float(loss))
