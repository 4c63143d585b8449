"""Reading the cells of an xlsx workbook."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from lhdcat.tables.encodings import MAX_BYTES
from lhdcat.tables.numerals import Percentage
from lhdcat.utils.messages import note

# A cell takes about three times as many bytes in a sheet's XML as in CSV.
_MAX_UNPACKED_BYTES = 3 * MAX_BYTES
# Only the slow way of loading a workbook tells which cells are merged.
_MAX_MERGED_BYTES = 1_000_000


def read_sheet(content: bytes, path: Path, topic: str) -> tuple[list[list[Any]], list[str]]:
    """The rows of the sheet named `topic`, or else of the first with a table; and all the names."""
    sheets = _load(content, path, formulas=False)
    written = _load(content, path, formulas=True)
    filled = [title for title, rows in written.items() if any(map(any, rows))]
    if not filled:
        return [], []
    title = _choose({title: sheets[title] for title in filled}, topic)
    if len(filled) > 1 and not _is_named(title, topic):
        note(f"{path}: read the sheet {title!r}. To use another, name it {topic!r}.")
    for number, (values, formulas) in enumerate(zip(sheets[title], written[title], strict=True), 1):
        for value, formula in zip(values, formulas, strict=True):
            if value is None and formula is not None:
                raise ValueError(
                    f"{path}, row {number}: the formula {formula} has no saved value. "
                    "Open the file in a spreadsheet program and save it."
                )
    if topic == "variables" and len(content) < _MAX_MERGED_BYTES:
        _fill_merged(sheets[title], content, title)
    return sheets[title], filled


def _fill_merged(rows: list[list[Any]], content: bytes, title: str) -> None:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):
        merged = load_workbook(io.BytesIO(content))[title].merged_cells.ranges
    for area in merged:
        column, spanned = area.min_col - 1, rows[area.min_row - 1 : area.max_row]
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


def _load(content: bytes, path: Path, formulas: bool) -> dict[str, list[list[Any]]]:
    from openpyxl import load_workbook

    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size <= _MAX_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
                book = load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
                visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                for sheet in visible:
                    sheet.reset_dimensions()  # Some programs record a wrong extent.
                return {
                    sheet.title: [[_value(cell) for cell in row] for row in sheet.iter_rows()]
                    for sheet in visible
                }
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise ValueError(
            f"{path} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
        ) from error
    raise ValueError(f"{path} unpacks to over the limit of {_MAX_UNPACKED_BYTES // 10**6} MB.")
