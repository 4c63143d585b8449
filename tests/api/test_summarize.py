import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat

CUBE = dict.fromkeys("abc", (0, 1))
# Of a + 2b², with the variances 1/12 and 16/45.
MEAN, VARIANCE = 7 / 6, 1 / 12 + 16 / 45


def sampled(variables=CUBE, n=40, **options):
    return lhdcat.sample(variables, n, criterion="uniform", **options)


def smooth(runs):
    return runs["a"] + 2 * runs["b"] ** 2


def one(runs, results, variables=None, **options):
    return lhdcat.summarize(runs, {"y": results}, variables, **options)["y"]


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def width(estimate):
    return estimate.high - estimate.low


def textbook(results):
    return 2 * stats.t.ppf(0.975, len(results) - 1) * stats.sem(results)


@pytest.fixture(scope="module")
def runs():
    return sampled()


@pytest.fixture(scope="module")
def result(runs):
    return one(runs, smooth(runs))


def test_a_smooth_result_gets_narrow_intervals_that_hold_the_truth(runs, result):
    assert (result.basis, result.warnings, result.failed) == ("model", [], [])
    assert result.fit > 0.999
    assert covers(result.mean, MEAN)
    assert width(result.mean) < textbook(smooth(runs)) / 20
    assert covers(result.sd, np.sqrt(VARIANCE))
    below = np.sqrt(2) / 3  # The probability of a result under 1.
    assert covers(result.percentile(100 * below), 1)
    assert covers(result.probability(below=1), below)
    assert covers(result.probability(above=1), 1 - below)
    assert covers(result.probability(above=0.25, below=1), below * 7 / 8)
    assert width(result.probability(above=1)) < 0.04
    share = 1 / 12 / VARIANCE
    assert result.importance == pytest.approx({"a": share, "b": 1 - share, "c": 0}, abs=0.01)


def test_total_indices_count_what_variables_do_together():
    runs = sampled(dict.fromkeys("abc", (-1, 1)))
    result = one(runs, runs["a"] * (1 + 3 * runs["b"]))
    assert result.importance == pytest.approx({"a": 1, "b": 0.75, "c": 0}, abs=0.02)
    assert result.first_order == pytest.approx({"a": 0.25, "b": 0, "c": 0}, abs=0.02)


def test_the_answer_is_the_same_in_any_order_and_after_pickling(runs, result):
    frame = runs.to_pandas().assign(y=smooth(runs)).sample(frac=1, random_state=0)
    again = pickle.loads(pickle.dumps(lhdcat.summarize(frame, variables=CUBE)))
    assert again["y"].to_dict(above=2) == result.to_dict(above=2)


@pytest.mark.parametrize(("factor", "shift"), [(1e300, 0), (-1e-300, 0), (1, 1e9)])
def test_the_units_do_not_matter(runs, factor, shift):
    result = one(runs, factor * smooth(runs) + shift)
    assert (result.mean.value - shift) / factor == pytest.approx(MEAN, abs=1e-3)
    assert result.sd.value / abs(factor) == pytest.approx(np.sqrt(VARIANCE), abs=1e-3)
    assert "model" in str(result)


def test_a_margin_may_fall_below_zero_though_no_run_did():
    runs = sampled(dict.fromkeys("ab", stats.norm()), 20)
    margin = runs["a"] + runs["b"]
    shift = 0.05 - margin.min()
    result = one(runs, margin + shift)
    assert covers(result.mean, shift)
    assert covers(result.percentile(0.5), stats.norm(shift, np.sqrt(2)).ppf(0.005))


@pytest.mark.parametrize("seed", range(4))
def test_noise_gives_no_importance_and_no_narrow_interval(runs, seed):
    noise = np.random.default_rng(seed).normal(size=40)
    result = one(runs, noise)
    assert (result.importance, result.basis) == (None, "runs")
    assert result.mean.value == pytest.approx(noise.mean())
    assert result.percentile(90).value == pytest.approx(np.percentile(noise, 90))
    assert width(result.mean) >= 0.999 * textbook(noise)


def test_a_simulators_noise_counts_in_the_spread_and_for_no_variable():
    runs = sampled(n=100)
    result = one(runs, 6 * runs["a"] + np.random.default_rng(0).normal(size=100))
    assert covers(result.sd, 2)
    assert result.importance == pytest.approx({"a": 0.75, "b": 0, "c": 0}, abs=0.08)
    assert "noise" in result.advice


def test_a_probability_beyond_the_runs_is_a_bound(result):
    rare, sure = result.probability(above=10), result.probability(below=10)
    assert (rare.is_bound, rare.low, sure.is_bound, sure.high) == (True, 0, True, 1)
    assert rare.high == pytest.approx(1 - 0.025 ** (1 / 40)) == 1 - sure.low
    assert result.percentile(99.99).high == np.inf


def test_results_in_steps_keep_their_values(runs):
    result = one(runs, np.floor(4 * runs["a"]))
    assert [result.percentile(p).value for p in (10, 40, 90)] == [0, 1, 3]
    assert result.probability(above=2).value == 0.25


def test_percentiles_rise_through_a_floor(runs):
    result = one(runs, np.maximum(smooth(runs) - 1, 0))
    values = [result.percentile(p).value for p in range(1, 100)]
    assert values[:40] == [0] * 40
    assert values == sorted(values)


def test_a_good_fit_that_blurs_plateaus_leaves_the_percentiles_to_the_runs():
    runs = sampled(n=60)
    results = np.floor(5 * runs["a"]) + 0.05 * runs["b"]
    result = one(runs, results)
    assert (result.mean.basis, result.percentile(85).basis) == ("model", "runs")
    assert result.percentile(85).value == pytest.approx(np.percentile(results, 85))
    assert covers(result.percentile(85), 4.0125)
    assert covers(result.probability(above=4.0125), 0.15)
    assert "as at a step" in " ".join(str(result).split())


def test_results_that_tie_by_chance_are_no_plateaus():
    runs = sampled(n=60)
    result = one(runs, np.exp(runs["a"] + runs["b"] + runs["c"]))
    assert result.percentile(90).value == pytest.approx(np.exp(3 - 0.6 ** (1 / 3)), rel=0.005)
    assert result.percentile(90).basis == "model"


def test_a_radial_result_has_more_spread_than_a_small_design_shows():
    runs = lhdcat.sample({f"x{at}": stats.norm() for at in range(8)}, 30)
    results, truth = np.linalg.norm(np.asarray(runs) + 0.3, axis=1), stats.ncx2(8, 0.72)
    result = one(runs, results)
    assert result.percentile(90).value == pytest.approx(np.sqrt(truth.ppf(0.9)), rel=0.01)
    assert covers(result.percentile(10), np.sqrt(truth.ppf(0.1)))


def test_the_designs_outermost_level_is_no_cap_on_the_result():
    runs = lhdcat.sample({f"x{at}": stats.norm() for at in range(8)}, 60)
    results, p90 = np.abs(runs).max(axis=1), stats.halfnorm.ppf(0.9 ** (1 / 8))
    assert results.max() < p90
    for sign, percent, side in ((1, 90, "above"), (-1, 10, "below")):
        result = one(runs, sign * results)
        assert covers(result.percentile(percent), sign * p90)
        assert covers(result.probability(**{side: sign * p90}), 0.1)


def test_passed_or_failed_raises_no_false_alarm():
    runs = sampled(n=100)
    result = one(runs, runs["a"] + runs["b"] > 1)
    assert result.warnings == []
    assert covers(result.mean, 0.5)


def test_a_constant_result(runs):
    result = one(runs, 0.1 * 3 * runs["a"] / runs["a"])
    assert (result.mean.low, result.mean.high) == pytest.approx((0.3, 0.3), abs=1e-15)
    assert (result.fit, result.importance) == (None, None)
    assert result.sd.high < 1e-15
    assert "constant" in result.advice


def test_too_few_runs_are_said_plainly():
    runs = sampled({f"x{at}": (0, 1) for at in range(10)}, 12)
    result = one(runs, np.asarray(runs).sum(axis=1))
    assert (result.basis, result.importance) == ("runs", None)
    assert result.advice.startswith("Too few runs")


def test_failed_runs_are_named(runs):
    results = smooth(runs).astype(object)
    results[[2, 9, 20, 21, 33]] = [None, np.nan, "#N/A", "failed (code 2)", np.inf]
    result = one(runs, results)
    assert (result.n, result.failed, result.warnings) == (35, [3, 10, 21, 22, 34], [])
    assert covers(result.mean, MEAN)


def test_failures_in_one_region_widen_the_intervals_to_hold_both_readings(runs, caplog):
    result = one(runs, np.where(runs["b"] > 0.8, np.nan, smooth(runs)))
    assert "where b is high" in result.warnings[0]
    assert result.warnings[0] in caplog.text
    assert covers(result.mean, MEAN)
    assert covers(result.mean, 0.5 + 2 * 0.8**2 / 3)


@pytest.mark.parametrize("region", ["kind is z", "a is high", "a is low"])
def test_nothing_is_guessed_of_a_large_region_where_every_run_failed(region):
    runs = sampled({"a": (0, 1), "kind": ["x", "y", "z"]})
    failed = {"z": runs["kind"] == "z", "high": runs["a"] > 0.5, "low": runs["a"] < 0.5}
    results = np.where(failed[region.split()[-1]], np.nan, runs["a"] + (runs["kind"] == "y"))
    result = one(runs, results)
    assert f"where {region}" in result.warnings[0]
    assert (result.basis, result.importance) == ("runs", None)
    assert result.sd.value == pytest.approx(np.nanstd(results, ddof=1))


def test_a_wild_result_is_named_and_leaves_the_percentiles_alone(runs):
    result = one(runs, np.where(np.arange(40) == 7, -999, smooth(runs)), failed_as="none")
    assert result.warnings[0].startswith("Run 8 gave -999")
    assert 0.5 < result.percentile(50).low < result.percentile(50).high < 2


def test_categories_and_batches():
    runs = sampled({"a": (0, 1), "kind": ["x", "y"], "count": {"min": 0, "max": 1}}, batches=2)
    frame = runs.to_pandas().assign(y=runs["a"] + (runs["kind"] == "y"), batch=runs.batches)
    summary = lhdcat.summarize(frame, variables=runs.provenance)
    assert list(summary) == ["y"]
    assert covers(summary["y"].mean, 1)
    expected = {"a": 0.25, "kind": 0.75, "count": 0}
    assert summary["y"].importance == pytest.approx(expected, abs=0.01)


def test_a_correlation_is_honoured_wherever_it_is_recorded(tmp_path):
    normal = {"distribution": "normal", "mean": 0, "sd": 1}
    variables, correlation = dict.fromkeys("abc", normal), {("a", "b"): 0.8}
    runs = sampled(variables, correlation=correlation)
    frame, results = runs.to_pandas(), runs["a"] + runs["b"]
    path = tmp_path / "variables.json"
    path.write_text(json.dumps({"variables": variables, "correlation": [["a", "b", 0.8]]}))
    for result in (
        one(runs, results),
        one(runs, results, variables),
        one(frame, results, runs.provenance),
        one(frame, results, path),
        one(frame, results, variables, correlation=correlation),
    ):
        assert result.sd.value == pytest.approx(np.sqrt(3.6), rel=0.002)
        assert (result.importance_kind, result.warnings) == ("first-order", [])
        assert result.importance == pytest.approx({"a": 0.9, "b": 0.9, "c": 0}, abs=0.01)
    forgotten = one(frame, results, variables)
    assert "correlation of a and b" in forgotten.warnings[0]
    assert covers(forgotten.sd, np.sqrt(3.6))
    assert forgotten.importance is None


def test_a_constraint_is_honoured_wherever_it_is_recorded():
    runs = lhdcat.sample(CUBE, 40, constraints=["a + b <= 1"])
    frame, results = runs.to_pandas(), runs["a"] + runs["b"]
    for result in (
        one(runs, results),
        one(frame, results, runs.provenance),
        one(frame, results, CUBE, constraints="a + b <= 1"),
    ):
        assert covers(result.mean, 2 / 3)
        assert width(result.mean) < 0.02
        assert result.importance == pytest.approx({"a": 0.25, "b": 0.25, "c": 0}, abs=0.02)
    forgotten = one(frame, results, CUBE)
    assert "constraints" in forgotten.warnings[0]
    assert covers(forgotten.mean, 2 / 3)
    assert "broken by run" in one(runs, results, constraints="a <= 0.8").warnings[0]


def test_without_variables_the_estimates_are_the_runs_own():
    frame = pd.DataFrame(np.random.default_rng(0).random((50, 3)), columns=list("abc"))
    result = lhdcat.summarize(frame.assign(y=smooth(frame)), ["y"])["y"]
    assert result.basis == "runs"
    assert width(result.mean) >= 0.999 * textbook(smooth(frame))
    assert max(result.importance, key=result.importance.get) == "b"


def test_runs_that_do_not_follow_the_variables(runs):
    wide = 3 * runs.to_pandas() - 1
    result = one(wide, smooth(wide), CUBE)
    assert "not for these runs" in result.warnings[0]
    assert result.mean.value == pytest.approx(MEAN, abs=0.01)
    result = one(1000 * runs.to_pandas(), smooth(runs), CUBE)
    assert "do not follow the stated distribution" in result.warnings[0]
    assert result.mean.value == pytest.approx(smooth(runs).mean())
    grid = pd.DataFrame(np.indices((3, 3, 3)).reshape(3, -1).T / 2, columns=list("abc"))
    assert covers(one(grid, smooth(grid), CUBE).mean, MEAN)


def test_repeated_runs_do_not_flatter_the_model():
    frame = pd.concat([sampled(n=15).to_pandas()] * 4)
    noise = np.random.default_rng(0).normal(size=15)
    result = one(frame, np.tile(noise, 4), CUBE)
    assert (result.importance, result.basis) == (None, "runs")
    assert width(result.mean) > 0.95 * textbook(noise)


def test_many_runs_are_all_used():
    generator = np.random.default_rng(0)
    noise = generator.normal(size=8000)
    result = one(generator.random((8000, 1)), noise, {"a": (0, 1)})
    assert width(result.mean) == pytest.approx(textbook(noise), rel=0.02)


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ({"y": [1, 2]}, "one value for each of 40 runs; it has 2"),
        ({"y": [1] + [None] * 39}, "Too few runs"),
        ({"y": ["3 MPa"] * 40}, "row 1: '3 MPa' is not a number"),
        ({"y": [1, 2] * 19 + [3, "about 5"]}, "row 40: 'about 5' is not a number"),
        ({"y": [1, 2] * 19 + [3, "tensor(1.5)"]}, "row 40: .* is not a number"),
        ({"y": ["pass", "fail"] * 20}, "as 1 or 0"),
        (["y"], "runs has no column 'y'"),
        (["a"], "'a' is one of the variables"),
        (None, "no column of results"),
        ({}, "results must be"),
    ],
)
def test_bad_results_are_refused(runs, results, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.summarize(runs, results)


def test_bad_questions_are_refused(result):
    with pytest.raises(ValueError, match="above 0 and below 100"):
        result.percentile(100)
    with pytest.raises(TypeError, match="threshold"):
        result.probability()
    with pytest.raises(ValueError, match="finite"):
        result.probability(above=np.nan)
    with pytest.raises(ValueError, match="Ask for each"):
        result.probability(above=2, below=1)


@pytest.mark.parametrize("correlation", [None, {("b", "c"): 0.5}])
def test_a_variable_in_steps_has_its_true_share(correlation):
    variables = CUBE | {"a": {"min": 1.5, "max": 4.5, "step": 0.5}}
    runs = sampled(variables, correlation=correlation)
    result = one(runs, runs["a"] + 12**0.5 * runs["b"])  # Each term has a variance of 1.
    assert result.first_order["a"] == pytest.approx(0.5, abs=0.01)
    assert result.importance["a"] == pytest.approx(0.5, abs=0.01)


def test_a_series_in_another_order_is_not_paired_with_the_wrong_runs():
    runs = sampled(n=12)
    frame = runs.to_pandas()
    ordered = smooth(frame).sort_values()
    with pytest.raises(ValueError, match=r"another order.*sort_index"):
        one(runs, ordered)
    with pytest.raises(ValueError, match=r"another order.*loc\[runs.index\]"):
        one(frame, ordered, CUBE)
    assert one(frame.loc[ordered.index], ordered, CUBE).mean == one(runs, smooth(runs)).mean


def test_results_as_a_dict_for_each_run():
    runs = sampled(n=12)
    records = [None, *({"y": smooth(run), "z": run["c"]} for run in runs.rows()[1:])]
    summary = lhdcat.summarize(runs, records)
    assert list(summary) == ["y", "z"]
    assert summary["y"].failed == [1]
    assert covers(summary["y"].mean, MEAN)


def test_run_numbers_that_recur_are_no_result():
    frame = sampled(n=12).to_pandas().assign(y=smooth, run=[*range(1, 7)] * 2, batch=1.0)
    assert list(lhdcat.summarize(frame, variables=CUBE)) == ["y"]


def test_a_value_outside_its_range_is_named():
    frame = sampled(n=12).to_pandas()
    results = smooth(frame)
    frame.loc[4, "a"] = 10
    assert "a is 10 in run 5, outside its range of 0 to 1" in one(frame, results, CUBE).warnings[0]


def test_a_provenance_given_as_the_correlation_brings_its_kind(tmp_path):
    variables = CUBE | {"b": {"distribution": "lognormal", "mean": 2, "sd": 1}}
    runs = sampled(variables, 20, correlation={("a", "b"): 0.7}, correlation_kind="spearman")
    (tmp_path / "study.json").write_text(json.dumps(runs.provenance))
    results = runs["a"] * runs["b"]
    found = one(runs.to_pandas(), results, variables, correlation=tmp_path / "study.json")
    assert found.mean.value == pytest.approx(one(runs, results).mean.value)


def test_a_constant_that_the_runs_hold_at_another_value_is_named(caplog):
    frame = sampled(n=12).to_pandas().assign(g=5)
    variables = CUBE | {"g": {"distribution": "constant", "value": 7}}
    lhdcat.extend(frame, 2, variables=variables)
    assert "g is stated to be 7, but is 5 in the runs" in caplog.text
    assert "g is stated to be 7" in one(frame, smooth(frame), variables).warnings[0]
    assert not one(frame.assign(g=7), smooth(frame), variables).warnings
