"""The annealing kernel for columns that are given as tables.

It visits one column at a time, as `search.annealing` does. For that column it keeps every pair's
term, and the pair's total over the other columns, so that a swap is priced in O(n).
"""

from typing import NamedTuple

import numpy as np

from lhdcat.search.annealing.kernel import draw_move, next_temperature, stage_at, steering_gain
from lhdcat.search.annealing.radii import Batches, Radii, radial_change
from lhdcat.search.arranging.crossing import Crossing, crossing_change, recount
from lhdcat.search.arranging.slots import Slots, partner, swap
from lhdcat.search.arranging.terms import PRODUCT, STEEP, Terms
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.simd import WIDTH, filled, load, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Values

TEMPERATURE, VISITS = range(2)
WINDOW, ACCEPTANCE = range(2)


class Pairs(NamedTuple):
    """Matrices over the pairs of rows, padded to whole vectors."""

    rest: Array
    """The total over the other columns. A product includes the pair's weight."""
    own: Array
    """The visited column's term."""
    weights: Array
    """For a product, the pair's weight. For a sum, the distance at which the pair costs 1."""
    sameness: Array
    """How much a pair gains by being apart in each continuous column. It may have no rows."""
    rows: Array
    """Each row's number, and NaN in the padding."""
    places: Array
    """Each row's place in the column that is being visited."""


@inline
def _cost(form: int, total: Values, scale: Values) -> Values:
    ratio = (scale / (total.clip(1e-9, None))).clip(0.02, 50.0)
    if form == STEEP:
        for _ in range(4):
            ratio = ratio * ratio
    return ratio


@inline
def pair_change(form: int, pairs: Pairs, a: int, b: int) -> float:
    """The change in the pairs' costs if rows a and b swap their values in the visited column."""
    rest_a, rest_b, term_a, term_b = pairs.rest[a], pairs.rest[b], pairs.own[a], pairs.own[b]
    change = filled(rest_a, 0.0)
    for first in range(0, len(rest_a), WIDTH):
        rows = load(pairs.rows, first)
        from_a, from_b = load(rest_a, first), load(rest_b, first)
        at_a, at_b = load(term_a, first), load(term_b, first)
        if form == PRODUCT:
            step = (from_a - from_b) * (at_b - at_a)
        else:
            scale_a, scale_b = load(pairs.weights[a], first), load(pairs.weights[b], first)
            step = _cost(form, from_a + at_b, scale_a) - _cost(form, from_a + at_a, scale_a)
            step += _cost(form, from_b + at_a, scale_b) - _cost(form, from_b + at_b, scale_b)
        if len(pairs.sameness):
            places = load(pairs.places, first)
            nearer = abs(places - pairs.places[a]) - abs(places - pairs.places[b])
            step += (load(pairs.sameness[a], first) - load(pairs.sameness[b], first)) * nearer
        change = where((rows != a) & (rows != b), change + step, change)
    total = float(sum_of(change))
    if form == PRODUCT:
        total += (rest_a[a] - rest_b[b]) * (term_b[b] - term_a[a]) / 2
    return total


@inline
def _swap_terms(pairs: Pairs, a: int, b: int) -> None:
    term, places = pairs.own, pairs.places
    for row in range(len(term)):
        term[a, row], term[b, row] = term[b, row], term[a, row]
    for row in range(len(term)):
        term[row, a], term[row, b] = term[row, b], term[row, a]
    places[a], places[b] = places[b], places[a]


@hot_kernel
def switch_column(terms: Terms, pairs: Pairs, codes: Array, column: int, leaving: bool) -> None:
    """Take the visited column's terms into the totals, and make another the visited one.

    If that one is `leaving` the totals, its terms are taken out of them.
    """
    own, size, runs = codes[column], terms.sizes[column], len(pairs.rest)
    for row in range(runs):
        rest, term = pairs.rest[row], pairs.own[row]
        table = terms.values[terms.starts[column] + own[row] * size :]
        pairs.places[row] = own[row]
        for other in range(runs):
            rest[other] = (
                rest[other] * term[other] if terms.form == PRODUCT else rest[other] + term[other]
            )
        for other in range(runs):
            term[other] = table[np.uint32(own[other])]
        for other in range(runs if leaving else 0):
            rest[other] = (
                rest[other] / term[other] if terms.form == PRODUCT else rest[other] - term[other]
            )


@hot_kernel
def advance(
    terms: Terms,
    pairs: Pairs,
    radii: Radii,
    radius_parts: Floats,
    batches: Batches,
    crossing: Crossing,
    slots: Slots,
    moving: Array,
    control: Floats,
    stream: Array,
    schedule: Floats,
    tries: int,
    progress: Floats,
) -> None:
    """Visit the `moving` columns in turn, once for each entry of `progress`.

    No swap in a column of the `crossing` may make that less even. `radius_parts` has, for each
    column and slot, what it adds to a row's two radii.
    """
    n, stride = slots.row_at.shape[1], progress[1] - progress[0]
    for done in progress[:-1]:
        visit = int(control[VISITS])
        control[VISITS] += 1
        column = moving[visit % len(moving)]
        switch_column(terms, pairs, slots.codes, column, True)
        stage = schedule[stage_at(schedule, done)]
        row_at, codes, parts = slots.row_at[column], slots.codes[column], radius_parts[column]
        is_crossed = column < len(crossing.starts) - 1
        # A swap within a class changes nothing, so a move must reach past one.
        window = min(stage[WINDOW] + 1.5 * max(n / terms.sizes[column] - 1, 0), n - 1)
        uphill, taken, rises = 0, 0, 0.0
        for attempt in range(tries):
            reach = min(max(window, 1.5 * slots.batches), n - 1) if attempt & 1 else window
            low, high, luck = draw_move(stream, n, reach)
            high = partner(slots, column, low, high)
            a, b = row_at[low], row_at[high]
            change = 0.0
            if codes[a] != codes[b]:
                if is_crossed and crossing_change(crossing, slots.codes, column, a, b) > 0:
                    continue
                change = pair_change(terms.form, pairs, a, b)
            elif slots.batches == 1:
                continue
            growth = parts[high, 0] - parts[low, 0], parts[high, 1] - parts[low, 1]
            if len(radii.totals):
                change += radial_change(radii, a, b, growth, batches, False)
            uphill += change > 0
            rises += max(change, 0.0)
            if change <= control[TEMPERATURE] * luck:
                taken += change > 0
                if len(radii.totals):
                    radial_change(radii, a, b, growth, batches, True)
                if codes[a] != codes[b]:
                    _swap_terms(pairs, a, b)
                    if is_crossed:
                        recount(crossing, slots.codes, column, a, b)
                swap(slots, column, low, high)
        gain = steering_gain(visit, stride)
        control[TEMPERATURE] = next_temperature(
            control[TEMPERATURE], uphill, taken, rises, stage[ACCEPTANCE], gain
        )
