import naive
import pytest
from hypothesis import given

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


def test_a_search_makes_the_columns_orthogonal_and_keeps_the_runs_apart():
    scores = lhdcat.optimize(40, 8, "orthogonal", effort=0.3).scores
    assert scores.max_correlation <= 0.01
    assert scores.d2 > 0.8 * lhdcat.get(40, 8).scores.d2
