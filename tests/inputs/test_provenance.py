"""`extend` carries on the study that a provenance records."""

import json
from pathlib import Path

import numpy as np
import pytest

import lhdcat
from lhdcat.api.outcomes import read_study
from lhdcat.sampling.sample import model_of

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
VARIABLES = {"a": (0, 1), "b": {"distribution": "lognormal", "mean": 5, "sd": 2}}
KEYS = ("criterion", "jitter", "means", "correlation_method", "correlation_kind")


def stored(**options):
    runs = lhdcat.sample(VARIABLES, 30, correlation={("a", "b"): 0.7}, **options)
    runs.save("runs.csv")
    Path("how.json").write_text(json.dumps(runs.provenance))
    return runs


def options_of(record):
    return {key: record[key] for key in KEYS}


def new_correlation(whole, first="a", second="b"):
    half = len(whole) // 2
    return np.corrcoef(whole[first][half:], whole[second][half:])[0, 1]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"means": True, "criterion": "uniform"},
        {"jitter": True, "correlation_method": "iman-conover", "correlation_kind": "spearman"},
    ],
)
def test_a_file_and_its_provenance_are_extended_as_the_sample_is(options, shell):
    old = stored(**options)
    whole = lhdcat.extend("runs.csv", 30, variables="how.json")
    assert np.asarray(whole) == pytest.approx(np.asarray(lhdcat.extend(old, 30)))
    assert new_correlation(whole) == pytest.approx(0.7, abs=0.1)
    assert options_of(whole.provenance) == options_of(old.provenance)
    whole.save("expected.csv")
    printed = shell("lhdcat extend runs.csv --add 30 --variables how.json").stdout
    assert printed == Path("expected.csv").read_text()


def test_options_that_are_given_win(shell):
    stored(means=True, criterion="uniform")
    Path("rho.csv").write_text("a,b,0.6\n")
    line = "lhdcat extend runs.csv --add 30 --variables how.json --provenance next.json"
    shell(f"{line} --jitter -c simulation --correlation rho.csv")
    record = json.loads(Path("next.json").read_text())
    assert (record["criterion"], record["jitter"], record["means"]) == ("simulation", True, False)
    assert record["correlation"][0]["target"] == 0.6


def test_a_provenance_given_as_the_correlation_brings_its_kind_and_method(shell):
    old = stored(correlation_method="iman-conover", correlation_kind="spearman")
    whole = lhdcat.extend("runs.csv", 30, variables=VARIABLES, correlation="how.json")
    assert options_of(whole.provenance) == options_of(old.provenance)


def test_sample_takes_the_kind_of_a_recorded_correlation(shell):
    stored(correlation_kind="spearman")
    runs = lhdcat.sample(VARIABLES, 30, correlation="how.json")
    assert runs.provenance["correlation_kind"] == "spearman"


def test_sample_applies_the_correlation_of_a_provenance_and_names_what_it_leaves(shell, caplog):
    old = stored(means=True, correlation_kind="spearman")
    runs = lhdcat.sample("how.json", 30)
    assert options_of(runs.provenance) == options_of(old.provenance) | {"means": False}
    assert runs.correlations[0].achieved == pytest.approx(0.7, abs=0.05)
    assert "means=True" in caplog.text


@pytest.mark.parametrize(("name", "method"), [("nataf", "nataf"), ("reordered", "iman-conover")])
def test_a_released_provenance(name, method):
    whole = lhdcat.extend(RELEASED / f"{name}.csv", 20, variables=RELEASED / f"{name}.json")
    assert (whole.design.criterion, whole.provenance["correlation_method"]) == ("uniform", method)
    assert new_correlation(whole, "load", "modulus") == pytest.approx(0.7, abs=0.15)


def test_a_damaged_option_is_named(shell):
    record = stored().provenance | {"means": "no"}
    Path("how.json").write_text(json.dumps(record))
    error = shell("lhdcat extend runs.csv --add 5 --variables how.json", fails=True).stderr
    assert "how.json: means cannot be 'no'" in error


def test_a_sample_keeps_its_correlation_when_its_variables_are_given_again(shell):
    old = stored()
    again = lhdcat.extend(old, 30, variables=VARIABLES)
    assert new_correlation(again) == pytest.approx(0.7, abs=0.1)
    assert lhdcat.extend(old, 30, variables={"a": (0, 1)}).correlations == []


def test_a_design_that_has_since_been_improved_gets_a_note(shell, caplog):
    record = lhdcat.sample(VARIABLES, 30, seed=0).provenance
    older = record | {"design_id": "0123456789abcdef"}
    for provenance, n, seed in [(record, 30, 0), (older, 31, 0), (older, 30, None)]:
        lhdcat.sample(provenance, n, seed=seed)
    assert "not the recorded ones" not in caplog.text
    lhdcat.sample(older, 30, seed=0)
    assert f"0123456789abcdef, and lhdcat now has {record['design_id']}" in caplog.text


def test_every_verb_settles_the_same_study_from_a_sample_and_from_its_provenance(shell):
    old = stored(correlation_method="iman-conover", correlation_kind="spearman")
    for runs, variables in [(old, None), (old, VARIABLES), ("runs.csv", "how.json")]:
        model, _ = read_study(runs, {"y": old["a"]}, variables)
        extended = model_of(lhdcat.extend(runs, 30, variables=variables))
        for each in (model.dependence, extended.dependence):
            assert (each.method, each.kind) == ("iman-conover", "spearman")


@pytest.mark.parametrize("again", [None, "v.csv", "./v.csv"])
def test_the_variables_own_correlation_applies_whether_or_not_it_is_given_again(shell, again):
    Path("v.csv").write_text("name,min,max\na,0,1\nb,0,1\n\n[correlation]\na,b,0.7\n")
    assert lhdcat.sample("v.csv", 20, correlation=again).correlations[0].target == 0.7
