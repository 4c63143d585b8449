"""Reading the cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import iterparse

from lhdcat.tables.encodings import MAX_BYTES
from lhdcat.tables.numerals import Percentage, PerCentShown
from lhdcat.tables.steering import Steering, listed
from lhdcat.utils.messages import counted, note

# A cell takes about three times as many bytes in a sheet's XML as in CSV.
_MAX_UNPACKED_BYTES = 3 * MAX_BYTES
_MAX_CELLS = 100_000_000
_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
    b"drawingml/main": b"drawingml/2006/main",
}
# In a number format, a quoted or escaped sign is only shown, and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class _Sheet(NamedTuple):
    rows: list[list[Any]]
    merged: list[str]
    """The ranges of merged cells, such as "B2:B3"."""
    unsaved: list[tuple[int, int, str]]
    """The row, column and text of each formula that has no saved value."""
    hidden: list[int]
    """The numbers of the hidden rows."""


class Workbook:
    """A workbook that is loaded once. A sheet is parsed when it is first needed."""

    def __init__(self, content: bytes, path: Path) -> None:
        from openpyxl import load_workbook

        self._path, self.source = path, str(path)
        self._parsed: dict[str, _Sheet] = {}
        with self._parsing():
            archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(member.file_size for member in archive.infolist())
        if size > _MAX_UNPACKED_BYTES:
            limit = _MAX_UNPACKED_BYTES // 10**6
            raise ValueError(f"{path} unpacks to over the limit of {limit} MB.")
        with self._parsing():
            is_strict = _STRICT in archive.read("_rels/.rels")
            file = _transitional(archive) if is_strict else io.BytesIO(content)
            book = load_workbook(file, read_only=True, data_only=True)
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            # openpyxl takes this flag to be set when it is absent, so it is read from the XML.
            self._never_calculated = any(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts
            )
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.titles = list(self._sheets)
        self.visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]

    def choose(self, topic: str, steering: Steering) -> str | None:
        """The sheet that the user chose, else one named `topic`, else the first with a table."""
        if chosen := steering.sheet_among(self.titles, topic, self._path):
            return chosen
        named = (title for title in self.visible if is_named(title, topic))
        if chosen := next(filter(self.is_filled, named), None):
            return chosen
        possible = [title for title in self.visible if not is_named(title, "constraints")]
        chosen = next(filter(self._has_table, possible), None)
        chosen = chosen or next(filter(self.is_filled, possible), None)
        others = [title for title in possible if title != chosen and self.is_filled(title)]
        if chosen and others:
            cure = f"name it {topic!r}"
            if topic != "correlation":
                cure = f"add {steering.sheet_flag(others[0], topic)}"
            note(
                f"{self._path}: read the sheet {chosen!r}, not {listed(others)}. "
                f"To use another, {cure}."
            )
        return chosen

    def rows_for(self, topic: str, steering: Steering) -> list[list[Any]]:
        title = self.choose(topic, steering)
        return self.rows(title) if title else []

    def rows(self, title: str) -> list[list[Any]]:
        sheet = self._sheet(title)
        if sheet.unsaved:
            number, _, formula = sheet.unsaved[0]
            raise ValueError(f"{self._path}, row {number}: {unsaved_message(formula)}")
        return self._noting_hidden(sheet).rows

    def shown_rows(self, title: str) -> tuple[list[list[Any]], set[str]]:
        """The rows with merged cells filled in, and the formulas that stand in for no value."""
        sheet = self._noting_hidden(self._sheet(title))
        rows = [list(row) for row in sheet.rows]
        for number, column, formula in sheet.unsaved:
            if number <= len(rows):
                _put(rows[number - 1], column - 1, formula)
        _fill_merged(rows, sheet.merged)
        return rows, {formula for _, _, formula in sheet.unsaved}

    def _noting_hidden(self, sheet: _Sheet) -> _Sheet:
        if hidden := [at for at in sheet.hidden if at <= len(sheet.rows) and sheet.rows[at - 1]]:
            note(
                f"{self._path} has {counted(len(hidden), 'hidden row')}, from row {hidden[0]}. "
                "Hidden rows are read like the others, so delete any that are not meant."
            )
        return sheet

    def is_filled(self, title: str) -> bool:
        if title not in self._parsed:
            with self._parsing():
                self._sheets[title].reset_dimensions()
                rows = self._sheets[title].iter_rows(values_only=True)
                if any(cell not in (None, "") for row in rows for cell in row):
                    return True
        sheet = self._sheet(title)
        return bool(sheet.unsaved) or any(cell != "" for row in sheet.rows for cell in row)

    def _has_table(self, title: str) -> bool:
        rows = self._sheet(title).rows
        return sum(sum(cell is not None for cell in row) > 1 for row in rows) > 1

    def _sheet(self, title: str) -> _Sheet:
        if title not in self._parsed:
            sheet, rows, cells = self._sheets[title], [], 0
            with self._parsing():
                sheet.reset_dimensions()  # Some programs record a wrong extent.
                for row in sheet.iter_rows():
                    if (cells := cells + len(row)) > _MAX_CELLS:
                        break
                    rows.append(_trimmed([_value(cell) for cell in row]))
                with sheet._get_source() as xml:
                    found = _beside_values(xml, self._never_calculated)
            if cells > _MAX_CELLS:
                raise ValueError(f"{self._path} spans over the limit of {_MAX_CELLS:,} cells.")
            self._parsed[title] = _Sheet(rows, *found)
        return self._parsed[title]

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                yield
        except MemoryError:
            raise
        except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
            raise ValueError(
                f"{self._path} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
            ) from error


def unsaved_message(formula: str) -> str:
    return (
        f"the formula {formula} has no saved value. "
        "Open the file in a spreadsheet program, recalculate it and save it."
    )


def is_named(title: str, topic: str) -> bool:
    return title.strip().casefold().startswith(topic.rstrip("s"))


def _transitional(archive: zipfile.ZipFile) -> io.BytesIO:
    """Strict Open XML differs in its namespaces, and openpyxl knows only the usual ones."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _TRANSITIONAL.items():
                part = part.replace(_STRICT + strict, b"http://schemas.openxmlformats.org/" + usual)
            copy.writestr(name, part)
    return file


def _fill_merged(rows: list[list[Any]], merged: list[str]) -> None:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl.worksheet.cell_range import CellRange

    for area in map(CellRange, merged):
        column, spanned = area.min_col - 1, rows[area.min_row - 1 : area.max_row]
        if spanned and column < len(spanned[0]):
            for row in filter(None, spanned[1:]):
                _put(row, column, spanned[0][column])


def _put(row: list[Any], column: int, cell: Any) -> None:
    row.extend([None] * (column + 1 - len(row)))
    row[column] = cell


def _trimmed(row: list[Any]) -> list[Any]:
    while row and row[-1] is None:
        row.pop()
    return row


def _value(cell: Any) -> Any:
    is_shown_so = type(cell.value) in (int, float) and "%" in cell.number_format
    if is_shown_so:
        is_scaled = "%" in _LITERAL.sub("", cell.number_format)
        return Percentage(cell.value) if is_scaled else PerCentShown(cell.value)
    # A formula whose result is empty text has the type "str" and no value.
    return "" if cell.value is None and cell.data_type == "str" else cell.value


def _beside_values(
    xml: IO[bytes], never_calculated: bool
) -> tuple[list[str], list[tuple[int, int, str]], list[int]]:
    """Merged cells, unsaved formulas and hidden rows. openpyxl would load the whole workbook.

    XlsxWriter saves 0 for every formula, and asks for the workbook to be calculated on loading.
    """
    from openpyxl.utils.cell import coordinate_to_tuple

    merged, unsaved, hidden, number = [], [], [], 0
    for _, element in iterparse(xml):
        if element.tag.endswith("}mergeCell"):
            merged.append(element.attrib["ref"])
        elif element.tag.endswith("}row"):
            number = int(float(element.get("r", number + 1)))
            if element.get("hidden") in ("1", "true"):
                hidden.append(number)
            for cell in element.findall("{*}c/{*}f/.."):
                value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
                is_missing = not value and cell.get("t") not in ("str", "inlineStr")
                if is_missing or (never_calculated and value == "0"):
                    place = cell.get("r")
                    column = coordinate_to_tuple(place)[1] if place else [*element].index(cell) + 1
                    unsaved.append((number, column, f"={formula or '…'}"))
            element.clear()
    return merged, unsaved, hidden
