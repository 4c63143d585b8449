"""New runs follow the same joint distribution as the correlated old ones."""

import numpy as np
import pytest
from scipy import stats

import lhdcat

METHODS = pytest.mark.parametrize("method", ["nataf", "iman-conover"])
NORMAL = stats.norm()


def doubled(variables, n, method):
    old = lhdcat.sample(variables, n, correlation={("a", "b"): 0.7}, correlation_method=method)
    return lhdcat.extend(old, n)


@METHODS
def test_the_means_the_spreads_and_the_correlation_are_kept(method):
    whole = doubled({"a": NORMAL, "b": NORMAL, "c": NORMAL}, 30, method)
    points = np.asarray(whole)
    assert whole.latin == (method == "iman-conover")
    assert points.mean(axis=0) == pytest.approx(0, abs=1e-8)
    assert points.std(axis=0) == pytest.approx(1, abs=0.03)
    assert np.corrcoef(points.T)[0, 1:] == pytest.approx([0.7, 0], abs=0.05)
    # The new runs must not avoid the diagonal, where the old ones are dense.
    across = (whole["a"] - whole["b"])[30:]
    assert (np.abs(across) < 0.6745 * np.sqrt(0.6)).mean() == pytest.approx(0.5, abs=0.15)


@METHODS
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_discrete_variable_does_not_distort_its_partner(method, order):
    laws = {"a": {"distribution": "integer", "min": 0, "max": 1}, "b": NORMAL}
    whole = doubled({name: laws[name] for name in order}, 60, method)
    assert whole["a"].mean() == pytest.approx(0.5, abs=0.03)
    assert (whole["b"].mean(), whole["b"].std()) == pytest.approx((0, 1), abs=0.05)
    assert whole.correlations[0].achieved == pytest.approx(0.7, abs=0.05)
