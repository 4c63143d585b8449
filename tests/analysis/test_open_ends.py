"""Ground that no run has tested opens the ends that it could move, and nothing else does."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat

INF = np.inf


def cube(names):
    return dict.fromkeys(names, (0, 1))


def one(runs, results, variables=None):
    return lhdcat.summarize(runs, {"y": results}, variables, quiet=True)["y"]


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def is_open(result):
    return (result.mean.low, result.mean.high, result.sd.high) == (-INF, INF, INF)


def test_a_failed_region_opens_the_mean_and_the_survivors_keep_their_own():
    runs = lhdcat.sample(cube("ab"), 60)
    result = one(runs, np.where(runs["a"] > 0.6, np.nan, 10 * runs["a"] + runs["b"]))
    assert is_open(result)
    assert covers(result.survivors.mean, 3.5)
    assert result.survivors.mean.high < 4.2
    assert all(map(covers, result.percentile([10, 50, 90]), (1.5, 5.5, 9.5)))
    assert covers(result.probability(above=7.5), 0.3)
    report = " ".join(str(result).split())
    assert "mean unknown open" in report
    assert "mean of the runs with a result 3.5" in report
    assert report.count("where a is high. To close the open ends, get results there") == 1
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))["mean"]
    assert (written["low"], written["high"], written["to_close"]) == (None, None, *result.warnings)


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample(cube("abcde"), 60)


def response(a, b, c, d, e):
    return a + b - c + d * e


REGIONS = {
    "three at one end": lambda a, *_: a > 0.95,
    "a band": lambda a, *_: abs(a - 0.28) < 0.08,
    "a ball": lambda a, b, *_: np.hypot(a - 0.3, b - 0.6) < 0.22,
    "a slanting edge": lambda a, b, c, d, _: a - b + c - d > 0.8,
    "high results": lambda *inputs: response(*inputs) > 1.5,
}


@pytest.mark.parametrize("region", REGIONS)
def test_whatever_a_failed_region_holds_the_percentiles_hold_it(runs, region):
    points, inputs = stats.qmc.Sobol(5, rng=0).random(2**14).T, np.asarray(runs).T
    result = one(runs, np.where(REGIONS[region](*inputs), np.nan, response(*inputs)))
    assert is_open(result)
    assert result.importance_interval["a"] == (0, 1)
    assert result.percentile(50).high - result.percentile(50).low < 1
    for hidden in (-1e6, 1e6):
        truth = np.where(REGIONS[region](*points), hidden, response(*points))
        assert all(map(covers, result.percentile([5, 50, 95]), np.percentile(truth, [5, 50, 95])))
        assert covers(result.probability(above=1), np.mean(truth > 1))
        assert covers(result.sd, truth.std())


def test_scattered_failures_leave_narrow_intervals(runs):
    failed = np.random.default_rng(0).random(60) < 0.3
    result = one(runs, np.where(failed, np.nan, response(*np.asarray(runs).T)))
    assert 0.74 < result.mean.low < 0.75 < result.mean.high < 0.76
    assert (result.warnings, result.to_dict()["survivors"]) == ([], None)


@pytest.mark.parametrize(
    ("rare", "named"),
    [
        ({"distribution": "binary", "probability": 0.02}, "m = 1"),
        ({"values": [1, 2, 3], "weights": [0.51, 0.01, 0.48]}, "m = 2"),
        ({"values": ["ok", "worn", "split"], "weights": [0.6, 0.4, 1e-7]}, "m = split"),
        (lambda share: np.maximum(share - 0.98, 0), "m other than 0"),
    ],
)
def test_a_value_with_no_run_opens_the_mean_and_sd_but_not_the_percentiles(rare, named):
    runs = lhdcat.sample({"a": (0, 1), "m": rare}, 20)
    result = one(runs, runs["a"])
    assert is_open(result)
    assert f"has {named}. To close the open ends, add runs there." in result.mean.to_close
    assert 0.4 < result.percentile(50).low <= 0.5 / 0.98 < result.percentile(50).high < 0.6


def test_runs_at_the_rare_value_close_the_ends():
    variables = {"a": (0, 1), "m": {"distribution": "binary", "probability": 0.02}}
    frame = lhdcat.sample(variables, 20).to_pandas().assign(aim="")
    frame = pd.concat([frame, pd.DataFrame({"a": [0.2, 0.5, 0.8], "m": 1, "aim": "m"})])
    mean = one(frame.reset_index(drop=True), np.array(frame.a + 10 * frame.m), variables).mean
    assert 0 < mean.low < 0.7 < mean.high < 1.5


def test_counts_with_no_run_in_their_far_tail_are_ordinary():
    runs = lhdcat.sample({"a": (0, 1), "n": stats.poisson(1), "k": {"min": 1, "max": 40}}, 20)
    result = one(runs, runs["a"] + runs["n"])
    assert 1.3 < result.mean.low < 1.5 < result.mean.high < 1.7


@pytest.mark.parametrize(
    ("moved", "named"),
    [
        (lambda a: a, "a above 0.9"),
        (lambda a: np.where(a < 0.5, 7 * a, 3 + 7 * a), "a between 3.4"),
        (lambda a: 20 * a - 5, "no sample of the stated variables"),
    ],
)
def test_a_range_with_no_run_is_open_and_so_is_a_rough_result_of_other_runs(moved, named):
    frame = lhdcat.sample(cube("ab"), 60).to_pandas()
    frame["a"] = moved(frame.a)
    result = one(frame, np.random.default_rng(0).normal(size=60), {"a": (0, 10), "b": (0, 1)})
    assert is_open(result)
    assert named in result.mean.to_close


@pytest.mark.parametrize(
    ("moved", "point"),
    [
        (lambda a: 0.92 * a, 0.96),
        (lambda a: np.where(a < 0.5, 0.9 * a, 0.1 + 0.9 * a), 0.5),
        (lambda a: 4000 * a - 2000, 0.5),
    ],
    ids=["an end", "a band", "other units"],
)
def test_a_range_that_many_runs_leave_out_is_open_in_summaries_and_predictions(moved, point):
    frame = pd.DataFrame(stats.qmc.LatinHypercube(2, rng=0).random(200), columns=["a", "b"])
    frame["a"] = moved(frame.a)
    summary = lhdcat.summarize(frame, {"y": frame.a + frame.b}, cube("ab"), quiet=True)
    assert is_open(summary["y"])
    assert summary.emulator.predict({"a": point, "b": 0.5})["y"].outside.all()


def test_a_calibration_needs_no_fair_run():
    table = lhdcat.sample(cube("ab"), 20).to_pandas().eval("y = a + 0 * b").assign(aim="y")
    match = lhdcat.calibrate(table, "y", cube("ab"), observed={"y": (0.6, 0.02)})
    assert match.estimates["a"]["P50"] == pytest.approx(0.6, abs=0.01)


def test_pending_runs_are_not_failed_and_open_nothing():
    first = lhdcat.sample(cube("ab"), 20)
    runs = lhdcat.extend(first, 20)
    results = [None, *(first["a"] + first["b"])[1:], *[None] * 20]
    result = one(runs, results)
    assert (result.failed, result.pending) == ([1], list(range(21, 41)))
    assert "1 failed (run 1), and 20 pending" in str(result)
    assert 0.95 < result.mean.low < 1 < result.mean.high < 1.05


@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_region_of_blanks_is_open_in_every_verb_and_in_any_order(is_sorted):
    table = lhdcat.sample(cube("abc"), 40).to_pandas()
    table["y"] = (10 * table.a + table.b).where((table.a < 0.55) | (table.b < 0.5))
    study = table.sort_values("y") if is_sorted else table, "y", cube("abc")
    assert is_open(lhdcat.summarize(*study)["y"])
    predicted = lhdcat.emulate(*study).predict({"a": [0.3, 0.85], "b": [0.4, 0.8], "c": 0.5})
    assert predicted["y"].outside.tolist() == [False, True]
    assert lhdcat.calibrate(*study, observed={"y": (10, 0.1)}).estimates["a"]["P95"] is None


def test_runs_that_are_repeated_have_not_failed_in_a_calibration():
    table = lhdcat.sample(cube("ab"), 30).to_pandas().eval("y = 10 * a + b")
    table = pd.concat([table, *[table[table.a > 0.6]] * 4])
    match = lhdcat.calibrate(table, "y", cube("ab"), observed={"y": (8.5, 0.2)})
    assert match.estimates["a"]["P95"] == pytest.approx(0.857, abs=0.02)


def test_the_median_of_a_few_runs_is_shown_though_both_ends_are_open():
    report = str(one({"a": range(5)}, [1.0, 2, 3.5, 4, 6]))
    assert re.search(r"P50 +3\.50* +open", report)


def test_a_row_for_each_of_many_results_gives_no_bare_guess():
    runs = lhdcat.sample(cube("ab"), 40)
    lost = np.where(runs["a"] > 0.75, np.nan, 0)
    results = {f"h_{at}": at * runs["a"] + runs["b"] + lost for at in range(1, 7)}
    row = next(s for s in str(lhdcat.summarize(runs, results)).splitlines() if "h_6" in s)
    assert (row.count("at least"), row.count("at most")) == (3, 2)


def test_a_forecast_keeps_to_a_floor_that_many_runs_share():
    runs = lhdcat.sample(cube("abc"), 30)
    results = {"y": runs["a"] + runs["b"], "spill": np.maximum(runs["a"] + runs["c"] - 1.2, 0)}
    match = lhdcat.calibrate(runs, results, observed={"y": (1.2, 0.05)})
    assert match.forecast["spill"]["P5"] == match.posterior()["spill"].min() == 0


@pytest.mark.parametrize("criterion", ["simulation", "maximin", "uniform"])
@pytest.mark.parametrize(
    ("k", "n", "function"),
    [
        (20, 20, lambda z: np.sum(z**2, axis=1)),
        (10, 12, lambda z: z[:, 0] - np.linalg.norm(z, axis=1)),
        (8, 60, lambda z: np.abs(z).max(axis=1)),
    ],
)
def test_the_runs_own_intervals_allow_for_the_designs_shell(criterion, k, n, function):
    runs = lhdcat.sample({f"x{at}": stats.norm() for at in range(k)}, n, criterion=criterion)
    truth = function(np.random.default_rng(0).normal(size=(50_000, k)))
    result = one(runs, function(np.asarray(runs)))
    assert covers(result.mean, truth.mean())
    assert covers(result.sd, truth.std())
    assert all(map(covers, result.percentile([10, 50, 90]), np.percentile(truth, [10, 50, 90])))


def test_a_product_of_long_tails_has_its_sd_and_its_importances():
    runs = lhdcat.sample({"a": stats.t(5), "b": stats.t(5), "c": stats.norm()}, 100, seed=1)
    result = one(runs, runs["a"] * runs["b"] + runs["c"])
    assert 1.7 < result.sd.low < np.sqrt(34 / 9) < result.sd.high < 2.2
    for name, truth in {"a": 25 / 34, "b": 25 / 34, "c": 9 / 34}.items():
        low, high = result.importance_interval[name]
        assert low < truth < high
