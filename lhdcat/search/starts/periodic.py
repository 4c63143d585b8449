"""Periodic designs (van Dam et al. 2007; Husslage et al. 2011): lattices made Latin.

With many runs and two to four variables they pack more tightly than annealing finds in any
reasonable time. The first column counts 0..n-1, and each other one is a periodic sequence.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.simd import WIDTH, aligned_copy, least_of, load, store, where
from lhdcat.utils.arrays import Array, Levels

MOST_VARIABLES = 4
MOST_RUNS = 2_000
_SECONDS_FOR_CANDIDATE = 1e-9


class Periodic(NamedTuple):
    levels: Levels
    d2: int


def periodic_columns(n: int, parameters: list[tuple[int, int, int, int]]) -> Array:
    """For each (p, q, s, m): steps of p from s, modulo m, and q more where it would repeat."""
    p, q, s, m = np.array(parameters, dtype=np.int32).T
    i = np.arange(n, dtype=np.int32)[:, None]
    return np.asarray((s + i * p + q * (i // (m // np.gcd(m, p)))) % m)


def _parameters(n: int) -> list[tuple[int, int, int, int]]:
    """The papers' choices of (p, q, s, m) that give permutations."""
    found = []
    for p in range(1, n // 2 + 1):
        if math.gcd(p, n + 1) == 1:
            found.append((p, 0, p - 1, n + 1))
        common = math.gcd(n, p)
        shifts = [q for q in sorted({1 - p, -1, 1}) if math.gcd(q, common) == 1]
        found += [(p, q, s, n) for q in (shifts if common > 1 else [0]) for s in (p - 1, p)]
    return found


@inline
def _best_lane(columns: Array, prefix: Array, first: int, bar: float, scratch: Array) -> float:
    """The largest D² of `prefix` with one of 16 columns, or less if that cannot pass `bar`.

    `scratch` gets each column's D², negated.
    """
    negated = where(load(columns[0], first) > -1.0, load(columns[0], first) - 1e30, 0.0)
    hope = 1e30
    for row in range(len(columns)):
        for other in range(row + 1, len(columns)):
            shared = float((other - row) ** 2)
            if shared >= hope:
                break
            for column in prefix:
                shared += (columns[row, column] - columns[other, column]) ** 2
            if shared < hope:
                gap = load(columns[row], first) - load(columns[other], first)
                pair = -shared - gap * gap
                negated = where(pair > negated, pair, negated)
                hope = -least_of(negated)
                if hope <= bar:
                    return hope
    store(scratch, 0, negated)
    return hope


@hot_kernel
def _complete(columns: Array, prefixes: Array, scratch: Array, best: Array) -> None:
    """Try every later column after each prefix. `best` is a D², then its columns."""
    for prefix in prefixes:
        later = prefix[-1] + 1 if len(prefix) else 0
        for first in range(later - later % WIDTH, columns.shape[1], WIDTH):
            d2 = _best_lane(columns, prefix, first, best[0], scratch)
            if d2 > best[0]:
                best[0] = d2
                for place, column in enumerate(prefix):
                    best[1 + place] = column
                for lane in range(WIDTH):
                    if scratch[lane] == -d2:
                        best[-1] = first + lane


def _setting_up_seconds(n: int) -> float:
    return 1e-4 + 2e-8 * n * n


def full_search_seconds(n: int, k: int) -> float:
    """About how long it takes to try every choice of columns."""
    choices = math.comb(3 * n, k - 1)
    return _SECONDS_FOR_CANDIDATE * math.sqrt(n) * choices + _setting_up_seconds(n)


def best_periodic(n: int, k: int, budget: Budget) -> Periodic:
    """The periodic design with the largest D², for n from 4 and k from 2 to 4.

    Every choice of columns is tried, in a scattered order, unless the budget ends first.
    """
    budget = budget.started()
    parameters = _parameters(n)
    count = len(parameters)
    columns = aligned_copy(periodic_columns(n, parameters), np.float32)

    places, total = count ** np.arange(k - 2), count ** (k - 2)
    stride = next(s for s in range(int(0.618 * total), total + 1) if math.gcd(s, total) == 1)
    best, scratch = np.zeros(k, dtype=np.int64), np.empty(WIDTH, dtype=np.float32)
    _complete(columns, np.arange(k - 2)[None], scratch, best)  # However short the budget.
    done = 0
    for steps, _, _ in budget.slices(full_search_seconds(n, k) / total):
        numbers = np.arange(done, min(done + steps, total)) * stride % total
        prefixes = (numbers[:, None] // places % count).astype(np.int64)
        _complete(columns, prefixes[(np.diff(prefixes) > 0).all(axis=1)], scratch, best)
        if (done := done + steps) >= total:
            break
    levels = np.column_stack([np.arange(n), columns[:, best[1:]]]).astype(np.int64)
    return Periodic(levels, int(best[0]))
