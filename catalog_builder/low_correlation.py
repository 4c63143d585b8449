"""Annealing for `orthogonal` under a symmetry, where few correlations differ and some are 0.

The default search spreads the runs under a symmetry, and then breaks it to lower the correlations.
Here one energy holds both aims, and the symmetry stays. A wider design may have a better symmetry,
and its largest correlation does not rise when the extra columns are dropped.
"""

import math
import random
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from catalog_builder.symmetry_race import MOST_HEATS, race_symmetries
from lhdcat.criteria.base import Energy, Survey
from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION, ORTHOGONAL
from lhdcat.search.annealing.kernel import draw_move, next_temperature, steering_gain
from lhdcat.search.annealing.symmetry import Layout, plain_layout, symmetries
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream
from lhdcat.search.core.simd import WIDTH, aligned, filled, least_of, load, sum_of, where
from lhdcat.search.starts.resize import resized
from lhdcat.utils.arrays import Array, Floats, Levels

_FAR = 1e30
# With many more runs, products of columns would not be exact in float32.
_FEW_RUNS, _MOST_RUNS, _MOST_CELLS = 64, 256, 1000
_MOST_EXTRA_COLUMNS = 6
_TRIES = 64
_HOT_ACCEPTANCE, _COLD_ACCEPTANCE = 0.15, 0.02
# A move spans at most this share of the levels at first, and this many levels at last.
_HOT_WINDOW, _COLD_WINDOW = 0.2, 1.5
_FREE_SHARE = 0.5
"""A product below this share of the record costs nothing."""
_CLOSE_PAIRS_FOR_ROW = 1.5
"""The target distance is steered so that this many pairs for each row fall short of it."""
# The weight of distance is steered so that this share of the designs has negligible correlations.
_NEGLIGIBLE_SHARE, _LEAST_WEIGHT, _MOST_WEIGHT = 0.1, 0.05, 100.0
_FEWEST_HEATS = 24
# The entries of `control`. FLOOR and RECORD are products of columns. CLOSEST is the record's 4·D².
FLOOR, RECORD, CLOSEST, TARGET, WEIGHT, TEMPERATURE, VISITS = range(7)


class Walk(NamedTuple):
    rows: Array
    """Row, column: twice the centred levels, with 0 in the padding."""
    points: Array
    """Column, row: the same, with NaN in the padding."""
    row_at: Array
    """Block, level: the row that has that level in the block's first column."""
    best_row_at: Array
    weights: Array
    """Block, column: how many pairs of columns share that product with the block's first."""
    orbit_of: Array
    """This and the next four are a `Layout`'s. The orbits are padded."""
    orbit_sizes: Array
    image: Array
    block_starts: Array
    mirrored: Array
    control: Floats


def suits(n: int, k: int, criterion: str) -> bool:
    """At larger sizes correlations are easy to lower, and the default search does better."""
    is_small = n <= _FEW_RUNS or (n <= _MOST_RUNS and n * k <= _MOST_CELLS)
    return criterion == ORTHOGONAL.name and n >= 4 and k >= 2 and is_small


@inline
def _swap(walk: Walk, block: int, low: int, high: int) -> None:
    """Two levels change places throughout a block. To do it again undoes it."""
    row_at, top = walk.row_at[block], len(walk.rows) - 1
    for _ in range(2 if walk.mirrored[block] and low + high != top else 1):
        a, b = row_at[low], row_at[high]
        row_at[low], row_at[high] = b, a
        for column in range(walk.block_starts[block], walk.block_starts[block + 1]):
            up, down = walk.image[a, column], walk.image[b, column]
            walk.rows[up, column] = walk.points[column, up] = 2 * high - top
            walk.rows[down, column] = walk.points[column, down] = 2 * low - top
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
def _largest_product(walk: Walk) -> float:
    """Or the floor, if that is more. It stops at any product above the record."""
    largest = float(walk.control[FLOOR])
    for block in range(len(walk.row_at)):
        largest = max(largest, _survey(walk, block, 0.0)[1])
        if largest > walk.control[RECORD]:
            break
    return largest


@inline
def _distances(points: Array, row: int, first: int) -> Any:
    """Squared, to the rows from `first` on. They are huge to itself and to the padding."""
    squares = filled(points, 0.0)
    for column in range(len(points)):
        gaps = load(points[column], first) - points[column, row]
        squares += gaps * gaps
    return where(squares > 0.0, squares, _FAR)


@inline
def _crowding(walk: Walk, a: int, b: int) -> float:
    """The sum of squared shortfalls over the pairs in which the orbit of row a or b has a part."""
    one, other = walk.orbit_of[a], walk.orbit_of[b]
    cost = filled(walk.points, 0.0)
    for number in range(1 if one == other else 2):
        row = b if number else a
        size = walk.orbit_sizes[int(walk.orbit_of[row])]
        for first in range(0, walk.points.shape[1], WIDTH):
            short = (walk.control[TARGET] - _distances(walk.points, row, first)).clip(0.0, None)
            orbits = load(walk.orbit_of, first)
            # A pair within these orbits is met from both of its ends.
            cost += short * where((orbits != one) & (orbits != other), short, short * 0.5) * size
    return float(sum_of(cost))


@inline
def _spread(walk: Walk, enough: float) -> Survey:
    """The least distance and the pairs below the target. It stops at one of at most `enough`."""
    closest, short = filled(walk.points, _FAR), filled(walk.points, 0.0)
    for leader, size in enumerate(walk.orbit_sizes):
        for first in range(0, walk.points.shape[1], WIDTH):
            squares = _distances(walk.points, leader, first)
            closest = where(squares < closest, squares, closest)
            short = where(squares < walk.control[TARGET], short + size / 2, short)
        if least_of(closest) <= enough:
            break
    return Survey(0.0, least_of(closest), 0.0, sum_of(short))


@inline
def _keep_if_best(walk: Walk) -> None:
    control, largest = walk.control, _largest_product(walk)
    if largest > control[RECORD]:
        return
    to_beat = control[CLOSEST] if largest == control[RECORD] else 0.0
    closest = _spread(walk, to_beat).closest
    if closest > to_beat:
        control[RECORD], control[CLOSEST] = largest, closest
        for block in range(len(walk.row_at)):
            for level in range(len(walk.rows)):
                walk.best_row_at[block, level] = walk.row_at[block, level]


@inline
def _visit(walk: Walk, stream: Array, block: int, window: float) -> tuple[int, int, float]:
    """Try moves in one block. Count those uphill and those of them taken, and sum their rises."""
    n, control = len(walk.rows), walk.control
    free = _FREE_SHARE * control[RECORD]
    cost, _ = _survey(walk, block, free)
    uphill, taken, rises = 0, 0, 0.0
    for _ in range(_TRIES):
        low, high, luck = draw_move(stream, n, window)
        if walk.mirrored[block] and (2 * low == n - 1 or 2 * high == n - 1):
            continue  # The centre is its own mirror image, and stays.
        a, b = walk.row_at[block, low], walk.row_at[block, high]
        allowed, crowding = control[TEMPERATURE] * luck, _crowding(walk, a, b)
        _swap(walk, block, low, high)
        new_cost, largest = _survey(walk, block, free)
        change = new_cost - cost
        if change - control[WEIGHT] * crowding <= allowed:  # Else no gain in distance can pay.
            change += control[WEIGHT] * (_crowding(walk, a, b) - crowding)
        uphill += change > 0
        rises += max(change, 0.0)
        if change <= allowed:
            taken += change > 0
            cost = new_cost
            if largest <= control[RECORD]:
                _keep_if_best(walk)
        else:
            _swap(walk, block, low, high)
    return uphill, taken, rises


@hot_kernel
def _advance(
    energy: Energy, walk: Walk, stream: Array, visits: int, progress: float, stride: float
) -> None:
    """`energy` only steers the target distance."""
    n, control = len(walk.rows), walk.control
    _keep_if_best(walk)
    for step in range(visits):
        block, left = int(control[VISITS]) % len(walk.row_at), 1 - (progress + step * stride)
        control[VISITS] += 1
        window = min(_COLD_WINDOW + _HOT_WINDOW * n * left * left, n - 1)
        uphill, taken, rises = _visit(walk, stream, block, window)
        acceptance = _COLD_ACCEPTANCE * (_HOT_ACCEPTANCE / _COLD_ACCEPTANCE) ** left
        gain = steering_gain(int(control[VISITS]), stride)
        control[TEMPERATURE] = next_temperature(
            control[TEMPERATURE], uphill, taken, rises, acceptance, gain
        )
        wanted_pairs = _CLOSE_PAIRS_FOR_ROW * n
        control[TARGET] = energy.next_target(
            control[TARGET], _spread(walk, 0.0), wanted_pairs, gain
        )
        is_negligible = _largest_product(walk) == control[FLOOR]
        weight = control[WEIGHT] * math.exp(gain * (is_negligible - _NEGLIGIBLE_SHARE))
        control[WEIGHT] = min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT)


def _new_walk(layout: Layout, start: Levels) -> Walk:
    (n, k), firsts = start.shape, layout.block_starts[:-1]
    rows, weights = aligned(n, k, np.float32), aligned(len(firsts), k, np.float32)
    rows[:, :k], rows[:, k:], weights[:] = 2 * start - (n - 1), 0, 0
    points, orbit_of = aligned(k, n, np.float32), aligned(1, n, np.float32)[0]
    points[:, :n], points[:, n:] = rows.T[:k], np.nan
    orbit_of[:n], orbit_of[n:] = layout.orbit_of, 0
    for block, (first, last) in enumerate(pairwise(layout.block_starts)):
        # A pair within the block is met from both of its columns.
        weights[block, :k], weights[block, first:last] = last - first, (last - first) / 2
        weights[block, first] = 0
    row_at = np.argsort(start.T[firsts], axis=1).astype(np.uint32, order="C")
    image = layout.image if len(layout.image) else np.tile(np.arange(n)[:, None], k)
    orbits = orbit_of, layout.orbit_sizes.astype(np.float32)
    tables = *orbits, image.astype(np.uint32), layout.block_starts, layout.mirrored
    control = np.zeros(7)
    control[FLOOR], control[RECORD] = NEGLIGIBLE_CORRELATION * (n**3 - n) / 3, math.inf
    control[WEIGHT] = 1
    return Walk(rows, points, row_at, row_at.copy(), weights, *tables, control)


def lower_correlation(layout: Layout, seed: int, budget: Budget) -> Walk:
    """One run from a random design with this symmetry."""
    start = layout.random_levels(seed)
    (n, k), walk, stream = start.shape, _new_walk(layout, start), new_stream(seed)
    energy = ORTHOGONAL.energy.of_size(n, k)
    try_seconds = 1e-9 * (60 + 2 * n + 2 * k / len(layout.mirrored) + n * k / 5)
    for visits, progress, stride in budget.slices(_TRIES * try_seconds):
        _advance(energy, walk, stream, visits, progress, stride)
    return walk


def choose_low_correlation(n: int, k: int, seed: int, budget: Budget) -> Levels:
    """The best design of a race among symmetries, at this width and at greater ones."""
    chance = random.Random(seed)
    # Dropping a column costs distance, so it pays only where the correlations are hard to lower.
    widths = range(k, k + 1 + round(_MOST_EXTRA_COLUMNS * min(k / n, 1)))
    field = [each for width in widths for each in symmetries(n, width)]
    drawn = chance.sample(field, min(len(field), MOST_HEATS - 1))
    layouts = [plain_layout(n, k), *(symmetry.layout(n) for symmetry in drawn)]

    def run(layout: Layout, run_seed: int, share: Budget) -> Levels:
        wide = layout.levels(lower_correlation(layout, run_seed, share).best_row_at)
        return resized(wide, n, k, run_seed)

    return race_symmetries(ORTHOGONAL, layouts, run, _FEWEST_HEATS, chance, budget)[0]
