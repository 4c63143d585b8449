"""All the cells of a table that may be long, column by column, with no word on what they mean."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.tables import delimited
from lhdcat.tables.columns import Column, Kind, packed
from lhdcat.tables.documents import language_of, read_document
from lhdcat.tables.encodings import decode_in_parts, read_bytes, text_parts
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.reading import Row, as_cell, open_bytes, unfenced
from lhdcat.tables.records import columns_of_document, columns_of_npy, is_npy, padded_columns
from lhdcat.tables.steering import Steering
from lhdcat.tables.workbooks import Workbook
from lhdcat.tables.writing import unescape_formula
from lhdcat.utils.arrays import Array
from lhdcat.utils.files import replacing
from lhdcat.utils.progress import progress

MAX_ROWS = 5_000_000
MAX_CELLS = 100_000_000
_CELLS_IN_BLOCK = 300_000
_BYTES_IN_BLOCK = 4_000_000


@dataclass(frozen=True)
class Origin:
    """What a file has beside its cells. `top` is the start of its text, and `piped` is its whole
    content if that cannot be read again."""

    path: Path | None = None
    delimiter: str = ""
    encoding: str = "utf-8"
    newline: str = "\n"
    top: str = ""
    has_other_sheets: bool = False
    piped: bytes | None = None
    row_word: str = "row"


@dataclass(frozen=True)
class Grid:
    """`lines` has the line or row at which each row stands. Names from keys are in row 0."""

    source: str
    columns: list[Column]
    lines: Array
    commented: Array
    origin: Origin = field(default_factory=Origin)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Array) -> "Grid":
        """These rows, which ascend."""
        if len(rows) == len(self):
            return self
        columns = [column.take(rows) for column in self.columns]
        return Grid(self.source, columns, self.lines[rows], self.commented[rows], self.origin)

    def rows(self, chosen: Sequence[int] | Array) -> list[Row]:
        """Some rows, which ascend, as lists of cells."""
        part = self.take(np.asarray(chosen, dtype=np.int64))
        cells = map(list, zip(*part.columns, strict=True))
        return list(map(Row, part.lines.tolist(), cells, part.commented.tolist()))

    def where(self, line: int) -> str:
        return f"{self.source}, {self.origin.row_word} {line}"

    def numerals(self) -> Numerals:
        def examples() -> Iterator[str]:
            return (text for column in self.columns for text in column.examples())

        return Numerals(examples, self.origin.delimiter, self.source)

    def without_blank_rows(self) -> "Grid":
        is_blank = np.ones(len(self), dtype=bool)
        for column in self.columns:
            if not (is_blank := is_blank & (column.kinds == Kind.BLANK)).any():
                break
        return self.take(np.flatnonzero(~is_blank))


def grid_of(source: str, columns: Sequence[Any], names: Sequence[Any] | None = None) -> Grid:
    """From a list, an array or a series for each column."""
    own = [Column.of(column) for column in columns]
    if names is not None:
        own = [column.under(as_cell(name)) for column, name in zip(own, names, strict=True)]
    size, first = len(own[0]) if own else 0, 1 if names is None else 0
    return Grid(source, own, np.arange(size) + first, np.zeros(size, dtype=bool))


def read_grid(path: Path, topic: str, steering: Steering) -> Grid:
    """A file's rows that are not blank. In a workbook, a sheet named `topic` is preferred."""
    found, source = open_bytes(path, steering), str(path)
    if isinstance(found, Workbook):
        rows = found.rows_for(topic, steering)
        grid = grid_of(source, padded_columns(rows, None) if rows else []).without_blank_rows()
        grid = replace(grid, origin=Origin(has_other_sheets=len(found.titles) > 1))
    elif is_npy(found):
        names, columns = columns_of_npy(found, source)
        grid = grid_of(source, columns, names)
    else:
        grid = _of_text(path, found)
    if not len(grid):
        raise ValueError(f"{path} is empty.")
    return replace(grid, origin=replace(grid.origin, path=path))


def _of_text(path: Path, content: bytes) -> Grid:
    source, suffix = str(path), path.suffix.lower()
    parts, encoding, newline = decode_in_parts(content, path)
    top = next(parts())
    if unfenced(top) != top:
        top = unfenced("".join(parts()))
        parts = partial(iter, [top])
    if language := language_of(top, suffix):
        document = read_document("".join(parts()), source, language)
        names, columns = columns_of_document(document.content, source)
        return grid_of(source, columns, names).without_blank_rows()

    lines = max(content.count(b"\n"), content.count(b"\r")) + 1
    cells = sum(map(content.count, b",;\t| "))
    blocks = max(len(content) // _BYTES_IN_BLOCK, min(cells, len(content) // 2) // _CELLS_IN_BLOCK)
    delimiter, grid = delimited.split(
        parts, source, lambda records: _of_records(source, records, lines, blocks + 1)
    )
    piped = None if path.is_file() and source != "-" else content
    origin = Origin(path, delimiter, encoding, newline, top, piped=piped, row_word="line")
    return replace(grid, origin=origin)


def _of_records(source: str, records: Iterator[delimited.Record], most: int, count: int) -> Grid:
    """Take the records, of which there are at `most` so many, in `count` blocks."""
    filled = (record for record in records if any(map(str.strip, record[1])))
    blocks: list[list[bytes]] = []
    lines, commented = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=bool)]
    size = 0
    for _ in progress(range(count), f"Reading {source}"):
        if not (block := list(islice(filled, most // count + 1))):
            break
        starts, rows, marks = zip(*block, strict=True)
        columns = padded_columns(rows, "")
        size += len(rows)
        if size > MAX_ROWS or size * max(len(columns), len(blocks)) > MAX_CELLS:
            raise ValueError(
                f"{source} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells for a "
                "table. Give a part of it."
            )
        blanks = [bytes(len(earlier) - 1) for earlier in lines[1:] if len(columns) > len(blocks)]
        blocks += [list(blanks) for _ in range(len(blocks), len(columns))]
        for at, own in enumerate(blocks):
            own.append(_block(columns[at]) if at < len(columns) else bytes(len(rows) - 1))
        lines.append(np.array(starts))
        commented.append(np.array(marks))
    return Grid(source, list(map(Column, blocks)), np.concatenate(lines), np.concatenate(commented))


def _block(cells: Sequence[str]) -> bytes:
    block = packed(map(str.strip, cells))
    return packed(unescape_formula(cell.strip()) for cell in cells) if b"'" in block else block


def copy_rows(grid: Grid, rows: Array, output: Path | None) -> None:
    """Copy the lines of a text file that stand above the grid, and then those of these rows."""
    origin = grid.origin
    assert origin.path is not None
    content = read_bytes(origin.path) if origin.piped is None else origin.piped
    lines = delimited.lines_of(text_parts(content, origin.encoding, origin.path))
    taken = list(islice(lines, grid.lines[0] - 1))
    passed = len(taken)
    for line in grid.lines[rows].tolist():
        record = delimited.first_record(islice(lines, line - 1 - passed, None), origin.delimiter)
        taken += record
        passed = line - 1 + len(record)
    text = "".join(line + "\n" for line in taken)
    if output is None or str(output) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
        return
    with replacing(output) as scratch:
        scratch.write_bytes(text.replace("\n", origin.newline).encode(origin.encoding))
