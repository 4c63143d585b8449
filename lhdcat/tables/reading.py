"""The one reader of users' files: CSV and its relatives, xlsx, npy, JSON and TOML.

It finds the cells. What they mean is left to the readers of variables, correlations and runs.
"""

import io
import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.tables import delimited
from lhdcat.tables.encodings import decode, read_bytes
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.steering import Steering
from lhdcat.tables.workbooks import Workbook, is_named
from lhdcat.tables.writing import unescape_formula

_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
SECTIONS = {"variables", "variable", "parameters", "params", "inputs", "factors"}
"""The keys under which a document may keep its main content."""
_CELLS_ALWAYS_ALLOWED = 1_000_000
_MOST_PADDING = 20
_SECTION = re.compile(
    r'^[ \t,;]*"?(#+ *|\[)?(constraints?|variables)\]?:?"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE
)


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
    """The rows that are not blank, padded to one width.

    `parts` names a workbook's other sheets. `text` is a text file's own, and `constraints` has the
    rows of a sheet or section of that name.
    """

    source: str
    rows: list[Row]
    delimiter: str = ""
    parts: Sequence[str] = ()
    text: str = ""
    encoding: str = "utf-8"
    newline: str = "\n"
    constraints: list[list[Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells.count("") < len(row.cells)]
        if not self.rows:
            raise ValueError(f"{self.source} is empty.")
        lengths = [len(row.cells) for row in self.rows]
        # One very long line must not make every row as long, so its end becomes one cell.
        allowed = (_CELLS_ALWAYS_ALLOWED + _MOST_PADDING * sum(lengths)) // len(lengths)
        width = min(max(lengths), allowed)
        for row in self.rows:
            if len(row.cells) > width:
                row.cells[width - 1 :] = [" ".join(map(str, row.cells[width - 1 :])).strip()]
            row.cells.extend([""] * (width - len(row.cells)))

    def where(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row.line}"

    def numerals(self, rows: Sequence[Row], columns: Sequence[int]) -> Numerals:
        """A reader for the numbers in one part of the table, lists such as 1|2 included."""

        def cells() -> Iterable[str]:
            chosen = (row.cells[column] for row in rows for column in columns)
            return (part for cell in chosen if isinstance(cell, str) for part in cell.split("|"))

        return Numerals(cells, self.delimiter, self.source)


@dataclass
class Document:
    """The content of a JSON or TOML file."""

    source: str
    content: Any
    text: str

    @property
    def parts(self) -> list[str]:
        """Its sections, if the variables are just one of them."""
        keys = list(self.content) if isinstance(self.content, dict) else []
        return keys if SECTIONS & set(map(str.casefold, keys)) else []

    def where(self, name: str) -> str:
        """The file, and the line that introduces `name` if there is just one."""
        lines = self._lines.get(name, ())
        return f"{self.source}, line {min(lines)}" if len(lines) == 1 else self.source

    @cached_property
    def _lines(self) -> dict[str, set[int]]:
        pattern = re.compile(r""""([^"]*)"|'([^']*)'|^\s*([\w-]+)\s*=|[\[.]([\w-]+)\]""")
        lines: dict[str, set[int]] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            for groups in pattern.findall(line):
                lines.setdefault("".join(groups), set()).add(number)
        return lines


def has_no_value(cell: Any) -> bool:
    """Whether a cell is blank, or says so in the way of a person, R or pandas."""
    if isinstance(cell, str):
        return cell.strip().casefold() in _NO_VALUE
    return cell is None or (isinstance(cell, float) and np.isnan(cell))


def read_file(path: Path, topic: str, steering: Steering | None = None) -> Table | Document:
    """Read a file by its content. In a workbook, a sheet named `topic` is preferred."""
    steering, source = steering or Steering(), str(path)
    if path in steering.workbooks:
        return _read_sheet(steering.workbooks[path], source, topic, steering)
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        steering.workbooks[path] = Workbook(content, path)
        return _read_sheet(steering.workbooks[path], source, topic, steering)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted workbook. Save it as plain xlsx or CSV.")
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(content, source)
    text, encoding, newline = decode(content, path)
    found = read_text(text, source, topic, path.suffix.lower())
    if isinstance(found, Table):
        found.encoding, found.newline = encoding, newline
    return found


def read_text(text: str, source: str, topic: str, suffix: str = "") -> Table | Document:
    """Read text that has plain line ends. `source` names it in messages."""
    if text.lstrip().startswith("```"):  # As copied from Markdown.
        text = re.sub(r"(?m)^```\w*$", "", text)
    if not text.strip():
        raise ValueError(f"{source} is empty.")
    if suffix == ".toml":
        return _read_document(text, source, "TOML")
    if suffix == ".json" or re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        return _read_document(text, source, "JSON")
    text, section = _split_constraints(text) if topic == "variables" else (text, [])
    if section and not text.strip():
        raise ValueError(
            f"{source} has nothing but its section of constraints. If the variables come below "
            "it, put a line that says variables above their header."
        )
    delimiter, records = delimited.split(text, source)
    trim = (lambda cell: unescape_formula(cell.strip())) if "'" in text else str.strip
    rows = [Row(line, list(map(trim, cells)), commented) for line, cells, commented in records]
    constraints = [delimited.split_outside_brackets(line, delimiter) for line in section]
    return Table(source, rows, delimiter, text=text, constraints=constraints)


def read_table(path: Path, topic: str, steering: Steering | None = None) -> Table:
    found = read_file(path, topic, steering)
    return found if isinstance(found, Table) else tabulate(found.source, found.content)


def _split_constraints(text: str) -> tuple[str, list[str]]:
    """The text with its section of constraints blanked out, and that section's lines."""
    headings = list(_SECTION.finditer(text))
    kept, lines, start = [], [], 0
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        end = following.start() if following else len(text)
        body = text[heading.end() : end]
        first = body.lstrip().partition("\n")[0]
        is_remark = (heading[1] or "").startswith("#") and not re.search("[<>=≤≥]", first)
        if heading[2].casefold().startswith("constraint") and not is_remark:
            kept += [text[start : heading.start()], "\n" * body.count("\n")]
            lines += body.split("\n")
            start = end
        elif heading[2].casefold() == "variables" and (lines or len(headings) > 1):
            kept.append(text[start : heading.start()])
            start = heading.end()
    return "".join(kept) + text[start:], lines


def _read_sheet(book: Workbook, source: str, topic: str, steering: Steering) -> Table:
    title = book.choose(topic, steering)
    rows = book.rows(title, fill_merged=topic == "variables") if title else []
    constraints: list[list[Any]] = []
    if topic == "variables":
        for at, row in enumerate(rows):
            filled = [str(cell) for cell in row if cell is not None]
            if len(filled) == 1 and re.fullmatch(r"(?i)\[?constraints?\]?:?", filled[0].strip()):
                rows, constraints = rows[:at], rows[at + 1 :]
                if not any(cell is not None for above in rows for cell in above):
                    raise ValueError(
                        f"{source} has no variables above its constraints. Put the constraints "
                        "below them, or in a sheet of their own."
                    )
                break
        for other in book.titles:
            if other != title and "constraint" in other.casefold():
                constraints += book.rows(other)
    table = table_of(source, rows)
    others = [other for other in book.visible if other != title]
    table.parts = [t for t in others if not is_named(t, "correlation") or book.is_filled(t)]
    table.constraints = constraints
    return table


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
        filled = sum(map(len, content))
        if len(names) * len(content) > _CELLS_ALWAYS_ALLOWED + _MOST_PADDING * filled:
            raise ValueError(f"{source} is not a table: its records have different keys.")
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
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"the name {key!r} is used twice")
        return mapping

    try:
        if language == "TOML":
            return Document(source, tomllib.loads(text), text)
        return Document(source, json.loads(text, object_pairs_hook=without_repeats), text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{source} is not valid {language}: {error}.") from None
