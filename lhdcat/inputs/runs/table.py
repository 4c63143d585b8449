"""A table of runs, results or candidates: its typed columns, and how to write it back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.sampling.marks import AIM
from lhdcat.tables.columns import Column, Kind
from lhdcat.tables.grid import Grid
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, column_flag, listed
from lhdcat.tables.style import Style
from lhdcat.tables.writing import check_destination, is_text, write_table
from lhdcat.utils.arrays import Array, Floats

_DAKOTAS_RESULT = re.compile(r"(response_fn|obj_fn|least_sq_term|nln_(in)?eq_con)(_\d+)?")


@dataclass
class RunTable:
    """A row for each run, under the table's own names or, if it has no header, x1, x2 and so on.

    The user has said that the columns in `ignored` are no variables, and that those in `named` are.
    `layout` is the file's style, but for its decimal mark.
    """

    grid: Grid
    names: list[str]
    has_header: bool
    numerals: Numerals
    layout: Style = field(default_factory=Style)
    ignored: set[int] = field(default_factory=set)
    named: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def source(self) -> str:
        return self.grid.source

    def where(self, row: int, at: int | None = None) -> str:
        place = self.grid.where(self.grid.lines[row])
        if at is None or len(self.names) == 1:
            return place
        return f"{place}, column {self.names[at]!r}"

    def cells(self, at: int) -> Column:
        """As they were written: numbers or trimmed text, and "" where blank."""
        return self.grid.columns[at]

    def has_numbers(self, at: int) -> bool:
        return bool((self.cells(at).kinds == Kind.NUMBER).any())

    def values(self, at: int) -> Array:
        """Integers if all are written so, else floats if all are numbers, else objects.

        Each object is a number, a text or None. A code such as 007 stays text.
        """
        values = self.cells(at).values(self.numerals)
        types = set(map(type, values))
        if types <= {int, float} and np.array(values).dtype != object:
            return np.array(values)
        return np.fromiter(values, dtype=object, count=len(values))

    def numbers(self, at: int) -> Floats:
        """The column of an input, which must have a finite number for every run."""
        column = self.cells(at)
        numbers = column.numbers(self.numerals)
        if np.isfinite(numbers).all():
            return numbers
        row = int(np.isfinite(numbers).argmin())
        problem = f"{column[row]!r} is not a finite number."
        if column.kinds[row] in (Kind.BLANK, Kind.NO_VALUE):
            problem = "the value is missing. Fill it in, or leave out the run."
        else:
            try:
                self.numerals.read(column[row])
            except (ValueError, OverflowError) as error:
                problem = str(error)
        flag = column_flag(self.names[at] or at + 1, IGNORE)
        raise ValueError(
            f"{self.where(row, at)}: {problem} If the column is no variable, add {flag}. "
            f"The headers are {listed(self.names)}."
        )

    @cached_property
    def counters(self) -> set[int]:
        """The columns that only number the runs, as pandas, R and people do."""
        names = self.names if self.has_header else [None] * len(self.names)
        return counters.find(names, self.grid.columns) - self.named

    def labels_among(self, places: Sequence[int]) -> Sequence[int | str]:
        """What to call each run: its number in one of these counters, or its place from 1."""
        if not places:
            return range(1, len(self) + 1)
        # A named column is the user's own numbering, and an unnamed one only pandas' index.
        cells = self.cells(min(places, key=lambda at: (counters.is_index(self.names[at]), at)))
        return [int(cell) if str(cell).isdecimal() else str(cell) for cell in cells]

    def is_bookkeeping(self, at: int) -> bool:
        """Whether the column numbers, groups or marks the runs, or is to be ignored."""
        name = self.names[at]
        if at in self.named:
            return False
        is_dakotas = self.names[:2] == ["eval_id", "interface"] and at == 1
        is_minitabs = name in ("PtType", "CenterPt", "Blocks") and "StdOrder" in self.names
        if at in self.ignored or at in self.counters or is_dakotas or is_minitabs:
            return True
        if name.casefold() == "batch" and len(self.names) > 1:
            return all(str(cell).isdecimal() for cell in self.cells(at))
        return self.is_aim(at)

    def is_aim(self, at: int) -> bool:
        """A column of that name with a measurement in every run is no mark."""
        if self.names[at].casefold() != AIM or at in self.named or at in self.ignored:
            return False
        numbers = self.cells(at).numbers(self.numerals)
        return bool(np.isnan(numbers).any() or np.isin(numbers, (0, 1)).all())

    def is_response(self, at: int) -> bool:
        """Whether the column has a name that Dakota gives to results."""
        match = _DAKOTAS_RESULT.fullmatch(self.names[at])
        is_sure = bool(match and match[3]) or self.names[0] == "eval_id"
        return bool(match) and is_sure and at not in self.named

    def is_input(self, at: int) -> bool:
        """Whether the column may be a variable."""
        return not self.is_bookkeeping(at) and not self.is_response(at)

    def check_names(self) -> None:
        seen = set()
        for at, name in enumerate(self.names):
            if name in seen:
                raise ValueError(
                    f"{self.source}: two columns are named {name!r}. Rename one, as with "
                    f"{column_flag(at + 1, 'NAME')}."
                )
            seen.add(name)

    def take(self, rows: Array) -> "RunTable":
        """These rows, which ascend."""
        return replace(self, grid=self.grid.take(rows))

    def style(self, names: Sequence[str]) -> Style:
        """How the file is written, so that a table of the columns `names` can follow it."""
        comma = bool(self.grid.origin.delimiter) and self.numerals.has_decimal_comma
        return replace(self.layout, decimal_comma=comma, names=tuple(names))

    def check_output(self, output: Path | None) -> None:
        """Refuse now what `write` would refuse, such as to lose a part of the table's own file."""
        check_destination(output)
        self.layout.check_overwriting(output)

    def write(self, output: Path | None, columns: Mapping[str, Any] | None = None) -> None:
        """Write the runs in their file's style, whole or not at all. None is standard output.

        Each of `columns` is added at the right, or fills in the column of its name. There, a value
        of None leaves the cell as it was.
        """
        as_typed = bool(self.grid.origin.delimiter) and is_text(output)
        names = list(self.names)
        cells: list[Any] = [_Copy(each, self.numerals, as_typed) for each in self.grid.columns]
        for name, given in (columns or {}).items():
            if len(given) != len(self):
                raise ValueError(f"{name!r} has {len(given):,} values, for {len(self):,} runs.")
            values = given if isinstance(given, np.ndarray) else np.fromiter(given, dtype=object)
            if name in names:
                cells[names.index(name)].filling = values
            else:
                names.append(name)
                cells.append(values)
        write_table(names, cells, output, style=self.style(self.names))


@dataclass
class _Copy:
    """A column on its way out, which is unpacked a few rows at a time."""

    column: Column
    numerals: Numerals
    as_typed: bool
    filling: Array | None = None
    dtype = np.dtype(object)

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, rows: slice) -> Array:
        part = self.column.take(np.arange(*rows.indices(len(self))))
        cells = list(part) if self.as_typed else part.values(self.numerals)
        if self.filling is not None:
            pairs = zip(cells, self.filling[rows].tolist(), strict=True)
            cells = [old if new is None else new for old, new in pairs]
        return np.fromiter(cells, dtype=object, count=len(cells))
