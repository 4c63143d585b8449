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
from lhdcat.search.annealing.moves import make_plain
from lhdcat.search.annealing.state import ROW, State, keep_as_best
from lhdcat.search.annealing.totals import survey_whole, whole_state
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below
from lhdcat.search.core.simd import WIDTH, filled, load, store, sum_of, where
from lhdcat.utils.arrays import Array, Floats

_MOST_WEIGHT = 1e6
# The entries of `control`. Limits are on the products of columns, which are whole numbers.
FLOOR, RECORD, ABOVE_RECORD, BEST_LOSS, TARGET, WEIGHT, TEMPERATURE = range(7)


class Columns(NamedTuple):
    rows: Floats
    """Row, column: centred, and each column as long as one of levels."""
    products: Floats
    """Column, column: twice their product, and 0 on the diagonal."""
    control: Floats


@inline
def _excess(product: float, limit: float) -> float:
    excess = max(abs(product) - limit, 0.0)
    return excess * excess


@inline
def _correlation_change(columns: Columns, column: int, a: int, b: int, limit: float) -> float:
    rows, products = columns.rows, columns.products
    step, change = 2 * (rows[b, column] - rows[a, column]), 0.0
    for other in range(len(products)):
        if other != column:
            old = products[column, other]
            new = old + step * (rows[a, other] - rows[b, other])
            change += _excess(new, limit) - _excess(old, limit)
    return change


@inline
def _distance_change(
    energy: Energy, state: State, column: int, a: int, b: int, target: float
) -> float:
    x = state.points[column]
    change = filled(x, 0.0)
    for first in range(0, len(x), WIDTH):
        others, rows = load(x, first), load(state.labels[ROW], first)
        growth = energy.term(x[b], others) - energy.term(x[a], others)
        from_a, from_b = load(state.rest[a], first), load(state.rest[b], first)
        step = energy.cost(from_a + growth, target) - energy.cost(from_a, target)
        step += energy.cost(from_b - growth, target) - energy.cost(from_b, target)
        change = where((rows != a) & (rows != b), change + step, change)
    return float(sum_of(change))


@inline
def _record_swap(
    energy: Energy, state: State, columns: Columns, column: int, a: int, b: int
) -> None:
    """Call this before the two points change places."""
    x, distances, (rows, products, control) = state.points[column], state.rest, columns
    to_a, to_b, x_a, x_b = distances[a], distances[b], x[a], x[b]
    for first in range(0, len(x), WIDTH):
        others, numbers = load(x, first), load(state.labels[ROW], first)
        growth = energy.term(x_b, others) - energy.term(x_a, others)
        growth = where((numbers != a) & (numbers != b), growth, 0.0)
        store(to_a, first, load(to_a, first) + growth)
        store(to_b, first, load(to_b, first) - growth)
    for other in range(len(distances)):  # A fixed run has no row there.
        distances[other, a], distances[other, b] = to_a[other], to_b[other]
    step, record = 2 * (rows[b, column] - rows[a, column]), control[RECORD]
    for other in range(len(products)):
        if other != column:
            old = products[column, other]
            new = old + step * (rows[a, other] - rows[b, other])
            products[column, other] = products[other, column] = new
            control[ABOVE_RECORD] += int(abs(new) > record) - int(abs(old) > record)
    rows[a, column], rows[b, column] = rows[b, column], rows[a, column]


@inline
def _survey(energy: Energy, state: State, columns: Columns) -> tuple[Survey, int]:
    """Keep the design if it is the best so far, and count the correlations above the floor."""
    control = columns.control
    survey = survey_whole(energy, state, control[TARGET])
    largest, above = control[FLOOR], 0
    for column in range(len(columns.products)):
        for other in range(column):
            largest = max(largest, abs(columns.products[column, other]))
            above += abs(columns.products[column, other]) > control[FLOOR]
    loss = largest - control[FLOOR] + 1 / (1 + survey.closest + 1 / (1 + survey.ties))
    if loss < control[BEST_LOSS]:
        control[BEST_LOSS], control[RECORD], control[ABOVE_RECORD] = loss, largest, 0
        keep_as_best(state)
    return survey, above


@hot_kernel
def _advance(
    energy: Energy,
    state: State,
    columns: Columns,
    stream: Array,
    steps: int,
    progress: float,
    stride: float,
) -> None:
    """A step is a survey and four moves a level. A design that matches the record ends it early."""
    (k, levels), n, control = state.row_at.shape, energy.runs, columns.control
    for step in range(steps):
        left = max(1 - (progress + step * stride), 0.0)
        gain = min(0.7, max(200 * stride, 0.01))
        survey, above = _survey(energy, state, columns)
        wanted_pairs = levels * min(0.15 + 0.3 * k * left, 0.3 * n)
        control[TARGET] = energy.next_target(control[TARGET], survey, wanted_pairs, gain)
        too_many = above > k * max(left - 0.35, 0.0)
        control[WEIGHT] *= math.exp(gain if too_many else -0.5 * gain)
        control[WEIGHT] = min(max(control[WEIGHT], 1 / _MOST_WEIGHT), _MOST_WEIGHT)

        # A swap of neighbouring levels changes a distance or a product by about n.
        weight, window = control[WEIGHT] * n, min(1.85 + left * left * levels / 25, levels - 1)
        # Aiming a little lower makes the excess cost something from its first step.
        limit = max(control[FLOOR] - 0.3 * n, 0.0)
        if control[RECORD] > control[FLOOR]:
            limit = max(limit, 0.7 * control[RECORD] * (1 - left))
        uphill, taken, rises = 0, 0, 0.0
        for tried in range(4 * levels):
            column = next_below(stream, k)
            low, high, luck = draw_move(stream, levels, window)
            a, b = state.row_at[column, low], state.row_at[column, high]
            change = weight * _correlation_change(columns, column, a, b, limit)
            change += _distance_change(energy, state, column, a, b, control[TARGET])
            change /= 1 + control[WEIGHT]  # So that the temperature need not chase the weight.
            uphill += change > 0
            rises += max(change, 0.0)
            if change <= control[TEMPERATURE] * luck:
                was_above = control[ABOVE_RECORD]
                _record_swap(energy, state, columns, column, a, b)
                make_plain(energy, state, column, low, high)
                taken += change > 0
                if was_above > 0 == control[ABOVE_RECORD] and (levels <= 32 or tried > levels):
                    break
        acceptance = 0.01 + 0.12 * left
        control[TEMPERATURE] = next_temperature(
            control[TEMPERATURE], uphill, taken, rises, acceptance, gain
        )
    _survey(energy, state, columns)


def _new_columns(state: State, n: int) -> Columns:
    rows, squares = state.points[:, :n].T.astype(np.float64, order="C"), n * (n * n - 1) / 12
    rows -= rows.mean(axis=0)
    rows *= np.sqrt(squares / np.square(rows).sum(axis=0).clip(1e-12))
    products = 2 * rows.T @ rows
    np.fill_diagonal(products, 0)
    control = np.zeros(7)
    control[FLOOR] = math.floor(NEGLIGIBLE_CORRELATION * (2 * squares))
    control[BEST_LOSS], control[TARGET], control[WEIGHT] = math.inf, np.nanmin(state.rest) + n, 0.1
    return Columns(rows, products, control)


def decorrelate(
    energy: Energy, start: Array, seed: int, budget: Budget, fixed: Floats | None = None
) -> Annealed:
    """A design no worse than `start` by the `orthogonal` criterion, beside any `fixed` rows."""
    budget = budget.started()
    (levels, k), n = start.shape, energy.runs
    state, stream = whole_state(energy, start, fixed), new_stream(seed)
    columns = _new_columns(state, n)
    for steps, progress, stride in budget.slices(4e-9 * levels * (25 + 0.6 * n + 1.2 * k)):
        _advance(energy, state, columns, stream, steps, progress, stride)
    return Annealed(state.best_levels(), float(columns.control[BEST_LOSS]))
