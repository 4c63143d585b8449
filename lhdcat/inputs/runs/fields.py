"""One column of a table of runs: its name and role, and its cells as numbers, ids or labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lhdcat.tables.columns import Column, Kind
from lhdcat.tables.steering import IGNORE, column_flag, folded
from lhdcat.tables.table import Table
from lhdcat.utils.arrays import Array, Floats

_DECORATED = re.compile(r"\W*\d+(?P<decimals>[,.\d]*)([eE][+-]?\d+)?(?P<unit>\D*|\D+[23])")


@dataclass(eq=False)
class Field:
    """`said` is what --column says of it. `role` is one of those in `roles`, or None if unknown."""

    table: Table
    name: str
    cells: Column
    said: str | None
    role: str | None = None

    @property
    def has_numbers(self) -> bool:
        return Kind.NUMBER in self.cells.kinds

    @property
    def texts(self) -> Column:
        return self.cells.take(np.flatnonzero(self.cells.kinds == Kind.TEXT))

    @property
    def is_mistyped(self) -> bool:
        """Whether it has no labels, but numbers with a mark or unit, such as (0.5) or 25 mm."""
        units = set()
        for text in self.texts:
            if not (parts := _DECORATED.fullmatch(str(text))):
                return False
            units.add("" if parts["decimals"] else parts["unit"])
        return len(units) == 1 or (len(units) == 2 and "" in units)  # 1st and 2nd are labels.

    def numbers(self) -> Floats:
        """NaN where a cell has none."""
        return self.cells.numbers(self.table.numerals)

    def values(self) -> list[Any]:
        """Plain Python values, with None for a blank or NaN."""
        return [None if each != each else each for each in self.cells.values(self.table.numerals)]

    def ids(self) -> list[Any]:
        """Equal ids compare equal, however they are written: 7, 007 and 7.0 are one."""
        cells = zip(self.cells, self.numbers().tolist(), strict=True)
        return [str(c) if x != x else int(x) if x.is_integer() else x for c, x in cells]

    def finite(self, cure: str = "") -> Floats:
        """The numbers of an input, which must have one for every run."""
        if np.isfinite(numbers := self.numbers()).all():
            return numbers
        cure = cure or f"If the column is no variable, add {column_flag(self.name or 1, IGNORE)}."
        raise self.refusal(int(np.isfinite(numbers).argmin()), cure)

    def categories(self, labels: Sequence[Any]) -> Array:
        """Each cell as the one of the `labels` that it stands for."""
        # A spreadsheet saves True as TRUE, and a data frame may hold 2 as 2.0.
        known: dict[Any, Any] = {folded(label): label for label in labels}
        known |= {str(label): label for label in labels}
        known |= {float(t): known[t] for t in known if re.fullmatch(r"-?\d+(\.\d+)?", t)}
        found = np.empty(len(self.cells), dtype=object)
        for row, (cell, number) in enumerate(zip(self.cells, self.numbers(), strict=True)):
            key = str(cell) if str(cell) in known else folded(cell)
            if key not in known and (key := number) not in known:
                raise ValueError(
                    f"{self.where(row)}: {cell!r} is not one of its values, which are "
                    f"{', '.join(map(str, labels))}. Correct it, or add it to them."
                )
            found[row] = known[key]
        return found

    def where(self, row: int) -> str:
        place = self.table.where(self.table.lines[row])
        return f"{place}, column {self.name!r}" if len(self.table.columns) > 1 else place

    def refusal(self, row: int, cure: str) -> ValueError:
        """The error for a cell that gives no finite number."""
        problem = "the value is missing. Fill it in, or leave out the run."
        if self.cells.kinds[row] >= Kind.NUMBER:
            try:
                self.table.numerals.read(self.cells[row])
                problem = f"{self.cells[row]!r} is not a finite number."
            except (ValueError, OverflowError, TypeError) as error:
                problem = str(error)
        return ValueError(f"{self.where(row)}: {problem} {cure}")
