"""A table gives typed columns, and is written back as it was."""

import datetime
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lhdcat
from lhdcat.inputs.runs.points import read_inputs
from lhdcat.inputs.runs.reading import read_table
from lhdcat.tables import text
from lhdcat.tables.columns import Column, packed
from lhdcat.tables.numerals import Numerals

COLUMNS = {"n": [3, 1], "x": [0.5, 2.0], "code": ["007", "oak"]}
RECORDS = pandas.DataFrame(COLUMNS).to_dict("records")
INPUTS = {"span": None, "wood": ["ash", "oak", 2]}


def test_the_reader_needs_neither_scipy_nor_numba():
    code = "import sys, lhdcat.inputs.runs.points; assert not {'scipy', 'numba'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "source", [COLUMNS, RECORDS, pandas.DataFrame(COLUMNS), "n;x;code / 3;0,5;007 / 1;2;oak"]
)
def test_every_kind_of_table_gives_the_same_typed_columns(source, written):
    table = read_table(written(source) if isinstance(source, str) else source)
    values = [table.table.values(at) for at in range(3)]
    assert dict(zip(table.names, map(list, values), strict=True)) == COLUMNS
    assert [type(column[0]) for column in values] == [int, float, str]


def test_a_table_in_memory_keeps_every_row():
    assert len(read_table({"a": [None, 1, 2, 3, 4, 5, 15], "b": [None, 5, 1, 1, 1, 1, 9]})) == 7


NUMERALS = st.from_regex(r"[-+−]?[0-9]{1,4}([.,][0-9]{0,4}){0,2}([eD]-?[0-9])?", fullmatch=True)


@given(
    st.lists(NUMERALS | st.sampled_from(["", "NA", "oak", "1 234"]), min_size=1),
    st.sampled_from(",;"),
)
def test_a_packed_column_is_read_as_each_cell_would_be(cells, delimiter):
    def slowly(cell):
        try:
            return Numerals(lambda: cells, delimiter).read(cell)
        except ValueError:
            return np.nan

    column = Column([packed(cells)])
    found = column.numbers(Numerals(column.examples, delimiter))
    np.testing.assert_array_equal(found, list(map(slowly, cells)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251"])
def test_a_file_in_parts_is_read_as_it_is_whole(tmp_path, monkeypatch, encoding):
    rows = [f'{at};{at},5;"сосна\nбереза {at % 3}"' if at > 20 else f"{at};;a" for at in range(90)]
    (path := tmp_path / "t.csv").write_bytes("\r\n".join(["id;x;wood", *rows]).encode(encoding))
    whole = read_table(path)
    monkeypatch.setattr(text, "_CELLS_IN_BLOCK", 20)
    parts = read_table(path)
    assert [list(each.cells) for each in parts.fields] == [
        list(each.cells) for each in whole.fields
    ]
    assert (parts.where(89), parts.table.values(1)[89]) == (f"{path}, line 159", 89.5)
    parts.write(tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes() == path.read_bytes() + "\r\n".encode(
        encoding.replace("16", "16-le")
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a,y\n1.50,\n007,-1D+03\n", "a,y,z\n1.50,0.5,1\n007,-1D+03,2\n"),
        (
            "Title\r\na;y\r\nmm;kN\r\n1,50;\r\n2;3\r\n",
            "Title\r\na;y;z\r\nmm;kN\r\n1,50;0,5;1\r\n2;3;2\r\n",
        ),
        ("# a y\n1e0 nan\n2e0 -inf\n", "# a y z\n1e0 0.5 1\n2e0 -inf 2\n"),
        ("0.1\n0.2\n", "x1,y,z\n0.1,0.5,1\n0.2,,2\n"),
        ("a\ty\n1\t7\t8\n2\t9\t6\n", "\ta\ty\tz\n1\t7\t0.5\t1\n2\t9\t6\t2\n"),
        ('a,y\n\'=1+1,\n"b,c",3\n', 'a,y,z\n\'=1+1,0.5,1\n"b,c",3,2\n'),
    ],
)
def test_columns_are_added_and_filled_in_over_the_file_itself(tmp_path, old, new):
    (path := tmp_path / "t.txt").write_bytes(old.encode())
    read_table(path).write(path, {"y": [0.5, None], "z": np.array([1, 2])})
    assert path.read_bytes() == new.encode()


@pytest.mark.parametrize("rest", ["# a remark / 3,4", "3,4 / Total,6"])
def test_a_file_is_not_written_over_at_the_cost_of_its_other_rows(written, rest):
    path = written(f"run,b / 1,2 / {rest}")
    before = path.read_text()
    read_table(path).write(path)
    assert path.with_stem(f"{path.stem}.1").read_text() == before


@pytest.mark.parametrize(
    "points",
    [
        {"Wood": ["OAK", 2.0], "span": [1, 2.5], "remark": ["x", None]},
        [[1, "oak"], [2.5, 2]],
        "id;span;wood / 1;1;oak / 2;2,5;2",
    ],
)
def test_points_are_matched_to_inputs(points, written):
    found = read_inputs(written(points) if isinstance(points, str) else points, INPUTS)
    assert {name: found[name].tolist() for name in found} == {"span": [1, 2.5], "wood": ["oak", 2]}


def test_a_single_value_holds_for_every_point():
    assert read_inputs({"span": [1, 2], "wood": "ash"}, INPUTS)["wood"].tolist() == ["ash"] * 2
    assert read_inputs(np.array([1.0, 2.0]), INPUTS)["span"].tolist() == [1]


@pytest.mark.parametrize(
    ("points", "says"),
    [
        ({"spam": 1, "wood": "oak"}, "no column for the variable 'span'. Its columns are 'spam'"),
        ({"span": 1, "wood": "elm"}, "'elm' is not one of its values, which are ash, oak, 2"),
        ({"span": [1, None], "wood": "oak"}, "row 2, column 'span': the value is missing"),
        (np.zeros((4, 3)), "needs a column for each of 'span', 'wood'"),
    ],
)
def test_points_that_do_not_match_are_named(points, says):
    with pytest.raises(ValueError, match=says):
        read_inputs(points, INPUTS)


def workbook(path, rows, other_sheet=False):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if other_sheet:
        book.create_sheet("Notes").append(["Keep this."])
    book.save(path)
    return path


def test_dates_durations_and_booleans_stay_what_they_are(shell):
    others = [datetime.datetime(2024, 5, 6, 7, 8), datetime.timedelta(hours=30), True]
    workbook("in.xlsx", [["a", "day", "took", "ok"], [0.25, *others], [0.75, *others]])
    lhdcat.extend("in.xlsx", 2, variables={"a": (0, 1)}).save("more.xlsx")
    shell("lhdcat select in.xlsx -n 1 -o chosen.xlsx")
    read_table("in.xlsx").write(Path("copy.xlsx"))
    for name in ("more", "chosen", "copy"):
        found = list(openpyxl.load_workbook(f"{name}.xlsx").active.values)[1][1:]
        assert (list(found), list(map(type, found))) == (others, list(map(type, others)))


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_an_infinite_result_gives_a_file_that_opens(tmp_path, suffix):
    runs = lhdcat.extend({"a": [0.25, 0.75], "y": [np.inf, 2.0]}, 2, variables={"a": (0, 1)})
    runs.save(path := tmp_path / f"more.{suffix}")
    assert read_table(path).table.values(1) == ["inf", 2, None, None]
    if suffix == "json":
        json.loads(path.read_text(), parse_constant=pytest.fail)


def test_saving_over_a_workbook_never_drops_its_other_sheets(tmp_path):
    rows = [["a"], [0.25], [0.75]]
    path = workbook(tmp_path / "a.xlsx", rows, other_sheet=True)
    runs = lhdcat.extend(lhdcat.extend(path, 2), 4)
    runs.save(path)
    assert openpyxl.load_workbook(tmp_path / "a.1.xlsx").sheetnames == ["Sheet", "Notes"]
    lhdcat.extend(workbook(path, rows), 2).save(path)
    assert len(read_table(path)) == 4


@pytest.mark.parametrize("others", [["oak", "ash"], ["2,5", "3,25"], ["2.5", "3.25"]])
def test_rows_that_were_chosen_can_be_kept_whatever_their_commas_mean(shell, others):
    rows = [[at / 8, "1,234" if at % 2 else others[at % 4 // 2]] for at in range(8)]
    workbook("t.xlsx", [["depth", "size"], *rows])
    workbook("keep.xlsx", [["depth", "size"], rows[3]])
    assert 3 in lhdcat.select("t.xlsx", 2, keep="keep.xlsx")


def test_rows_and_frames_can_have_the_batch():
    runs = lhdcat.sample({"a": (0, 1)}, 4, batches=2)
    assert [row["batch"] for row in runs.rows(batches=True)] == [1, 1, 2, 2]
    assert runs.to_pandas(batches=True)["batch"].tolist() == [1, 1, 2, 2]
    assert list(runs.rows()[0]) == list(runs.to_pandas()) == ["a"]


def test_an_extended_file_that_the_second_release_pickled(tmp_path):
    stored = Path(__file__).parents[2] / "released" / "extended-file.pickle"
    runs = pickle.loads(stored.read_bytes())
    lhdcat.extend(runs, 4).save(tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_text().startswith("id;a\nr1;0,250\nr2;0,750\nr3;")
