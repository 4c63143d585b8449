"""The one table: cells by column, with their headers and lines, and no word on what they mean."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.tables.columns import Column, as_cell
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.tables.style import Style
from lhdcat.utils.arrays import Array, Floats

MAX_ROWS = 5_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 100_000_000
# One very long row must not make millions of blank cells: this many, and 20 for each real one.
_FREE_PADDING, _MOST_PADDING = 1_000_000, 20


class Row(NamedTuple):
    """Cells are numbers or trimmed text, and "" where blank."""

    line: int
    cells: list[Any]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(map(str, self.filled))


@dataclass(frozen=True, eq=False)
class Table:
    """`source` names it in messages, and `lines` has the line or row at which each row stands."""

    source: str
    columns: list[Column]
    lines: Array
    headers: list[str] = field(default_factory=list)
    """The table's own, if it has any."""
    choices: Sequence[str | None] = ()
    """What `--column` says of each column."""
    remarks: Sequence[Row] = ()
    """Comments, and the titles above the header."""
    units: Sequence[str] = ()
    style: Style = field(default_factory=Style)
    path: Path | None = None
    delimiter: str = ""
    """Empty unless the table was text."""
    widths: Array | None = None
    """How many cells each row has, if spaces are between them. There, a blank leaves no trace."""

    @classmethod
    def of(cls, source: str, columns: Sequence[Any], names: Sequence[Any] | None = None) -> "Table":
        """From a list, an array or a series for each column."""
        size = len(columns[0]) if len(columns) else 0
        headers = [str(as_cell(name)) for name in names or ()]
        return cls(source, list(map(Column.of, columns)), np.arange(1, size + 1), headers)

    @classmethod
    def of_rows(cls, source: str, rows: Iterable[Sequence[Any]]) -> "Table":
        """From rows that may be ragged."""
        return cls.of(source, transposed(list(rows), None, source))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def has_header(self) -> bool:
        return bool(self.headers)

    @property
    def said(self) -> list[str | None]:
        return list(self.choices) or [None] * len(self.columns)

    @cached_property
    def names(self) -> list[str]:
        """The headers, or else x1, x2 and so on, as `--column` renames them."""
        own = self.headers or [f"x{at + 1}" for at in range(len(self.columns))]
        pairs = zip(own, self.said, strict=True)
        return [name if ours is None or ours == IGNORE else ours for name, ours in pairs]

    def steered(self, steering: Steering, topic: str) -> "Table":
        return replace(self, choices=steering.for_headers(self.headers or self.names, topic))

    def take(self, rows: Sequence[int] | Array) -> "Table":
        """These rows, which ascend."""
        if len(rows := np.asarray(rows, dtype=np.int64)) == len(self):
            return self
        columns = [column.take(rows) for column in self.columns]
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, columns=columns, lines=self.lines[rows], widths=widths)

    def rows(self) -> list[Row]:
        return list(map(Row, self.lines.tolist(), map(list, zip(*self.columns, strict=True))))

    def where(self, line: int) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {line}"

    @cached_property
    def numerals(self) -> Numerals:
        def examples() -> Iterator[str]:
            texts = (text for column in self.columns for text in column.examples())
            return (part for text in texts for part in text.split("|"))

        return Numerals(examples, self.delimiter, self.source)

    def numbers(self, at: int) -> Floats:
        return self.columns[at].numbers(self.numerals)

    def values(self, at: int) -> list[Any]:
        return self.columns[at].values(self.numerals)

    def number(self, cell: Any, line: int) -> float:
        try:
            return self.numerals.read(cell)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.where(line)}: {error}") from None


def check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{source} is over the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or "
            f"{MAX_CELLS:,} cells for a table. Give a part of it."
        )


def check_padding(source: str, rows: int, columns: int, cells: int) -> None:
    check_size(source, rows, columns)
    if rows * columns > _FREE_PADDING + _MOST_PADDING * cells:
        raise ValueError(f"{source} is no table: it has {columns:,} columns, and few rows do.")


def transposed(rows: Sequence[Sequence[Any]], blank: Any, source: str) -> list[tuple[Any, ...]]:
    lengths = list(map(len, rows))
    check_padding(source, len(rows), max(lengths, default=0), sum(lengths))
    return list(zip_longest(*rows, fillvalue=blank))
