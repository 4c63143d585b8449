import json
import re

import numpy as np
import openpyxl
import pytest
from SALib.util import read_param_file, scale_samples

import lhdcat

CLEAN = """\
name,distribution,min,max,mean,sd,values,weights
load,uniform,-23.5,-22,,,,
épaisseur,normal,1.8,2.2,2,0.1,,
layers,integer,1,5,,,,
material,categorical,,,,,steel|carbon,0.75|0.25
"""
RECORDS = {
    "load": {"min": -23.5, "max": -22},
    "épaisseur": {"distribution": "normal", "min": 1.8, "max": 2.2, "mean": 2, "sd": 0.1},
    "layers": {"distribution": "integer", "min": 1, "max": 5},
    "material": {"distribution": "categorical", "values": ["steel", "carbon"], "weights": [3, 1]},
}
TOML = "".join(
    f'["{name}"]\n' + "".join(f"{key} = {json.dumps(value)}\n" for key, value in record.items())
    for name, record in RECORDS.items()
)
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "clean.csv": CLEAN.encode(),
    "marked.csv": CLEAN.encode("utf-8-sig"),
    "unicode.txt": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows.csv": CLEAN.encode("cp1252"),
    "mac.csv": CLEAN.replace("\n", "\r").encode(),
    "german.csv": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "declared.csv": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "tabs.tsv": CLEAN.replace(",", "\t").encode(),
    "titled.csv": ("Plate study, revision 3\n\n" + CLEAN).encode(),
    "blank rows.csv": CLEAN.replace("\n", "\n,,,,,,,\n\n").encode(),
    "spaces.csv": CLEAN.replace(",", " , ").replace("|", " | ").encode(),
    "shouting.csv": f"{HEADER.upper()}\n{BODY.replace('normal', 'NORMAL')}".encode(),
    "synonyms.csv": CLEAN.replace("min,max,mean,sd", "lower,upper,mean,sigma").encode(),
    "remarks.csv": f"{HEADER},unit\n{BODY.replace(chr(10), ',mm' + chr(10))}".encode(),
    "long header.csv": CLEAN.replace("distribution", "Probability distribution").encode(),
    "minus sign.csv": CLEAN.replace("-", "−").encode(),
    "mapping.json": json.dumps(RECORDS).encode(),
    "records.json": json.dumps([{"name": name, **r} for name, r in RECORDS.items()]).encode(),
    "tables.toml": TOML.encode(),
}


@pytest.fixture
def sampled(tmp_path):
    def sample(content, name="inputs.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return lhdcat.sample(tmp_path / name, 20)

    return sample


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_gives_the_same_runs(sampled, name):
    assert sampled(SAVED[name], name).rows() == lhdcat.sample(RECORDS, 20).rows()


def test_a_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Plate study"])
    sheet = book.create_sheet("Sheet2")
    sheet.append([])
    sheet.append([None, *HEADER.split(",")])
    for cells in (line.split(",") for line in BODY.splitlines()):
        numbers = [float(cell) if cell else None for cell in cells[2:6]]
        sheet.append([None, *cells[:2], *numbers, *cells[6:]])
    book.save(tmp_path / "inputs.xlsx")
    assert lhdcat.sample(tmp_path / "inputs.xlsx", 20).rows() == lhdcat.sample(RECORDS, 20).rows()


def test_a_cyrillic_code_page(sampled):
    text = "name;min;max\nтолщина пластины;1;2\nнагрузка;0,5;3\nтемпература;5;9\n"
    assert sampled(text.encode("cp1251")).names == ["толщина пластины", "нагрузка", "температура"]


def test_a_salib_file_means_what_it_means_to_salib(sampled, tmp_path):
    runs = sampled("a -1 3 g1 unif\nb 2 0.5 g1 norm\nc 1 0.2 g2 lognorm\nd 1 9 g2 logunif\n")
    problem = read_param_file(str(tmp_path / "inputs.csv"))
    assert lhdcat.sample(problem, 20).rows() == runs.rows()
    assert np.asarray(runs) == pytest.approx(scale_samples(runs.design.unit, problem))


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("x,loguniform,-1,10,,", "min must be above 0"),
        ("x,uniform,10,1,,", "Swap them"),
        ("x,normal,,,0,0", "sd must be above 0"),
        ("x,normal,,,0,", "needs sd"),
        ("x,uniform,0,1,5,", "does not use 'mean'"),
        ("x,nromal,,,0,1", "Did you mean normal"),
        ("x,integer,0.5,3,,", "whole numbers"),
        ("x,uniform,0,5 mm,,", "not a number"),
        ('x,uniform,0,"1,234",,', "could mean 1234 or 1.234"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_variable(sampled, row, says):
    with pytest.raises(ValueError, match=rf"inputs.csv, line 4: variable 'x': .*{says}"):
        sampled(f"name,distribution,min,max,mean,sd\nfine,,0,1,,\n\n{row}\n")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("name,min,max\nx,0,1\nx,0,2\n", "line 3: variable 'x'.*used twice"),
        ('{"x": {"min": 0, "max": 1}, "x": {"min": 0, "max": 2}}', "'x' is used twice"),
        ("name,min,mxa\nx,0,1\n", "mxa=max"),
        ("name,min,max\nx,0,5,1,5\n", "line 2.*no header above it"),
        ('{"x": [1, 5]}', "a range or two categories"),
        ("name,mean,sd\nx,200,10\n", "no distribution is given"),
        (
            "constraints\na < b\n\nname,min,max\na,0,1\nb,0,1\n",
            "put the variables above the constraints",
        ),
        ("name,dist,mean,sd\nx,normal,200,5%\n", "5% of 200 is 10"),
        ("name,dist,mean,sd [percent]\nx,normal,200,5\n", "differ in unit"),
        ('{"names": ["a"], "bounds": [5]}', "a list of bounds"),
        ("name,min,max\n", "no variables"),
        ("name,dist,values\nx,choice,8 10 12\n", "one entry or several"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02", "not in a format"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(sampled, content, says):
    with pytest.raises(ValueError, match=says):
        sampled(content)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("name,dist,mean,sd,min,max\nx,normal,2e5,3e3,190,210\n", "line 2.*keep under 0.1%"),
        ("name,dist,mean,sd,min,max\nx,lognormal,2e5,3e3,190,210\n", "keep under 0.1%"),
    ],
)
@pytest.mark.filterwarnings("ignore:Only")
def test_a_doubtful_reading_gets_a_note(sampled, caplog, content, says):
    sampled(content)
    assert re.search(says, caplog.text)


def test_a_clean_file_with_remarks_gets_no_note(sampled, caplog):
    sampled("No,name,min (mm),max (mm),Level,Height\n1,x,0,1,geometry,tall\n")
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("3.9|3.10", {"3.9", "3.10"}),
        ("1.1|1.10|1e3", {"1.1", "1.10", "1e3"}),
        ("1.1|1.10|1e3|beta", {"1.1", "1.10", "1e3", "beta"}),
        ("1e3|1000", {"1e3", "1000"}),
        ("2D3|7", {"2D3", "7"}),
        ("007|8", {"007", "8"}),
        ("0.10|0.2|1.0|1e-3", {0.1, 0.2, 1, 0.001}),
        ("1.25|1.50", {1.25, 1.5}),
    ],
)
def test_codes_stay_text_and_numbers_do_not(sampled, values, expected):
    assert (
        set(sampled(f"name,dist,values,min,max\nx,choice,{values},,\ny,,,0,1\n")["x"]) == expected
    )


@pytest.fixture
def workbook(tmp_path):
    def write(rows, merged=None, percentages=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if merged:
            book.active.merge_cells(merged)
        for cell in percentages:
            book.active[cell].number_format = "0%"
        book.save(tmp_path / "inputs.xlsx")
        return tmp_path / "inputs.xlsx"

    return write


def test_a_merged_cell_holds_for_each_of_its_rows(workbook):
    rows = [["name", "distribution", "min", "max"], ["a", "integer", 1, 9], ["b", None, 1, 9]]
    assert set(lhdcat.sample(workbook(rows, merged="B2:B3"), 9)["b"]) == set(range(1, 10))


def test_a_formula_with_no_saved_value_is_named(workbook):
    with pytest.raises(
        ValueError, match=r"row 3: variable 'b': the formula =1\+2 has no saved value"
    ):
        lhdcat.sample(workbook([["name", "min", "max"], ["a", 0, 1], ["b", 0, "=1+2"]]), 5)


def test_a_percentage_cell_is_read_only_among_percentages(workbook):
    rows = [["name", "distribution", "mean", "sd"], ["a", "normal", 0.5, 0.05]]
    assert lhdcat.sample(workbook(rows, percentages=["C2", "D2"]), 1)["a"] == [0.5]
    with pytest.raises(ValueError, match="sd is a percentage and mean is not"):
        lhdcat.sample(workbook(rows, percentages=["D2"]), 1)


def test_a_long_table_of_runs_is_not_taken_for_variables(sampled):
    with pytest.raises(ValueError, match="limit of 10 MB"):
        sampled(b"1,2\n" * 2_500_001)


def test_too_many_rows_are_refused(sampled):
    with pytest.raises(ValueError, match="limit of 100,000 rows"):
        sampled(b"a 0 1\n" * 100_001)


def test_a_table_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(ValueError, match="limit of 200 MB"):
        lhdcat.sample(tmp_path / "huge.csv", 5)
