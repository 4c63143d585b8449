"""The one reader of users' files: CSV and its relatives, xlsx, npy, JSON and TOML.

It finds the cells. What they mean is left to the readers of variables, correlations and runs.
"""

import io
import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.tables import delimited
from lhdcat.tables.encodings import decode, read_bytes
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.workbooks import read_sheet
from lhdcat.tables.writing import unescape_formula

_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}


class Row(NamedTuple):
    """Cells are numbers or trimmed text, and "" where blank."""

    line: int
    cells: list[Any]
    commented: bool = False

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


@dataclass
class Table:
    """The rows that are not blank, padded to one width. `parts` names a workbook's sheets."""

    source: str
    rows: list[Row]
    delimiter: str = ""
    parts: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells.count("") < len(row.cells)]
        if not self.rows:
            raise ValueError(f"{self.source} is empty.")
        width = max(len(row.cells) for row in self.rows)
        for row in self.rows:
            row.cells.extend([""] * (width - len(row.cells)))

    def where(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row.line}"

    def numerals(self, rows: Sequence[Row], columns: Sequence[int]) -> Numerals:
        """A reader for the numbers in one part of the table, lists such as 1|2 included."""

        def cells() -> Iterable[str]:
            chosen = (row.cells[column] for row in rows for column in columns)
            return (part for cell in chosen if isinstance(cell, str) for part in cell.split("|"))

        return Numerals(cells, self.delimiter, self.source)


class Document(NamedTuple):
    """The content of a JSON or TOML file."""

    source: str
    content: Any
    text: str

    @property
    def parts(self) -> list[str]:
        """Its sections, if the variables are just one of them."""
        keys = list(self.content) if isinstance(self.content, dict) else []
        return keys if {"variable", "variables"} & set(map(str.casefold, keys)) else []

    def where(self, name: str) -> str:
        """The file, and the line that introduces `name` if there is just one."""
        key = re.escape(name)
        pattern = rf"""["']{key}["']|^\s*{key}\s*=|[\[.]{key}\]"""
        lines = [at for at, line in enumerate(self.text.split("\n"), 1) if re.search(pattern, line)]
        return f"{self.source}, line {lines[0]}" if len(lines) == 1 else self.source


def has_no_value(cell: Any) -> bool:
    """Whether a cell is blank, or says so in the way of a person, R or pandas."""
    if isinstance(cell, str):
        return cell.strip().casefold() in _NO_VALUE
    return cell is None or (isinstance(cell, float) and np.isnan(cell))


def read_file(path: Path, topic: str) -> Table | Document:
    """Read a file by its content. In a workbook, a sheet named `topic` is preferred."""
    content, source = read_bytes(path), str(path)
    if content.startswith(b"PK\x03\x04"):
        cells, titles = read_sheet(content, path, topic)
        table = table_of(source, cells)
        table.parts = titles
        return table
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted workbook. Save it as plain xlsx or CSV.")
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(content, source)
    text, suffix = decode(content, path), path.suffix.lower()
    if not text.strip():
        raise ValueError(f"{path} is empty.")
    if suffix == ".toml":
        return _read_document(text, source, "TOML")
    if suffix == ".json" or re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return _read_document(text, source, "JSON")
    delimiter, records = delimited.split(text, path)
    trim = (lambda cell: unescape_formula(cell.strip())) if "'" in text else str.strip
    rows = [Row(line, list(map(trim, cells)), commented) for line, cells, commented in records]
    return Table(source, rows, delimiter)


def read_table(path: Path, topic: str) -> Table:
    found = read_file(path, topic)
    return found if isinstance(found, Table) else tabulate(found.source, found.content)


def tabulate(source: str, content: Any) -> Table:
    """A table from a list of rows, a list of records, or a mapping from names to columns."""
    if isinstance(content, Mapping) and len(content) == 1:
        (inner,) = content.values()
        if isinstance(inner, list) and inner and isinstance(inner[0], list | Mapping):
            content = inner
    if isinstance(content, Mapping) and all(isinstance(c, list) for c in content.values()):
        if len({len(column) for column in content.values()}) > 1:
            raise ValueError(f"{source}: the columns differ in length.")
        return table_of(source, [list(content), *zip(*content.values(), strict=True)], first=0)
    if not isinstance(content, list):
        raise ValueError(f"{source} is not a table. Give a list of rows or of records.")
    if all(isinstance(record, Mapping) for record in content):
        names = list(dict.fromkeys(name for record in content for name in record))
        rows = [[record.get(name) for name in names] for record in content]
        return table_of(source, [names, *rows], first=0)
    return table_of(source, [row if isinstance(row, list | tuple) else [row] for row in content])


def table_of(source: str, rows: Iterable[Sequence[Any]], first: int = 1) -> Table:
    def cell(value: Any) -> Any:
        if type(value) is float or is_number(value):
            return value.strip() if isinstance(value, str) else value
        return "" if value is None else str(value).strip()

    return Table(source, [Row(at, list(map(cell, row))) for at, row in enumerate(rows, first)])


def _read_npy(content: bytes, source: str) -> Table:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ValueError(f"{source} is damaged, or holds objects and not numbers.") from error
    if array.ndim not in (1, 2):
        raise ValueError(f"{source} must hold an n × k array; its shape is {array.shape}.")
    names = [list(array.dtype.names)] if array.dtype.names else []
    return tabulate(source, names + array.tolist())


def _read_document(text: str, source: str, language: str) -> Document:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the name {max(keys, key=keys.count)!r} is used twice")
        return mapping

    try:
        if language == "TOML":
            return Document(source, tomllib.loads(text), text)
        return Document(source, json.loads(text, object_pairs_hook=without_repeats), text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source} is not valid {language}: {error}.") from None
