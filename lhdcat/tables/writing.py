"""Writing a table as CSV, TSV, JSON, xlsx or npy. This module must import quickly."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from lhdcat.utils.arrays import Array
from lhdcat.utils.files import check_writable, replacing

_CELLS_IN_BLOCK = 100_000
_XLSX_MAX_COLUMNS = 16_384
# What a spreadsheet would run, perhaps behind apostrophes. A sign or number is no formula.
_FORMULA = re.compile(r"'*(?![+-](\d*[.,]?\d+([eE][+-]?\d+)?)?\Z)\s*[=+\-@]")


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _blocks(columns: Sequence[Array]) -> Iterator[list[list[Any]]]:
    """The columns as lists of Python values, a few rows at a time."""
    step = max(1, _CELLS_IN_BLOCK // len(columns))
    for start in range(0, len(columns[0]), step):
        yield [column[start : start + step].tolist() for column in columns]


def _rows(columns: Sequence[Array]) -> Iterator[tuple[Any, ...]]:
    for block in _blocks(columns):
        yield from zip(*block, strict=True)


def _is_numeric(column: Array) -> bool:
    return column.dtype.kind in "iuf"


def _write_delimited(
    names: Sequence[str], columns: Sequence[Array], file: BinaryIO, delimiter: str = ","
) -> None:
    @cache
    def quoted(text: str) -> str:
        text = escape_formula(text)
        # Every delimiter is quoted, since a spreadsheet splits on the one of its own locale.
        return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]|^#', text) else text

    def label(value: Any) -> str:
        return "" if value is None else quoted(str(value))

    # A float's repr is the shortest text that reads back to the same float.
    formats = [repr if _is_numeric(column) else label for column in columns]
    file.write((delimiter.join(map(label, names)) + "\n").encode())
    for block in _blocks(columns):
        cells = [map(form, values) for form, values in zip(formats, block, strict=True)]
        file.write(("\n".join(map(delimiter.join, zip(*cells, strict=True))) + "\n").encode())


def _write_tsv(names: Sequence[str], columns: Sequence[Array], file: BinaryIO) -> None:
    _write_delimited(names, columns, file, "\t")


def _write_json(names: Sequence[str], columns: Sequence[Array], file: BinaryIO) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    file.write(b"[")
    for index, row in enumerate(_rows(columns)):
        record = encode(dict(zip(names, row, strict=True)))
        file.write(f"{',' if index else ''}\n{record}".encode())
    file.write(b"\n]\n")


def _write_xlsx(names: Sequence[str], columns: Sequence[Array], file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(names) > _XLSX_MAX_COLUMNS:
        raise ValueError(f"An xlsx file holds at most {_XLSX_MAX_COLUMNS:,} columns. Write CSV.")
    labels = (str(value) for column in columns if not _is_numeric(column) for value in column)
    for text in {*names, *labels}:
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise ValueError(f"An xlsx file cannot hold the control character in {text!r}.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("runs")

    def cell(value: Any) -> Any:
        # Left to itself, openpyxl rounds a float to 16 digits and makes "=1+1" a formula.
        if value is None:
            return None
        made = WriteOnlyCell(sheet, str(value))
        made.data_type = "n" if isinstance(value, float) or type(value) is int else "s"
        return made

    sheet.append([cell(name) for name in names])
    for row in _rows(columns):
        sheet.append([cell(value) for value in row])
    book.save(file)


def _write_npy(names: Sequence[str], columns: Sequence[Array], file: BinaryIO) -> None:
    typed = [column if _is_numeric(column) else np.array(column.tolist()) for column in columns]
    for name, column in zip(names, typed, strict=True):
        if not _is_numeric(column):
            raise ValueError(
                f"An npy file holds only numbers, and {name!r} has labels or blanks. "
                "Write .csv, .json or .xlsx."
            )
    np.save(file, np.column_stack(typed))


_Writer = Callable[[Sequence[str], Sequence[Array], BinaryIO], None]
_WRITERS: dict[str, _Writer] = {
    ".csv": _write_delimited,
    ".tsv": _write_tsv,
    ".json": _write_json,
    ".xlsx": _write_xlsx,
    ".npy": _write_npy,
    ".txt": _write_delimited,
    ".dat": _write_delimited,
    "": _write_delimited,
}


def _writer_for(output: Path, suffix: str | None = None) -> _Writer:
    writer = _WRITERS.get(suffix or output.suffix.lower())
    if writer is None:
        raise ValueError(
            f"Cannot write {output}: {output.suffix} is not a format that lhdcat writes. "
            "End the name in .csv, .tsv, .json, .xlsx or .npy."
        )
    return writer


def check_destination(output: Path | None) -> None:
    """Refuse now, not after a long search, a name that cannot be written."""
    if output is not None:
        _writer_for(output)
        check_writable(output)


def write_table(
    names: Sequence[str], columns: Sequence[Array], output: Path | None, suffix: str | None = None
) -> None:
    """Write to `output`, whole or not at all, in the format of `suffix` or of its own extension.

    With None or "-", write CSV to standard output.
    """
    if output is None or str(output) == "-":
        sys.stdout.flush()
        _write_delimited(names, columns, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        return
    writer = _writer_for(output, suffix)
    with replacing(output) as scratch, scratch.open("wb") as file:
        writer(names, columns, file)


def write_matrix(matrix: Array, output: Path | None) -> None:
    """Write a design's levels or points under the header x1,…,xK."""
    write_table([f"x{column + 1}" for column in range(matrix.shape[1])], list(matrix.T), output)
