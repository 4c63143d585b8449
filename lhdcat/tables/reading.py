"""Opening users' files: CSV and its relatives, xlsx, npy, JSON, TOML and YAML.

It finds the cells, row by row, for the readers of variables and correlations. Tables of runs may be
long, so `grid` holds theirs by column.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from lhdcat.tables import delimited
from lhdcat.tables.columns import as_cell as as_cell
from lhdcat.tables.columns import has_no_value as has_no_value
from lhdcat.tables.columns import is_absent as is_absent
from lhdcat.tables.documents import Document, language_of, read_document
from lhdcat.tables.encodings import MAX_BYTES, decode, read_bytes
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.records import columns_of_document, columns_of_npy, is_npy, padded_columns
from lhdcat.tables.steering import Steering
from lhdcat.tables.workbooks import Workbook
from lhdcat.tables.writing import unescape_formula


class Row(NamedTuple):
    """Cells are numbers or trimmed text, and "" where blank."""

    line: int
    cells: list[Any]
    commented: bool = False

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    def under(self, header: "Row") -> dict[str, Any]:
        """The cells that have a value, by their titles."""
        pairs = zip(header.cells, self.cells, strict=True)
        return {str(title): cell for title, cell in pairs if not has_no_value(cell)}


@dataclass
class Table:
    """The rows that are not blank, padded to one width.

    `parts` names a workbook's other sheets, and `constraints` has the rows of a sheet or section of
    that name. `unsaved` has the formulas that stand in for no value.
    """

    source: str
    rows: list[Row]
    delimiter: str = ""
    parts: Sequence[str] = ()
    constraints: list[list[Any]] = field(default_factory=list)
    unsaved: Collection[str] = ()

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells.count("") < len(row.cells)]
        if not self.rows:
            raise ValueError(f"{self.source} is empty.")
        columns = padded_columns([row.cells for row in self.rows], "")
        for row, cells in zip(self.rows, zip(*columns, strict=True), strict=True):
            row.cells[:] = cells

    @property
    def uncommented(self) -> list[Row]:
        return [row for row in self.rows if not row.commented]

    def where(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row.line}"

    def numerals(self, rows: Sequence[Row], columns: Sequence[int]) -> Numerals:
        """A reader for the numbers in one part of the table, lists such as 1|2 included."""

        def cells() -> Iterable[str]:
            chosen = (row.cells[column] for row in rows for column in columns)
            return (part for cell in chosen if isinstance(cell, str) for part in cell.split("|"))

        return Numerals(cells, self.delimiter, self.source)


class Text(NamedTuple):
    """A text file as it was decoded, before anything is made of its lines."""

    source: str
    text: str
    suffix: str = ""


def open_bytes(path: Path, steering: Steering) -> Workbook | bytes:
    """A workbook, which is loaded only once, or the content of any other file."""
    if path in steering.workbooks:
        return steering.workbooks[path]
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        steering.workbooks[path] = Workbook(content, path)
        return steering.workbooks[path]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted workbook. Save it as plain xlsx or CSV.")
    return content


def open_file(
    path: Path, steering: Steering, most_bytes: int = MAX_BYTES
) -> Workbook | Table | Text:
    """What the file's bytes hold: a workbook, the table of an npy file, or text."""
    content = open_bytes(path, steering)
    if isinstance(content, Workbook):
        return content
    if len(content) > most_bytes:
        limit = f"{most_bytes // 10**6} MB for a file of variables"
        raise ValueError(f"{path} is over the limit of {limit}. Is it a table of runs?")
    if is_npy(content):
        names, columns = columns_of_npy(content, str(path))
        return _of_columns(str(path), names, [column.tolist() for column in columns])
    return Text(str(path), decode(content, path)[0], path.suffix.lower())


def read_file(path: Path, topic: str) -> Table | Document:
    """Read a file by its content. In a workbook, a sheet named `topic` is preferred."""
    steering = Steering()
    return read_opened(open_file(path, steering), topic, steering)


def read_opened(found: Workbook | Table | Text, topic: str, steering: Steering) -> Table | Document:
    if isinstance(found, Workbook):
        return table_of(found.source, found.rows_for(topic, steering))
    if isinstance(found, Table):
        return found
    return read_text(found.text, found.source, found.suffix)


def read_text(text: str, source: str, suffix: str = "") -> Table | Document:
    """Read text that has plain line ends. `source` names it in messages."""
    text = unfenced(text)
    if not text.strip():
        raise ValueError(f"{source} is empty.")
    if language := language_of(text, suffix):
        return read_document(text, source, language)
    delimiter, records = delimited.split(lambda: iter([text]), source, list)
    trim = (lambda cell: unescape_formula(cell.strip())) if "'" in text else str.strip
    rows = [Row(line, list(map(trim, cells)), commented) for line, cells, commented in records]
    return Table(source, rows, delimiter)


def unfenced(text: str) -> str:
    """Less the backticks around a block that was copied from Markdown."""
    return re.sub(r"(?m)^```\w*$", "", text) if re.match(r"\s*```", text) else text


def tabulate(source: str, content: Any) -> Table:
    """A table from a list of rows, a list of records, or a mapping from names to columns."""
    return _of_columns(source, *columns_of_document(content, source))


def _of_columns(source: str, names: list[Any] | None, columns: list[Any]) -> Table:
    rows = zip(*columns, strict=True)
    return table_of(source, rows) if names is None else table_of(source, [names, *rows], first=0)


def table_of(source: str, rows: Iterable[Sequence[Any]], first: int = 1) -> Table:
    return Table(source, [Row(at, list(map(as_cell, row))) for at, row in enumerate(rows, first)])
