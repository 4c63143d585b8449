"""Writing a table as CSV, TSV, JSON, xlsx or npy. This module must import quickly."""

import codecs
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, time, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from lhdcat.tables.numerals import is_number
from lhdcat.tables.style import Style, escape_formula
from lhdcat.utils.arrays import Array
from lhdcat.utils.files import check_writable, make_room, replacing
from lhdcat.utils.messages import note

_CELLS_IN_BLOCK = 100_000
_PLAIN = Style()
_PLAIN_NUMBERS = re.compile(r"(?:[+-]?+[\d.,]*+(?:[eE][+-]?\d++)?+\0)*+")
_NOT_FINITE = ("-inf", "+inf", "-nan")
Cells: TypeAlias = Any
"""A column to write: an array, or something with a `dtype` that makes each slice when asked."""


def _blocks(columns: Sequence[Cells]) -> Iterator[list[list[Any]]]:
    """The columns as lists of Python values, a few rows at a time."""
    step = max(1, _CELLS_IN_BLOCK // len(columns))
    for start in range(0, len(columns[0]), step):
        yield [column[start : start + step].tolist() for column in columns]


def _rows(columns: Sequence[Cells]) -> Iterator[tuple[Any, ...]]:
    for block in _blocks(columns):
        yield from zip(*block, strict=True)


def _is_numeric(column: Cells) -> bool:
    return column.dtype.kind in "iuf"


def _write_delimited(
    names: Sequence[str], columns: Sequence[Cells], file: BinaryIO, style: Style
) -> None:
    separator, encode = style.separator, codecs.getincrementalencoder(style.encoding)().encode
    # Every delimiter is quoted, since a spreadsheet splits on the one of its own locale.
    special = re.compile(rf'[",;\t\r\n{separator}]|^([#%!]|//)')

    @lru_cache(maxsize=10_000)
    def quoted(text: str) -> str:
        if separator not in text and (is_number(text) or text.casefold() in _NOT_FINITE):
            return text
        text = escape_formula(text)
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    def with_comma(number: Any) -> str:
        text = str(number).replace(".", ",")
        return f'"{text}"' if separator == "," and "," in text else text

    def label(value: Any) -> str:
        if value is None or value == "":
            return '""' if separator == " " else ""  # Between spaces, a blank cell would vanish.
        is_decimal = style.decimal_comma and isinstance(value, float)
        return with_comma(value) if is_decimal else quoted(str(value))

    def labels(values: list[Any]) -> Iterable[str]:
        with suppress(TypeError):  # A file's own numbers need no look at each.
            text = "\0".join(values) + "\0"
            if separator not in text and all(values) and _PLAIN_NUMBERS.fullmatch(text):
                return values
        return map(label, values)

    # A float's repr is the shortest text that reads back to the same float.
    numbers = partial(map, with_comma if style.decimal_comma else repr)
    formats: list[Any] = [numbers if _is_numeric(column) else labels for column in columns]
    head = style.heading(names, label)
    file.write(encode(head.replace("\n", style.newline)))
    for block in _blocks(columns):
        cells = [form(values) for form, values in zip(formats, block, strict=True)]
        lines = map(separator.join, zip(*cells, strict=True))
        file.write(encode(style.newline.join(lines) + style.newline))


def _finite_or_text(value: Any) -> Any:
    """Neither JSON nor a workbook has a number for infinity or NaN."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _write_json(names: Sequence[str], columns: Sequence[Cells], file: BinaryIO) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    file.write(b"[")
    for index, row in enumerate(_rows(columns)):
        record = encode(dict(zip(names, map(_finite_or_text, row), strict=True)))
        file.write(f"{',' if index else ''}\n{record}".encode())
    file.write(b"\n]\n")


def _write_xlsx(names: Sequence[str], columns: Sequence[Cells], file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(names) > 2**14 or len(columns[0]) >= 2**20:
        raise ValueError("An xlsx file holds at most 16,384 columns and 1,048,576 rows. Write CSV.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("runs")

    def cell(value: Any) -> Any:
        # Left to itself, openpyxl rounds a float to 16 digits and makes "=1+1" a formula.
        is_time = isinstance(value, date | time | timedelta) and not getattr(value, "tzinfo", None)
        if value is None or isinstance(value, bool) or is_time:
            return value
        if ILLEGAL_CHARACTERS_RE.search(str(value := _finite_or_text(value))):
            raise ValueError(f"An xlsx file cannot hold the control character in {value!r}.")
        made = WriteOnlyCell(sheet, str(value))
        made.data_type = "n" if isinstance(value, float) or type(value) is int else "s"
        return made

    packed = io.BytesIO()
    try:
        sheet.append([cell(name) for name in names])
        for row in _rows(columns):
            sheet.append([cell(value) for value in row])
        sheet.close()
    except BaseException:
        _abandon(sheet)
        raise
    # Packed in memory, the archive is never left half open by a full disk.
    book.save(packed)
    file.write(packed.getbuffer())


def _abandon(sheet: Any) -> None:
    """Close openpyxl's scratch file now, or its generators fail noisily when they are collected."""
    writer = sheet._writer
    for part in filter(None, (sheet._rows, getattr(writer, "xf", None))):
        with suppress(Exception):
            part.close()
    with suppress(Exception):
        writer.cleanup()


def _write_npy(names: Sequence[str], columns: Sequence[Cells], file: BinaryIO) -> None:
    typed = [each[:] if _is_numeric(each) else np.array(each[:].tolist()) for each in columns]
    for name, column in zip(names, typed, strict=True):
        if not _is_numeric(column):
            raise ValueError(
                f"An npy file holds only numbers, and {name!r} has labels or blanks. "
                "Write .csv, .json or .xlsx."
            )
    np.save(file, np.column_stack(typed))


_WRITERS = {".json": _write_json, ".xlsx": _write_xlsx, ".npy": _write_npy}


def is_text(output: Path | None, suffix: str | None = None) -> bool:
    suffix = suffix or (output.suffix.lower() if output else "")
    if suffix not in ("", ".csv", ".tsv", ".txt", ".dat", *_WRITERS):
        raise ValueError(
            f"Cannot write {output}: {suffix} is not a format that lhdcat writes. "
            "End the name in .csv, .tsv, .json, .xlsx or .npy."
        )
    if output and output.name.endswith(".provenance.json"):
        raise ValueError(f"{output} is the name of a table's provenance. Choose another.")
    return suffix not in _WRITERS


def check_destination(output: Path | None) -> None:
    """Refuse now, not after a long search, a name that cannot be written."""
    if output is not None:
        is_text(output)
        check_writable(output)


def write_table(
    names: Sequence[str],
    columns: Sequence[Cells],
    output: Path | None,
    suffix: str | None = None,
    *,
    style: Style = _PLAIN,
    separator: str | None = None,
    decimal_comma: bool | None = None,
    is_stored: Any = None,
) -> Path | None:
    """Write to `output`, whole or not at all, in the format of `suffix` or of its own extension.

    With None or "-", write text to standard output. Text is in `style`, but for the `separator`
    and `decimal_comma` if they are given. An old file that holds more, but for cells that
    `is_stored(row, name, cell)` knows of, is moved aside, and its new path is returned.
    """
    if output is None or str(output) == "-":
        style = replace(style.chosen("", separator, decimal_comma), encoding="utf-8", newline="\n")
        sys.stdout.flush()
        _write_delimited(names, columns, sys.stdout.buffer, style)
        sys.stdout.buffer.flush()
        return None
    check_style(output, separator, decimal_comma, suffix)
    suffix = suffix or output.suffix.lower()
    style = style.chosen(suffix, separator, decimal_comma)
    with replacing(output) as scratch:
        with scratch.open("wb") as file:
            try:
                _WRITERS.get(suffix, partial(_write_delimited, style=style))(names, columns, file)
            except UnicodeEncodeError as error:
                note(f"Wrote UTF-8, since {style.encoding} has no {error.object[error.start]!r}.")
                file.truncate(file.seek(0))
                _write_delimited(names, columns, file, replace(style, encoding="utf-8-sig"))
        if not output.exists():
            return None
        from lhdcat.tables.losses import is_contained

        is_kept = partial(is_contained, separator=style.separator, is_stored=is_stored)
        return make_room(output, scratch, is_kept)


def check_style(
    output: Path | None, separator: Any, decimal_comma: Any, suffix: str | None = None
) -> None:
    _PLAIN.chosen("", separator)
    if not is_text(output, suffix) and (separator is not None or decimal_comma):
        raise ValueError(
            f"{output} is not text, so it has no separator or decimal comma. Leave that out, "
            "or end the name in .csv or .txt."
        )


def write_matrix(matrix: Array, output: Path | None) -> Path | None:
    """Write a design's levels or points under the header x1,…,xK."""
    return write_table(
        [f"x{column + 1}" for column in range(matrix.shape[1])], list(matrix.T), output
    )
