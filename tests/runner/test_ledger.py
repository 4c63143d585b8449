"""Which rows are run, and which results stand."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lhdcat

NAN = math.nan


def replace_in_table(old, new):
    Path("runs.csv").write_text(Path("runs.csv").read_text().replace(old, new))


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


@pytest.mark.parametrize("cell", ["", "NaN", "(0.5)", "about 1250"])
def test_a_gap_in_an_input_is_an_error_that_names_the_cell(bench, run, seen, shell, cell):
    bench.table("x,load", "0.5,7", f"1.5,{cell}", "2.5,8")
    with pytest.raises(ValueError, match=r"line 3, column 'load': .* load=ignore"):
        run("runs.csv")
    assert seen == ([] if cell else [{"x": 1.5}])  # Only a run tells a blank from a result's.
    error = shell("lhdcat run runs.csv --read 'y=(.+)' -- echo {{x}}", fails=True).stderr
    assert "line 3, column 'load'" in error
    assert not Path("lhdcat-runs").exists()
    bench.table("x,load", "0.5,7", "1.5,9")
    run("runs.csv")
    assert seen == [{"x": 0.5, "load": 7}, {"x": 1.5, "load": 9}]


@pytest.mark.parametrize("name", ["batch", "ID", "order"])
def test_every_column_that_is_no_result_reaches_the_simulator(run, seen, name):
    run({name: [1, 2, 3], "x": [0.5, 1.5, 2.5]})
    assert [each[name] for each in seen] == [1, 2, 3]


def test_the_provenance_says_which_columns_are_inputs(bench, run, seen):
    lhdcat.sample({"x": (0, 1), "order": [1, 2], "mesh": ["1.1", "1.10"]}, 4).save("runs.csv")
    lines = Path("runs.csv").read_text().splitlines()
    bench.table(f"{lines[0]},cost", *(f"{line},{at or ''}" for at, line in enumerate(lines[1:])))
    run("runs.csv")
    assert [list(each) for each in seen] == [["x", "order", "mesh"]] * 4
    assert {each["mesh"] for each in seen} == {"1.1", "1.10"}


def test_labels_and_truths_are_sent_as_written(bench, run, seen, shell):
    labels, truths = ["1.1", "1.10", "1e3", "beta"], ["True", "False", "true", "FALSE"]
    bench.table("x,label,on", *(f"0.5,{a},{b}" for a, b in zip(labels, truths, strict=True)))
    run("runs.csv")
    assert [each["label"] for each in seen] == labels
    assert [each["on"] for each in seen] == [True, False, True, False]
    shell("lhdcat run runs.csv -- sh -c 'echo {{label}} {{on}} > seen; echo 1'")
    folders = sorted(Path("lhdcat-runs").glob("0*"))
    assert [(f / "seen").read_text().split() for f in folders] == [
        list(pair) for pair in zip(labels, truths, strict=True)
    ]
    assert '"on": false' in (folders[1] / "inputs.json").read_text()


def test_a_new_column_outdates_a_run_only_if_the_simulator_is_known_to_use_it(bench):
    calls = []

    def solve(values):
        calls.append(values)
        return values["x"] + values.get("shift", 0)

    for more, result, count in (({}, 1.5, 1), ({"cost": [7]}, 1.5, 1), ({"shift": [1]}, 2.5, 2)):
        assert lhdcat.run({"x": [1.5], **more}, solve, folder="kept") == {"result": [result]}
        assert len(calls) == count


def test_results_that_the_user_brought_stay_theirs_until_their_row_is_edited(run, seen):
    assert run({"x": [0.5, 1.5], "y": [7.25, None]}) == {"y": [7.25, 3]}
    assert run({"x": [1.5, 0.5], "y": [3, 7.2]}, factor=4) == {"y": [6, 7.2]}
    assert seen == [{"x": 1.5}]
    assert run({"x": [1.5, 4.5, 2.5], "y": [3, 7.25, 666]}) == {"y": [3, 9, 5]}
    assert run({"x": [1.5, 4.5, 2.5], "y": [3, 7.25, 666]}) == {"y": [3, 9, 5]}
    assert not seen


def test_another_study_in_the_folder_keeps_what_it_brought(run, seen):
    lhdcat.run({"w": [1.5]}, lambda values: {"y": values["w"]}, folder="kept")
    assert run({"x": [0.5, 1.5], "y": [7, None]}) == {"y": [7, 3]}


def test_another_simulators_result_does_not_stay_beside_an_edited_row(bench, shell):
    bench.table("x", 1.5, 2.5)
    shell("lhdcat run runs.csv -o runs.csv --read 'p=(.+)' -- echo {{x}}")
    Path("runs.csv").write_text(Path("runs.csv").read_text().replace("2.5,", "3.5,"))
    shell("lhdcat run runs.csv -o runs.csv --read 'q=(.+)' -- echo -{{x}}")
    assert Path("runs.csv").read_text() == "x,p,q\n1.5,1.5,-1.5\n3.5,,-3.5\n"


def test_another_simulators_result_does_not_outlast_the_undoing_of_an_edit(bench, shell):
    for rows in (["x", 1.5], ["x", 2.5]):
        bench.table(*rows)
        shell("lhdcat run runs.csv -- echo q = -{{x}}")
    bench.table("x,q", "1.5,-2.5")
    assert shell("lhdcat run runs.csv -- echo p = {{x}}").stdout == "x,q,p\n1.5,,1.5\n"


def test_a_label_that_the_provenance_lacks_is_refused(bench, run, seen):
    lhdcat.sample({"x": (0, 1), "on": [True, False]}, 4).save("runs.csv")
    run("runs.csv")
    Path("runs.csv").write_text(Path("runs.csv").read_text().replace("False", "FALSE"))
    run("runs.csv")
    Path("runs.csv").write_text(Path("runs.csv").read_text().replace("FALSE", "FALSCH"))
    with pytest.raises(ValueError, match="'FALSCH' is not one of its values"):
        run("runs.csv")
    assert not seen


def test_a_second_simulator_runs_on_a_finished_table(bench, shell):
    bench.table("x", 1.5, 2.5)
    shell("lhdcat run runs.csv -o runs.csv -- echo p = {{x}}")
    assert lhdcat.run("runs.csv", lambda v: {"q": 2 * v["p"]})["q"].tolist() == [3, 5]
    assert lhdcat.run("runs.csv", lambda v: {"q": 3 * v["x"]})["q"].tolist() == [4.5, 7.5]


@pytest.mark.parametrize("is_numbered", [True, False])
def test_replicates_keep_their_results(bench, is_numbered):
    rng = np.random.default_rng(0)

    def solve(_):
        return rng.random()

    table = pd.DataFrame({"run": [1, 2, 3], "x": 0.5})[["run", "x"] if is_numbered else ["x"]]
    first = lhdcat.run(table, solve, folder="kept").to_pandas()
    assert first["result"].nunique() == 3
    for rows in ([2, 1, 0], [1, 2]):
        given = table if is_numbered else table.join(first)
        assert (
            lhdcat.run(given.iloc[rows], solve, folder="kept").to_pandas().equals(first.iloc[rows])
        )


def test_bookkeeping_order_and_results_make_no_run_again(run, seen):
    run({"x": [5, 1], "z": [0.5, 0.5]})
    more = {"run": [1, 2, 3], "z": [0.5] * 3, "x": [1.0, 5.0, 2.5]}
    assert run(more | {"aim": [None, None, "y > 3"]}) == {"y": [2, 10, 5]}
    assert seen == [{"z": 0.5, "x": 2.5}]
    assert run(more | {"y": [2, 10, 5], "remark": ["a", "b", "c"]}) == {"y": [2, 10, 5]}
    assert not seen


def test_a_result_is_stale_after_an_edit_of_its_row_or_its_simulator(run, seen):
    run({"x": [5.5, 1.5]})
    assert run({"x": [5.5, 4.5], "y": [11, 3]}) == {"y": [11, 9]}
    assert run({"x": [5.5, 1.5], "y": [11, 3]}, factor=4) == {"y": [22, 6]}
    assert seen == [{"x": 5.5}, {"x": 1.5}]


def test_the_users_mark_of_failure_stands(run, seen):
    run({"x": [5.5, 1.5, 2.5, -1.0]})
    table = {"x": [5.5, 1.5, 2.5, -1.0], "y": [11, "diverged", "failed", "failed"]}
    assert run(table) == {"y": [11, NAN, NAN, NAN]}
    assert not seen


def test_a_number_over_a_runs_result_stands_only_in_a_new_folder(bench, shell):
    bench.table("x", 1.5, 2.5)
    line = "lhdcat run runs.csv -o runs.csv {} -- echo y = {{{{x}}}}"
    shell(line.format(""))
    replace_in_table("2.5,2.5", "2.5,99")
    assert "Put back what the simulator gave in run 2" in shell(line.format("")).stderr
    assert bench.column("y", "runs.csv") + bench.column("y", "runs.1.csv")[1:] == [
        "1.5",
        "2.5",
        "99",
    ]
    replace_in_table("2.5,2.5", "2.5,99")
    for _ in range(2):
        shell(line.format("--folder new"))
        assert bench.column("y", "runs.csv") == ["1.5", "99"]


@pytest.mark.parametrize("first", [None, 7.25])
def test_a_converted_result_does_not_stay_when_its_row_returns_to_old_inputs(run, first):
    run({"x": [5.5, 2.5], "y": [first, None]})
    run({"x": [1.5, 2.5]})
    assert run({"x": [5.5, 2.5], "y": [3000, 5000]}) == {"y": [11, 5]}


def test_a_mark_of_failure_does_not_outlast_its_rows_inputs(run):
    run({"x": [5.5, 1.5]})
    assert run({"x": [5.5, -1.0]}) == {"y": [11, NAN]}
    assert run({"x": [5.5, 1.5], "y": [11, "failed"]}) == {"y": [11, 3]}


@pytest.mark.parametrize("options", ["", "--read 'y=y = (.+)'"])
def test_an_edited_row_is_made_again_in_a_new_folder(bench, shell, options):
    lhdcat.sample({"x": (0, 1), "on": [True, False]}, 4).save("runs.csv")
    line = f"lhdcat run runs.csv -o runs.csv {options} --folder FOLDER -- echo y = {{{{x}}}}"
    shell(line)
    shell("lhdcat extend runs.csv --add 2 -o runs.csv")
    table = pd.read_csv("runs.csv").iloc[::-1]
    table.loc[0, "x"] = 0.123
    table.to_csv("runs.csv", index=False, float_format="%.15g")
    assert lhdcat.run("runs.csv", lambda v: {"y": v["x"]})["y"] == pytest.approx(table["x"].values)
    shell(line.replace("FOLDER", "new"))
    assert pd.read_csv("runs.csv")["y"].values == pytest.approx(table["x"].values)
    assert len(list(Path("new").glob("0*"))) == 3


@pytest.mark.parametrize("folder", ["lhdcat-runs", "second"])
def test_a_stale_result_is_refused_as_another_simulators_input(bench, shell, folder):
    bench.table("x", 1.5, 2.5)
    first = "lhdcat run runs.csv -o runs.csv -- echo p = {{x}}"
    second = f"lhdcat run runs.csv -o runs.csv --folder {folder} -- echo q = -{{{{p}}}}"
    shell(first)
    shell(second)
    replace_in_table("\n2.5,", "\n3.5,")
    assert "Run 2 has p = 2.5, which another simulator" in shell(second, fails=True).stderr
    with pytest.raises(ValueError, match=r"Run 2 has p = 2\.5"):
        lhdcat.run("runs.csv", lambda v: sum(v.values()), columns={"p": "p"})
    for line, cells in ((first, "3.5,"), (second, "3.5,-3.5")):
        shell(line)
        assert Path("runs.csv").read_text() == f"x,p,q\n1.5,1.5,-1.5\n3.5,{cells}\n"


def test_results_in_other_units_do_not_outlast_their_simulator(run):
    run({"x": [5.5, 1.5]})
    run({"x": [5.5, 1.5]}, factor=4)
    assert run({"x": [5.5, 1.5], "y": [22_000, 6_000]}) == {"y": [11, 3]}


@pytest.mark.parametrize(("inputs", "results"), [([5.55, 1.55], [5550, 1550]), ([5.6, 2], [6, 2])])
def test_results_do_not_outlast_the_renaming_of_every_input(run, inputs, results):
    lhdcat.run({"w": [5.55, 1.55]}, lambda values: {"y": values["w"]}, folder="kept")
    assert run({"x": inputs, "y": results}) == {"y": [2 * x for x in inputs]}


def test_a_number_that_only_looks_like_a_runs_is_set_aside(bench, shell):
    bench.table("x", 3.52, 8.5)
    for _ in range(2):
        shell("lhdcat run runs.csv -o runs.csv -- echo y = {{x}}")
        Path("runs.csv").write_text(Path("runs.csv").read_text().replace(",8.5", ",3.5"))
    assert bench.column("y", "runs.1.csv") == ["3.52", "3.5"]


def test_a_result_does_not_stay_beside_a_new_value_of_the_one_that_it_was_made_from(bench, shell):
    bench.table("x", 1.5)
    for words in ("p = {{x}}", "q = -{{p}}", "r = {{q}}1", "p = 1{{x}}"):
        shell(f"lhdcat run runs.csv -o runs.csv -- echo {words}")
    assert Path("runs.csv").read_text() == "x,p,q,r\n1.5,11.5,,\n"


def test_a_new_replicate_does_not_displace_a_deleted_one(run, seen):
    run({"run": [1, 2], "x": [1.5, 1.5]})
    run({"run": [2, 3], "x": [1.5, 1.5]})
    run({"run": [1, 2, 3], "x": [1.5] * 3})
    assert not seen


def test_a_renumbered_run_stays_made_when_it_gets_a_replicate(run, seen):
    run({"run": [1], "x": [1.5]})
    for count in (1, 0):
        run({"run": [7, 8], "x": [1.5, 1.5]})
        assert len(seen) == count


def test_one_run_shows_that_a_column_beside_the_provenances_holds_the_results(bench, run, seen):
    lhdcat.sample({"x": (0, 1), "z": (0, 1)}, 4).save("runs.csv")
    pd.read_csv("runs.csv").assign(y=[6, 7, 8, 9]).to_csv("runs.csv", index=False)
    assert run("runs.csv") == {"y": [6, 7, 8, 9]}
    assert len(seen) == 1


def test_another_studys_result_may_be_an_input_that_is_not_known_to_be_used(run):
    run({"x": [1.5]})
    results = lhdcat.run({"w": [0.5], "y": [4.5]}, lambda v: sum(v.values()), folder="kept")
    assert results == {"result": [5]}


def test_equal_rows_are_each_a_run(run, seen):
    run({"x": [1.5, 1.5]})
    assert len(seen) == 2
    run({"x": [1.5, 1.5, 1.5]})
    assert len(seen) == 1


def test_replicates_of_before_and_after_a_new_column_are_each_recognised(run, seen):
    run({"x": [1.5]})
    run({"x": [1.5, 1.5], "note": ["old", "new"]})
    run({"x": [1.5, 1.5], "note": ["new", "old"]})
    assert not seen


def test_another_studys_result_may_be_this_ones_variable(run):
    run({"x": [1.5]})
    study = {"x": [0.5], "y": [4.5]}, lambda v: v["x"] + v["y"]
    with pytest.raises(
        ValueError, match="a folder of its own"
    ):  # It may as well be a stale result.
        lhdcat.run(*study, folder="kept")
    assert lhdcat.run(*study, folder="own") == {"result": [5]}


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
            shell("lhdcat extend runs.csv --add 8 -o runs.csv")
        notes = shell("lhdcat run runs.csv -o runs.csv -- sim.sh {{a}} {{b}}").stderr
        assert "placeholder" not in notes
        assert len(bench.finished()) == size
    a, b, y = (bench.column(name, "runs.csv") for name in "aby")
    assert "failed" in y
    for first, second, result in zip(map(float, a), map(float, b), y, strict=True):
        assert result == "failed" if first < 0.1 else abs(float(result) - first - second) < 1e-5
    assert "failed" in shell("lhdcat summarize runs.csv --variables variables.csv").stdout


def test_an_old_result_is_not_taken_for_an_input_that_was_printed_back(bench, shell):
    line = "lhdcat run runs.csv -o out.csv -- ./sim.sh {{x}}"
    bench.script('echo "x = ${1}000"; echo "y = $1"; echo z = 3')
    bench.table("x,y", "1,5", "2,6")
    assert "it gave y = 1, and the row has 5" in shell(line, fails=True).stderr
    bench.table("x,y", "1,", "2,")
    shell(line)
    assert (bench.column("x"), bench.column("y")) == (["1", "2"], ["1.0", "2.0"])


def test_another_simulator_or_pattern_raises_no_alarm(bench, shell):
    line = "lhdcat run runs.csv -o runs.csv --read '{}' -- echo {} {{{{x}}}} 7"
    shell(line.format(r"y=(7)$", "first"))
    assert "Put back" not in shell(line.format(r"y=first (\S+)", "first")).stderr
    assert "outdates" not in shell(line.format(r"z=(7)$", "second")).stderr
    assert "outdates 4 runs" in shell(line.format(r"z=(7)$", "third")).stderr
    assert bench.column("y", "runs.csv") == ["3.0", "1.0", "4.0", "2.0"]


def test_a_table_from_another_tool_keeps_one_provenance(bench, shell):
    bench.table("name,min,max", "x,0,5", name="variables.csv")
    shell("lhdcat run runs.csv -o runs.csv -- echo y = {{x}}")
    shell("lhdcat extend runs.csv --add 1 --variables variables.csv -o runs.csv")
    assert sorted(map(str, Path().glob("runs.*"))) == ["runs.csv", "runs.csv.provenance.json"]
    assert bench.column("y", "runs.csv") == ["3.0", "1.0", "4.0", "2.0", ""]


@pytest.mark.parametrize("read", ["", r"--read 'y=(\S+)$'"])
@pytest.mark.parametrize("goes_on_first", [False, True])
def test_a_changed_simulator_outdates_results_whose_folder_is_gone(
    bench, shell, read, goes_on_first
):
    line = f"lhdcat run runs.csv -o runs.csv {read} -- ./sim.sh {{{{x}}}}"
    bench.table("x,y", "1,", "2,", "3,", "4,77")
    bench.script("echo y = $1")
    shell(line)
    shell("lhdcat run runs.csv -o runs.csv -- echo z = {{x}}")
    shutil.rmtree("lhdcat-runs")
    if goes_on_first:
        shell(line)
        assert len(bench.finished()) == (3 if read else 4)
    bench.script("echo y = -$1")
    assert "outdates" in shell(line).stderr
    assert bench.column("y", "runs.csv") == ["-1.0", "-2.0", "-3.0", "77"]
    assert bench.column("z", "runs.csv") == ["1.0", "2.0", "3.0", "4.0"]
    assert bench.column("y", "runs.1.csv") == ["1.0", "2.0", "3.0", "77"]
