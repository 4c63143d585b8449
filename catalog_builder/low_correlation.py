"""Annealing for the least correlation alone, where the runs are too few to make it negligible.

Distance only breaks ties there, so the energy leaves it out. The search tries many symmetries,
under which few correlations differ and some are 0. A wider design may have a better symmetry, and
its largest correlation does not rise when the extra columns are dropped.
"""

import math
import random
from itertools import cycle, islice, pairwise
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION, ORTHOGONAL
from lhdcat.scores import Scores
from lhdcat.search.annealing.kernel import draw_move, next_temperature, steering_gain
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream
from lhdcat.search.core.simd import WIDTH, aligned, filled, least_of, load, sum_of, where
from lhdcat.search.starts.resize import resized
from lhdcat.search.starts.symmetry import Layout, plain_layout, symmetries
from lhdcat.utils.arrays import Array, Floats, Levels

_MOST_RUNS = 64
_MOST_EXTRA_COLUMNS = 6
_TRIES = 64
_HOT_ACCEPTANCE, _COLD_ACCEPTANCE = 0.03, 0.003
# A move spans at most this share of the levels at first, and this many levels at last.
_HOT_WINDOW, _COLD_WINDOW = 0.2, 1.5
_FREE_SHARE = 0.5
"""A product below this share of the record costs nothing."""
# A round has so many runs, shared among so many of the best symmetries so far.
_ROUNDS = ((96, 96), (48, 16), (32, 4))
# The entries of `control`. FLOOR and RECORD are products of columns, and CLOSEST is 4·D².
FLOOR, RECORD, CLOSEST, TEMPERATURE, VISITS = range(5)


class Walk(NamedTuple):
    rows: Array
    """Row, column: twice the centred levels, with 0 in the padding."""
    row_at: Array
    """Block, level: the row that has that level in the block's first column."""
    best_row_at: Array
    weights: Array
    """Block, column: how many pairs of columns share that product with the block's first."""
    image: Array
    """This and the next two are a `Layout`'s."""
    block_starts: Array
    mirrored: Array
    control: Floats


def suits(n: int, k: int, criterion: str) -> bool:
    """With more runs, correlations are easy to lower, and distance is what needs the search."""
    return criterion == ORTHOGONAL.name and k >= 3 and 4 <= n <= min(3 * k + 6, _MOST_RUNS)


@inline
def _swap(walk: Walk, block: int, low: int, high: int) -> None:
    """Two levels change places throughout a block. To do it again undoes it."""
    row_at, top = walk.row_at[block], len(walk.rows) - 1
    for _ in range(2 if walk.mirrored[block] and low + high != top else 1):
        a, b = row_at[low], row_at[high]
        row_at[low], row_at[high] = b, a
        for column in range(walk.block_starts[block], walk.block_starts[block + 1]):
            walk.rows[walk.image[a, column], column] = 2 * high - top
            walk.rows[walk.image[b, column], column] = 2 * low - top
        low, high = top - low, top - high


@inline
def _survey(walk: Walk, block: int, free: float) -> tuple[float, float]:
    """The cost and the largest size of the products in which a block has a part."""
    rows, column = walk.rows, walk.block_starts[block]
    cost = lowest = filled(rows, 0.0)
    for first in range(0, rows.shape[1], WIDTH):
        products, weights = filled(rows, 0.0), load(walk.weights[block], first)
        for row in range(len(rows)):
            products += load(rows[row], first) * rows[row, column]
        sizes = where(weights > 0.0, abs(products), 0.0)
        excess = (sizes - free).clip(0.0, None)
        cost += weights * excess * excess
        lowest = where(0.0 - sizes < lowest, 0.0 - sizes, lowest)
    return sum_of(cost), -least_of(lowest)


@inline
def _closest(rows: Array, enough: float) -> float:
    """The least squared distance, or any one that is no more than `enough`."""
    closest = math.inf
    for a in range(len(rows)):
        for b in range(a):
            squares = filled(rows, 0.0)
            for first in range(0, rows.shape[1], WIDTH):
                gaps = load(rows[a], first) - load(rows[b], first)
                squares += gaps * gaps
            closest = min(closest, sum_of(squares))
            if closest <= enough:
                return closest
    return closest


@inline
def _keep_if_best(walk: Walk) -> None:
    control = walk.control
    largest = control[FLOOR]
    for block in range(len(walk.row_at)):
        largest = max(largest, _survey(walk, block, 0.0)[1])
        if largest > control[RECORD]:
            return
    to_beat = control[CLOSEST] if largest == control[RECORD] else 0.0
    closest = _closest(walk.rows, to_beat)
    if closest > to_beat:
        control[RECORD], control[CLOSEST] = largest, closest
        for block in range(len(walk.row_at)):
            for level in range(len(walk.rows)):
                walk.best_row_at[block, level] = walk.row_at[block, level]


@hot_kernel
def _advance(walk: Walk, stream: Array, visits: int, progress: float, stride: float) -> None:
    n, control = len(walk.rows), walk.control
    _keep_if_best(walk)
    for step in range(visits):
        block, left = int(control[VISITS]) % len(walk.row_at), 1 - (progress + step * stride)
        control[VISITS] += 1
        free = _FREE_SHARE * control[RECORD]
        window = min(_COLD_WINDOW + _HOT_WINDOW * n * left * left, n - 1)
        cost, _ = _survey(walk, block, free)
        uphill, taken, rises = 0, 0, 0.0
        for _ in range(_TRIES):
            low, high, luck = draw_move(stream, n, window)
            if walk.mirrored[block] and (2 * low == n - 1 or 2 * high == n - 1):
                continue  # The centre is its own mirror image, and stays.
            _swap(walk, block, low, high)
            new_cost, largest = _survey(walk, block, free)
            uphill += new_cost > cost
            rises += max(new_cost - cost, 0.0)
            if new_cost - cost <= control[TEMPERATURE] * luck:
                taken += new_cost > cost
                cost = new_cost
                if largest <= control[RECORD]:
                    _keep_if_best(walk)
            else:
                _swap(walk, block, low, high)
        acceptance = _COLD_ACCEPTANCE * (_HOT_ACCEPTANCE / _COLD_ACCEPTANCE) ** left
        gain = steering_gain(int(control[VISITS]), stride)
        control[TEMPERATURE] = next_temperature(
            control[TEMPERATURE], uphill, taken, rises, acceptance, gain
        )


def _new_walk(layout: Layout, start: Levels) -> Walk:
    (n, k), firsts = start.shape, layout.block_starts[:-1]
    rows, weights = aligned(n, k, np.float32), aligned(len(firsts), k, np.float32)
    rows[:, :k], rows[:, k:], weights[:] = 2 * start - (n - 1), 0, 0
    for block, (first, last) in enumerate(pairwise(layout.block_starts)):
        # A pair within the block is met from both of its columns.
        weights[block, :k], weights[block, first:last] = last - first, (last - first) / 2
        weights[block, first] = 0
    row_at = np.argsort(start.T[firsts], axis=1).astype(np.uint32, order="C")
    image = layout.image if len(layout.image) else np.tile(np.arange(n)[:, None], k)
    tables = image.astype(np.uint32), layout.block_starts, layout.mirrored
    control = np.array([NEGLIGIBLE_CORRELATION * (n**3 - n) / 3, math.inf, 0, 0, 0])
    return Walk(rows, row_at, row_at.copy(), weights, *tables, control)


def lower_correlation(layout: Layout, seed: int, budget: Budget) -> Walk:
    """One run from a random design with this symmetry."""
    start = layout.random_levels(seed)
    (n, k), walk, stream = start.shape, _new_walk(layout, start), new_stream(seed)
    try_seconds = 1e-9 * (30 + 1.2 * n + 2 * k / len(layout.mirrored))
    for visits, progress, stride in budget.slices(_TRIES * try_seconds):
        _advance(walk, stream, visits, progress, stride)
    return walk


def choose_low_correlation(n: int, k: int, seed: int, budget: Budget) -> Levels:
    """The best design of a race among symmetries, at this width and at greater ones."""
    chance = random.Random(seed)
    field = [each for extra in range(_MOST_EXTRA_COLUMNS + 1) for each in symmetries(n, k + extra)]
    drawn = chance.sample(field, min(len(field), _ROUNDS[0][1] - 1))
    layouts = [plain_layout(n, k), *(symmetry.layout(n) for symmetry in drawn)]
    results: list[tuple[tuple[float, ...], int, Levels]] = []
    leaders = list(range(len(layouts)))
    for runs, entrants in _ROUNDS:
        share = budget.share(1 / (runs * len(_ROUNDS)))
        for number in islice(cycle(leaders[:entrants]), runs):
            layout, run_seed = layouts[number], chance.getrandbits(31)
            wide = layout.levels(lower_correlation(layout, run_seed, share).best_row_at)
            levels = resized(wide, n, k, run_seed)
            results.append((ORTHOGONAL.loss(Scores(levels)), number, levels))
        results.sort(key=lambda result: result[0])
        leaders = list(dict.fromkeys(number for _, number, _ in results))
    return results[0][2]
