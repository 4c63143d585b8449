"""Reading workbooks: xlsx through openpyxl, and ods and xls through calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import unescape
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lhdcat.tables.numerals import Percentage, PerCentShown, Unsaved
from lhdcat.tables.steering import Steering, listed
from lhdcat.tables.table import Table, check_padding
from lhdcat.utils.messages import counted, note

_MAX_UNPACKED_MB = 600
_MAX_SPAN = 20_000_000
_Cells: TypeAlias = dict[int, dict[int, Any]]
"""The cells that are filled, by their row and column from 1."""
# In a number format, a quoted or escaped sign is only shown, and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_ODS_TAG = re.compile(r"<table:(?:covered-)?table-(row|cell)\b(?!-)([^>]*)>\s*(?:<text:p>([^<]*))?")
_FORMULA = re.compile(r'<c r="(\w+)"([^>]*)>\s*<f\b[^>]*?(?:/>|>([^<]*)</f>)\s*(?:<v>([^<]*))?')


class _Refused(Exception):
    """Its text follows the file's name."""


class Workbook:
    """A workbook that is loaded once. A sheet is parsed when it is first needed."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.path, self.source = path, str(path)
        self._tables: dict[str, Table] = {}
        with self._parsing():
            self._book = _zipped(content) if content.startswith(b"PK") else _Xls(content)
        self.titles = list(self._book.is_visible)
        self.visible = [title for title in self.titles if self._book.is_visible[title]]

    @property
    def is_plain(self) -> bool:
        """Whether it is one sheet of values, with no formula, chart or comment."""
        return len(self.titles) == 1 and isinstance(self._book, _Xlsx) and self._book.is_plain()

    def choose(self, topic: str, steering: Steering) -> str:
        """The sheet that the user chose, else one named `topic`, else the first with a table."""
        if chosen := steering.sheet_among(self.titles, topic, self.path):
            return chosen
        for title in self.visible:
            if is_named(title, topic) and len(self.table(title)):
                return title
        possible = [
            t for t in self.visible if not is_named(t, "constraints") and len(self.table(t))
        ]
        if not possible:
            raise ValueError(f"{self.path} is empty.")
        if topic == "variables":  # That sheet is read with them, so it is no rival.
            possible = [t for t in possible if not is_named(t, "correlation")] or possible
        wide = (t for t in possible if min(len(self.table(t)), len(self.table(t).columns)) > 1)
        chosen = next(wide, possible[0])
        if others := [title for title in possible if title != chosen]:
            note(
                f"{self.path}: read the sheet {chosen!r}, not {listed(others)}. To use another, "
                f"name it {topic!r}, or add --sheet {topic}:NAME."
            )
        return chosen

    def table(self, title: str) -> Table:
        """The rows and columns that are not blank."""
        if title not in self._tables:
            with self._parsing():
                cells = self._book.cells(title)
            lines, used = sorted(cells), sorted(set[int]().union(*cells.values()))
            check_padding(self.source, len(lines), len(used), sum(map(len, cells.values())))
            table = Table.of(self.source, [[cells[line].get(at) for line in lines] for at in used])
            self._tables[title] = replace(table, lines=np.array(lines, np.int64), path=self.path)
        return self._tables[title]

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                yield
        except MemoryError:
            raise
        except _Refused as error:
            raise ValueError(f"{self.path} {error}") from None
        except Exception as error:  # Both let through whatever their zip and XML readers raise.
            raise ValueError(
                f"{self.path} is damaged, encrypted or too large ({error}). Save it as xlsx or CSV."
            ) from error


def is_named(title: str, topic: str) -> bool:
    return title.strip().casefold().startswith(topic.rstrip("s"))


def _zipped(content: bytes) -> "_Xlsx | _Calamine":
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {member.filename: member.file_size for member in archive.infolist()}
    if sum(parts.values()) > _MAX_UNPACKED_MB * 10**6:
        raise _Refused(f"unpacks to over the limit of {_MAX_UNPACKED_MB} MB.")
    if "content.xml" in parts:
        return _Calamine(content, archive.read("content.xml"))
    if "xl/workbook.xml" not in parts:
        raise _Refused("is not in a format that lhdcat reads. Save it as CSV.")
    # openpyxl cannot read Strict xlsx.
    is_strict = b"purl.oclc.org/ooxml" in archive.read("xl/workbook.xml")
    return _Calamine(content) if is_strict else _Xlsx(content)


class _Xlsx:
    def __init__(self, content: bytes) -> None:
        from openpyxl.reader.excel import ExcelReader

        self._reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        self._reader.read()
        self.is_visible = {s.title: s.sheet_state == "visible" for s in self._reader.wb.worksheets}

    def cells(self, title: str) -> _Cells:
        sheet, span = self._reader.wb[title], 0
        cells: _Cells = {}
        sheet.reset_dimensions()  # Some programs record a wrong extent.
        for line, row in enumerate(sheet.iter_rows(), 1):
            _check_span(span := span + len(row))
            if row and (own := {c.column: _value(c) for c in row if _is_filled(c.value)}):
                cells[line] = own
        self._add_unread(title, cells)
        return cells

    def is_plain(self) -> bool:
        parts = self._reader.archive.namelist()
        sheets = (self._reader.archive.read(part) for part in parts if "sheets/" in part)
        return not any(re.search(rb"<(\w+:)?(f|drawing|legacyDrawing)\b", xml) for xml in sheets)

    def _add_unread(self, title: str, cells: _Cells) -> None:
        """Formulas, merged cells and hidden rows. For those, openpyxl would load every sheet."""
        from openpyxl.utils.cell import coordinate_to_tuple as place

        read, parts = self._reader.archive.read, self._reader.parser.find_sheets()
        xml = read(next(part.target for s, part in parts if s.name == title)).decode()
        # XlsxWriter saves 0 for every formula, and asks for the workbook to be calculated.
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', read("xl/workbook.xml"))
        for cell, attributes, formula, value in _FORMULA.findall(xml):
            if (not value and 't="str"' not in attributes) or (is_stale and value == "0"):
                line, column = place(cell)
                cells.setdefault(line, {})[column] = Unsaved(f"={unescape(formula) or '…'}")
        for first, last in re.findall(r'<mergeCell ref="(\w+):(\w+)"', xml):
            _fill_merged(cells, place(first), place(last))
        rows = map(int, re.findall(r'<row r="(\d+)"[^>]* hidden="(?:1|true)"', xml))
        if hidden := [line for line in rows if line in cells]:
            note(
                f"The sheet {title!r} has {counted(len(hidden), 'hidden row')}, from row "
                f"{hidden[0]}. They are read like the others, so delete any that are not meant."
            )


class _Calamine:
    def __init__(self, content: bytes, ods: bytes = b"") -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = self._book.sheets_metadata
        self.is_visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in sheets}
        self._ods = dict(zip(self.is_visible, ods.split(b"<table:table ")[1:], strict=False))

    def cells(self, title: str) -> _Cells:
        sheet = self._book.get_sheet_by_name(title)
        _check_span(sheet.height * sheet.width)
        cells: _Cells = {}
        rows: Any = sheet.iter_rows(preserve_errors=True) if sheet.start else ()
        for line, row in enumerate(rows, 1):
            if row.count("") < len(row):
                places = enumerate(row, 1 + (sheet.start or (0, 0))[1])
                cells[line] = {at: _plain(cell) for at, cell in places if _is_filled(cell)}
        for (top, left), (bottom, right) in () if self._ods else sheet.merged_cell_ranges or ():
            _fill_merged(cells, (top + 1, left + 1), (bottom + 1, right + 1))
        _add_unread_of_ods(self._ods.get(title, b"").decode(), cells)
        return {line: row for line, row in cells.items() if row}


class _Xls(_Calamine):
    """calamine gives no number formats, and 5% must not pass for a plain 0.05."""

    def __init__(self, content: bytes) -> None:
        from xlrd import open_workbook

        super().__init__(content)
        self._formatted = open_workbook(
            logfile=io.StringIO(), file_contents=content, formatting_info=True, on_demand=True
        )

    def cells(self, title: str) -> _Cells:
        cells, book = super().cells(title), self._formatted
        sheet = book.sheet_by_name(title)
        for line, row in cells.items():
            for at in (at for at in row if type(row[at]) in (int, float)):
                style = book.xf_list[sheet.cell_xf_index(line - 1, at - 1)]
                row[at] = _shown(row[at], book.format_map[style.format_key].format_str or "")
        return cells


def _add_unread_of_ods(xml: str, cells: _Cells) -> None:
    """Errors, percentages and merged cells, of which calamine says nothing."""
    lines = columns = range(1)
    for tag, attributes, text in (match.groups() for match in _ODS_TAG.finditer(xml)):
        counts = {
            key: int(n) for key, n in re.findall(r'(repeated|rows-spanned)="(\d+)', attributes)
        }
        if tag == "row":
            lines, columns = range(lines.stop, lines.stop + counts.get("repeated", 1)), range(1)
            continue
        columns = range(columns.stop, columns.stop + counts.get("repeated", 1))
        if kind := re.search(r'value-type="(error|percentage)"', attributes):
            _check_span(len(lines) * len(columns))
            for line, at in product(lines, columns):
                row = cells.setdefault(line, {})
                row[at] = (text or "#N/A") if kind[1] == "error" else Percentage(row[at])
        if height := counts.get("rows-spanned"):
            _fill_merged(cells, (lines[0], columns[0]), (lines[0] + height - 1, columns[0]))


def _check_span(cells: int) -> None:
    if cells > _MAX_SPAN:
        raise _Refused(f"spans over the limit of {_MAX_SPAN:,} cells. Delete any stray ones.")


def _fill_merged(cells: _Cells, first: tuple[int, int], last: tuple[int, int]) -> None:
    """A cell that is merged over several rows holds for each of them."""
    top, column = first
    if column in cells.get(top, ()):
        for line in cells.keys() & range(top + 1, last[0] + 1):
            cells[line][column] = cells[top][column]


def _is_filled(value: Any) -> bool:
    return bool(value.strip()) if isinstance(value, str) else value is not None


def _plain(value: Any) -> Any:
    """calamine gives an error as an object, and a whole number as a float."""
    is_whole = type(value) is float and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else getattr(value, "value", value)


def _value(cell: Any) -> Any:
    is_number = type(cell.value) in (int, float)
    return _shown(cell.value, cell.number_format) if is_number else cell.value


def _shown(number: float, number_format: str) -> float:
    if "%" not in number_format:
        return number
    return Percentage(number) if "%" in _LITERAL.sub("", number_format) else PerCentShown(number)
