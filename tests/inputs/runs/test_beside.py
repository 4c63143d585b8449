"""The provenance travels beside its table."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import lhdcat
from lhdcat.api.outcomes import read_study
from lhdcat.inputs.runs.reading import read_table

VARIABLES = {
    "a": (0, 1),
    "b": {"distribution": "lognormal", "mean": 5, "sd": 2},
    "wood": ["ash", "oak"],
}
BESIDE = Path("runs.csv.provenance.json")
RELEASED = Path(__file__).parents[2] / "released" / "0.1.0"


@pytest.fixture(scope="module")
def runs():
    return lhdcat.sample(VARIABLES, 30, correlation={("a", "b"): 0.6})


@pytest.fixture
def frame(shell, runs):
    """The saved runs, to which a spreadsheet has added a result."""
    runs.save("runs.csv", run_column="Lfd")
    frame = pandas.read_csv("runs.csv").assign(y=lambda f: f["a"] + f["b"])
    frame.to_csv("runs.csv", index=False)
    return frame


def test_it_has_a_format_and_each_columns_role(frame):
    record = json.loads(BESIDE.read_text())
    assert record["format"] == 2
    assert record["columns"] == {"Lfd": "bookkeeping", **dict.fromkeys(VARIABLES, "input")}


def test_every_command_needs_only_the_table(shell, frame):
    Path("at.csv").write_text("a,b,wood\n0.5,4,oak\n")
    Path("seen.csv").write_text("name,value,sd\ny,6,0.5\n")
    shell("lhdcat run runs.csv -o runs.csv --read 'z=(\\S+)' -- echo {{b}}")
    report = json.loads(shell("lhdcat summarize runs.csv --json").stdout)
    assert list(report) == ["y", "z"]
    assert report["y"]["mean"]["value"] == pytest.approx(5.5, abs=0.02)
    assert "y_low" in shell("lhdcat predict runs.csv --at at.csv").stdout
    shell("lhdcat calibrate runs.csv --observed seen.csv")
    shell("lhdcat extend runs.csv --add 30 -o runs.csv")
    new = pandas.read_csv("runs.csv")[30:]
    assert new["a"].corr(new["b"]) == pytest.approx(0.6, abs=0.12)
    assert new[["y", "z"]].isna().all(axis=None)
    assert new["Lfd"].tolist() == list(range(31, 61))
    assert json.loads(BESIDE.read_text())["columns"]["z"] == "result"
    shell("lhdcat select runs.csv -n 5 -o few.csv")
    assert read_table("few.csv").variables == read_table("runs.csv").variables != {}
    assert not list(Path().glob("runs*.1.*"))


@pytest.mark.parametrize("name", ["runs.xlsx", "runs.json", "runs.npy", "runs.txt"])
def test_constraints_travel_with_every_format(shell, name):
    parts = dict.fromkeys("abc", (0, 1))
    lhdcat.sample(parts, 8, constraints="a + b + c == 1").save(name, run_column="run")
    more = lhdcat.extend(name, 4)
    assert more["a"] + more["b"] + more["c"] == pytest.approx(np.ones(12))


@pytest.mark.parametrize(
    "edit",
    [
        lambda f: f.sort_values("y"),
        lambda f: f.round(1),
        lambda f: f[25:28],
        lambda f: pandas.concat([f, f.assign(a=f["a"] / 2)]),
        lambda f: f.assign(note="fine")[["y", "wood", "note", "b", "a"]],
        lambda f: f.rename(columns=str.upper),
    ],
)
def test_a_table_may_be_edited(frame, edit):
    edit(frame).to_csv("runs.csv", index=False)
    model, outcomes = read_study("runs.csv")
    assert (model.dependence.names, len(outcomes.results)) == (["a", "b"], 1)


@pytest.mark.parametrize(
    "edit",
    [
        lambda f: f.set_axis(list("nopqy"), axis=1),
        lambda f: f.drop(columns="b"),
        lambda f: f.assign(b=f["b"] * 1000),
        lambda f: lhdcat.sample(VARIABLES, 30).to_pandas().assign(y=f["y"]),
    ],
)
def test_another_table_is_an_error_that_names_both_files(frame, edit):
    edit(frame).to_csv("runs.csv", index=False)
    for call in (lhdcat.summarize, lambda path: lhdcat.extend(path, 2)):
        with pytest.raises(ValueError, match=f"runs.csv is not the table that {BESIDE} describes"):
            call("runs.csv")


def test_given_variables_come_first_and_the_recorded_correlation_still_holds(frame):
    model, _ = read_study("runs.csv", None, VARIABLES | {"a": (0, 2)})
    assert (model.variables[0].law.bounds, model.dependence.names) == ((0, 2), ["a", "b"])
    frame.assign(b=frame["b"] * 1000).to_csv("runs.csv", index=False)
    assert read_study("runs.csv", None, VARIABLES)[0].dependence is None


def test_a_header_that_a_flag_renamed_is_remembered(shell, frame):
    frame.rename(columns={"b": "b [mm]"}).to_csv("runs.csv", index=False)
    assert '--column "b [mm]=b"' in shell("lhdcat summarize runs.csv", fails=True).stderr
    shell('lhdcat extend runs.csv --add 2 --column "b [mm]=b" -o more.csv')
    assert list(read_study("more.csv")[1].inputs) == list(VARIABLES)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "[]", "is no provenance"),
        (lambda text: text.replace('"format": 2', '"format": 3'), "later release"),
        (lambda text: text.replace('"input"', '"inptu"'), "columns cannot be"),
        (lambda text: text.replace('"first"', '"frist"'), "correlation cannot be"),
        (
            lambda text: text.replace('"a": "', '"a": "x ').replace("x input", "input"),
            "runs cannot",
        ),
        (lambda text: text.replace("lognormal", "zzz"), "zzz"),
    ],
)
def test_a_damaged_provenance_is_named(frame, change, says):
    BESIDE.write_text(change(BESIDE.read_text()))
    with pytest.raises(ValueError, match=f"{BESIDE}.*{says}"):
        read_study("runs.csv")


def test_a_provenance_of_format_1_serves_beside_its_table(shell):
    shutil.copy(RELEASED / "nataf.csv", "runs.csv")
    shutil.copy(RELEASED / "nataf.json", BESIDE)
    assert lhdcat.extend("runs.csv", 2).correlations[0].target == 0.7


def test_a_variable_that_was_a_function_must_be_given_again(shell):
    (runs := lhdcat.sample({"a": lambda p: p**2, "b": (0, 1)}, 8)).save("runs.csv")
    model, outcomes = read_study("runs.csv", {"y": runs["a"]})
    assert (model, list(outcomes.inputs)) == (None, ["a", "b"])
    with pytest.raises(ValueError, match="give the variables again"):
        lhdcat.extend("runs.csv", 2)


def test_another_studys_table_is_moved_aside_with_its_provenance(frame):
    before = BESIDE.read_bytes()
    lhdcat.sample({"c": (0, 1)}, 5).save("runs.csv")
    assert Path("runs.1.csv.provenance.json").read_bytes() == before
    assert list(read_table("runs.csv").variables) == ["c"]
    assert len(os.listdir()) == 4


def test_a_sorted_table_is_extended_in_place_with_nothing_left_over(shell, frame):
    frame.sort_values("y").round(3).to_csv("runs.csv", index=False)
    shell("lhdcat extend runs.csv --add 2 -o runs.csv")
    assert sorted(os.listdir()) == ["runs.csv", BESIDE.name]


KILLED = """
import os, signal, sys, lhdcat
from pathlib import Path

runs, left, rename = lhdcat.sample({"c": (0, 1), "d": (0, 1)}, 5), int(sys.argv[1]), Path.replace

def dying(self, target):
    global left
    if (left := left - 1) < 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return rename(self, target)

Path.replace = dying
runs.save("runs.csv")
"""


@pytest.mark.parametrize("renamings", [1, 2, 3, 4])
def test_a_process_that_dies_between_the_files_loses_neither_and_mispairs_none(frame, renamings):
    old = {Path("runs.csv").read_bytes(), BESIDE.read_bytes()}
    command = [sys.executable, "-c", KILLED, str(renamings)]
    assert subprocess.run(command, check=False).returncode == -signal.SIGKILL
    assert old <= {path.read_bytes() for path in Path().glob("runs*")}
    if Path("runs.csv").exists():
        table = read_table("runs.csv")
        assert set(table.variables) <= set(table.names)


def test_a_table_that_cannot_be_written_leaves_the_old_pair(shell, runs):
    lhdcat.sample({"c": (0, 1)}, 5).save("runs.npy")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(ValueError, match="wood"):
        runs.save("runs.npy")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("is_same_study", [True, False])
def test_no_moment_of_writing_pairs_a_table_with_anothers_provenance(
    frame, monkeypatch, is_same_study
):
    """Files change only by being renamed, so a kill leaves what one of the renamings did."""
    new = lhdcat.extend("runs.csv", 4) if is_same_study else lhdcat.sample(VARIABLES, 34)
    rename, seen = Path.replace, set()

    def watched(self, target):
        rename(self, target)
        if Path("runs.csv").exists():
            has_correlation = BESIDE.exists() and "nataf" in BESIDE.read_text()
            seen.add((len(pandas.read_csv("runs.csv")), BESIDE.exists(), has_correlation))

    monkeypatch.setattr(Path, "replace", watched)
    new.save("runs.csv")
    if is_same_study:
        assert seen == {(30, True, True), (34, True, True)}
    else:
        assert seen == {(30, False, False), (34, False, False), (34, True, False)}


def test_what_vouches_for_the_results_is_handed_on(shell, frame):
    made = [{"results": ["y"], "inputs": ["a"], "runs": "0a 1b"}]
    read_table("runs.csv").write(Path("runs.csv"), roles={}, made=made)
    lhdcat.extend(lhdcat.extend("runs.csv", 2), 2).save("more.csv")
    shell("lhdcat select more.csv -n 5 -o few.csv")
    assert read_table("few.csv").provenance.record["made"] == made
