"""The posterior and the forecast against exact ones, and conflicts that only doubt hides."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcat
from lhdcat.analysis.calibration.walkers import tempered
from lhdcat.analysis.clouds.cloud import cloud_around
from lhdcat.utils.randomness import Stream
from scripts.studies.calibration_models import TUNING

UNIT = dict.fromkeys("abc", (0, 1))


def ends(figures):
    return [figures[key] for key in ("P5", "P50", "P95")]


def linear(x):
    return {"u": x["a"] + x["b"], "v": x["a"] - 2 * x["c"], "later": 3 * x["a"] + x["c"]}


@pytest.fixture(scope="module")
def correlated():
    variables = dict.fromkeys("abc", stats.norm())
    runs = lhdcat.sample(variables, 30, correlation={("a", "b"): 0.6})
    return lhdcat.calibrate(runs, linear(runs), observed={"u": (1, 0.3), "v": (-0.5, 0.1)})


def test_a_linear_model_with_correlated_normals_has_kalmans_posterior_and_forecast(correlated):
    prior, seen = np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]), np.array([[1, 1, 0], [1, 0, -2]])
    gain = prior @ seen.T @ np.linalg.inv(seen @ prior @ seen.T + np.diag([0.09, 0.01]))
    rows = np.vstack([np.eye(3), [3, 0, 1]])
    means, covariance = rows @ gain @ [1, -0.5], rows @ (prior - gain @ seen @ prior) @ rows.T
    sds, found = np.sqrt(covariance.diagonal()), correlated.estimates | correlated.forecast
    assert list(found) == ["a", "b", "c", "later"]
    for figures, mean, sd in zip(found.values(), means, sds, strict=True):
        assert ends(figures) == pytest.approx(
            stats.norm(mean, sd).ppf([0.05, 0.5, 0.95]), abs=sd / 6
        )
    draws = correlated.posterior(3000, seed=5).to_pandas()
    assert draws[list(found)].corr().values == pytest.approx(
        covariance / np.outer(sds, sds), abs=0.06
    )
    assert draws["later"].values == pytest.approx(linear(draws)["later"].values, abs=0.01)
    assert draws["a"].nunique() > 2800
    assert (correlated.settled, correlated.modes) == (True, [])


def test_the_draws_repeat_with_their_seed_and_are_a_table(correlated):
    first, again, other = (correlated.posterior(50, seed=seed) for seed in (1, 1, 2))
    assert (len(first), first.names) == (50, ["a", "b", "c", "u", "v", "later"])
    assert first["a"].tolist() == again["a"].tolist() != other["a"].tolist()
    assert len(lhdcat.select(first, 5)) == 5
    frame = correlated.to_pandas()
    assert frame["role"].tolist() == ["variable"] * 3 + ["forecast"] + ["observed"] * 2
    assert frame.loc["later", "P50"] == np.sort(correlated.posterior()["later"])[999]
    for count, says in ((0, "1 or more"), (2.5, "whole number"), (10**9, "limit of 100,000")):
        with pytest.raises(ValueError, match=says):
            correlated.posterior(count)


@pytest.mark.parametrize(
    ("result", "value", "tells", "shares"),
    [
        (lambda x: 4 * (x["a"] - 0.5) ** 2, 0.36, "a", [0.5, 0.5]),
        (lambda x: (x["a"] + x["b"] - 1.2) ** 2, 0.16, "y", [2 / 3, 1 / 3]),
        (lambda x: (x["a"] - 0.5) ** 2 + (x["b"] - 0.5) ** 2, 0.16, "a", []),
    ],
    ids=["mirrored", "two slanting ridges", "one ring"],
)
def test_separate_modes_are_kept_with_their_shares(result, value, tells, shares):
    runs = lhdcat.sample(UNIT, 40)
    results = {"seen": result(runs), "y": runs["a"] + runs["b"]}
    found = lhdcat.calibrate(runs, results, observed={"seen": (value, 0.01)})
    assert [mode["share"] for mode in found.modes] == pytest.approx(shares, abs=0.05)
    if shares:
        parts = [ends((mode["estimates"] | mode["forecast"])[tells]) for mode in found.modes]
        assert min(parts)[2] + 0.5 < max(parts)[0]
        assert "Mode 2, with" in str(found)


def test_labels_whole_numbers_a_constraint_and_a_range_agree_with_counting():
    def model(x):
        return {"y": x["a"] + 0.2 * x["n"] + 0.3 * (x["w"] == "worn"), "z": x["a"] * x["b"]}

    whole = {"distribution": "integer", "min": 1, "max": 4}
    held = {"distribution": "constant", "value": 9.8}
    variables = {"a": (0, 1), "b": (0, 1), "n": whole, "w": ["ok", "worn"], "g": held}
    runs = lhdcat.sample(variables, 40, constraints=["a + b <= 1", lambda x: x["a"] >= 0])
    results = {name: [*values[:-2], np.nan, None] for name, values in model(runs).items()}
    found = lhdcat.calibrate(runs, results, observed={"y": (1.3, 0.05), "z": {"max": 0.1}})

    random = np.random.default_rng(0)
    a, b = random.random((2, 200_000))
    x = {
        "a": a,
        "b": b,
        "n": random.integers(1, 5, len(a)),
        "w": random.choice(["ok", "worn"], len(a)),
    }
    weights = stats.norm.pdf(model(x)["y"], 1.3, 0.05) * (a + b <= 1) * (a * b <= 0.1)
    draws = pickle.loads(pickle.dumps(found)).posterior()
    for name in "abn":
        assert draws[name].mean() == pytest.approx(np.average(x[name], weights=weights), rel=0.07)
    worn = np.average(x["w"] == "worn", weights=weights)
    assert found.estimates["w"]["chances"]["worn"] == pytest.approx(worn, abs=0.04)
    assert (draws["a"] + draws["b"] <= 1).all()
    assert (set(draws["g"]), found.estimates["n"]["P95"]) == ({9.8}, 4)


def test_a_simulators_noise_widens_the_posterior_as_an_observations_does():
    runs = lhdcat.sample(UNIT, 100)
    results = {"y": runs["a"] + np.random.default_rng(0).normal(0, 0.05, 100)}
    found = lhdcat.calibrate(runs, results, observed={"y": (0.5, 0.05)})
    assert found.posterior()["a"].std() == pytest.approx(np.hypot(0.05, 0.05), rel=0.15)
    assert found.settled


def test_many_observations_do_not_average_away_an_error_that_the_models_share():
    def model(x):
        return {f"q_{t}": x["a"] + (0.1 + t / 500) * np.sin(9 * x["b"] * x["c"]) for t in range(10)}

    runs, observed = (
        lhdcat.sample(UNIT, 14),
        dict.fromkeys(model({"a": 0, "b": 0, "c": 0}), (0.5, 0.01)),
    )
    ten = lhdcat.calibrate(runs, model(runs), observed=observed)
    assert ten.posterior()["a"].std() > 0.75 * 0.07  # The true model leaves it this uncertain.
    assert not ten.settled
    assert "Another wave is worth it" in ten.advice


def test_nor_do_they_average_away_a_noise_that_the_results_share():
    runs = lhdcat.sample(UNIT, 60)
    noisy = runs["a"] + np.random.default_rng(0).normal(0, 0.05, 60)
    results = {f"q_{t}": noisy + t for t in range(10)}
    found = lhdcat.calibrate(runs, results, observed={f"q_{t}": (0.5 + t, 0.01) for t in range(10)})
    assert found.posterior()["a"].std() > 0.7 * 0.05  # Taken as independent, it would be 0.017.


@pytest.mark.parametrize("ground", ["runs fail", "w = worn"])
def test_ends_are_open_where_no_run_has_tested_the_ground(ground):
    variables = {"a": (0, 1), "b": (0, 1), "w": ["ok", "worn"]}
    runs = lhdcat.sample(variables, 40).to_pandas().assign(y=lambda x: x.a + 0.1 * x.b)
    if ground == "runs fail":
        runs["y"] = runs["y"].astype(object).mask(runs["a"] > 0.7, "failed")
        elsewhere = lhdcat.calibrate(runs, "y", variables, observed={"y": (0.3, 0.02)})
        assert ends(elsewhere.estimates["a"]) == pytest.approx([0.19, 0.25, 0.31], abs=0.01)
    else:
        runs = runs[runs["w"] == "ok"]
    found = lhdcat.calibrate(runs, "y", variables, observed={"y": (0.9, 0.02)})
    assert (found.estimates["a"]["P5"], found.estimates["a"]["P95"]) == (None, None)
    assert ground in found.warnings[-1]
    assert not found.settled


def test_a_forecast_that_fails_there_opens_only_its_own_ends():
    runs = lhdcat.sample(UNIT, 40)
    results = {"y": runs["a"], "z": np.where(runs["a"] < 0.6, runs["b"], np.nan)}
    found = lhdcat.calibrate(runs, results, observed={"y": (0.8, 0.02)})
    assert ends(found.estimates["a"]) == pytest.approx([0.767, 0.8, 0.833], abs=0.005)
    assert (found.forecast["z"]["P5"], found.settled) == (None, False)


def test_a_thin_curved_ridge_is_one_mode():
    runs = lhdcat.sample(UNIT, 24)
    found = lhdcat.calibrate(runs, {"y": runs["a"] + runs["b"] ** 2}, observed={"y": (0.5, 0)})
    assert found.modes == []
    assert ends(found.estimates["b"]) == pytest.approx([0.035, 0.354, 0.672], abs=0.05)


def decay(x):
    hours = np.linspace(0.5, 6, 12)
    return {f"c_{t:g}": x["dose"] * np.exp(-x["rate"] * t ** x["shape"]) + x["base"] for t in hours}


@pytest.fixture(scope="module")
def decays():
    spreads = {"dose": (10, 3), "rate": (0.4, 0.2), "shape": (1, 0.2), "base": (1, 0.4)}
    kind = {"distribution": "lognormal"}
    return lhdcat.sample({n: kind | {"mean": m, "sd": s} for n, (m, s) in spreads.items()}, 30)


@pytest.mark.parametrize("slips", [{"c_3": 0.5}, {"c_1": 0.5, "c_4": 2}, {"c_6": 1000}], ids=str)
def test_a_slip_is_a_conflict_that_names_it_though_doubt_leaves_a_sliver(decays, slips):
    true = decay({"dose": 11, "rate": 0.35, "shape": 1.05, "base": 1.1})
    observed = {name: (value * slips.get(name, 1), 0.1) for name, value in true.items()}
    found = lhdcat.calibrate(decays, decay(decays), observed=observed)
    assert (found.conflicts, found.share, found.estimates) == (list(slips), 0, {})
    assert "own doubt leaves" in found.advice
    with pytest.raises(ValueError, match=f"no posterior.*{found.conflicts[0]}"):
        found.posterior()


@pytest.mark.parametrize(
    ("name", "true", "errors"),
    [
        ("Epidemic", [0.38, 0.42, 0.15, 5e-4, 0.3, 0.7], 0),
        ("Culture", [0.43, 1.9, 0.35, 0.011, 0.14], [0] * 7 + [-1.5]),
    ],
)
def test_thirty_runs_keep_the_true_matches_of_a_steep_model(name, true, errors):
    (model,) = (each for each in TUNING if each.name == name)
    runs = lhdcat.sample(model.variables, 30, seed=0)
    made, names = model.results(np.asarray(runs))[:, :8], [f"y{at}" for at in range(8)]
    sds = 0.1 * made.std(axis=0)
    values = model.results(np.array([true]))[0, :8] + sds * errors
    observed = dict(zip(names, zip(values, sds, strict=True), strict=True))
    found = lhdcat.calibrate(runs, dict(zip(names, made.T, strict=True)), observed=observed)
    points = model.inputs(np.random.default_rng(0).random((50_000, len(true))))
    matches = points[(np.abs(model.results(points)[:, :8] - values) <= 3 * sds).all(axis=1)]
    assert len(matches) > 20
    assert found.plausible(matches).mean() >= 0.97
    assert not found.settled


def test_the_command_writes_draws_from_a_series_of_observations(shell):
    variables = {f"x{at}": {"min": 0, "max": 1} for at in range(9)}
    Path("variables.json").write_text(json.dumps(variables))
    runs = lhdcat.sample(variables, 30).to_pandas()
    runs.assign(Q_5=runs.x0, Q_10=runs.x0 + runs.x8, peak=2 * runs.x8).to_csv(
        "runs.csv", index=False
    )
    Path("observed.csv").write_text("minute,Q,sd\n5,0.4,0.02\n10,1,0.02\n")
    given = "lhdcat calibrate runs.csv --variables variables.json --observed observed.csv"
    report = shell(f"{given} -o posterior.csv --draws 300").stdout
    assert all(f"\n  {name} " in report.partition("come nearest")[2] for name in variables)
    draws = pd.read_csv("posterior.csv")
    assert list(draws) == [*variables, "Q_5", "Q_10", "peak"]
    assert (len(draws), draws["peak"].mean()) == (300, pytest.approx(1.2, abs=0.02))
    shell(f"{given} -o runs.csv", fails=True)

    shell("lhdcat select posterior.csv -n 10 -o few.csv")
    assert list(pd.read_csv("few.csv")) == list(variables)
    for table in ("few.csv", "posterior.csv"):
        made = lhdcat.run(table, lambda x: {"peak": 5 * x["x8"]})
        assert made["peak"] == pytest.approx(5 * pd.read_csv(table)["x8"].values)
    assert lhdcat.summarize("posterior.csv", made)["peak"].mean.value == pytest.approx(3, abs=0.05)


def test_nothing_is_ruled_out_where_no_run_has_been():
    runs = lhdcat.sample({"a": (0, 1), "m": stats.bernoulli(0.02)}, 20)
    found = lhdcat.calibrate(runs, {"y": runs["a"] + 1000 * runs["m"]}, observed={"y": (0.5, 0.01)})
    assert found.plausible({"a": 0.99, "m": [0, 1]}).tolist() == [False, True]
    assert found.share == pytest.approx(0.98 * 0.06 + 0.02, rel=0.05)


def test_a_conflict_says_that_untested_ground_may_hold_the_match():
    runs = lhdcat.sample({"a": (0, 1), "m": stats.bernoulli(0.02)}, 20)
    found = lhdcat.calibrate(runs, {"y": runs["a"] + 1000 * runs["m"]}, observed={"y": (1000, 1)})
    assert "No run with a result has m = 1" in found.advice


def test_two_thin_curved_ridges_keep_their_equal_shares():
    times = np.arange(1, 41)[:, None]

    def series(p, q, size, level, drift):
        return size * (np.exp(-p * times) + np.exp(-q * times)) + level + drift * times

    def likelihood(columns):
        return -np.sum((series(**columns) - series(0.06, 0.3, 1.4, 0.4, 0)) ** 2, axis=0) / 5e-5

    rates = dict.fromkeys("pq", (0.02, 0.4))
    runs = lhdcat.sample(rates | {"size": (0.5, 2), "level": (0, 1), "drift": (-0.01, 0.01)}, 20)
    chart = lhdcat.summarize(runs, {"y": runs["p"]})["y"]._tails._charts.get().thinned(2)
    for stream in map(Stream, range(12)):
        walkers = tempered(chart, cloud_around(chart, chart.body, stream), likelihood, stream)
        columns = chart.locate(walkers.scores)[2]
        assert np.mean(columns["p"] < columns["q"]) == pytest.approx(0.5, abs=0.17)
