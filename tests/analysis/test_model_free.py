import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lhdcat.analysis.model_free import ModelFree, share


def own(results):
    return ModelFree(np.sort(np.asarray(results, dtype=float)), len(results))


@pytest.mark.parametrize("count", [0, 1, 17, 40])
def test_a_share_has_scipys_exact_interval(count):
    assert share(count, 40)[1:] == pytest.approx(stats.binomtest(count, 40).proportion_ci())


@pytest.mark.parametrize("below", [0.1, 0.5, 0.9])
def test_a_quantile_has_scipys_interval(below):
    results = np.random.default_rng(0).normal(size=80)
    expected = stats.quantile_test(results, p=below).confidence_interval()
    assert own(results).quantile(below) == pytest.approx((np.quantile(results, below), *expected))


def test_a_quantile_past_the_runs_has_an_open_end():
    assert own(range(30)).quantile(0.99)[2] == np.inf
    assert own(range(30)).quantile(0.01)[1] == -np.inf


def test_a_symmetric_mean_has_students_interval():
    expected = stats.ttest_1samp(np.arange(12), 0).confidence_interval()
    assert own(range(12)).mean() == pytest.approx((5.5, *expected))


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.lognorm(0.8), stats.t(5)])
def test_the_intervals_cover_even_with_a_long_tail(law):
    samples = [own(each) for each in law.rvs((400, 40), random_state=0)]
    for estimate, truth in ((ModelFree.mean, law.mean()), (ModelFree.sd, law.std())):
        assert np.mean([low <= truth <= high for _, low, high in map(estimate, samples)]) > 0.9


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=40), st.floats(0.001, 0.999))
def test_every_interval_holds_its_value(results, below):
    found = own(results)
    for value, low, high in (found.mean(), found.sd(), found.between(0, np.inf)):
        assert low <= value <= high
    _, low, high = found.quantile(below)
    assert low <= high
