"""Tabu search that replaces whole columns, for designs of up to seven runs.

Each column adds a vector to the pairs' squared distances, and all such vectors have one sum. So the
distances are most nearly equal when their total is shortest, and a table of the vectors' products
prices every replacement at once. Columns are taken in whole orbits of a permutation of the rows,
which leaves fewer distances to even out. Each design on the way is scored exactly.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lhdcat.criteria import Criterion
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below, uniforms
from lhdcat.utils.arrays import Array, Floats, Levels

_MOST_VARIABLES = 30
_TENURE = 6
_BLOCK = 128
# Added to an orbit's pull to rule it out. The sums stay within int32.
_BARRED = 1 << 24
# The lengths of a row permutation's cycles, less those of length 1.
_CYCLES = [(), (2, 2), (2, 2, 2), (2, 2, 2), (3, 3), (3, 3), (4,), (4, 2), (5,), (6,), (7,)]


class Orbits(NamedTuple):
    """Every orbit of columns, up to reflection; those of one size stand together."""

    sizes: Array
    gaps: Array
    """Orbit, pair: what the orbit adds to the pair's squared distance."""
    products: Array
    """Orbit, orbit: twice the product of their gaps, each less its mean."""


class Walk(NamedTuple):
    chosen: Array
    best: Array
    spans: Array
    """Place: the first and last orbits of the size that it takes."""
    distances: Array
    pull: Array
    """Orbit: how much the squared total would grow with it."""
    barred: Array
    costs: Floats
    """Squared distance: what a pair costs."""
    least_cost: Floats


def suits(n: int, k: int, criterion: str) -> bool:
    return 4 <= n <= 7 and 3 <= k <= _MOST_VARIABLES and criterion in ("maximin", "phi_p", "force")


@lru_cache(maxsize=32)
def orbits_of(n: int, cycles: tuple[int, ...]) -> tuple[list[Array], Orbits]:
    """Each orbit's columns, and the tables."""
    turn = np.arange(n)
    for end, length in zip(itertools.accumulate(cycles), cycles, strict=True):
        turn[end - length : end] = np.roll(turn[end - length : end], 1)

    def orbit(column: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
        members = set()
        for _ in range(math.lcm(*cycles)):
            column = tuple(column[row] for row in turn)
            members.add(min(column, tuple(n - 1 - level for level in column)))
        return tuple(sorted(members))

    found = sorted(set(map(orbit, itertools.permutations(range(n)))), key=lambda o: (len(o), o))
    columns, (first, second) = [np.array(each) for each in found], np.triu_indices(n, 1)
    gaps = np.array([np.square(each[:, first] - each[:, second]).sum(axis=0) for each in columns])
    centred = gaps - gaps.mean(axis=1, keepdims=True)
    products = np.rint(2 * centred @ centred.T + 0.01).astype(np.int32)
    return columns, Orbits(np.array([len(each) for each in columns]), gaps, products)


@inline
def _least(pull: Array, products: Array) -> int:
    least = np.int32(2**31 - 1)
    for orbit in range(len(pull)):
        least = min(least, np.int32(pull[orbit] - products[orbit]))
    return int(least)


@inline
def _find(pull: Array, products: Array, least: int) -> int:
    orbit = 0
    while _least(pull[orbit : orbit + _BLOCK], products[orbit : orbit + _BLOCK]) > least:
        orbit += _BLOCK
    while pull[orbit] - products[orbit] != least:
        orbit += 1
    return orbit


@inline
def _replace(table: Orbits, walk: Walk, place: int, orbit: int) -> None:
    old, cost = walk.chosen[place], 0.0
    for pair in range(len(walk.distances)):
        walk.distances[pair] += table.gaps[orbit, pair] - table.gaps[old, pair]
        cost += walk.costs[walk.distances[pair]]
    gained, lost, pull = table.products[orbit], table.products[old], walk.pull
    for other in range(len(pull)):
        pull[other] += gained[other] - lost[other]
    walk.chosen[place] = orbit
    if cost < walk.least_cost[0]:
        walk.least_cost[0] = cost
        for each in range(len(walk.chosen)):
            walk.best[each] = walk.chosen[each]


@hot_kernel
def _advance(table: Orbits, walk: Walk, stream: Array, steps: int) -> None:
    """Make the best replacement at each step, even uphill. A dropped orbit is barred a while."""
    chosen, pull, last = walk.chosen, walk.pull, -1
    for _ in range(steps):
        least, best_place, best_rival = 2**62, 0, 0
        for place in range(len(chosen)):
            old, (first, end) = chosen[place], walk.spans[place]
            staying = pull[old] - table.products[old, old]
            pull[old] += 8 * _BARRED
            rival = _least(pull[first:end], table.products[old, first:end])
            pull[old] -= 8 * _BARRED
            if (place != last or len(chosen) == 1) and rival - staying < least:
                least, best_place, best_rival = rival - staying, place, rival
        old, (first, end) = chosen[best_place], walk.spans[best_place]
        pull[old] += 8 * _BARRED
        new = first + _find(pull[first:end], table.products[old, first:end], best_rival)
        pull[old] -= 7 * _BARRED
        if next_below(stream, 300) == 0:  # So that it does not stay in one valley.
            new = first + next_below(stream, end - first)
        _replace(table, walk, best_place, new)
        slot, last = next_below(stream, _TENURE), best_place
        if walk.barred[slot] >= 0:
            pull[walk.barred[slot]] -= _BARRED
        walk.barred[slot] = old


def _pair_costs(criterion: Criterion, n: int, k: int) -> Floats:
    distances, mean = np.maximum(np.arange(k * n * n), 1), k * n * (n + 1) / 6
    if criterion.name == "maximin":  # One pair outweighs all those that are a step further apart.
        return np.asarray(float(n * n) ** np.clip(mean - distances, -150, 150))
    return np.asarray((distances / mean) ** (-25 if criterion.name == "phi_p" else -1))


def _draw_orbits(sizes: Array, k: int, draws: Floats) -> list[int]:
    """Random orbits that have k columns in all, or fewer if no orbit is small enough."""
    chosen: list[int] = []
    for draw in draws:
        if fitting := int(np.searchsorted(sizes, k - sizes[chosen].sum(), side="right")):
            chosen.append(int(draw * fitting))
    return chosen


def choose_columns(criterion: Criterion, n: int, k: int, seed: int, budget: Budget) -> Levels:
    """The seed also picks the permutation of the rows."""
    for attempt in itertools.count(seed):
        pick, *draws = uniforms(attempt, 1, k + 1)[0]
        cycles = _CYCLES[int(pick * len(_CYCLES))]
        columns, table = orbits_of(n, cycles if sum(cycles) <= n else ())
        chosen = np.array(_draw_orbits(table.sizes, k, np.array(draws)), dtype=np.int64)
        if table.sizes[chosen].sum() == k:
            break
    spans = np.searchsorted(table.sizes, table.sizes[chosen, None] + [0, 1])
    walk = Walk(
        chosen=chosen,
        best=chosen.copy(),
        spans=spans,
        distances=table.gaps[chosen].sum(axis=0),
        pull=(table.products[chosen].sum(axis=0) + table.products.diagonal() // 2).astype("i4"),
        barred=np.full(_TENURE, -1),
        costs=_pair_costs(criterion, n, k),
        least_cost=np.array([np.inf]),
    )
    stream = new_stream(seed)
    seconds = 1e-9 * (100 + 25 * len(chosen) + len(table.sizes) / 5 + np.diff(spans).sum() / 20)
    for steps, _, _ in budget.slices(seconds):
        _advance(table, walk, stream, steps)
    return np.ascontiguousarray(np.vstack([columns[orbit] for orbit in walk.best]).T)
