import numpy as np
import pytest
from scipy import stats

from lhdcat.analysis.checks.disagreement import disagreement
from lhdcat.analysis.checks.failures import gathering
from lhdcat.analysis.population import Population

LABELS = np.array(["x"] * 7 + ["y"] * 2 + ["z"], dtype=object)


def drawn(n, seed):
    generator = np.random.default_rng(seed)
    return {
        "a": generator.random(n),
        "b": generator.lognormal(size=n),
        "c": generator.integers(1, 4, n),
        "d": generator.choice(LABELS, n),
    }


POPULATION = Population(drawn(4096, 1000), None, is_stated=True)


def test_random_runs_seldom_raise_an_alarm():
    assert sum(any(disagreement(drawn(40, s), POPULATION)) for s in range(150)) <= 4


def test_each_kind_of_strange_margin_is_named():
    runs = drawn(60, 0)
    changes = {
        "narrow": ("a", 0.25 + runs["a"] / 2),
        "wide": ("a", np.linspace(-1, 2, 60)),
        "grid": ("a", np.tile([0, 0.5, 1], 20)),
        "units": ("b", 1000 * runs["b"]),
        "labels": ("d", np.tile(LABELS[-3:], 20)),
    }
    for name, column in changes.values():
        found = disagreement(runs | {name: column}, POPULATION)
        assert found.margins == [name]


def test_a_mixture_is_found_though_each_correlation_is_weak():
    runs = dict(zip("abcdefgh", stats.dirichlet([1] * 8).rvs(60, random_state=3).T, strict=True))
    assert len(disagreement(runs, Population.of_runs(runs)).dependence) > 2


def test_failures_are_placed_where_they_gather():
    runs = drawn(80, 0)
    assert gathering(runs, runs["a"] < 0.1) == "a is low"
    assert gathering(runs, runs["d"] == "z") == "d is z"
    corner = (runs["a"] > 0.6) & (runs["b"] < 0.7)
    assert gathering(runs, corner) == "a is high and b is low"


@pytest.mark.parametrize("start", range(5, 29, 4))
def test_a_band_of_failures_is_found_wherever_it_lies(start):
    runs = drawn(40, 1) | {"a": np.arange(40)}
    where = gathering(runs, (runs["a"] >= start) & (runs["a"] < start + 7))
    assert abs(float(where.removeprefix("a is near ")) - (start + 3)) <= 1


def test_failures_at_random_seldom_seem_to_gather():
    failures = np.random.default_rng(0).random((100, 50)) < 0.15
    assert sum(bool(gathering(drawn(50, 0), failed)) for failed in failures) <= 7
