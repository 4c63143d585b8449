import numpy as np
import pytest
from scipy import stats

import lhdcat
from lhdcat.sampling.distributions import scipy_quantiles
from lhdcat.sampling.distributions.bounded import beta

UNIT = np.concatenate([(np.arange(n) + 0.5) / n for n in (1, 4, 25)])


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("binom", {"n": 3, "p": 0.5}),
        ("poisson", {"mu": 900, "loc": -7}),
        ("nbinom", {"n": 1, "p": 0.001}),
        ("dlaplace", {"a": 0.2, "loc": 0.5}),
        ("poisson", {"mu": 1e7}),
        ("zipf", {"a": 2.5}),
        ("vonmises", {"kappa": 2}),
    ],
)
def test_the_values_are_scipys_own(name, parameters):
    expected = getattr(stats, name).ppf(UNIT, **parameters)
    assert scipy_quantiles.quantile(name, parameters, UNIT).tolist() == expected.tolist()


def test_a_large_population_is_described():
    spec = {"distribution": "scipy.hypergeom", "M": 1_000_000, "n": 4, "N": 3}
    assert lhdcat.describe({"x": spec}).rows()[0]["mean"] == pytest.approx(12e-6, rel=1e-4)


def test_values_beyond_whole_numbers_are_refused():
    with pytest.raises(ValueError, match="reach beyond"):
        lhdcat.sample({"x": {"distribution": "scipy.nbinom", "n": 1, "p": 1e-19}}, 5)
    with pytest.raises(ValueError, match="too large for whole numbers"):
        lhdcat.sample({"x": stats.geom(1e-19)}, 5)


def test_work_that_never_ends_is_stopped_and_the_next_goes_on(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(scipy_quantiles, "PATIENCE", 0.1)
        with pytest.raises(ValueError, match=r"'x'.*no value of it within 0.1 s"):
            lhdcat.sample({"x": {"distribution": "scipy.irwinhall", "n": 1e6}}, 5)
    assert scipy_quantiles.quantile("irwinhall", {"n": 2}, np.array(0.5)) == pytest.approx(1)


@pytest.mark.parametrize(("a", "b"), [(1000, 1e9), (1e9, 1000), (0.5, 1e7), (2e9, 5e9)])
def test_a_beta_with_a_huge_parameter_has_the_right_probabilities(a, b):
    assert stats.beta(a, b).cdf(beta(a, b).numbers(UNIT)) == pytest.approx(UNIT, abs=1e-5)
