"""Reading the cells of an xlsx workbook."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import iterparse

from lhdcat.tables.encodings import MAX_BYTES
from lhdcat.tables.numerals import Percentage
from lhdcat.utils.messages import note

# A cell takes about three times as many bytes in a sheet's XML as in CSV.
_MAX_UNPACKED_BYTES = 3 * MAX_BYTES


class _Sheet(NamedTuple):
    rows: list[list[Any]]
    merged: list[str]
    """The ranges of merged cells, such as "B2:B3"."""
    unsaved: list[tuple[int, str]]
    """The row and text of each formula that has no saved value."""


def read_sheet(content: bytes, path: Path, topic: str) -> tuple[list[list[Any]], list[str]]:
    """The rows of the sheet named `topic`, or else of the first with a table; and all the names."""
    sheets = _load(content, path)
    filled = [name for name, sheet in sheets.items() if sheet.unsaved or any(map(any, sheet.rows))]
    if not filled:
        return [], []
    title = _choose({title: sheets[title].rows for title in filled}, topic)
    if len(filled) > 1 and not _is_named(title, topic):
        note(f"{path}: read the sheet {title!r}. To use another, name it {topic!r}.")
    for number, formula in sheets[title].unsaved[:1]:
        raise ValueError(
            f"{path}, row {number}: the formula {formula} has no saved value. "
            "Open the file in a spreadsheet program and save it."
        )
    if topic == "variables":
        _fill_merged(sheets[title])
    return sheets[title].rows, filled


def _fill_merged(sheet: _Sheet) -> None:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl.worksheet.cell_range import CellRange

    for area in map(CellRange, sheet.merged):
        column, spanned = area.min_col - 1, sheet.rows[area.min_row - 1 : area.max_row]
        for row in spanned[1:] if spanned and column < len(spanned[0]) else ():
            if any(cell is not None for cell in row):
                row.extend([None] * (column + 1 - len(row)))
                row[column] = spanned[0][column]


def _is_named(title: str, topic: str) -> bool:
    return title.strip().casefold().startswith(topic.rstrip("s"))


def _choose(sheets: dict[str, list[list[Any]]], topic: str) -> str:
    def is_table(rows: list[list[Any]]) -> bool:
        return sum(sum(cell is not None for cell in row) > 1 for row in rows) > 1

    named = [title for title in sheets if _is_named(title, topic)]
    return next(iter(named or [title for title in sheets if is_table(sheets[title])] or sheets))


def _value(cell: Any) -> Any:
    if type(cell.value) in (int, float) and "%" in cell.number_format:
        return Percentage(cell.value)
    # A formula whose result is empty text has the type "str" and no value.
    return "" if cell.value is None and cell.data_type == "str" else cell.value


def _merged_and_unsaved(xml: IO[bytes]) -> tuple[list[str], list[tuple[int, str]]]:
    """openpyxl would have to load the whole workbook again for each of these."""
    merged, unsaved, number = [], [], 0
    for _, element in iterparse(xml):
        if element.tag.endswith("}mergeCell"):
            merged.append(element.attrib["ref"])
        elif element.tag.endswith("}row"):
            number = int(float(element.get("r", number + 1)))
            for cell in element.findall("{*}c/{*}f/.."):
                if not cell.findtext("{*}v") and cell.get("t") not in ("str", "inlineStr"):
                    unsaved.append((number, f"={cell.findtext('{*}f')}"))
            element.clear()
    return merged, unsaved


def _read(sheet: Any) -> _Sheet:
    sheet.reset_dimensions()  # Some programs record a wrong extent.
    rows = [[_value(cell) for cell in row] for row in sheet.iter_rows()]
    with sheet._get_source() as xml:
        return _Sheet(rows, *_merged_and_unsaved(xml))


def _load(content: bytes, path: Path) -> dict[str, _Sheet]:
    from openpyxl import load_workbook

    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size <= _MAX_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                return {sheet.title: _read(sheet) for sheet in visible}
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise ValueError(
            f"{path} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
        ) from error
    raise ValueError(f"{path} unpacks to over the limit of {_MAX_UNPACKED_BYTES // 10**6} MB.")
