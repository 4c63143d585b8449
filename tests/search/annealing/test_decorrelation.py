import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import lhdcat
from lhdcat.criteria.orthogonal import ORTHOGONAL
from lhdcat.search.annealing.decorrelation import decorrelate
from lhdcat.search.core.budget import Budget


@given(naive.designs(least_n=3, least_k=2))
def test_it_keeps_true_distances_and_products_and_never_loses_ground(start):
    n = len(start)
    levels, loss = decorrelate(ORTHOGONAL.energy(n), start, 0, Budget(0.001))
    assert naive.is_latin(levels)
    scores, whole = naive.scores(levels), n * (n * n - 1) / 6
    excess = max(scores["max_correlation"] * whole - whole // 100, 0)
    assert loss == pytest.approx(excess + 1 / (1 + scores["d2"] + 1 / (1 + scores["j1"])))
    assert ORTHOGONAL.loss(lhdcat.Scores(levels)) <= ORTHOGONAL.loss(lhdcat.Scores(start))


@given(naive.designs(least_n=3, least_k=2), st.integers(1, 20))
def test_so_it_does_beside_fixed_runs_that_are_on_no_level(start, old):
    (added, k), n = start.shape, len(start) + old
    fixed, step = np.random.default_rng(old).uniform(0, n - 1, (old, k)), n / added
    levels, loss = decorrelate(ORTHOGONAL.energy(n), start * step, 0, Budget(0.001), fixed)
    assert naive.is_latin(levels)
    new, whole = levels * step, n * (n * n - 1) / 6
    largest = np.abs(np.corrcoef(np.vstack([new, fixed]).T) - np.eye(k)).max()
    closest = min(pdist(new).min(), cdist(new, fixed).min()) ** 2
    excess = max(largest * whole - whole // 100, 0)
    # Rounding may part the pairs that tie, which adds from 0 to ½ to their squared distance.
    assert 1 / (1.501 + closest) - 1e-3 <= loss - excess <= 1 / (1 + closest) + 1e-3


def test_a_search_makes_the_columns_orthogonal_and_keeps_the_runs_apart():
    scores = lhdcat.optimize(40, 8, "orthogonal", effort=0.3).scores
    assert scores.max_correlation <= 0.01
    assert scores.d2 > 0.8 * lhdcat.get(40, 8).scores.d2
