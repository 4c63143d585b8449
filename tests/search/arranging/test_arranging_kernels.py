import itertools

import numba
import numpy as np
import pytest

from lhdcat.search.annealing.radii import radial_change
from lhdcat.search.arranging import kernel, state
from lhdcat.search.arranging.columns import Classes, Column
from lhdcat.search.arranging.crossing import even_out, new_crossing, unevenness
from lhdcat.search.arranging.orthogonal_arrays import orthogonal_arrays
from lhdcat.search.arranging.slots import Slots, sliced_levels
from lhdcat.search.arranging.terms import PRODUCT, STEEP, Grid, terms_for
from lhdcat.search.core.rng import new_stream
from lhdcat.utils.randomness import Stream

N, BATCHES = 18, 3
UNIT = (np.arange(N) + 0.5) / N


def discrete(size):
    edges = np.arange(size + 1) / size
    return Column(UNIT, Classes((UNIT * size).astype(int), edges[:-1], edges[1:], size == 3, True))


def slots_of(columns, levels):
    codes = np.array(
        [Grid(N, False).codes(c)[own] for c, own in zip(columns, levels.T, strict=True)]
    )
    row_at = np.argsort(levels.T, axis=1).astype(np.int32, order="C")
    return Slots(row_at, codes.astype(np.int32), BATCHES)


@numba.njit
def priced(form, pairs, radii, parts, batches, slots, column, low, high):
    a, b = slots.row_at[column, low], slots.row_at[column, high]
    change = kernel.pair_change(form, pairs, a, b)
    if len(radii.totals):
        rank, score = parts[column, high] - parts[column, low]
        change += radial_change(radii, a, b, (rank, score), batches, False)
    return change


@pytest.mark.parametrize("criterion", ["simulation", "maxpro", "force", "maximin"])
def test_a_swap_is_priced_as_the_whole_energy_changes(criterion):
    columns = [discrete(3), discrete(4), Column(UNIT), Column(UNIT)]
    terms, levels = terms_for(criterion, columns, Grid(N, False)), sliced_levels(N, 4, 3, Stream(0))
    slots = slots_of(columns, levels)
    pairs = state.new_pairs(criterion, terms, slots, 4)
    if criterion == "simulation":
        pairs = state.with_sameness(pairs, terms, slots, columns)
    state.rebuild(terms, pairs, slots, 4)
    kernel.switch_column(terms, pairs, slots.codes, 2, True)

    batches = N // BATCHES, state.batch_weight(criterion, BATCHES)

    def energy(slots):
        places = zip(slots.codes, terms.starts, terms.sizes, strict=True)
        each = np.array([terms.values[at + c[:, None] * size + c] for c, at, size in places], float)
        if terms.form == PRODUCT:
            costs = pairs.weights[:, :N] * each.prod(axis=0)
        else:
            ratios = (pairs.weights[:, :N] / (each.sum(axis=0) + 1e-12)).clip(0.02, 50)
            costs = ratios ** (16 if terms.form == STEEP else 1) * (1 - np.eye(N))
        if len(pairs.sameness):
            costs -= pairs.sameness[:, :N] * np.abs(slots.codes[2, :, None] - slots.codes[2])
        radii, _ = state.radii_of(criterion, slots, columns)
        squares = np.square(radii.errors).sum(axis=1)
        return np.append(costs, [squares[0], *batches[1] * squares[1:]]) / 2

    radii = state.radii_of(criterion, slots, columns)
    for low, high in [(0, 1), (3, 17), (6, 9), (4, 12)]:
        swapped, rows = levels.copy(), slots.row_at[2, [low, high]]
        swapped[rows, 2] = high, low
        expected = (energy(slots_of(columns, swapped)) - energy(slots)).sum()
        found = priced(terms.form, pairs, *radii, batches, slots, 2, low, high)
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("sizes", [(2, 3, 3, 4), (6, 9, 4, 5, 7, 3)])
def test_the_running_cost_of_a_crossing_is_that_of_a_fresh_count(sizes):
    columns = list(map(discrete, sizes))
    classes = [column.classes for column in columns]
    slots = slots_of(columns, sliced_levels(N, len(sizes), BATCHES, Stream(1)))
    crossing = new_crossing(classes, slots.codes)
    cost = even_out(crossing, slots, new_stream(0), unevenness(crossing), 500, N, 50.0, 50.0)
    assert cost == unevenness(new_crossing(classes, slots.codes)) > 0


@pytest.mark.parametrize(
    ("n", "sizes"),
    [
        (16, [4, 4, 4, 2, 2]),
        (64, [8] * 9),
        (81, [9] * 10),
        (50, [5] * 6),
        (24, [2] * 23),
        (40, [2] * 39),
    ],
)
def test_an_orthogonal_array_crosses_every_pair_evenly(n, sizes):
    array = next(orthogonal_arrays(n, sizes, Stream(0)))
    for i, j in itertools.combinations(range(len(sizes)), 2):
        cells = np.bincount(array[:, i] * sizes[j] + array[:, j])
        assert cells.tolist() == [n // (sizes[i] * sizes[j])] * (sizes[i] * sizes[j])
