import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import lhdcat


def means_of(distribution, n):
    return np.sort(lhdcat.sample({"x": distribution}, n, means=True)["x"])


@given(st.integers(1, 300))
def test_a_normals_means_have_a_closed_form(n):
    densities = stats.norm.pdf(special.ndtri(np.arange(n + 1) / n))
    assert means_of(stats.norm(5, 2), n) == pytest.approx(5 - 2 * n * np.diff(densities), abs=1e-6)


@given(st.floats(1.05, 6), st.integers(1, 300))
def test_a_paretos_means_hold_in_its_heavy_tail(shape, n):
    power = 1 - 1 / shape
    exact = -n / power * np.diff(np.linspace(1, 0, n + 1) ** power)
    assert means_of(stats.pareto(shape), n) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("log_sd", [0.1, 1, 3])
def test_a_lognormals_means_hold_in_its_tail(log_sd):
    shares = np.diff(special.ndtr(special.ndtri(np.arange(41) / 40) - log_sd))
    found = means_of({"distribution": "lognormal", "log_mean": 0, "log_sd": log_sd}, 40)
    assert found == pytest.approx(40 * math.exp(log_sd**2 / 2) * shares, rel=1e-5)


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"distribution": "normal", "mean": 2, "sd": 1, "min": 1.5}, stats.truncnorm(-0.5, 99, 2)),
        ({"distribution": "triangular", "min": 0, "mode": 1, "max": 3}, stats.triang(1 / 3, 0, 3)),
        ({"distribution": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
        ({"distribution": "weibull", "shape": 1.5, "scale": 3}, stats.weibull_min(1.5, scale=3)),
        (stats.truncpareto(0.5, 1000), stats.truncpareto(0.5, 1000)),
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
    ],
)
def test_against_integrals_of_the_density(spec, law):
    borders = pairwise(law.ppf(np.arange(6) / 5))
    exact = [5 * integrate.quad(lambda x: x * law.pdf(x), *ends)[0] for ends in borders]
    assert means_of(spec, 5) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("quantile", "mean"),
    [
        (lambda p: p**2, 1 / 3),
        (lambda p: -math.log(1 - p), 1),
        (lambda p: p**-0.5, 2),
        (lambda p: np.where(p < 0.3, 1.0, 2.5), 2.05),
        (lambda p: np.quantile([1.0, 2, 4, 9], p), 11 / 3),
        (lambda p: np.maximum(special.ndtri(p), 0), 1 / math.sqrt(2 * math.pi)),
    ],
)
def test_a_users_own_quantile_function(quantile, mean):
    assert means_of(quantile, 7).mean() == pytest.approx(mean, rel=1e-7)


def test_a_quantile_function_that_is_noisy_far_out_takes_little_work():
    sizes = []

    def quantile(p):
        sizes.append(np.size(p))
        return special.ndtri(np.clip(p + 1e-11 * np.sin(1e15 * p), 1e-14, 1 - 1e-14))

    assert means_of(quantile, 20)[-1] == pytest.approx(20 * stats.norm.pdf(special.ndtri(0.95)))
    assert sum(sizes) < 3_000


@pytest.mark.parametrize(
    "distribution",
    [
        stats.cauchy(),
        stats.pareto(1),
        stats.pareto(0.8),
        stats.levy_l(),
        lambda p: np.tan(np.pi * (p - 0.5)),
        lambda p: 1 / p,
    ],
)
def test_a_distribution_without_a_mean_is_named(distribution):
    with pytest.raises(ValueError, match=r"'wild'.*no mean"):
        lhdcat.sample({"tame": (0, 1), "wild": distribution}, 10, means=True, criterion="uniform")


@pytest.mark.filterwarnings("ignore:Only")
def test_discrete_variables_and_constants_keep_their_values():
    for spec in (["p", "q"], [0.5, 1.5, 4.0], stats.poisson(3)):
        variables = {"x": spec, "fixed": {"distribution": "constant", "value": 2.5}}
        assert lhdcat.sample(variables, 9, means=True).rows() == lhdcat.sample(variables, 9).rows()


def test_a_conditional_variable_has_the_means_of_its_own_distribution():
    variables = {"a": (1, 2), "b": {"given": ["a"], "distribution": lambda a: stats.expon(0, a)}}
    runs = lhdcat.sample(variables, 10, means=True, criterion="uniform")
    assert np.sort(runs["b"] / runs["a"]) == pytest.approx(means_of(stats.expon(), 10))


def test_a_correlation_only_reorders_the_means(caplog):
    variables = {"a": stats.lognorm(0.5), "b": stats.gumbel_r()}
    runs = lhdcat.sample(variables, 40, means=True, correlation={("a", "b"): 0.6})
    for name, law in variables.items():
        assert np.sort(runs[name]) == pytest.approx(means_of(law, 40), rel=1e-12)
    assert runs.correlations[0].achieved == pytest.approx(0.6, abs=0.02)
    assert runs.provenance["correlation_method"] == "iman-conover"
    assert "reordered" in caplog.text


def test_new_runs_are_the_means_of_the_finer_strata():
    whole = lhdcat.extend(lhdcat.sample({"x": stats.expon()}, 10, means=True), 10)
    assert np.isin(whole["x"][10:].round(7), means_of(stats.expon(), 20).round(7)).all()


@pytest.mark.parametrize("other", ["jitter", "endpoints"])
def test_one_way_to_place_the_values_is_enough(other):
    with pytest.raises(ValueError, match="Choose one"):
        lhdcat.sample({"x": (0, 1)}, 5, means=True, **{other: True})
