"""Making the columns nearly orthogonal, at the least cost in distance.

The energy is maximin's shortfall, plus a weight times each correlation's squared excess over a
limit. The weight is steered so that ever fewer correlations pass the limit. A swap changes k
products of columns and 2n distances, so it is priced in O(n + k).
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Energy, Survey
from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION
from lhdcat.search.annealing.anneal import Annealed
from lhdcat.search.annealing.kernel import draw_move, next_temperature
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import fill_totals
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below
from lhdcat.search.core.simd import WIDTH, aligned, filled, least_of, load, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

_FAR = 1e30
_MOST_WEIGHT = 1e6
# The entries of `control`. Limits are on the products of columns, which are whole numbers.
FLOOR, RECORD, ABOVE_RECORD, BEST_LOSS, TARGET, WEIGHT, TEMPERATURE = range(7)


class Grid(NamedTuple):
    points: Array
    """Column, row: the levels, with NaN in the padding."""
    rows: Floats
    """Row, column: the same."""
    row_at: Array
    best_row_at: Array
    distances: Array
    """Row, row: squared, and huge on the diagonal and in the padding."""
    products: Floats
    """Column, column: twice the product of the centred levels, and 0 on the diagonal."""
    control: Floats


@inline
def _excess(product: float, limit: float) -> float:
    excess = max(abs(product) - limit, 0.0)
    return excess * excess


@inline
def _correlation_change(grid: Grid, column: int, a: int, b: int, limit: float) -> float:
    step, change = 2 * (grid.rows[b, column] - grid.rows[a, column]), 0.0
    for other in range(len(grid.products)):
        if other != column:
            old = grid.products[column, other]
            new = old + step * (grid.rows[a, other] - grid.rows[b, other])
            change += _excess(new, limit) - _excess(old, limit)
    return change


@inline
def _distance_change(energy: Energy, grid: Grid, column: int, a: int, b: int) -> float:
    x, target = grid.points[column], grid.control[TARGET]
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others = load(x, first)
        growth = energy.term(x[b], others) - energy.term(x[a], others)
        from_a, from_b = load(grid.distances[a], first), load(grid.distances[b], first)
        step = energy.cost(from_a + growth, target) - energy.cost(from_a, target)
        step += energy.cost(from_b - growth, target) - energy.cost(from_b, target)
        change = where((others != x[a]) & (others != x[b]), change + step, change)
    return float(sum_of(change))


@inline
def _swap(energy: Energy, grid: Grid, column: int, a: int, b: int) -> None:
    x, distances, record = grid.points[column], grid.distances, grid.control[RECORD]
    for other in range(len(distances)):
        if other != a and other != b:
            growth = energy.term(x[b], x[other]) - energy.term(x[a], x[other])
            distances[a, other] = distances[other, a] = distances[a, other] + growth
            distances[b, other] = distances[other, b] = distances[b, other] - growth
    step = 2 * (grid.rows[b, column] - grid.rows[a, column])
    for other in range(len(grid.products)):
        if other != column:
            old = grid.products[column, other]
            new = old + step * (grid.rows[a, other] - grid.rows[b, other])
            grid.products[column, other] = grid.products[other, column] = new
            grid.control[ABOVE_RECORD] += int(abs(new) > record) - int(abs(old) > record)
    x[a], x[b] = x[b], x[a]
    grid.rows[a, column], grid.rows[b, column] = x[a], x[b]
    grid.row_at[column, int(x[a])], grid.row_at[column, int(x[b])] = a, b


@inline
def _survey(grid: Grid) -> tuple[Survey, int]:
    """Keep the design if it is the best so far, and count the correlations above the floor."""
    control, distances = grid.control, grid.distances
    zero, closest = filled(distances, 0.0), filled(distances, _FAR)
    ties = short = zero
    for row in range(len(distances)):
        for first in range(0, distances.shape[1], WIDTH):
            lanes = load(distances[row], first)
            short = where(lanes < control[TARGET], short + 0.5, short)
            ties = where(lanes < closest, 0.5, where(lanes == closest, ties + 0.5, ties))
            closest = where(lanes < closest, lanes, closest)
    least = least_of(closest)
    survey = Survey(0.0, least, sum_of(where(closest == least, ties, 0.0)), sum_of(short))

    largest, above = control[FLOOR], 0
    for column in range(len(grid.products)):
        for other in range(column):
            largest = max(largest, abs(grid.products[column, other]))
            above += abs(grid.products[column, other]) > control[FLOOR]
    loss = largest - control[FLOOR] + 1 / (1 + least + 1 / (1 + survey.ties))
    if loss < control[BEST_LOSS]:
        control[BEST_LOSS], control[RECORD], control[ABOVE_RECORD] = loss, largest, 0
        for column in range(len(grid.row_at)):
            for level in range(len(distances)):
                grid.best_row_at[column, level] = grid.row_at[column, level]
    return survey, above


@hot_kernel
def _advance(
    energy: Energy, grid: Grid, stream: Array, steps: int, progress: float, stride: float
) -> None:
    """A step is a survey and 4n moves. A design that matches the record ends its step early."""
    (k, n), control = grid.row_at.shape, grid.control
    for step in range(steps):
        left = max(1 - (progress + step * stride), 0.0)
        gain = min(0.7, max(200 * stride, 0.01))
        survey, above = _survey(grid)
        wanted_pairs = n * min(0.15 + 0.3 * k * left, 0.3 * n)
        control[TARGET] = energy.next_target(control[TARGET], survey, wanted_pairs, gain)
        too_many = above > k * max(left - 0.35, 0.0)
        control[WEIGHT] *= math.exp(gain if too_many else -0.5 * gain)
        control[WEIGHT] = min(max(control[WEIGHT], 1 / _MOST_WEIGHT), _MOST_WEIGHT)

        # A swap of neighbouring levels changes a distance or a product by about n.
        weight, window = control[WEIGHT] * n, min(1.85 + left * left * n / 25, n - 1)
        # Aiming a little lower makes the excess cost something from its first step.
        limit = max(control[FLOOR] - 0.3 * n, 0.0)
        if control[RECORD] > control[FLOOR]:
            limit = max(limit, 0.7 * control[RECORD] * (1 - left))
        uphill, taken, rises = 0, 0, 0.0
        for tried in range(4 * n):
            column = next_below(stream, k)
            low, high, luck = draw_move(stream, n, window)
            a, b = grid.row_at[column, low], grid.row_at[column, high]
            change = weight * _correlation_change(grid, column, a, b, limit)
            change += _distance_change(energy, grid, column, a, b)
            change /= 1 + control[WEIGHT]  # So that the temperature need not chase the weight.
            uphill += change > 0
            rises += max(change, 0.0)
            if change <= control[TEMPERATURE] * luck:
                was_above = control[ABOVE_RECORD]
                _swap(energy, grid, column, a, b)
                taken += change > 0
                if was_above > 0 == control[ABOVE_RECORD] and (n <= 32 or tried > n):
                    break
        acceptance = 0.01 + 0.12 * left
        control[TEMPERATURE] = next_temperature(
            control[TEMPERATURE], uphill, taken, rises, acceptance, gain
        )
    _survey(grid)


def new_grid(energy: Energy, start: Levels) -> Grid:
    n, k = start.shape
    points, distances = (aligned(rows, n, np.float32) for rows in (k, n))
    points[:, :n], points[:, n:] = start.T, np.nan
    fill_totals(energy, points, k, distances)
    distances[:, n:] = _FAR
    np.fill_diagonal(distances, _FAR)
    centred = start - (n - 1) / 2
    products = 2 * centred.T @ centred
    control = np.zeros(7)
    control[FLOOR] = math.floor(NEGLIGIBLE_CORRELATION * products[0, 0])
    control[BEST_LOSS], control[TARGET], control[WEIGHT] = math.inf, distances.min() + n, 0.1
    np.fill_diagonal(products, 0)
    row_at = np.argsort(start.T, axis=1).astype(np.int32, order="C")
    rows = np.ascontiguousarray(start, dtype=np.float64)
    return Grid(points, rows, row_at, row_at.copy(), distances, products, control)


def decorrelate(energy: Energy, start: Levels, seed: int, budget: Budget) -> Annealed:
    """A design that is no worse than `start` by the `orthogonal` criterion."""
    budget = budget.started()
    n, k = start.shape
    grid, stream = new_grid(energy, start), new_stream(seed)
    for steps, progress, stride in budget.slices(4e-9 * n * (25 + 0.6 * n + 1.2 * k)):
        _advance(energy, grid, stream, steps, progress, stride)
    return Annealed(np.argsort(grid.best_row_at, axis=1).T, float(grid.control[BEST_LOSS]))
