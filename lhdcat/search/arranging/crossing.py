"""Crossing discrete columns evenly.

A *cell* is a pair of values of two columns, or a whole combination of values of all of them. Each
has a fair number of runs, rounded down and up, and costs something only outside that range. A cost
that aimed at the fair number itself would put every run in the likelier cells, which is a bias.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.search.arranging.columns import Classes
from lhdcat.search.arranging.slots import Slots, partner, swap
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import next_below, next_unit
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_MOST_COMBINATIONS = 2**22
_ROUNDING = 1e-6
COUNT, FEWEST, MOST = range(3)


class Crossing(NamedTuple):
    """The discrete columns are the first ones. Their classes are numbered through from `starts`."""

    starts: Array
    pairs: Array
    """Class, class: the COUNT of runs with both, and the FEWEST and the MOST that are fair."""
    combinations: Array
    """The same for each combination. If there are too many to list, some share an entry."""
    salts: Array
    """Class: what it adds to the number of a combination's entry."""
    keys: Array
    """Row: its combination's entry."""
    repeat_weight: int


def _cells(counts: Array, fair: Floats) -> Array:
    cells = np.empty((*counts.shape, 3), dtype=np.int32)
    cells[..., COUNT] = counts
    cells[..., FEWEST], cells[..., MOST] = np.floor(fair + _ROUNDING), np.ceil(fair - _ROUNDING)
    cells[..., MOST] = cells[..., MOST].clip(1)
    return cells


def new_crossing(classes: Sequence[Classes], codes: Array) -> Crossing:
    """`codes` has a row for each of these columns, and may have more."""
    sizes, runs = [each.number for each in classes], codes.shape[1]
    starts = np.cumsum([0, *sizes])
    numbered = codes[: len(classes)] + starts[:-1, None]
    counts = np.zeros((starts[-1], starts[-1]), dtype=np.int32)
    for own, start, size in zip(codes, starts, sizes, strict=False):
        cells = np.bincount((own * starts[-1] + numbered).ravel(), minlength=size * starts[-1])
        counts[start : start + size] = cells.reshape(size, -1)
    shares = np.concatenate([np.empty(0), *(each.shares for each in classes)])
    pairs = _cells(counts, runs * np.outer(shares, shares))
    for start, end in itertools.pairwise(starts):
        pairs[start:end, start:end] = 0

    entries = min(1 << (8 * runs * runs).bit_length(), _MOST_COMBINATIONS)
    if math.prod(sizes) <= entries:
        fair, salts = np.full(1, float(runs)), np.empty(starts[-1], dtype=np.int64)
        for each, start in zip(classes, starts, strict=False):
            salts[start : start + each.number] = len(fair) * np.arange(each.number)
            fair = np.outer(each.shares, fair).ravel()
    else:
        salts = Stream(0).below(entries, int(starts[-1]))
        fair = np.full(entries, runs * math.prod(each.shares.max() for each in classes))
    keys = salts[numbered].sum(axis=0) % len(fair)
    combinations = _cells(np.bincount(keys, minlength=len(fair)), fair)
    # With equal weights a repeat is worse than an uneven pair. With others it may well be due.
    weight = 2 * len(classes) if all(each.is_even for each in classes) else 1
    return Crossing(starts, pairs, combinations, salts, keys, weight)


def _runs_out(cells: Array) -> Array:
    """By how many runs each cell misses a fair number."""
    count = cells[..., COUNT].astype(np.int64)
    return np.asarray(np.maximum(cells[..., FEWEST] - count, count - cells[..., MOST]).clip(0))


def uneven_pairs(crossing: Crossing) -> int:
    """The pairs of columns that have a cell without its fair number of runs."""
    starts = crossing.starts[:-1]
    out = np.add.reduceat(np.add.reduceat(_runs_out(crossing.pairs), starts), starts, axis=1)
    return int(np.count_nonzero(out)) // 2


def unevenness(crossing: Crossing) -> int:
    """0 if every cell has a fair number of runs. A cell that is x runs out costs x(x + 1)/2."""

    def cost(cells: Array) -> int:
        out = _runs_out(cells)
        return int((out * (out + 1)).sum() // 2)

    return cost(crossing.pairs) // 2 + crossing.repeat_weight * cost(crossing.combinations)


@inline
def _entering(count: int, fewest: int, most: int) -> int:
    return max(count + 1 - most, 0) - max(fewest - count, 0)


@inline
def _moving(cells: Array, old: int, new: int) -> int:
    """The change in cost when a run goes from one cell to another."""
    entering = _entering(cells[new, COUNT], cells[new, FEWEST], cells[new, MOST])
    return entering - _entering(cells[old, COUNT] - 1, cells[old, FEWEST], cells[old, MOST])


@inline
def _new_keys(crossing: Crossing, a: int, b: int, p: int, q: int) -> tuple[int, int]:
    entries, step = len(crossing.combinations), crossing.salts[q] - crossing.salts[p]
    return _wrapped(crossing.keys[a] + step, entries), _wrapped(crossing.keys[b] - step, entries)


@inline
def _wrapped(key: int, entries: int) -> int:
    return key + entries if key < 0 else key - entries if key >= entries else key


@inline
def crossing_change(crossing: Crossing, codes: Array, column: int, a: int, b: int) -> int:
    """The change in `unevenness` if rows a and b swap two different values of a column."""
    starts, change = crossing.starts, 0
    p, q = starts[column] + codes[column, a], starts[column] + codes[column, b]
    with_p, with_q = crossing.pairs[p], crossing.pairs[q]
    for other in range(len(starts) - 1):
        u, v = starts[other] + codes[other, a], starts[other] + codes[other, b]
        if other != column and u != v:
            change += _moving(with_p, u, v) + _moving(with_q, v, u)
    key_a, key_b = _new_keys(crossing, a, b, p, q)
    cells, keys = crossing.combinations, crossing.keys
    if key_a == keys[b] or key_a == keys[a]:  # No entry's count changes.
        return change
    # Combinations that share an entry may meet in it, so the first run really moves.
    repeats = _moving(cells, keys[a], key_a)
    _count(cells, keys[a], key_a)
    repeats += _moving(cells, keys[b], key_b)
    _count(cells, key_a, keys[a])
    return change + crossing.repeat_weight * repeats


@inline
def _count(cells: Array, old: int, new: int) -> None:
    cells[old, COUNT] -= 1
    cells[new, COUNT] += 1


@inline
def recount(crossing: Crossing, codes: Array, column: int, a: int, b: int) -> None:
    """Call this before the two values change places."""
    starts, pairs = crossing.starts, crossing.pairs
    p, q = starts[column] + codes[column, a], starts[column] + codes[column, b]
    for other in range(len(starts) - 1):
        u, v = starts[other] + codes[other, a], starts[other] + codes[other, b]
        if other != column and u != v:
            _count(pairs[p], u, v)
            _count(pairs[q], v, u)
            _count(pairs[u], p, q)
            _count(pairs[v], q, p)
    key_a, key_b = _new_keys(crossing, a, b, p, q)
    _count(crossing.combinations, crossing.keys[a], key_a)
    _count(crossing.combinations, crossing.keys[b], key_b)
    crossing.keys[a], crossing.keys[b] = key_a, key_b


@hot_kernel
def even_out(
    crossing: Crossing,
    slots: Slots,
    stream: Array,
    cost: int,
    tries: int,
    reach: int,
    hot: float,
    cold: float,
) -> int:
    """Anneal the crossing from its present `cost`, and give the cost reached. It stops at 0.

    Two values that swap are at most `reach` levels apart. At a temperature of 0 only gains are
    taken, which changes as few runs as can be.
    """
    columns, n = len(crossing.starts) - 1, slots.row_at.shape[1]
    for step in range(tries):
        if cost == 0:
            break
        column, slot = next_below(stream, columns), next_below(stream, n)
        wanted = next_below(stream, n) if reach == n else slot + 1 + next_below(stream, reach)
        other = partner(slots, column, slot, min(wanted, n - 1))
        a, b = slots.row_at[column, slot], slots.row_at[column, other]
        if slots.codes[column, a] == slots.codes[column, b]:
            continue
        change = crossing_change(crossing, slots.codes, column, a, b)
        temperature = hot + (cold - hot) * step / tries
        if change < 0 or (
            change < 12 * temperature and next_unit(stream) < math.exp(-change / temperature)
        ):
            recount(crossing, slots.codes, column, a, b)
            swap(slots, column, slot, other)
            cost += change
    return cost
