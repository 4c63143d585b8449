"""Reading a table of runs, from lhdcat or any other tool. This module must not import scipy."""

import math
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs import counters
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row, Table, has_no_value, read_table
from lhdcat.tables.steering import IGNORE, Steering, listed
from lhdcat.tables.style import Style
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note

_ROWS_TO_JUDGE = 200
_TOTAL = re.compile(r"(?i)(total|sum|mean|average|avg|median|min\w*|max\w*|sd|std ?\w*|count)[.:]?")


@dataclass
class Runs:
    """A table's runs, under its own names or, if it has no header, x1, x2 and so on.

    The user has said that the columns in `ignored` are no variables, and that those in `named` are.
    """

    table: Table
    names: list[str]
    rows: list[Row]
    has_header: bool
    ignored: set[int] = field(default_factory=set)
    named: set[int] = field(default_factory=set)

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.rows]

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.cells[column]) for row in self.rows)

    def counts_runs(self, column: int) -> bool:
        """Whether the column only numbers the runs, as pandas, R and people do."""
        return column in self._counters

    def is_input(self, column: int) -> bool:
        """Whether the column may be a variable, and does not just number or group the runs."""
        if column in self.named or column in self.ignored or self.counts_runs(column):
            return column in self.named
        if self.names[: column + 1] == ["eval_id", "interface"]:  # Dakota's.
            return False
        is_batch = self.names[column].casefold() == "batch" and len(self.names) > 1
        return not (is_batch and all(str(cell).isdecimal() for cell in self.cells(column)))

    @cached_property
    def _counters(self) -> set[int]:
        names = self.names if self.has_header else [None] * len(self.names)
        return counters.find(names, self.cells) - self.named

    def style(self, names: Sequence[str]) -> Style:
        """How the file is written, so that a table of the columns `names` can follow it."""
        table = self.table
        if not table.delimiter:
            return Style()
        # An empty column among the others is not kept, so the old header would no longer fit.
        first = next(row for row in table.rows if row.line == self.rows[0].line)
        is_whole = first.cells[: len(self.names)] == self.rows[0].cells
        above = table.text.split("\n", self.rows[0].line - 1)[:-1]
        head = "".join(line + "\n" for line in above) if is_whole else None
        separator, comma = table.delimiter, self.numerals.has_decimal_comma
        suffix = Path(table.source).suffix.lower()
        return Style(separator, comma, table.encoding, table.newline, head, tuple(names), suffix)

    @cached_property
    def numerals(self) -> Numerals:
        return self.table.numerals(self.rows, range(len(self.names)))

    def numbers(self, column: int) -> Floats:
        values = np.empty(len(self.rows))
        for index, row in enumerate(self.rows):
            cell = row.cells[column]
            try:
                if has_no_value(cell):
                    raise ValueError("the value is missing. Fill it in, or leave out the run.")
                values[index] = value = self.numerals.read(cell)
                if math.isinf(value):
                    raise ValueError(f"{cell!r} is not a finite number.")
            except ValueError as error:
                flag = Steering().flag(self.names[column] or column + 1, IGNORE, "runs")
                raise ValueError(
                    f"{self.where(index, column)}: {error} If the column is no variable, add "
                    f"{flag}. The headers are {listed(self.names)}."
                ) from None
        return values

    def where(self, index: int, column: int) -> str:
        return f"{self.table.where(self.rows[index])}, column {self.names[column]!r}"


def read_runs(
    path: str | os.PathLike[str], expected: Collection[str] = (), steering: Steering | None = None
) -> Runs:
    return find_runs(read_table(Path(path), "runs", steering), expected, steering)


def read_points(path: str | os.PathLike[str], steering: Steering | None = None) -> Floats:
    """A file's runs as an n × k matrix, less any column of run numbers or of labels."""
    steering = steering or Steering()
    runs = read_runs(path, steering=steering)
    every = range(len(runs.names))
    kept = [column for column in every if runs.has_numbers(column) and runs.is_input(column)]
    if not kept:
        raise ValueError(
            f"{path} has no column of numbers. Give a table with a row for each run. "
            f"Its headers are {listed(runs.names)}."
        )
    if passed := sorted(set(every) - set(kept) - runs.ignored):
        names = listed(runs.names[column] for column in passed)
        note(
            f"{path}: passed over the run numbers or labels in {names}.{keep_flag(runs, steering)}"
        )
    first = runs.names[kept[0]]
    if kept[0] == 0 and 0 not in runs.named and counters.may_count(runs.names, runs.cells(0)):
        flag = steering.flag(first, IGNORE, "runs")
        note(f"{path}: read {first!r} as a variable. If it numbers the runs, add {flag}.")
    return np.column_stack([runs.numbers(column) for column in kept])


def keep_flag(runs: Runs, steering: Steering) -> str:
    """How to keep a column that only its values showed to be run numbers, if there is one."""
    for at, name in enumerate(runs.names):
        if runs.counts_runs(at) and runs.has_numbers(at) and not counters.is_header(name):
            return f" If {name!r} is a variable, add {steering.flag(name, name, 'runs')}."
    return ""


def find_runs(
    table: Table, expected: Collection[str] = (), steering: Steering | None = None
) -> Runs:
    """Tell the runs from the titles, header and comments. A header may have `expected` names."""
    return steered(_found(table, expected), steering)


def steered(runs: Runs, steering: Steering | None) -> Runs:
    """The runs, with the columns renamed or set aside as the user says."""
    for at, ours in enumerate(steering.for_headers(runs.names, "runs") if steering else ()):
        if ours == IGNORE:
            runs.ignored.add(at)
        elif ours is not None:
            runs.names[at] = ours
            if not counters.is_header(ours):
                runs.named.add(at)
    return runs


def _found(table: Table, expected: Collection[str]) -> Runs:
    plain = [row for row in table.rows if not row.commented] or table.rows
    head = plain[:_ROWS_TO_JUDGE]
    width = _commonest([len(row.filled) for row in head[len(head) // 2 :]])
    header = _header_with(expected, table.rows) or _header_by_shape(table, plain, width)
    header = header and _unmarked(table, header, width)
    if header is None:
        titles = list(takewhile(lambda row: _is_title(row, width), plain))
        rows = plain[len(titles) :] or plain
        _refuse_lone_decimal_commas(table, titles, rows)
    else:
        # A full row that starts with # may be a run, so it is read and not dropped.
        below = [row for row in table.rows if row.line > header.line]
        rows = [row for row in below if not row.commented or len(row.filled) == width > 1]
        rows = _without_units(table, [row for row in rows if row.cells != header.cells])
        rows = _without_totals(table, rows)
    if not rows:
        raise ValueError(f"{table.source} has a header and no runs.")
    return _trimmed(table, header, rows)


def _unmarked(table: Table, header: Row, width: int) -> Row:
    """The header without a comment's mark, as in "% a b y" or Dakota's "%eval_id a b"."""
    first, *others = header.cells
    if not isinstance(first, str) or not (header.commented or table.delimiter == " "):
        return header
    if name := re.sub(r"^(#|%|!|//)+ *", "", first):
        return header._replace(cells=[name, *others])
    is_extra = first != "" and len(header.filled) == width + 1
    return header._replace(cells=[*others, ""]) if is_extra else header


def _commonest(counts: Sequence[int]) -> int:
    return max(Counter(counts).items(), key=lambda item: (item[1], item[0]))[0]


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _is_title(row: Row, width: int) -> bool:
    return len(row.filled) < width and not is_number(row.filled[0])


def _header_with(names: Collection[str], rows: list[Row]) -> Row | None:
    wanted = {name.casefold() for name in names}
    for row in rows[:_ROWS_TO_JUDGE] if wanted else ():
        if wanted <= {str(cell).casefold() for cell in row.cells}:
            return row
    return None


def _header_by_shape(table: Table, plain: list[Row], width: int) -> Row | None:
    """The row of text, as wide as the table, above the first row of numbers."""
    if plain[0].line == 0 or _is_pandas_header(table, plain):
        return plain[0]
    usual = _commonest([_count_numbers(row) for row in plain[:_ROWS_TO_JUDGE][-20:]])
    above = list(takewhile(lambda row: _count_numbers(row) < max(usual, 1), plain))
    texts = [row for row in above if not _count_numbers(row) and not row.filled[0].endswith(":")]
    if width == 1:
        return texts[-1] if texts and len(above) < len(plain) else next(iter(texts), None)
    # The column of row numbers may have no name.
    wide = [row for row in texts if len(row.filled) >= width - (width > 2 or row.cells[0] == "")]
    if wide:
        return max(wide, key=lambda row: min(len(row.filled), width))
    # numpy.savetxt writes its header as a comment.
    for row in reversed(list(takewhile(lambda row: row.commented, table.rows))):
        names = [name for cell in row.filled if (name := cell.lstrip("#% ") or "#") != "#"]
        if row.cells[0] == "#" and len(names) == width - 1 and table.delimiter != " ":
            return row
        if len(names) == width and not any(map(is_number, names)):
            return Row(row.line, names + [""] * (len(row.cells) - width))
    return None


def _is_pandas_header(table: Table, rows: list[Row]) -> bool:
    """Whether the first row is 0, 1, 2 and so on, and cannot be a run like the others."""
    first, others = rows[0], rows[1:]
    labels = [str(cell) for cell in first.filled]
    if len(labels) < 2 or not others or labels != [str(label) for label in range(len(labels))]:
        return False
    if first.cells[0] == "":
        return others[0].cells[0] != ""
    columns = [[str(row.cells[at]) for row in others] for at in range(len(labels))]
    levels = [{str(level + start) for level in range(len(others))} for start in (0, 1)]
    fractions = all("." in cell for column in columns for cell in column)
    is_latin = any(all(set(column) == wanted for column in columns) for wanted in levels)
    if fractions or is_latin:
        note(f"{table.where(first)}: read {', '.join(labels[:3])}… as a header, not as a run.")
    return fractions or is_latin


def _refuse_lone_decimal_commas(table: Table, titles: list[Row], rows: list[Row]) -> None:
    pairs = (re.fullmatch(r"-?\d+,\d+", ",".join(map(str, row.filled))) for row in rows)
    if titles and table.delimiter == "," and all(pairs):
        raise ValueError(
            f"{table.where(rows[0])} could be two whole numbers, or one with a decimal comma. "
            "Name both columns, or write decimal points."
        )


def _without_units(table: Table, rows: list[Row]) -> list[Row]:
    """The rows, less a first one of text alone above numbers."""
    if len(rows) < 2 or _count_numbers(rows[0]) or not _count_numbers(rows[1]):
        return rows
    # A dash is the unit of a pure number, but NA or NaN is a run that is missing.
    if all(map(has_no_value, rows[0].cells)) and set(rows[0].filled) - set("-–—"):
        return rows
    note(f"{table.where(rows[0])}: passed over, as a row of units.")
    return rows[1:]


def _without_totals(table: Table, rows: list[Row]) -> list[Row]:
    """The rows, less any at the foot that sum up numbered runs."""
    end = len(rows)
    while end > 1 and _TOTAL.fullmatch(str(rows[end - 1].filled[0])):
        end -= 1
    if end == len(rows) or not all(is_number(row.filled[0]) for row in rows[:end]):
        return rows
    note(f"{table.where(rows[end])}: passed over the rows from here, which sum up the runs.")
    return rows[:end]


def _trimmed(table: Table, header: Row | None, rows: list[Row]) -> Runs:
    """The runs without empty columns, each column under its name."""
    names = [str(cell) for cell in header.cells] if header else [""] * len(rows[0].cells)
    used = [at for at, name in enumerate(names) if name or any(r.cells[at] != "" for r in rows)]
    if len(used) < len(names):
        rows = [row._replace(cells=[row.cells[at] for at in used]) for row in rows]
        names = [names[at] for at in used]
    if header is None:
        return Runs(table, [f"x{at + 1}" for at in range(len(used))], rows, has_header=False)
    numbered = all(str(row.cells[0]) == str(at) for at, row in enumerate(rows, 1))
    if not names[-1] and numbered and all(row.cells[-1] != "" for row in rows):
        names = ["", *names[:-1]]  # R leaves out the header's cell above its row numbers.
    for at, name in enumerate(names):
        if at and not name:
            row = next(row for row in rows if row.cells[at] != "")
            raise ValueError(
                f"{table.where(row)}: {row.cells[at]!r} has no header above it. "
                f"The headers are {listed(filter(None, names))}. "
                "Name the column, or quote any cell that holds the delimiter."
            )
    return Runs(table, names, rows, has_header=True)
