import pytest

from lhdcat.inputs.runs.points import read_points
from lhdcat.inputs.runs.reading import read_table

POINTS = [[0.125, 0.75], [0.5, 0.25], [0.875, 0.5]]
SAVED = {
    "no header": "0.125,0.75\n0.5,0.25\n0.875,0.5\n",
    "numpy": "# a b\n1.25e-01 7.5e-01\n5e-01 2.5e-01\n8.75e-01 5e-01\n",
    "pandas": ",0,1\n0,0.125,0.75\n1,0.5,0.25\n2,0.875,0.5\n",
    "R": '"V1" "V2"\n"1" 0.125 0.75\n"2" 0.5 0.25\n"3" 0.875 0.5\n',
    "Fortran": "  1.25D-01  7.5D-01\n  5.0D-01  2.5D-01\n  8.75D-01  5.0D-01\n",
    "spreadsheet": "Study\n\nRun;a;b\n;mm;kN\n1;0,125;0,75\n2;0,5;0,25\n3;0,875;0,5\n",
    "totals": "run,a,b\n-,-,-\n1,0.125,0.75\n2,0.5,0.25\n3,0.875,0.5\nMean,0.5,0.5\n",
    "records": '[{"a": 0.125, "b": 0.75}, {"a": 0.5, "b": 0.25}, {"a": 0.875, "b": 0.5}]',
}


@pytest.mark.parametrize("tool", SAVED)
def test_runs_from_any_tool(tool, tmp_path):
    (tmp_path / "runs").write_text(SAVED[tool])
    assert read_points(tmp_path / "runs").tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a,b\n1,2\n3,\n5,6\n", "line 3, column 'b': the value is missing"),
        ("a,b\n1,2\n3,four\n5,6\n", "line 3, column 'b': 'four' is not a number"),
        ("a,b\n1,2\n3,4,5\n5,6\n", "line 3: '5' has no header"),
        ("a,b\n1O,1\n3,4\n5,6\n", "line 2, column 'a': '1O' is not a number"),
        ("a,b\n1,(0.5)\n2,(2.5)\n", "line 2, column 'b'"),
        ("a,b\n1,(5)\n2,\n3,(25)\n", "line 2, column 'b'"),
        ("a,b\n1,5 m2\n2,1e3 m2\n", "line 2, column 'b'"),
        ("a b y\n1 2 3\n4  6\n7 8 9\n", "line 3 lacks a cell"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 2: '2' has no header"),
        ("a,b\n", "no runs"),
    ],
)
def test_a_bad_cell_is_located(text, says, tmp_path):
    (tmp_path / "runs.csv").write_text(text)
    with pytest.raises(ValueError, match=says):
        read_points(tmp_path / "runs.csv")


@pytest.mark.parametrize("first", ["1,steel,failed", ",steel,", "NA,steel,NA"])
def test_a_first_run_without_a_result_is_no_row_of_units(written, first):
    assert len(read_table(written(f"n,material,y / {first} / 2,oak,5 / 3,ash,6"))) == 3


@pytest.mark.parametrize("row", ["m3/s,W/m2K,t/ha", "mM,cP,bbl/d", "---,:---:,---"])
def test_compound_units_and_a_rule_below_the_header_are_no_run(written, row):
    assert len(read_table(written(f"a,b,y / {row} / 2,4,5 / 3,1,6"))) == 2


RUNS = [(1, 10), (2, 30), (3, 20), (4, 60), (10, 80)]
SITES = ["Oak", "Ash", "Elm", "Fir", "Maxwell"]


def saved_with(foot, label, tmp_path):
    lines = [f"{label.format(at)}{a},{b}" for at, (a, b) in enumerate(RUNS, 1)]
    (tmp_path / "runs").write_text("\n".join(["run," * bool(label) + "a,b", *lines, foot]))
    return tmp_path / "runs"


@pytest.mark.parametrize(
    ("label", "foot"),
    [
        ("{},", "Mean,4,40\nStd. Dev.,3.5,29"),
        ("{},", "Mittelwert,4,40\nStreuung,3.536,29.15"),
        ("{},", "Summe,20,200"),
        ("run_{},", "Total,20,200"),
        ("run_{},", "Mean,4,40\nMax,10,80"),
    ],
)
def test_totals_are_no_runs(label, foot, tmp_path, caplog):
    assert read_points(saved_with(foot, label, tmp_path)).tolist() == [list(run) for run in RUNS]
    assert "line 7: passed over the totals" in caplog.text


@pytest.mark.parametrize(
    ("label", "foot"),
    [
        ("{},", "baseline,4,40"),
        ("{},", ",4,41"),
        ("", "4,40"),
        ("", "20,100"),
    ],
)
def test_a_last_run_is_no_total(label, foot, tmp_path):
    assert len(read_table(saved_with(foot, label, tmp_path))) == len(RUNS) + 1


@pytest.mark.parametrize(("label", "foot"), [("{},", ",4,40"), ("", "20,200")])
def test_a_row_that_only_its_sums_show_to_be_a_total_is_refused(label, foot, tmp_path):
    with pytest.raises(ValueError, match="line 7 may be a total"):
        read_table(saved_with(foot, label, tmp_path))


def test_below_names_a_total_is_passed_over_and_a_mean_is_refused(written):
    sites = ["site,a,b", *(f"{name},{a},{b}" for name, (a, b) in zip(SITES, RUNS, strict=True))]
    assert (
        list(read_table(written(" / ".join([*sites, "Total,20, / SD,3,29"]))).fields[0].cells)
        == SITES
    )
    for foot in ("Mean,4,40", "Min,1,10 / Max,10,80"):
        with pytest.raises(ValueError, match="line 7 may be a total"):
            read_table(written(" / ".join([*sites, foot])))


@pytest.mark.parametrize(
    ("foot", "rows"),
    [(" / Source: our own / Checked on 5 May", 4), (" / Upper Wood", 5), ("Source: our own", 5)],
)
def test_remarks_below_an_empty_row_are_no_runs(written, foot, rows):
    assert len(read_table(written(f"site,a / Oak,1 / Ash,2 / Elm,3 / Fir,4 / {foot}"))) == rows


def test_between_spaces_one_word_fails_a_whole_run(written):
    assert len(read_table(written("run y z / 1 2 3 / 2 failed / 3 4 5"))) == 3


def test_scenarios_named_low_high_and_mean_are_three_runs(written):
    assert len(read_table(written("scenario,a,y / low,1,10 / high,3,30 / mean,2,20"))) == 3


def test_a_title_as_wide_as_the_header_is_no_header(written):
    table = read_table(written("Study;Beam;Results / run;a;y / 1;0,5;2 / 2;0,7;3"))
    assert (table.names, len(table)) == (["run", "a", "y"], 2)


@pytest.mark.parametrize("last", ["Max,10,7", "average,3,40", "Minsk,1,3"])
def test_a_word_that_one_number_agrees_with_is_no_total(written, last):
    sites = [f"{name},{a},{b},{a * b}" for name, (a, b) in zip(SITES, RUNS, strict=True)]
    assert len(read_table(written(" / ".join(["site,a,b,c", *sites, f"{last},5"])))) == 6


@pytest.mark.parametrize(
    ("first", "label", "is_header"),
    [
        ("a,2050,2100", "0.{},", True),
        ("a,0,0.5,1", "0.{},7,", True),
        ("site,2050,2100", "s{}x,", True),
        ("2050,2100", "", True),
        ("2100,2050", "", False),
        ("failed,20,50", "0.{},", False),
        ("base,20,50", "s{}x,", False),
    ],
)
def test_a_header_may_name_a_series_by_its_numbers(written, first, label, is_header):
    rows = [f"{label.format(at)}{a},{b}" for at, (a, b) in enumerate(RUNS)]
    table = read_table(written(" / ".join([first, *rows])))
    assert (table.names == first.split(","), len(table)) == (is_header, 5 if is_header else 6)
