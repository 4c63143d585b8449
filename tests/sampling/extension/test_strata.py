"""`extend` must not move a variable's mean. With one variable, no search is needed to see that."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lhdcat

SYMMETRIC = [stats.uniform(), stats.norm(), stats.t(3, loc=10), stats.triang(0.5, 2, 4)]


def grown(distribution, n, *adds, **options):
    runs = lhdcat.sample({"x": distribution}, n, **options)
    for add in adds:
        runs = lhdcat.extend(runs, add)
    return runs


@given(st.sampled_from(SYMMETRIC), st.integers(1, 20), st.integers(1, 3), st.booleans())
def test_doubling_keeps_a_symmetric_mean_exactly(distribution, half, doublings, means):
    n = 2 * half
    runs = grown(distribution, n, *(n << step for step in range(doublings)), means=means)
    assert runs.latin
    assert runs["x"].mean() == pytest.approx(distribution.mean(), abs=1e-9)


@pytest.mark.parametrize("n", [1, 3, 5, 25, 51])
def test_an_odd_n_misses_by_the_least_possible_and_the_next_doubling_mends_it(n):
    # The middle run is on the central border, so one new run is half a stratum off the centre.
    assert abs(grown((0, 1), n, n)["x"].mean() - 0.5) == pytest.approx(1 / (8 * n * n))
    runs = grown((0, 1), n, n, 2 * n)
    assert runs.latin
    assert runs["x"].mean() == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize(("n", "add"), [(7, 14), (8, 24), (20, 7), (20, 10), (21, 10), (30, 2)])
def test_other_ratios_keep_the_mean_too(n, add):
    assert grown(stats.norm(), n, add)["x"].mean() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("distribution", [stats.lognorm(1), stats.gumbel_r(), stats.beta(2, 6)])
@pytest.mark.parametrize("n", [20, 25])
def test_a_skewed_variable_does_as_well_as_in_a_fresh_sample(distribution, n):
    def error(runs):
        return abs(runs["x"].mean() - distribution.mean())

    assert error(grown(distribution, n, n)) <= error(grown(distribution, 2 * n))


def test_the_spread_is_kept():
    assert grown(stats.norm(), 20, 20)["x"].std() == pytest.approx(1, abs=0.01)
    assert grown((0, 1), 20, 20)["x"].var() == pytest.approx(1 / 12, rel=0.005)


@pytest.mark.filterwarnings("ignore:Only")
@pytest.mark.parametrize(("top", "n"), [(4, 6), (5, 20), (8, 4), (40, 20), (1000, 20)])
def test_an_integer_keeps_its_mean(top, n):
    runs = grown({"distribution": "integer", "min": 1, "max": top}, n, n)
    assert runs["x"].mean() == pytest.approx((1 + top) / 2, abs=top / n / 25)


@pytest.mark.parametrize("means", [False, True])
@pytest.mark.parametrize("form", ["{!r}", "{:.3f}", "{:.5g}"])
def test_a_rounded_file_gets_the_same_new_runs_as_its_sample(form, means, tmp_path):
    variables = {"x": stats.gumbel_r(5, 2)}
    old = lhdcat.sample(variables, 20, means=means)
    (tmp_path / "old.csv").write_text("\n".join(["x", *map(form.format, old["x"].tolist())]))
    whole = lhdcat.extend(tmp_path / "old.csv", 20, variables=variables, means=means)
    assert whole.latin
    assert whole["x"].mean() == pytest.approx(lhdcat.extend(old, 20)["x"].mean(), abs=2e-3)


def test_endpoints_are_extended_without_bias():
    assert grown((2, 4), 10, 10, endpoints=True)["x"].mean() == pytest.approx(3)


def test_clustered_old_runs_are_offset():
    old = np.linspace(0.01, 0.1, 5)[:, None]
    new = lhdcat.extend(old, 5, variables={"x": (0, 1)})["x"][5:]
    assert new.mean() > 0.6


@given(st.integers(1, 30), st.lists(st.integers(1, 40), min_size=1, max_size=3), st.booleans())
def test_score_and_extend_agree_on_whether_the_whole_is_latin(n, adds, jitter):
    runs = grown((0, 1), n, *adds, jitter=jitter)
    assert lhdcat.score(np.asarray(runs)).latin == runs.latin
