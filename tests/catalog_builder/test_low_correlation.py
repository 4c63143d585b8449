import naive
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import lhdcat
from catalog_builder.low_correlation import (
    CLOSEST,
    RECORD,
    TARGET,
    _crowding,
    _new_walk,
    _spread,
    _swap,
    choose_low_correlation,
    lower_correlation,
)
from lhdcat.search.annealing.symmetry import plain_layout, symmetries
from lhdcat.search.core.budget import Budget


def some_layout(n, k, seed):
    layouts = [plain_layout(n, k), *(each.layout(n) for each in symmetries(n, k))]
    return layouts[seed % len(layouts)]


@numba.njit
def swap_and_measure(walk, block, low, high):
    a, b = walk.row_at[block, low], walk.row_at[block, high]
    before = _crowding(walk, a, b)
    _swap(walk, block, low, high)
    return before, _crowding(walk, a, b), _spread(walk, 0.0)


@given(st.integers(4, 40), st.integers(2, 20), st.integers(0, 1000))
def test_two_rows_tell_how_a_swap_changes_all_the_distances(n, k, seed):
    layout, chance = some_layout(n, k, seed), np.random.default_rng(seed)
    start = layout.random_levels(seed)
    walk, old = _new_walk(layout, start), 4 * pdist(start, "sqeuclidean")
    walk.control[TARGET] = target = np.median(old)
    low, high = sorted(chance.choice([m for m in range(n) if 2 * m != n - 1], 2, replace=False))
    before, after, spread = swap_and_measure(walk, chance.integers(len(walk.row_at)), low, high)

    new = 4 * pdist(layout.levels(walk.row_at), "sqeuclidean")
    costs = [np.square((target - squares).clip(0)).sum() for squares in (old, new)]
    assert after - before == pytest.approx(costs[1] - costs[0], abs=1e-5 * max(costs))
    assert (spread.closest, spread.costly_pairs) == (new.min(), (new < target).sum())


@given(st.integers(4, 40), st.integers(2, 20), st.integers(0, 1000))
def test_its_record_is_true_of_its_design_under_any_symmetry(n, k, seed):
    layout = some_layout(n, k, seed)
    walk = lower_correlation(layout, seed, Budget(0.001))
    levels = layout.levels(walk.best_row_at)
    assert naive.is_latin(levels)
    correlation = max(naive.scores(levels)["max_correlation"], 0.01)
    assert walk.control[RECORD] == pytest.approx(correlation * (n**3 - n) / 3)
    assert walk.control[CLOSEST] == 4 * naive.d2(levels)


@pytest.mark.parametrize("size", [(12, 4), (15, 4), (14, 9), (27, 18)])
def test_it_makes_correlations_negligible_with_few_runs_for_each_variable(size):
    levels = choose_low_correlation(*size, 0, Budget(1))
    assert levels.shape == size
    assert naive.scores(levels)["max_correlation"] <= 0.01


@pytest.mark.parametrize("size", [(26, 10), (30, 5), (40, 3)])
def test_it_keeps_the_runs_apart_as_it_lowers_the_correlations(size):
    scores = naive.scores(choose_low_correlation(*size, 0, Budget(1)))
    assert scores["max_correlation"] <= 0.01
    assert scores["d2"] > 0.85 * lhdcat.get(*size, "maximin").scores.d2
