"""Correlation with too few runs for Nataf's method."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import lhdcat
from lhdcat.sampling.reordering import nearest_order


def equicorrelated(k, value):
    return np.where(np.eye(k), 1, value)


@pytest.mark.parametrize(("n", "k", "reach"), [(8, 10, 0.26), (10, 10, 0.17), (5, 6, 0.35)])
def test_too_few_runs_keep_their_margins_and_warn(n, k, reach):
    variables = {f"x{at}": stats.norm() for at in range(k)}
    with pytest.warns(UserWarning, match="too few for Nataf's method"):
        runs = lhdcat.sample(variables, n, correlation=equicorrelated(k, 0.5), criterion="uniform")
    assert runs.latin
    assert (
        pytest.approx(np.tile(stats.norm.ppf((np.arange(n) + 0.5) / n), (k, 1)))
        == np.sort(runs, axis=0).T
    )
    assert np.abs(np.corrcoef(np.asarray(runs).T) - equicorrelated(k, 0.5)).max() < reach


def test_a_large_miss_of_reordering_warns_too():
    options = {"correlation": {("a", "b"): 0.1}, "correlation_method": "iman-conover"}
    with pytest.warns(UserWarning, match=r"miss their targets.*0\.50 for 0\.1"):
        lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 3, criterion="uniform", **options)


def test_the_nearest_order_against_trying_every_one():
    values = np.sort(np.random.default_rng(0).lognormal(size=(4, 3)), axis=0)
    target = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])

    def loss(*columns):
        return ((np.corrcoef(columns) - target) ** 4).sum()

    a, b, c = values.T
    least = min(loss(a, one, other) for one in permutations(b) for other in permutations(c))
    found = np.take_along_axis(values, nearest_order(values, target), axis=0)
    assert loss(*found.T) == pytest.approx(least)


@pytest.mark.filterwarnings("ignore:With")
@pytest.mark.parametrize(("as_design", "add"), [(True, 4), (False, 2)])
def test_extend_keeps_the_strata_of_too_few_runs(as_design, add):
    design, variables = lhdcat.get(4, 6, "uniform"), {f"x{at}": (0, 1) for at in range(6)}
    options = {"variables": variables, "correlation": equicorrelated(6, 0.5)}
    with pytest.warns(UserWarning, match="too few for Nataf's method"):
        whole = lhdcat.extend(design if as_design else design.unit, add, **options)
    assert whole.latin
    assert np.asarray(whole).mean(axis=0) == pytest.approx(0.5)
