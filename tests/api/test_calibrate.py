"""Ruling out inputs by observations, and the waves of runs that follow."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat

VARIABLES = dict.fromkeys("abc", (0, 1))
OBSERVED = {"sum": (1.0, 0.01), "gap": (0.2, 0.01)}


def simulate(x):
    return {"sum": x["a"] + x["b"], "gap": x["a"] - x["b"], "wave": np.sin(3 * x["c"]) + x["a"]}


def matches(results, observed):
    return np.all(
        [abs(results[name] - value) <= 3 * sd for name, (value, sd) in observed.items()], 0
    )


def last(runs, count):
    return {name: runs[name][-count:] for name in runs}


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample(VARIABLES, 24)


@pytest.fixture(scope="module")
def match(runs):
    return lhdcat.calibrate(runs, simulate(runs), observed=OBSERVED)


def test_the_share_and_the_ranges_are_those_of_the_exact_square(match):
    assert match.share == pytest.approx(0.06**2 / 2, rel=0.05)
    assert match.ranges["a"] == pytest.approx((0.57, 0.63), abs=0.003)
    assert match.ranges["b"] == pytest.approx((0.37, 0.43), abs=0.003)
    assert match.ranges["c"] == pytest.approx((0, 1), abs=0.01)
    assert match.plausible([[0.6, 0.4, 0.9], [0.6, 0.44, 0.9]]).tolist() == [True, False]
    assert match.plausible(match.points).all()
    assert not match.conflicts
    assert "You can stop" in match.advice


def test_the_best_runs_are_the_nearest(runs, match):
    results = simulate(runs)
    misses = np.max([abs(results[name] - value) / 0.03 for name, (value, _) in OBSERVED.items()], 0)
    assert [run["miss"] for run in match.best] == pytest.approx(np.sort(misses)[:5])
    assert match.best[0]["inputs"] == runs.rows()[match.best[0]["run"] - 1]


def test_a_match_pickles_prints_and_draws(match, tmp_path):
    again = pickle.loads(pickle.dumps(match))
    assert again.plausible({"a": 0.6, "b": 0.4, "c": 0.1}).tolist() == [True]
    assert json.loads(json.dumps(again.to_dict()))["share"] == match.share
    assert "Not ruled out: 0.18" in str(match)
    assert (again.posterior(9, seed=1)["a"] == match.posterior(9, seed=1)["a"]).all()
    assert len(match.plot(tmp_path / "left.png").axes) == 3 + 9


def test_a_wave_matches_is_spread_and_keeps_away_from_pending_runs(runs):
    more = lhdcat.extend(runs, 8, results=simulate(runs), observed=OBSERVED)
    assert more.aimed.sum() == 8
    assert matches(simulate(last(more, 8)), OBSERVED).all()
    pending = {name: [*values, *[None] * 8] for name, values in simulate(runs).items()}
    most = lhdcat.extend(more, 8, results=pending, observed=OBSERVED)
    assert np.abs(np.sort(most["c"][-16:]) - (np.arange(16) + 0.5) / 16).max() < 0.1
    points = stats.zscore(np.asarray(most)[-16:])
    assert np.linalg.norm(points[:8, None] - points[8:], axis=2).min() > 0.5


def test_one_part_in_a_million_keeps_the_truth_while_the_waves_close_in():
    def bent(x):
        return {
            "u": x["a"] + np.sin(2 * x["b"]),
            "v": x["b"] * np.exp(x["c"]),
            "w": x["c"] - x["a"] ** 2,
        }

    truth = {"a": 0.7, "b": 0.4, "c": 0.55}
    observed = {name: (value, 0.002) for name, value in bent(truth).items()}
    slopes = [[1, 2 * np.cos(0.8), 0], [0, np.exp(0.55), 0.4 * np.exp(0.55)], [-1.4, 0, 1]]
    runs = lhdcat.sample(VARIABLES, 20)
    for _ in range(2):
        runs = lhdcat.extend(runs, 10, results=bent(runs), observed=observed)
    found = lhdcat.calibrate(runs, bent(runs), observed=observed)
    assert found.plausible(truth).all()
    assert 0.95 < found.share / (0.012**3 / abs(np.linalg.det(slopes))) < 1.5
    assert matches(bent(last(runs, 10)), observed).mean() >= 0.7


def test_with_many_observations_one_beyond_three_sds_rules_nothing_out(runs):
    results = {f"y{at}": runs["a"] + at * runs["b"] / 10 for at in range(11)}
    observed = {f"y{at}": (0.5 + at / 20, 1) for at in range(11)}
    observed["y0"] = (observed["y0"][0] + 3.02, 1)
    found = lhdcat.calibrate(runs, results, observed=observed)
    assert found.to_dict()["tolerance"] == 3.03
    assert found.plausible({"a": 0.5, "b": 0.5, "c": 0.5}).all()


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [({"gap": (0.8, 0.01), "sum": (0.3, 0.01)}, ["sum", "gap"]), ({"sum": (-1, 0.1)}, ["sum"])],
)
def test_if_nothing_matches_the_observations_at_fault_are_named(runs, changes, blamed):
    observed = OBSERVED | {"wave": (1, 0.2)} | changes
    found = lhdcat.calibrate(runs, simulate(runs), observed=observed)
    assert (found.share, found.ranges, found.conflicts) == (0, {}, blamed)
    assert not found.plausible(runs).any()
    assert found.advice in " ".join(str(found).split())
    with pytest.raises(ValueError, match=f"Nothing matches.*{blamed[0]}"):
        lhdcat.extend(runs, 5, results=simulate(runs), observed=observed)


def test_one_slip_among_several_observations_is_singled_out(runs):
    results = {f"y{at}": runs["a"] + at * runs["b"] for at in range(5)}
    observed = {f"y{at}": (0.5 + at / 2, 0.01) for at in range(5)} | {"y2": (1.8, 0.01)}
    assert "Without y2, all" in lhdcat.calibrate(runs, results, observed=observed).advice


def test_a_region_beyond_the_runs_gets_a_warning():
    runs = lhdcat.sample({"a": stats.norm(), "b": (0, 1)}, 20)
    found = lhdcat.calibrate(runs, {"y": runs["a"] + runs["b"]}, observed={"y": (5, 0.1)})
    assert "outside what the runs cover, in a" in found.warnings[0]


def test_a_constant_result_either_tells_nothing_or_conflicts(runs):
    results = {"flat": np.full(24, 2.0)}
    assert lhdcat.calibrate(runs, results, observed={"flat": (2.1, 0.1)}).share == pytest.approx(1)
    assert lhdcat.calibrate(runs, results, observed={"flat": (3, 0.1)}).conflicts == ["flat"]


def test_correlation_a_constraint_labels_and_a_failed_run_together():
    def model(x):
        return {"y": x["a"] + x["b"] + 10 * (x["w"] == "worn"), "z": x["c"] + 0.1 * x["a"]}

    normal = stats.norm()
    variables = {"a": normal, "b": normal, "w": ["ok", "worn"], "c": (0, 1), "d": (0, 1)}
    runs = lhdcat.sample(variables, 30, correlation={("a", "b"): 0.5}, constraints="c + d <= 1")
    results = model(runs)
    results["y"][3] = results["z"][3] = np.nan
    observed = {"y": {"min": 13}, "z": {"max": 5}}
    found = lhdcat.calibrate(runs, results, observed=observed)
    assert found.share == pytest.approx(normal.sf(3**0.5) / 2, rel=0.1)
    assert found.ranges["w"] == ("worn",)
    new = last(lhdcat.extend(runs, 6, results=results, observed=observed), 6)
    assert (model(new)["y"] > 12.9).all()
    assert (new["c"] + new["d"] <= 1).all()


def test_without_variables_the_runs_give_the_ranges(runs, match):
    table = pd.DataFrame(runs.rows())
    observed = pd.DataFrame({"name": ["sum", "gap"], "value": [1, 0.2], "sd": 0.01})
    found = lhdcat.calibrate(table, simulate(runs), observed=observed)
    assert found.share == pytest.approx(match.share * (24 / 23) ** 2, rel=0.05)
