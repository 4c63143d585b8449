import io
import re
import zipfile

import openpyxl
import pytest

import lhdcat
from lhdcat.tables.grid import read_grid
from lhdcat.tables.reading import read_file
from lhdcat.tables.steering import Steering

HEADER = ["name", "min", "max"]


def save(path, sheets, formats=None, edit=lambda xml: xml):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        book.worksheets[0][cell].number_format = number_format
    book.save(packed := io.BytesIO())
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()))
    return path


def bounds(path, **options):
    return list(lhdcat.describe(path, **options).rows()[0]["parameters"].values())


def test_a_zero_that_was_never_calculated_is_no_value(tmp_path):
    def with_zero(xml):
        return re.sub(r"</f><v ?/>|</f><v></v>", "</f><v>0</v>", xml)

    sheets = {"Sheet": [HEADER, ["a", "=10*2", 30]]}
    with pytest.raises(ValueError, match=r"=10\*2 has no saved value"):
        bounds(save(tmp_path / "a.xlsx", sheets, edit=with_zero))
    calculated = lambda xml: with_zero(xml).replace('fullCalcOnLoad="1"', "")  # noqa: E731
    assert bounds(save(tmp_path / "a.xlsx", sheets, edit=calculated)) == [0, 30]


def test_an_array_formula_is_shown_as_it_was_typed(tmp_path):
    formula = openpyxl.worksheet.formula.ArrayFormula("B2", "=MIN(1,2)")
    with pytest.raises(ValueError, match=r"the formula =MIN\(1,2\) has no"):
        bounds(save(tmp_path / "a.xlsx", {"Sheet": [HEADER, ["a", formula, 30]]}))


@pytest.mark.parametrize("shown", ['0"%"', r"0\%"])
def test_a_per_cent_sign_that_is_only_shown_leaves_a_plain_number(tmp_path, shown):
    assert bounds(save(tmp_path / "a.xlsx", {"S": [HEADER, ["a", 5, 30]]}, {"B2": shown})) == [
        5,
        30,
    ]


@pytest.mark.parametrize(("value", "shown"), [(1.5, '0.0"%"'), (0.015, "0.0%")])
def test_a_coefficient_of_variation_is_the_percentage_that_is_shown(tmp_path, value, shown):
    rows = [["name", "distribution", "mean", "cv"], ["a", "normal", 200, value]]
    assert bounds(save(tmp_path / "a.xlsx", {"S": rows}, {"D2": shown})) == [200, 0.015]


def test_strict_open_xml(tmp_path):
    def strict(xml):
        usual = (
            r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
        )
        return re.sub(usual, r"purl.oclc.org/ooxml/\1/\2", xml)

    assert bounds(save(tmp_path / "a.xlsx", {"S": [HEADER, ["a", 5, 30]]}, edit=strict)) == [5, 30]


def test_a_sheet_can_be_chosen(tmp_path, caplog):
    path = save(tmp_path / "a.xlsx", {"Old": [HEADER, ["a", 0, 1]], "New 2": [HEADER, ["a", 2, 3]]})
    assert bounds(path) == [0, 1]
    assert 'add --sheet "New 2"' in caplog.text
    assert bounds(path, sheet="new 2") == [2, 3]
    with pytest.raises(ValueError, match=r"no sheet 'Newer'\. Its sheets are 'Old', 'New 2'"):
        bounds(path, sheet="Newer")


def test_one_workbook_for_a_whole_study_is_loaded_once(tmp_path, monkeypatch):
    sheets = {
        "Constraints": [["label", "rule"], ["fit", "a + b <= 1.9"]],
        "Inputs": [HEADER, ["a", 0, 1], ["b", 0, 1]],
        "Day 1": [["a", "b"], [0.25, 0.75], [0.75, 0.25]],
    }
    path, loads, load = save(tmp_path / "a.xlsx", sheets), [], openpyxl.load_workbook
    monkeypatch.setattr(openpyxl, "load_workbook", lambda *a, **k: loads.append(1) or load(*a, **k))
    assert lhdcat.score(path, variables=path, sheet="Day 1").n == 2
    assert len(loads) == 1
    assert lhdcat.describe(path).constraints == ["a + b <= 1.9"]


def test_one_long_line_does_not_make_every_row_as_long(tmp_path):
    (tmp_path / "a.csv").write_text("," * 20_000 + "title\n" + "1,2\n" * 20_000)
    assert sum(len(row.cells) for row in read_file(tmp_path / "a.csv", "runs").rows) < 3_000_000
    assert sum(map(len, read_grid(tmp_path / "a.csv", "runs", Steering()).columns)) < 3_000_000
