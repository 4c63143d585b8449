"""Which rows are run, and which results stand."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lhdcat

NAN = math.nan


@pytest.fixture
def seen(bench):
    return []


@pytest.fixture
def run(seen):
    def run(table, factor=2, **options):
        def double(values):
            seen.append(values)
            return {"y": factor * math.sqrt(values["x"]) ** 2, "x": values["x"]}

        seen.clear()
        results = lhdcat.run(table, double, folder="kept", **options)
        return {name: pytest.approx(list(each), nan_ok=True) for name, each in results.items()}

    return run


def test_rows_with_results_from_any_tool_are_not_run(bench, run, seen):
    bench.table("x,y,remark", "0.5,7,", "1.5,,", "2.5,did not converge,")
    assert run("runs.csv") == {"y": [7, 3, NAN]}
    assert seen == [{"x": 1.5}]
    assert run("runs.csv", retry_failed=True) == {"y": [7, 3, 5]}
    assert seen == [{"x": 2.5}]


def test_a_column_with_gaps_is_not_taken_for_the_result(bench, run, caplog):
    bench.table("x,measured", "0.5,7", "1.5,")
    assert run("runs.csv") == {"y": [1, 3]}
    assert "no value of 'measured' in run 2." in caplog.text


def test_an_input_that_is_taken_for_the_results_is_named_with_the_cure(bench, run, caplog):
    bench.table("x,load", "0.5,7", "1.5,NaN")
    run("runs.csv")
    assert "Nothing was run, since 'load' was taken for the results. If it is an" in caplog.text


def test_bookkeeping_order_and_results_make_no_run_again(run, seen):
    run({"x": [5, 1], "z": [0.5, 0.5]})
    more = {"run": [1, 2, 3], "z": [0.5] * 3, "x": [1.0, 5.0, 2.5], "batch": [1, 1, 2]}
    assert run(more | {"aim": [None, None, "y > 3"]}) == {"y": [2, 10, 5]}
    assert seen == [{"z": 0.5, "x": 2.5}]
    assert run(more | {"y": [2, 10, 5], "remark": ["a", "b", "c"]}) == {"y": [2, 10, 5]}
    assert not seen


def test_a_result_is_stale_after_an_edit_of_its_row_or_its_simulator(run, seen):
    run({"x": [5.5, 1.5]})
    assert run({"x": [5.5, 4.5], "y": [11, 3]}) == {"y": [11, 9]}
    assert run({"x": [5.5, 1.5], "y": [11, 3]}, factor=4) == {"y": [22, 6]}
    assert seen == [{"x": 5.5}, {"x": 1.5}]


def test_the_users_own_corrections_stand(run, seen):
    run({"x": [5.5, 1.5, 2.5]})
    assert run({"x": [5.5, 1.5, 2.5], "y": [11, 99, "failed"]}) == {"y": [11, 99, NAN]}
    assert not seen


def test_equal_rows_are_each_a_run(run, seen):
    run({"x": [1.5, 1.5]})
    assert len(seen) == 2
    run({"x": [1.5, 1.5, 1.5]})
    assert len(seen) == 1


def test_another_studys_result_may_be_this_ones_variable(run):
    run({"x": [1.5]})
    results = lhdcat.run({"x": [0.5], "y": [4.5]}, lambda v: v["x"] + v["y"], folder="kept")
    assert results == {"result": [5]}


def test_a_complete_table_is_not_overwritten(run):
    with pytest.raises(lhdcat.SimulatorError, match="which the row has already"):
        run({"x": [5.5, 1.5], "y": [0.1, 0.2]})


def test_a_number_in_doubt_is_refused(bench, run):
    bench.table("x,z", '"1,234",2')
    with pytest.raises(ValueError, match="line 2, column 'x': '1,234' could mean"):
        run("runs.csv")


def test_only_some_runs_are_made(run):
    assert run({"x": [5.5, 1.5, 2.5]}, only=2) == {"y": [NAN, 3, NAN]}


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, lambda c: pd.DataFrame(c).to_dict("records")])
def test_values_are_plain(run, seen, kind):
    run(kind({"x": np.array([1.5]), "n": np.array([3]), "steel": ["S355"]}))
    assert [(each, type(each)) for each in seen[0].values()] == [
        (1.5, float),
        (3, int),
        ("S355", str),
    ]


def test_a_table_keeps_its_rows_and_style(bench, shell):
    rows = ["# Pump study", "Nr;x;Sorte", "1;0,50;grün", "2;1,25;b"]
    Path("runs.csv").write_bytes("".join(f"{row}\r\n" for row in rows).encode("cp1252"))
    shell("lhdcat run runs.csv -o runs.csv -- echo {{x}}")
    rows = [rows[0], "Nr;x;Sorte;result", "1;0,50;grün;0,5", "2;1,25;b;1,25"]
    assert Path("runs.csv").read_bytes().decode("cp1252").split("\r\n") == [*rows, ""]


def test_extend_and_run_take_turns_on_one_file(bench, shell):
    bench.table("name,min,max", "a,0,1", "b,0,1", name="variables.csv")
    bench.script("""awk -v a=$1 -v b=$2 'BEGIN { print "y =", (a < 0.1 ? "nan" : a + b) }'""")
    shell("lhdcat sample variables.csv -n 8 --run-column run -o runs.csv")
    for size in (8, 16, 24):
        if size > 8:
            shell("lhdcat extend runs.csv --add 8 --variables variables.csv -o runs.csv")
        notes = shell("lhdcat run runs.csv -o runs.csv -- sim.sh {{a}} {{b}}").stderr
        assert "placeholder" not in notes
        assert len(bench.finished()) == size
    a, b, y = (bench.column(name, "runs.csv") for name in "aby")
    assert "failed" in y
    for first, second, result in zip(map(float, a), map(float, b), y, strict=True):
        assert result == "failed" if first < 0.1 else abs(float(result) - first - second) < 1e-5
    assert "failed" in shell("lhdcat summarize runs.csv --variables variables.csv").stdout
