"""Reading a table of runs, from lhdcat or any other tool. This module must not import scipy."""

import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs import counters
from lhdcat.inputs.run_layout import header_and_runs, with_runs_down
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row, Table, has_no_value, read_table
from lhdcat.tables.steering import IGNORE, Steering, listed
from lhdcat.tables.style import Style
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note

_RESPONSE = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")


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

    def settle_first_column(self) -> None:
        """Once it is known to be no variable, a first column that counts is in no doubt."""
        if 0 not in self.named and counters.counts_from_start(self.cells(0)):
            self._counters.add(0)

    def is_input(self, column: int) -> bool:
        """Whether the column may be a variable, and does not just number or group the runs."""
        if column in self.named or column in self.ignored or self.counts_runs(column):
            return column in self.named
        if self.names[: column + 1] == ["eval_id", "interface"]:  # Dakota's.
            return False
        if "StdOrder" in self.names and self.names[column] in ("PtType", "CenterPt", "Blocks"):
            return False  # Minitab's.
        is_batch = self.names[column].casefold() == "batch" and len(self.names) > 1
        return not (is_batch and all(str(cell).isdecimal() for cell in self.cells(column)))

    def is_response(self, column: int) -> bool:
        """Whether the column has a name that Dakota gives to results."""
        is_dakotas = self.names[0] == "eval_id" and column not in self.named
        return is_dakotas and bool(_RESPONSE.fullmatch(self.names[column]))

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
    kept = [column for column in kept if not runs.is_response(column)]
    if not kept:
        raise ValueError(
            f"{path} has no column of numbers. Give a table with a row for each run. "
            f"Its headers are {listed(runs.names)}."
        )
    if passed := sorted(set(every) - set(kept) - runs.ignored):
        names = listed(runs.names[column] for column in passed)
        what = "run numbers or labels" + ", and the results," * any(map(runs.is_response, passed))
        note(f"{path}: passed over the {what} in {names}.{keep_flag(runs, steering)}")
    note_possible_counters(runs, kept, steering)
    return np.column_stack([runs.numbers(column) for column in kept])


def note_possible_counters(runs: Runs, kept: Sequence[int], steering: Steering) -> None:
    for at in counters.possible(runs.names, kept, runs.cells):
        if at not in runs.named:
            name, flag = runs.names[at], steering.flag(runs.names[at], IGNORE, "runs")
            note(
                f"{runs.table.source}: read {name!r} as a variable. "
                f"If it numbers the runs, add {flag}."
            )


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
    table = with_runs_down(table)
    return steered(_trimmed(table, *header_and_runs(table, expected)), steering)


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
