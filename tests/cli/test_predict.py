import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lhdcat


@pytest.fixture
def study(shell):
    frame = lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 20).to_pandas()
    frame.assign(y=frame.a + 3 * frame.b).to_csv("runs.csv", index=False)
    np.savetxt("X.txt", frame)
    np.savetxt("y.txt", frame.a + 3 * frame.b)
    Path("variables.csv").write_text("name,min,max\na,0,1\nb,0,1\n")


def test_the_points_keep_their_style_and_gain_three_columns(shell, study):
    Path("points.csv").write_text("case;b;a\n007;0,5;0,25\nworst;0,9;0,9\n")
    shell("lhdcat predict runs.csv --variables variables.csv --at points.csv -o out.csv")
    lines = Path("out.csv").read_text().splitlines()
    assert lines[0] == "case;b;a;y;y_low;y_high"
    assert lines[1].startswith("007;0,5;0,25;")
    table = pd.read_csv("out.csv", sep=";", decimal=",")
    assert table.y.tolist() == pytest.approx([1.75, 3.6], abs=1e-3)
    assert ((table.y_low < table.y) & (table.y < table.y_high)).all()


def test_files_with_no_header_and_no_variables(shell, study):
    Path("points.txt").write_text("0.25 0.5\n0.5 0.5\n")
    printed = shell("lhdcat predict X.txt y.txt --at points.txt").stdout
    assert pd.read_csv(io.StringIO(printed), sep=" ").y.tolist() == pytest.approx([1.75, 2], 1e-3)


def test_a_column_of_the_points_can_be_named(shell, study):
    Path("points.csv").write_text("first,b\n0.25,0.5\n")
    line = "lhdcat predict runs.csv --result y --at points.csv"
    assert "'a'" in shell(line, fails=True).stderr
    table = pd.read_csv(io.StringIO(shell(f"{line} --column first=a").stdout))
    assert table.y[0] == pytest.approx(1.75, abs=1e-3)


def test_the_points_own_results_are_kept(shell, study):
    Path("points.csv").write_text("a,b,y\n0.25,0.5,99\n")
    line = "lhdcat predict runs.csv --result y --at points.csv"
    table = pd.read_csv(io.StringIO(shell(line).stdout))
    assert (table.y[0], table.y_given[0]) == pytest.approx((1.75, 99), abs=1e-3)
    assert "would overwrite" in shell(f"{line} -o points.csv", fails=True).stderr


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
def test_a_point_outside_the_runs_is_open_and_marked(shell, study, output):
    Path("points.csv").write_text("a,b\n0.25,0.5\n1.5,0.5\n")
    shell(f"lhdcat predict runs.csv --variables variables.csv --at points.csv -o {output}")
    table = pd.read_csv(output) if output == "out.csv" else pd.read_excel(output, engine="openpyxl")
    assert table.y_outside.tolist() == [False, True]
    assert (table.y_low[1], table.y_high[1]) == (-np.inf, np.inf)
    assert table.y_high[0] - table.y_low[0] < 0.01


def test_an_old_mark_is_not_left_beside_a_new_prediction(shell, study):
    Path("points.csv").write_text("a,b,y,y_low,y_high,y_outside\n0.25,0.5,9,-inf,inf,True\n")
    printed = shell("lhdcat predict runs.csv --variables variables.csv --at points.csv").stdout
    assert pd.read_csv(io.StringIO(printed)).y_outside.tolist() == [False]


@pytest.mark.parametrize(
    ("points", "message"), [("a,b\n0,0\n1,1\n0,1\n", "over the limit"), ("a,b\n0,x\n", "'x'")]
)
def test_bad_points_are_refused_before_any_fit(shell, study, monkeypatch, points, message):
    monkeypatch.setattr("lhdcat.api.emulator.MOST_PREDICTIONS", 2)
    monkeypatch.setattr("lhdcat.api.emulate.on_all_cores", lambda *_: pytest.fail("It fitted."))
    Path("points.csv").write_text(points)
    line = "lhdcat predict runs.csv --variables variables.csv --at points.csv"
    assert message in shell(line, fails=True).stderr
