"""Run folders that release 0.2.0 made, with a program and with a function.

It kept ID and batch from the simulator. Runs 2 and 3 were replicates, and run 4 was the user's own.
"""

import runpy
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import lhdcat

RESULTS = [0.6000000000000001, 0.24691357802469135, 0.24691357802469135, 7.25]


@pytest.fixture
def runs(bench):
    shutil.unpack_archive(Path(__file__).parents[1] / "released" / "runs-0.2.0.zip")
    return pd.read_csv("runs.csv")


def made(folder):
    return len(list(Path(folder).glob("0*")))


def test_a_programs_runs_are_recognised_and_followed_from_then_on(runs):
    def results():
        return lhdcat.run("runs.csv", lhdcat.Command("python solve.py"), folder="program")["y"]

    for table in (runs, runs.assign(note="checked"), runs.assign(y=[None, None, None, 7.25])):
        table.to_csv("runs.csv", index=False, float_format="%.15g")
        assert results().tolist() == RESULTS
        assert made("program") == 3
    runs.to_csv("runs.csv", index=False)
    Path("law.py").write_text("K = 10")
    assert results() == pytest.approx([3, 1.23456789, 1.23456789, 7.25])


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="A function is known by its bytecode.")
def test_a_functions_runs_are_recognised_and_followed_from_then_on(runs):
    solve = runpy.run_path("model.py")["solve"]
    for table in (runs, runs.round(15), runs.iloc[::-1]):
        results = lhdcat.run(table, solve, folder="function").to_pandas()
        assert results["y"].sort_index().tolist() == RESULTS
        assert made("function") == 3
    solve.__globals__["TABLE"].loc[0, "k"] = 10
    results = lhdcat.run(runs, solve, folder="function")
    assert results["y"] == pytest.approx([3, 1.23456789, 1.23456789, 7.25])


def test_a_row_that_was_edited_before_the_upgrade_is_made_again(runs):
    runs.loc[0, "x"] = 4.0
    results = lhdcat.run(runs, lhdcat.Command("python solve.py"), folder="program")
    assert results["y"].tolist() == [8, *RESULTS[1:]]
    assert made("program") == 4
