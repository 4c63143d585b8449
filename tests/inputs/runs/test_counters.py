"""Run numbers are told from variables, and a table of runs is extended in its own style."""

import re
from pathlib import Path

import pytest

from lhdcat.inputs.runs.existing import read_existing
from lhdcat.inputs.runs.points import read_points
from lhdcat.inputs.variables.reading import read_variables

POINTS = ["0.125,0.625", "0.375,0.125", "0.625,0.875", "0.875,0.375"]
LEVELS = ["3,2", "1,4", "4,3", "2,1"]
VARIABLES = "name,min,max\na,0,1\nb,0,1\n"


def table(header, first, rows):
    return " / ".join([header, *(f"{a},{b}" for a, b in zip(first, rows, strict=True))])


@pytest.mark.parametrize(
    ("text", "k"),
    [
        (table("Sim,a,b", "1234", POINTS), 2),
        (table("Versuch,a,b", "0123", POINTS), 2),
        (table("Lauf,a,b", range(101, 105), POINTS), 2),
        (table("nummer,a,b", ["1.0", "2.0", "3.0", "4.0"], POINTS), 2),
        (table("", "1234", POINTS), 2),
        (table("Sim,a,b", "1234", LEVELS), 2),
        (table("batch,a,b", "1122", POINTS), 2),
        (table(",Lauf,a,b", ["0,1", "1,2", "2,3", "3,4"], POINTS), 2),
        (table("StdOrder,PtType,a,b", ["3,1", "1,1", "4,1", "2,0"], POINTS), 2),
        (table("a,b,c", "1234", ["20,300", "40,100", "10,400", "30,200"]), 3),
        (table("speed,a,b", "1234", LEVELS), 3),
        (table("", "1234", LEVELS), 3),
        (table("x1,x2,x3", "1234", POINTS), 3),
        (table("layers,a,b", "1324", POINTS), 3),
        (table("a,b,y", POINTS, "1234"), 3),
        ("% a b y / 0.1 0.2 5 / 0.3 0.4 6.5", 3),
        ("% Model: plate, 2 / % Nodes: 2 / % a b y / 0.1 0.2 5 / 0.3 0.4 6.5", 3),
        ("%eval_id interface a b obj_fn / 1 NO_ID 0.1 0.2 7 / 2 NO_ID 0.3 0.4 9", 2),
        ("0 a b / exp_1 0.1 0.2 / exp_2 0.3 0.4", 2),
    ],
)
def test_how_many_columns_are_variables(written, text, k):
    assert read_points(written(text)).shape[1] == k


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("% a b y", " "),
        ("; a b y", " "),
        ('VARIABLES = "a" "b" "y"', " "),
        ("%\ta\tb\ty", "\t"),
        ("% Model / % a,b,y", ","),
        ("In,In,Out / a,b,y", ","),
        ("a,b,y / Length,Force,Share / mm,kN,1", ","),
    ],
)
def test_marks_headings_and_units_are_no_names(written, head, separator):
    runs = "0.1,0.2,5 / 0.3,0.4,6.5".replace(",", separator)
    columns = read_existing(written(f"{head} / {runs}"), None).columns
    assert {name: column[0] for name, column in columns.items()} == {"a": 0.1, "b": 0.2, "y": 5}


def test_a_name_matches_however_its_accents_are_composed(written):
    variables = read_variables({"dur\u00e9e": (0, 1)})
    assert list(read_existing(written("dure\u0301e / 0.5"), variables).columns) == ["dur\u00e9e"]


def test_between_spaces_a_unit_stays_with_its_name(written):
    columns = read_existing(written("% a (mm) b [kN m] / 0.1 2 / 0.3 4.5"), None).columns
    assert list(columns) == ["a (mm)", "b [kN m]"]


@pytest.mark.parametrize(
    "text",
    [
        table("Lauf,a,b", "3142", POINTS),
        table("a,b,Lauf", POINTS, "1234"),
        table("seed,a,b", [71, 5, 900, 33], POINTS),
    ],
)
def test_a_column_that_may_number_the_runs_gets_a_note(written, caplog, text):
    assert read_points(written(text)).shape[1] == 3
    assert re.search(r"add --column (Lauf|seed)=ignore", caplog.text)


def test_the_note_on_a_counter_says_how_to_keep_it(shell, written, caplog):
    path = written(table("layers,a,b", "1234", POINTS))
    assert "× 2 variables" in shell(f"lhdcat score {path}").stdout
    flag = re.search(r"add (--column \S+)\.", caplog.text)[1]
    assert "× 3 variables" in shell(f"lhdcat score {path} {flag}").stdout


@pytest.mark.parametrize(
    ("rows", "bounds"),
    [
        (["0.2,0.3", "0.3,0.2"], (0.2, 0.3)),
        (["0.21,0.1", "0.3,0.9", "0.2,0.4", "0.22,0.6"], (0.2, 0.3)),
        (["0.2,0.1", "0.3,0.9", "0.25,0.5"], (0.2, 0.3)),
        (POINTS, (0, 1)),
    ],
)
def test_runs_on_a_narrow_range_are_not_the_unit_cube(written, rows, bounds):
    old = read_existing(written(" / ".join(["a,b", *rows])), None)
    assert old.variables[0].law.bounds == bounds


@pytest.mark.parametrize(
    ("old", "new_run"),
    [
        ("Sim,a,b\n7,0.25,0.75\n8,0.75,0.25\n", rb"9,0\.\d+,0\.\d+\n"),
        ("Lauf,a,b\n001,0.25,0.75\n002,0.75,0.25\n", rb"003,0\.\d+,0\.\d+\n"),
        ("Study\r\nid;a;b\r\n;mm;kN\r\n1;0,250;0,75\r\n2;0,75;0,25\r\n", rb"3;0,\d+;0,\d+\r\n"),
        ("case\ta\tb\tσ\nr08\t0.25\t0.75\t5\nr09\t0.75\t0.25\t\n", rb"r10\t0\.\d+\t0\.\d+\t\n"),
        ("% a b y\n0.25 0.75 5\n0.75 0.25 6\n", rb"0\.\d+ 0\.\d+ nan\n"),
        ("2.5e-01 7.5e-01\n7.5e-01 2.5e-01\n", rb"0\.\d+ 0\.\d+\n"),
        ("\ufeffA,B\n0.25,0.75\n0.75,0.25\n", rb"0\.\d+,0\.\d+\n"),
    ],
)
def test_extend_keeps_the_files_style_and_carries_on_its_run_numbers(shell, old, new_run):
    Path("in.csv").write_text(VARIABLES)
    Path("runs.txt").write_bytes(old.encode())
    shell("lhdcat extend runs.txt --add 2 --variables in.csv -o runs.txt")
    grown = Path("runs.txt").read_bytes()
    assert grown.startswith(old.encode())
    assert re.match(new_run, grown[len(old.encode()) :])


def test_columns_are_matched_to_variables_with_the_flags_that_the_error_gives(shell):
    Path("in.csv").write_text(VARIABLES)
    Path("runs.csv").write_text("b [mm],a [kN]\n0.25,0.75\n0.75,0.25\n")
    line = "lhdcat extend runs.csv --add 2 --variables in.csv"
    flags = re.search(r"as with (.*)\.", shell(line, fails=True).stderr)[1]
    assert flags == '--column "a [kN]=a" --column "b [mm]=b"'
    assert shell(f"{line} {flags}").stdout.startswith("b [mm],a [kN]\n0.25,0.75\n")
