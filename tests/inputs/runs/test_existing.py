"""Headers tell run numbers from variables, and `extend` fills in nothing but inputs."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import lhdcat
from lhdcat.inputs.runs.existing import read_existing
from lhdcat.inputs.runs.points import read_points
from lhdcat.inputs.runs.reading import read_table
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
        (table("Iteration,a,b", "1234", POINTS), 2),
        (table("Name,a,b", ["DP 0", "DP 1", "DP 2", "DP 3"], POINTS), 2),
        (table("Lauf,a,b", range(101, 105), POINTS), 2),
        (table("Nr.,a,b", ["1.0", "2.0", "3.0", "4.0"], POINTS), 2),
        (table("", "1234", POINTS), 3),
        (table("Sim,a,b", "1234", LEVELS), 2),
        (table("batch,a,b", "1122", POINTS), 2),
        (table(",Lauf,a,b", ["0,1", "1,2", "2,3", "3,4"], POINTS), 2),
        (table("StdOrder,a,b", "3142", POINTS), 2),
        (table("a,b,c", "1234", ["20,300", "40,100", "10,400", "30,200"]), 3),
        (table("speed,a,b", "1234", LEVELS), 3),
        (table("iteration,a,b", "3142", LEVELS), 3),
        (table("", "1234", LEVELS), 3),
        (table("x1,x2,x3", "1234", POINTS), 3),
        (table("layers,a,b", "1324", POINTS), 3),
        (table("a,b,y", POINTS, "1234"), 3),
        ("% a b y / 0.1 0.2 5 / 0.3 0.4 6.5", 3),
        ("% Model: plate, 2 / % Nodes: 2 / % a b y / 0.1 0.2 5 / 0.3 0.4 6.5", 3),
        ("%eval_id interface a b obj_fn / 1 NO_ID 0.1 0.2 7 / 2 NO_ID 0.3 0.4 9", 2),
        (table("speed,a,b", range(10, 14), POINTS), 3),
        (table("order,a,b", "1234", POINTS), 3),
        (table("index,a,b", [1.33, 1.5, 1.41, 1.6], POINTS), 3),
        (table("scenario,a,b", "1212", POINTS), 3),
        ("0 a b / exp_1 0.1 0.2 / exp_2 0.3 0.4", 2),
    ],
)
def test_how_many_columns_are_variables(written, text, k):
    assert read_points(written(text)).shape[1] == k


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("% a b y", " "),
        ('VARIABLES = "a" "b" "y"', " "),
        ("%\ta\tb\ty", "\t"),
        ("% Model / % a,b,y", ","),
        ("In,In,Out / a,b,y", ","),
        ("a,b,y / mm,kN,1", ","),
    ],
)
def test_marks_headings_and_units_are_no_names(written, head, separator):
    runs = "0.1,0.2,5 / 0.3,0.4,6.5".replace(",", separator)
    found = read_table(written(f"{head} / {runs}"), expected="ab")
    assert (found.names, found.fields[2].finite().tolist()) == (["a", "b", "y"], [5, 6.5])


def test_a_name_matches_however_its_accents_are_composed(written):
    variables = read_variables({"dur\u00e9e": (0, 1)})
    runs = read_table(written("dure\u0301e / 0.5"))
    assert list(read_existing(runs, variables).columns) == ["dur\u00e9e"]


def test_between_spaces_a_unit_stays_with_its_name(written):
    assert read_table(written("% a (mm) b [kN m] / 0.1 2 / 0.3 4.5")).names == [
        "a (mm)",
        "b [kN m]",
    ]


RANDOM = np.random.default_rng(0).random((30, 2))
LATIN = lhdcat.get(30, 2, "simulation")
A, B = LATIN.unit.T


@pytest.mark.parametrize(
    ("points", "ends"),
    [
        (LATIN.levels, (-0.5, 29.5)),
        (LATIN.levels + 1, (0.5, 30.5)),
        (LATIN.unit, (0, 1)),
        (qmc.Halton(2, rng=0).random(200), (0, 1)),
        (LATIN.unit * [0.1, 300] + 0.2, (A.min() * 0.1 + 0.2, A.max() * 0.1 + 0.2)),
    ],
)
def test_a_plain_design_is_extended_with_no_variables(points, ends):
    first = lhdcat.extend(points, 1).provenance["variables"]["x1"]
    assert (first["min"], first["max"]) == pytest.approx(ends)


@pytest.mark.parametrize(
    "columns",
    [
        {"a": A, "b": B, "y": A * B},
        {"a": A, "b": B, "y": (A + B) / 2},
        {"a": A, "b": B, "y": 100 * np.sin(9 * A * B)},
        {"a": A, "y": 2 * A + 1},
        {"a": A, "y": A},
        {"a": RANDOM[:, 0], "b": RANDOM[:, 1], "y": RANDOM.mean(axis=1)},
        {"a": RANDOM[:, 0], "b": RANDOM[:, 1], "y": RANDOM.sum(axis=1) % 1},
        {"a": A, "b": B, "y": (np.sin(6 * A) + np.sin(6 * B)) / 4 + 0.5},
        {"a": [1.23456, 2.34567], "y": [1.23456, 2.34567]},
        {"a": [0.1, 0.5, 0.9], "y": [0.3, 0.35, 0.4]},
        {"a": A, "b": B, "y": [None, *B[1:]]},
    ],
)
def test_extend_never_fills_a_result(columns):
    with pytest.raises(ValueError, match=r"not plainly a design.*--use"):
        lhdcat.extend(columns, 2)
    more = lhdcat.extend(columns, 2, use=[name for name in columns if name != "y"])
    assert more["y"][-2:].tolist() == [None, None]
    assert not np.isnan(more["a"]).any()


def test_random_points_cannot_be_told_from_results_but_keep_their_cube_once_named():
    with pytest.raises(ValueError, match="not plainly a design"):
        lhdcat.extend(RANDOM, 1)
    first = lhdcat.extend(RANDOM, 1, use="x1,x2").provenance["variables"]["x1"]
    assert (first["min"], first["max"]) == (0, 1)


def test_the_inputs_that_use_named_are_recorded_and_their_guessed_ranges_are_not(shell):
    Path("r.csv").write_text("a,wood,y\n1.5,ash,7\n2.5,oak,3\n4.5,ash,9\n3.1,oak,1\n")
    shell("lhdcat extend r.csv --add 2 --use a,wood -o r.csv")
    shell("lhdcat extend r.csv --add 2 -o r.csv")
    assert all(re.fullmatch(r"[\d.]+,(ash|oak),", x) for x in Path("r.csv").read_text().split()[5:])
    assert "variables" not in Path("r.csv.provenance.json").read_text()


UNIT = dict.fromkeys("abc", (0, 1))


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"correlation": {("a", "b"): 0.4}}, "'a' and 'b' have a correlation of about 0.4"),
        ({"constraints": "a + b + c == 1"}, r"satisfies a \+ b \+ c == 1"),
    ],
)
def test_what_the_old_runs_show_must_be_stated_or_denied(options, says):
    frame = lhdcat.sample(UNIT, 30, **options).to_pandas()
    with pytest.raises(ValueError, match=f"{says}.*--independent"):
        lhdcat.extend(frame, 10, variables=UNIT)
    for cure in (options, {"independent": True}):
        assert len(lhdcat.extend(frame, 10, variables=UNIT, **cure)) == 40


@pytest.mark.parametrize("seed", range(6))
def test_rounding_that_takes_one_column_out_of_its_strata_is_no_sign_of_a_correlation(seed):
    rng = np.random.default_rng(seed)
    unit = (rng.random((20, 6)).argsort(axis=0) + rng.random((20, 6))) / 20
    unit[:, ::2] = unit[:, ::2].round(1)
    variables = dict.fromkeys("abcdef", (0, 1))
    runs = dict(zip(variables, unit.T, strict=True))
    assert len(lhdcat.extend(runs, 1, variables=variables)) == 21


@pytest.mark.parametrize(("n", "k"), [(20, 5), (30, 4), (30, 8)])
def test_a_correlation_that_only_reordered_the_values_stands_out_from_the_other_pairs(n, k):
    variables = dict.fromkeys("abcdefgh"[:k], (0, 1))
    options = {"correlation": {("a", "b"): 0.4}, "correlation_method": "iman-conover"}
    frame = lhdcat.sample(variables, n, **options).to_pandas()
    with pytest.raises(ValueError, match=r"'a' and 'b' have a correlation of about 0\.4"):
        lhdcat.extend(frame, 10, variables=variables)


def test_a_constraint_on_inputs_that_use_named_travels_on(shell):
    Path("r.csv").write_text("a,b\n0.1,0.9\n0.5,0.5\n0.8,0.2\n")
    shell('lhdcat extend r.csv --add 2 --use a,b --constraint "a + b == 1" -o r.csv')
    more = lhdcat.extend("r.csv", 2)
    assert more["a"] + more["b"] == pytest.approx(np.ones(7))


def test_a_second_threshold_is_not_dropped(shell):
    error = shell("lhdcat extend r.csv --add 2 --above 1 --above 23", fails=True).stderr
    assert "--above is given more than once" in error


@pytest.mark.parametrize(
    ("old", "new_run"),
    [
        ("Sim,a,b\n7,0.25,0.75\n8,0.75,0.25\n", rb"9,0\.\d+,0\.\d+\n"),
        ("Lauf,a,b\n001,0.25,0.75\n002,0.75,0.25\n", rb"003,0\.\d+,0\.\d+\n"),
        ("Study\r\nid;a;b\r\n;mm;kN\r\n1;0,250;0,75\r\n2;0,75;0,25\r\n", rb"3;0,\d+;0,\d+\r\n"),
        ("case\ta\tb\tσ\nr08\t0.25\t0.75\t5\nr09\t0.75\t0.25\t\n", rb"r10\t0\.\d+\t0\.\d+\t\n"),
        ("% a b y\n0.25 0.75 5\n0.75 0.25 6\n", rb"0\.\d+ 0\.\d+ \"\"\n"),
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
