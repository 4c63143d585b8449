"""Runs aimed at a threshold, their mark, and the small probability that they settle."""

import pickle

import numpy as np
import pytest
from scipy import stats

import lhdcat

NORMAL = stats.norm()
VARIABLES = {"a": NORMAL, "b": NORMAL, "c": (0, 1)}
LIMIT = 5 * NORMAL.isf(1e-6)


def load(runs):
    return 3 * runs["a"] + 4 * runs["b"]


def aimed(runs, simulate, batches=1, **aim):
    for _ in range(batches):
        runs = lhdcat.extend(runs, 10, results={"y": simulate(runs)}, **aim)
    return runs


def summary_of(runs, simulate):
    return lhdcat.summarize(runs, {"y": simulate(runs)}, quiet=True)["y"]


def holds(estimate, truth, within=1.5):
    return truth / within < estimate.low <= truth <= estimate.high < truth * within


@pytest.fixture(scope="module")
def first():
    return lhdcat.sample(VARIABLES, 20)


@pytest.fixture(scope="module")
def more(first):
    return aimed(first, load, 2, above=LIMIT)


@pytest.fixture(scope="module")
def result(more):
    return summary_of(more, load)


def test_one_in_a_million_with_its_design_point_and_drivers(result):
    tail = result.tail(above=LIMIT)
    assert holds(tail.probability, 1e-6, 1.1)
    assert not tail.probability.is_bound
    assert [tail.likeliest[name] for name in "abc"] == pytest.approx([2.852, 3.803, 0.5], abs=0.05)
    assert tail.drivers == pytest.approx({"a": 0.36, "b": 0.64, "c": 0}, abs=0.03)
    assert "not needed" in tail.advice
    assert result.probability(below=LIMIT).low == 1 - tail.probability.high
    assert result.to_dict(above=LIMIT)["probabilities"][0]["drivers"] == tail.drivers


def test_without_aimed_runs_it_is_a_bound_and_says_how_to_aim(first):
    tail = summary_of(first, load).tail(above=LIMIT)
    assert tail.probability.is_bound
    assert tail.drivers is None
    assert "extend --above" in tail.advice


def test_a_threshold_that_no_run_crosses_keeps_the_bound_of_the_fair_runs(result):
    tail = result.tail(below=-1.5 * LIMIT)
    assert tail.probability.is_bound
    assert tail.probability.high > 0.1
    assert "No run is below" in tail.advice


def test_aimed_runs_leave_the_other_estimates_fair(result):
    assert result.mean.low < 0 < result.mean.high
    assert result.sd.low < 5 < result.sd.high
    assert not result.warnings


def test_with_no_model_the_mean_is_that_of_the_fair_runs(more):
    noise = np.random.default_rng(0).normal(size=40) + 100 * more.aimed
    found = lhdcat.summarize(more.to_pandas(), {"y": noise}, quiet=True)["y"]
    assert found.mean.value == pytest.approx(noise[:20].mean())


def test_a_lost_mark_is_noticed(more):
    found = lhdcat.summarize(more.rows(), {"y": load(more)}, VARIABLES, quiet=True)["y"]
    assert any("named aim" in warning for warning in found.warnings)
    assert found.mean.low < 0 < found.mean.high


def test_the_mark_goes_to_files_and_frames_but_not_to_a_simulator(first, more, tmp_path):
    assert more.aimed.tolist() == [False] * 20 + [True] * 20
    assert not first.aimed.any()
    assert not more.latin
    assert more.names == list(more.rows()[0]) == ["a", "b", "c"]
    assert (np.asarray(more)[:20] == np.asarray(first)).all()
    assert more.to_pandas()["aim"].notna().tolist() == more.aimed.tolist()
    assert pickle.loads(pickle.dumps(more)).aimed.sum() == 20
    for suffix in ("csv", "xlsx", "json"):
        more.save(path := tmp_path / f"runs.{suffix}")
        again = lhdcat.summarize(path, {"y": load(more)}, VARIABLES, quiet=True)
        assert "20 aimed runs" in again["y"].to_dict()["basis_note"]


def test_fair_runs_added_later_fill_the_strata_of_the_fair_ones(first, more):
    later = lhdcat.extend(more, 20)
    assert later.aimed.tolist() == [False] * 20 + [True] * 20 + [False] * 20
    assert (np.asarray(later)[~later.aimed] == np.asarray(lhdcat.extend(first, 20))).all()


def test_the_same_table_gives_the_same_batch(first, more):
    again = aimed(first.rows(), lambda _: load(first), variables=VARIABLES, above=LIMIT)
    assert (np.asarray(again) == np.asarray(more)[:30]).all()


def test_a_summary_pickles_before_it_is_asked(more):
    named = {"a": {"mean": 0, "sd": 1, "distribution": "normal"}, "b": NORMAL, "c": (0, 1)}
    summary = lhdcat.summarize(more, {"y": load(more)}, named)
    assert holds(pickle.loads(pickle.dumps(summary))["y"].probability(above=LIMIT), 1e-6)


def test_a_summary_of_lambdas_pickles_with_what_it_was_asked(more):
    variables = VARIABLES | {"c": lambda share: share}
    found = lhdcat.summarize(more, {"y": load(more)}, variables)["y"]
    asked = found.probability(above=LIMIT)
    loaded = pickle.loads(pickle.dumps(found))
    assert holds(asked, 1e-6)
    assert loaded.probability(above=LIMIT) == asked
    assert "pickled" in loaded.tail(above=LIMIT - 1).advice


def test_a_margin_that_is_positive_in_every_run_can_cross_zero():
    def margin(runs):
        return np.exp(0.5 * runs["a"] + 0.2 * runs["b"]) - 0.12

    runs = lhdcat.sample({"a": NORMAL, "b": NORMAL}, 20)
    assert margin(runs).min() > 0
    found = summary_of(aimed(runs, margin, 2, below=0), margin).probability(below=0)
    assert holds(found, NORMAL.cdf(np.log(0.12) / 0.29**0.5))


def test_correlation_a_constraint_and_labels_together():
    def simulate(runs):
        return runs["a"] + runs["b"] + 1.5 * (runs["w"] == "worn") + 0 * runs["c"]

    variables = VARIABLES | {"w": {"values": ["ok", "worn"], "weights": [0.8, 0.2]}, "d": (0, 1)}
    runs = lhdcat.sample(variables, 20, correlation={("a", "b"): 0.5}, constraints="c + d == 1")
    runs = aimed(runs, simulate, 2, above=7.5)
    assert runs["c"] + runs["d"] == pytest.approx(1)
    tail = summary_of(runs, simulate).tail(above=7.5)
    assert holds(tail.probability, 0.8 * NORMAL.sf(7.5 / 3**0.5) + 0.2 * NORMAL.sf(6 / 3**0.5))
    assert tail.likeliest["w"] == "worn"


def test_noise_counts_towards_the_probability():
    def simulate(runs):
        return load(runs) + np.random.default_rng(0).normal(0, 3, len(runs))

    found = summary_of(aimed(lhdcat.sample(VARIABLES, 60), simulate, 2, above=19), simulate)
    estimate, truth = found.probability(above=19), NORMAL.sf(19 / np.hypot(5, 3))
    assert estimate.low < truth < estimate.high
    assert truth / 2 < estimate.value < 2 * truth  # Without the noise, it is an eighth.


def test_a_batch_keeps_away_from_pending_runs_and_few_values_are_not_repeated():
    def simulate(runs):
        return [a * b for a, b in zip(runs["a"][:12], runs["b"][:12], strict=True)]

    dice = {name: {"distribution": "integer", "min": 1, "max": 6} for name in "ab"}
    runs = aimed(lhdcat.sample(dice, 12), simulate, above=24.5)
    runs = aimed(runs, lambda runs: simulate(runs) + [None] * 10, above=24.5)
    assert len(np.unique(np.asarray(runs), axis=0)) == 32
    with pytest.raises(ValueError, match="only 4 points"):
        aimed(runs, lambda runs: simulate(runs) + [None] * 20, above=24.5)


def test_batches_turn_away_from_where_runs_fail_and_the_summary_says_so():
    def simulate(runs):
        return np.where(runs["a"] > 2.6, np.nan, load(runs) + np.sin(2 * runs["a"]))

    # Later runs feel for the edge, and rounding decides how many of them step just over it.
    studies = [
        aimed(lhdcat.sample(VARIABLES, 20, seed=seed), simulate, 3, above=20)
        for seed in (None, 31, 32, 33)
    ]
    failed = np.isnan([simulate(runs) for runs in studies])
    assert (failed[:, 20:30].sum(axis=1) > 2).all()
    assert failed[:, 40:].sum(axis=1).mean() <= 2
    for runs, lost in zip(studies, failed, strict=True):
        assert runs["a"][30:].max() < runs["a"][:30][lost[:30]].min() + 0.1
    assert "no result for" in summary_of(studies[0], simulate).tail(above=20).advice


def test_so_do_the_runs_that_an_exact_model_has_no_use_for(first):
    def simulate(runs):
        return np.where(runs["c"] > 0.6, np.nan, load(runs))

    runs = aimed(first, simulate, 2, above=LIMIT)
    assert np.isnan(simulate(runs))[20:].sum() <= 2


def test_the_summary_owns_up_to_a_fair_run_that_failed_too(more):
    def simulate(runs):
        return np.where(np.arange(40) == 3, np.nan, load(runs))

    assert "no result for 1 run," in summary_of(more, simulate).tail(above=LIMIT).advice


def test_a_result_that_is_cut_off_at_the_threshold_gets_no_model_estimate(more):
    def spill(runs):
        return np.maximum(load(runs) - LIMIT, 0)

    tail = summary_of(more, spill).tail(above=0)
    assert tail.probability.low <= 1e-6 <= tail.probability.high
    assert "step" in tail.advice
    with pytest.raises(ValueError, match="cannot place such a step"):
        aimed(more, spill, above=0)


def test_scouts_find_a_way_to_fail_that_no_fair_run_hints_at():
    def simulate(runs):
        return runs["a"] + runs["b"] + 10 * (runs["w"] == "broken")

    rare = {"values": ["ok", "broken"], "weights": [1 - 2e-5, 2e-5]}
    runs = aimed(lhdcat.sample({"a": NORMAL, "b": NORMAL, "w": rare}, 20), simulate, 2, above=6.5)
    truth = NORMAL.sf(6.5 / 2**0.5) + 2e-5 * NORMAL.cdf(3.5 / 2**0.5)
    assert holds(summary_of(runs, simulate).probability(above=6.5), truth)


def test_a_count_is_strictly_above_its_threshold(first):
    def count(runs):
        return np.rint(load(runs))

    found = summary_of(aimed(first, count, 2, above=18), count).probability(above=18)
    assert holds(found, NORMAL.sf(18.5 / 5))
    assert found.value == pytest.approx(NORMAL.sf(18.5 / 5), rel=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give above, below or observed"),
        ({"above": 1, "below": 0}, "one aim"),
        ({"above": 1, "batches": 2}, "batches cannot be used with above"),
        ({"above": np.nan}, "finite"),
        ({"above": 1, "add": 501}, "limit of 500"),
        ({"above": 1, "results": {"y": np.ones(20)}}, "same in every run"),
        ({"above": 1, "results": {"y": range(20), "z": range(20)}}, "Name one"),
        ({"above": 1, "results": {"y": [1, 2, 3] + [None] * 17}}, "Too few runs"),
    ],
)
def test_refusals(first, options, message):
    with pytest.raises(ValueError, match=message):
        lhdcat.extend(first, **{"add": 5, "results": {"y": load(first)}} | options)


def test_aiming_needs_the_variables_and_the_name_of_its_column(first):
    table = {name: first[name] for name in first} | {"y": load(first)}
    with pytest.raises(ValueError, match=r"distributions\. Give them \(--variables\)"):
        lhdcat.extend(table, 5, results="y", above=1)
    with pytest.raises(ValueError, match="Rename yours"):
        lhdcat.extend(table | {"aim": first["c"]}, 5, variables=VARIABLES, results="y", above=1)
