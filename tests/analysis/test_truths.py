"""Studies that once got a wrong estimate, each with its right value."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat
from lhdcat.analysis.model_free import ModelFree
from lhdcat.analysis.words.figures import cells, cells_in_order


def cube(names):
    return dict.fromkeys(names, (0, 1))


def one(runs, results, variables=None, **options):
    return lhdcat.summarize(runs, {"y": results}, variables, **options)["y"]


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_near_twins_count_once_in_the_intervals():
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=list("abc"))
    noise = np.random.default_rng(1).normal(size=30)
    twice = one(
        pd.concat([frame, frame.round(6)], ignore_index=True), np.tile(noise, 2), cube("abc")
    )
    assert twice.basis == "runs"
    assert twice.mean.high - twice.mean.low > 3.9 * stats.sem(noise)


def test_a_category_with_no_run_is_named_and_allowed_for():
    state = {"distribution": "categorical", "values": ["ok", "worn", "broken"]}
    runs = lhdcat.sample(cube("ab") | {"w": state | {"weights": [0.68, 0.3, 0.02]}}, 20)
    result = one(runs, runs["a"] + runs["b"] + 0.5 * (runs["w"] == "worn"))
    assert "No run with a result has w = broken" in result.warnings[0]
    assert covers(result.mean, 1.35)
    assert covers(result.sd, np.sqrt(1 / 6 + 0.075 + 2 - 0.35**2))


def test_aliased_binaries_are_named_and_get_no_sure_importance():
    frame = pd.DataFrame(itertools.product((0, 1), repeat=4), columns=["s1", "s2", "s3", "s6"])
    frame["s5"] = frame.s1 ^ frame.s2
    variables = {name: {"distribution": "binary"} for name in frame}
    result = one(frame, 10 + 4 * frame.s1 * frame.s2 + frame.s6, variables)
    assert "cannot tell what s1 and s2 do together from the effect of s5" in result.warnings[0]
    for name, truth in {"s1": 8 / 13, "s2": 8 / 13, "s5": 0, "s6": 1 / 13}.items():
        low, high = result.importance_interval[name]
        assert low <= truth <= high


def test_one_at_a_time_proves_nothing_about_interactions():
    axes = [np.outer(np.linspace(-1, 1, 10), axis) for axis in np.eye(3)]
    frame = pd.DataFrame(np.vstack([np.zeros(3), *axes]), columns=list("abc"))
    results = frame.a + 0.5 * frame.b + 0.2 * frame.c + 4 * frame.b * frame.c
    summary = lhdcat.summarize(frame, {"y": results}, dict.fromkeys("abc", (-1, 1)))
    assert "No run shows what b and c do together" in " ".join(summary["y"].warnings)
    assert covers(summary["y"].sd, 1.486)
    found = summary.emulator.predict({"a": 0, "b": [0.5, 0.5], "c": [0, 0.5]})["y"]
    assert found.outside.tolist() == [False, True]
    assert found.high[0] - found.low[0] < 0.01
    assert found.low[1] < 0.35 + 1 < found.high[1]


def test_a_fractional_factorial_proves_nothing_between_its_levels():
    frame = pd.DataFrame(itertools.product((-1, 1), repeat=4), columns=list("abcd"))
    frame["e"] = frame.a * frame.b
    result = one(frame, frame.c + 3 * frame.a * frame.b, dict.fromkeys(frame, (-1, 1)))
    assert (result.basis, result.importance) == ("runs", None)
    assert "not for these runs" in result.warnings[0]


def test_good_runs_and_random_ones_have_no_blind_spot():
    mixed = cube("ab") | {"c": stats.lognorm(1), "kind": list("xyz"), "n": {"min": 1, "max": 4}}
    studies = [lhdcat.sample(mixed, n).to_pandas() for n in (14, 40)]
    studies += [lhdcat.sample(mixed, 400, jitter=True, criterion="maximin").to_pandas()[:25]]
    for frame in studies:
        assert one(frame, frame.a + frame.b, mixed).warnings == []


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample(cube("ab"), 60)


def test_a_repeated_code_enters_no_estimate_unless_it_is_called_real(runs):
    results = np.where(runs["a"] + runs["b"] > 1.25, -1, 1380 + 20 * runs["a"] + 5 * runs["b"])
    with pytest.raises(ValueError, match="--failed-as -1"):
        one(runs, results)
    assert one(runs, results, failed_as=-1).survivors.mean.low > 1380
    real = one(runs, results, failed_as="none").percentile(90)
    assert 1390 < real.low < real.high < 1405


def test_a_wild_result_beside_failures_leaves_the_median_alone(runs):
    results = np.where(runs["a"] > 0.9, np.nan, runs["a"] + runs["b"])
    results[np.argmin(runs["a"])] = 2300
    median = one(runs, results).percentile(50)
    assert 0 < median.low < median.high < 2


def test_a_model_with_no_weight_widens_nothing():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"a": generator.random(500)})
    frame["b"] = frame.a + generator.normal(0, 0.02, 500)
    results = frame.a + 300 * (frame.a - frame.b) ** 2
    sd, own = one(frame, results).sd, ModelFree(np.sort(results), 500).sd()
    assert (sd.value, sd.low, sd.high) == pytest.approx(own)
    assert 0.3 < sd.low < 0.335 < sd.high < 0.37


@pytest.mark.parametrize("seed", [0, 2])
def test_a_shift_does_not_lose_the_fit(seed):
    runs = lhdcat.sample(cube("abcdef"), 40, seed=seed)
    results = 1 + 40 / (1 + np.exp(-25 * (runs["a"] + runs["b"] + runs["c"] / 2 - 1.4)))
    fits = lhdcat.emulate(runs, {"y": results, "shifted": results - 2}).fit
    assert fits["y"] > fits["shifted"] - 0.03 > 0.4


def test_an_input_that_looks_like_a_result_is_refused():
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=["a", "b", "y"])
    frame["z"] = 2 * frame.y + 1
    with pytest.raises(ValueError, match="'z' may be another result"):
        lhdcat.summarize(frame, "y")
    assert lhdcat.summarize(frame, "y", use=["a", "b"]).emulator.inputs == ["a", "b"]


@pytest.mark.parametrize("log_sd", [1, 1.5])
def test_the_sd_of_a_lognormal_is_held_or_comes_with_a_warning(log_sd):
    law = stats.lognorm(log_sd)
    studies = law.rvs((600, 30), random_state=1)
    found = [ModelFree(np.sort(each), 30) for each in studies]
    held = np.array([each.sd()[1] <= law.std() <= each.sd()[2] for each in found])
    assert held.mean() > 0.92
    assert np.mean(held | [each.unseen.is_large for each in found]) > 0.95
    unrelated = {"a": np.random.default_rng(0).random(30)}
    assert "long tail" in one(unrelated, studies[0], cube("a")).warnings[0]


@pytest.mark.parametrize("n", [30, 100])
def test_a_ripple_that_passes_for_noise_may_be_any_variables_doing(n):
    runs = lhdcat.sample(cube("abc"), n)
    result = one(runs, 3 * runs["a"] + runs["b"] + 0.3 * np.sin(40 * runs["b"] * runs["c"]))
    for name, truth in {"a": 0.873, "b": 0.124, "c": 0.047}.items():
        low, high = result.importance_interval[name]
        assert low < truth < high < low + 0.2


def test_a_percentile_that_the_greatest_run_cannot_bound_is_open():
    assert ModelFree(np.arange(29.0), 29).quantile(0.9)[2] == np.inf
    assert ModelFree(np.arange(36.0), 36).quantile(0.9)[2] == 35


@pytest.mark.parametrize(("n", "seed"), [(30, 0), (30, 1), (60, 2), (100, 3)])
def test_a_corner_peak_is_held_or_left_open(n, seed):
    def peak(points):
        return (1 + np.asarray(points) @ np.linspace(0.5, 1.5, 6)) ** -7

    reference = peak(stats.qmc.Sobol(6, rng=0).random(2**18))
    runs = lhdcat.sample(cube("abcdef"), n, seed=seed)
    result = one(runs, peak(runs))
    assert covers(result.mean, reference.mean())
    assert covers(result.sd, reference.std())


def record(value, low, high):
    return {"value": value, "low": low, "high": high, "is_bound": False}


def test_large_values_have_sensible_digits():
    shown = cells(record(2.04e14, 2.04e14 - 0.5, 2.04e14 + 0.5))[0]
    assert shown == "2.04e+14"
    assert not re.search("00e", " ".join(cells(record(2.04e14, 2.03e14, 2.05e14))))


def test_rounding_keeps_percentiles_in_order():
    estimates = [record(-999.2, -999.2, -999.2), record(-998.7, -2000, 0.25), record(1, 0.5, 2)]
    shown = [float(value) for value, _ in cells_in_order(estimates)]
    assert shown == sorted(shown)
    assert cells(record(-999.0, -999.0, 0.25))[0] == "-999"


def test_runs_that_cover_too_little_get_intervals_that_reach_the_stated_variables(runs):
    narrow = 0.1 + 0.6 * runs.to_pandas()
    result = one(narrow, narrow.a + 2 * narrow.b**2, cube("ab"))
    assert result.basis == "runs"
    assert "not for these runs" in result.warnings[0]
    assert covers(result.mean, 7 / 6)


@pytest.mark.parametrize("seed", [None, 1, 3])
def test_a_hasty_cross_validation_does_not_waste_a_good_model(seed):
    runs = lhdcat.sample(dict.fromkeys("abc", (-np.pi, np.pi)), 100, seed=seed)
    ishigami = np.sin(runs["a"]) * (1 + 0.1 * runs["c"] ** 4) + 7 * np.sin(runs["b"]) ** 2
    result = lhdcat.summarize(runs, {"y": ishigami})["y"]
    assert result.fit > 0.94  # It truly predicts 99.9%.
    assert result.percentile(5).value == pytest.approx(-2.29, abs=0.2)
