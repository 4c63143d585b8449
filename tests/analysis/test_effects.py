"""Main effects, their directions, and reports of many variables."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lhdcat

LOG_SD = 0.35
MEAN = np.exp(LOG_SD**2 / 2)  # Of each input, and of its inverse.


@pytest.fixture(scope="module")
def summary():
    runs = lhdcat.sample({f"x{at}": stats.lognorm(LOG_SD) for at in range(40)}, 120)
    ratio = runs["x0"] * runs["x1"] / runs["x2"] / runs["x3"]
    noisy = np.log(ratio) + np.random.default_rng(0).normal(0, 0.3, 120)
    return lhdcat.summarize(runs, {"ratio": ratio, "noisy": noisy})


def test_the_bands_hold_and_an_unused_inputs_is_flat(summary):
    for name, (places, (middle, low, high)) in summary["ratio"].main_effects.items():
        power = {"x0": 1, "x1": 1, "x2": -1, "x3": -1}.get(name, 0)
        truth = places**power * MEAN ** (3 if power else 4)
        assert np.all((low <= truth) & (truth <= high) & (high - low < 0.3 * truth))
        assert power or np.ptp(middle) < 1e-3


def test_only_what_matters_is_listed_and_drawn_with_its_direction(summary):
    result = summary["ratio"]
    assert result.direction == {"x0": "raises", "x1": "raises", "x2": "lowers", "x3": "lowers"}
    assert "The other 36 have 0.00 together" in str(result)
    assert len(str(result).splitlines()) < 25
    assert len(summary.plot_effects(results="ratio").axes) == 12


def test_runs_that_rank_the_variables_are_not_called_too_few(summary):
    assert "enough to show that 4 of the 40 variables matter most" in summary["noisy"].advice


def test_a_variable_may_act_both_ways():
    runs = lhdcat.sample(dict.fromkeys("abcd", (-1, 1)) | {"kind": ["x", "y"]}, 40)
    results = runs["a"] ** 2 + runs["b"] * runs["c"] - runs["d"] + (runs["kind"] == "x")
    direction = lhdcat.summarize(runs, {"y": results})["y"].direction
    assert direction == dict.fromkeys("abc", "both ways") | {"d": "lowers"}


def test_a_correlated_variable_brings_what_it_tells_of_the_others():
    runs = lhdcat.sample(dict.fromkeys("abc", stats.norm()), 30, correlation={("a", "b"): -0.8})
    result = lhdcat.summarize(runs, {"y": runs["a"]})["y"]
    assert result.direction == {"a": "raises", "b": "lowers"}
    for name, slope in {"a": 1, "b": -0.8, "c": 0}.items():
        places, (middle, low, high) = result.main_effects[name]
        assert np.all((low <= slope * places) & (slope * places <= high) & (high - low < 0.4))
    assert np.ptp(middle) < 1e-3


def test_a_pickle_is_small_and_still_gives_the_main_effects():
    runs = lhdcat.sample(dict.fromkeys("ab", (0, 1)), 20)
    stored = pickle.dumps(lhdcat.summarize(runs, {"y": runs["a"] + runs["b"]}))
    places, band = pickle.loads(stored)["y"].main_effects["a"]
    assert band[0] == pytest.approx(places + 0.5, abs=1e-3)
    assert len(stored) < 100_000


def test_estimates_go_to_floats_lists_and_frames(summary):
    result, frame = summary["ratio"], summary.to_pandas(percentiles=[5, 99.99], above=2)
    assert float(result.mean) == result.mean.value == frame.loc["ratio", "mean"]
    assert result.percentile(np.array([5, 95])) == [result.percentile(5), result.percentile(95)]
    assert list(frame.index) == ["ratio", "noisy"]
    assert frame.loc["ratio", "P99.99_high"] == np.inf
    assert frame.loc["ratio", "P(result > 2)_low"] == result.probability(above=2).low
