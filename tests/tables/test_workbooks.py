import io
import re
import zipfile

import openpyxl
import pytest
import xlwt
from spreadsheets import save_workbook

import lhdcat
from lhdcat.tables import sheets as workbooks
from lhdcat.tables.numerals import Percentage
from lhdcat.tables.sources import read_table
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


def bounds(path, sheet=None):
    table = read_table(path, "variables", Steering(sheet))
    return [table.values(at)[0] for at in (1, 2)]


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
    described = lhdcat.describe(save(tmp_path / "a.xlsx", {"S": rows}, {"D2": shown}))
    assert list(described.rows()[0]["parameters"].values()) == [200, 0.015]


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
    assert "not 'New 2'" in caplog.text
    assert bounds(path, sheet="new 2") == [2, 3]
    with pytest.raises(ValueError, match=r"no sheet 'Newer'\. Its sheets are 'Old', 'New 2'"):
        bounds(path, sheet="Newer")


def test_one_workbook_for_a_whole_study_is_loaded_once(tmp_path, monkeypatch):
    sheets = {
        "Constraints": [["label", "rule"], ["fit", "a + b <= 1.9"]],
        "Inputs": [HEADER, ["a", 0, 1], ["b", 0, 1]],
        "Day 1": [["a", "b"], [0.25, 0.75], [0.75, 0.25]],
    }
    path, loads, load = save(tmp_path / "a.xlsx", sheets), [], workbooks._Xlsx.__init__
    monkeypatch.setattr(workbooks._Xlsx, "__init__", lambda *a: loads.append(1) or load(*a))
    steering = Steering("Day 1", runs=path)
    assert read_table(path, "variables", steering).names == HEADER
    assert read_table(path, "runs", steering).names == ["a", "b"]
    assert len(loads) == 1


def test_a_stray_cell_far_away_costs_one_row_and_one_column(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2]):
        book.active.append(row)
    book.active["CV1048576"] = "x"
    book.save(path := tmp_path / "a.xlsx")
    table = read_table(path, "runs")
    assert table.rows() == [(2, [1, 2, ""]), (1_048_576, ["", "", "x"])]


def test_errors_merged_cells_and_hidden_rows(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["name", "kind", "y"], ["a", "log", "#DIV/0!"], ["b", None, 2]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.row_dimensions[3].hidden = True
    book.save(path := tmp_path / "a.xlsx")
    rows = [row.cells for row in read_table(path, "runs").rows()]
    assert rows == [["a", "log", "#DIV/0!"], ["b", "log", 2]]
    assert "1 hidden row, from row 3" in caplog.text


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_errors_percentages_and_merged_cells_in_ods(tmp_path):
    rows = [["Title", "", ""], [], ["a", "kind", "y"], [1, "log", 7], [2, "", 0.05], [3, "x", 9]]
    path = save_workbook(tmp_path / "a.ods", {"S": rows})
    for old, new in {
        b"><text:p>Title": b' table:number-rows-spanned="2"><text:p>Title',
        b"><text:p>log": b' table:number-rows-spanned="2"><text:p>log',
        b'"float" office:value="0.05"': b'"percentage" office:value="0.05"',
        # As LibreOffice saves an error.
        b'"float" office:value="7"/>': b'"string" office:string-value="" calcext:value-type="error"'
        b"><text:p>#DIV/0!</text:p></table:table-cell>",
    }.items():
        rewritten(path, old, new)
    found = [row.cells for row in read_table(path, "runs").rows()]
    assert found == [[1, "log", "#DIV/0!"], [2, "log", 0.05], [3, "x", 9]]
    assert isinstance(found[1][2], Percentage)


def test_an_error_in_xls_is_a_failed_run(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("runs")
    for line, row in enumerate([["a", "y"], [1, 5], [2], [3], [4, 7]]):
        for at, cell in enumerate(row):
            sheet.write(line, at, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(path := tmp_path / "a.xls")
    assert read_table(path, "runs").values(1) == [5, "#DIV/0!", None, 7]


def test_limits(tmp_path, monkeypatch):
    path = save(tmp_path / "a.xlsx", {"S": [HEADER, ["a", 5, 30]]})
    monkeypatch.setattr(workbooks, "_MAX_SPAN", 5)
    with pytest.raises(ValueError, match="spans over the limit of 5 cells"):
        read_table(path, "runs")
    monkeypatch.setattr(workbooks, "_MAX_UNPACKED_MB", 0)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        read_table(path, "runs")


def test_a_percentage_in_xls_stays_one(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("variables")
    rows = [["name", "distribution", "mean", "CoV (%)"], ["a", "normal", 200]]
    for line, row in enumerate(rows, 2):
        for at, cell in enumerate(row, 1):
            sheet.write(line, at, cell)
    sheet.write(3, 4, 0.05, xlwt.easyxf(num_format_str="0%"))
    book.save(tmp_path / "v.xls")
    assert lhdcat.describe(tmp_path / "v.xls").rows()[0]["sd"] == pytest.approx(10)
