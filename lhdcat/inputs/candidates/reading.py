"""Reading the candidates from a file, an array, a data frame or a mapping of columns."""

import csv
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs import counters
from lhdcat.inputs.candidates.columns import Column
from lhdcat.inputs.candidates.totals import drop_totals
from lhdcat.inputs.run_table import Runs, find_runs, read_runs
from lhdcat.sampling.sample import Sample
from lhdcat.tables.encodings import decode, read_bytes
from lhdcat.tables.reading import Table, read_text
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note
from lhdcat.utils.progress import progress

MAX_ROWS = 1_000_000
MAX_CELLS = 50_000_000
_HEAD_CHARACTERS = 400_000
_CELLS_IN_BLOCK = 200_000
_SURE_POINT = re.compile(r"\d\.(\d\d?|\d{4,})(?![\d.])|\b0\.\d")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


@dataclass
class Candidates:
    """A file's `runs` have its layout, and all its rows or, if it is long, the first of them."""

    source: str
    columns: list[Column]
    counters: set[int] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)
    runs: Runs | None = None
    text: str = ""
    lines: Sequence[int] | Array = ()
    """The line at which each row of a file starts."""

    def __len__(self) -> int:
        return len(self.columns[0].numbers)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def where(self, row: int) -> str:
        if self.runs is None:
            return f"{self.source}, position {row}"
        return f"{self.source}, {'line' if self.text else 'row'} {self.lines[row]}"


def read_candidates(table: Any, name: str, steering: Steering) -> Candidates:
    """`name` is the argument that gave the table."""
    if isinstance(table, str | os.PathLike):
        return _from_file(Path(table), steering)
    found = _columns_of(table, name)
    if not found or not (lengths := {len(cells) for _, cells in found}) - {0}:
        raise ValueError(f"{name} is empty. Give a table with a row for each candidate.")
    if len(lengths) > 1:
        raise ValueError(f"The columns of {name} differ in length.")
    _check_size(name, lengths.pop(), len(found))
    said = steering.for_headers([title for title, _ in found], "runs")
    result = Candidates(name, [], ignored={at for at, ours in enumerate(said) if ours == IGNORE})
    for at, (title, cells) in enumerate(found):
        column = Column(said[at] or title)
        column.is_categorical = str(getattr(cells, "dtype", "")) == "category"
        column.add(
            np.asarray(cells, object) if isinstance(cells, list | tuple) else np.asarray(cells)
        )
        result.columns.append(column)
        if counters.is_header(title) and len(np.unique(column.numbers)) == len(cells):
            result.counters.add(at)
    return result


def _check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{source} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells for "
            "candidates. Give a part of it, such as every tenth row."
        )


def _columns_of(table: Any, name: str) -> list[tuple[str, Any]]:
    wanted = (
        f"{name} must be a path, a data frame, an array with a row for each candidate, "
        f"or a dict of columns; got {type(table).__name__}."
    )
    if isinstance(table, list | tuple) and table and isinstance(table[0], Mapping):
        keys = dict.fromkeys(key for record in table for key in record)
        table = {key: [record.get(key) for record in table] for key in keys}
    if isinstance(table, Mapping | Sample) or hasattr(table, "columns"):
        titles = list(getattr(table, "columns", table))
        found = [(str(title), table[title]) for title in titles]
        if any(np.ndim(cells[:1] if isinstance(cells, list) else cells) != 1 for _, cells in found):
            raise ValueError(f"Each column of {name} needs a name of its own, and one cell a row.")
        return found
    array = np.asarray(table, object) if isinstance(table, list | tuple) else np.asarray(table)
    if isinstance(table, np.ma.MaskedArray):
        array = np.ma.filled(table.astype(float), np.nan)
    if array.dtype.names:
        return [(title, array[title]) for title in array.dtype.names]
    if array.ndim not in (1, 2):
        raise TypeError(wanted)
    if array.ndim == 1 and len(array) and np.ndim(array[0]):
        raise ValueError(f"The rows of {name} differ in length.")
    columns = [array] if array.ndim == 1 else array.T
    return [(f"x{at + 1}", cells) for at, cells in enumerate(columns)]


def _from_file(path: Path, steering: Steering) -> Candidates:
    runs, text = _head(path, steering)
    table, width = runs.table, len(runs.names)
    mark = "," if runs.numerals.has_decimal_comma else "."
    if mark == "." and table.delimiter == ";" and not _SURE_POINT.search(table.text):
        mark = ""
    _check_size(str(path), len(runs.rows), width)
    room = min(text.count("\n") + 1, MAX_ROWS, MAX_CELLS // width) if text else 0
    columns = [Column(name, runs.numerals, mark, room) for name in runs.names]
    lines = [np.array([row.line for row in runs.rows])]
    for at, column in enumerate(columns):
        column.add(runs.cells(at))
    for starts, rows in _rest(runs, text):
        lines.append(np.array(starts))
        _check_size(str(path), sum(map(len, lines)), width)
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
            column.add(cells)
    counting = set(filter(runs.counts_runs, range(width)))
    found = Candidates(
        str(path), columns, counting, runs.ignored, runs, text, np.concatenate(lines)
    )
    if totals := drop_totals(columns):
        note(f"{found.where(len(found))}: passed over {counted(totals, 'row')} of totals.")
    return found


def _head(path: Path, steering: Steering) -> tuple[Runs, str]:
    """The file's text, and its runs. Of a long, regular text file only the first are parsed here.

    Cells as Python strings take ten times the room of the file, so the rest is read in blocks.
    """
    is_text = path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat")
    if is_text and path.is_file() and path.stat().st_size > 2 * _HEAD_CHARACTERS:
        text, encoding, newline = decode(read_bytes(path), path)
        head = text[: text.find("\n", _HEAD_CHARACTERS) + 1]
        table = read_text(head, str(path), "runs") if head and head.count('"') % 2 == 0 else None
        if isinstance(table, Table) and len(table.rows) > 2:
            table.encoding, table.newline = encoding, newline
            runs = find_runs(table, steering=steering)
            if len(table.rows[-1].cells) == len(runs.names):
                return runs, text
    runs = read_runs(path, steering=steering)
    return runs, runs.table.text if runs.table.delimiter else ""


def text_lines(text: str, start: int = 0) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text, start))


def records(lines: Iterator[str], delimiter: str) -> Any:
    """A csv reader of these lines, which splits them as the first lines of the file were."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rest(runs: Runs, text: str) -> Iterator[tuple[list[int], list[list[str]]]]:
    """Blocks of the rows after the head, with their lines."""
    table, width = runs.table, len(runs.names)
    if len(text) <= len(table.text):
        return
    headers = [row.cells for row in table.rows if row.line < runs.rows[0].line]
    reader, above = (
        records(text_lines(text, len(table.text)), table.delimiter),
        table.text.count("\n"),
    )

    def where(line: int) -> str:
        return f"{table.source}, line {line}"

    def rows() -> Iterator[tuple[int, list[str]]]:
        line = above + 1
        for cells in reader:
            start, line = line, above + reader.line_num + 1
            is_comment = len(cells) != width and cells and cells[0].startswith("#")
            if is_comment or not "".join(cells).strip() or cells in headers:
                continue
            if len(cells) > width and "".join(cells[width:]).strip():
                raise ValueError(
                    f"{where(start)} has more cells than the header. "
                    "Quote any cell that holds the delimiter."
                )
            yield start, cells if len(cells) == width else (cells + [""] * width)[:width]

    found, size = rows(), max(_CELLS_IN_BLOCK // width, 1)
    try:
        for _ in progress(range(text.count("\n") // size + 1), "Reading the candidates"):
            if not (block := list(islice(found, size))):
                break
            yield [start for start, _ in block], [cells for _, cells in block]
    except csv.Error:
        raise ValueError(
            f"{where(above + reader.line_num)}: a cell that starts here or above does not end. "
            "Close or remove its quotation mark."
        ) from None
