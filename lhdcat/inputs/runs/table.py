"""A table of runs, results or candidates: what each column is, and how to write it back."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.provenance import Provenance
from lhdcat.inputs.runs import headers
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import BOOKKEEPING, RESULT, with_roles, write_pair
from lhdcat.tables.columns import Column, Kind
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, column_flag
from lhdcat.tables.style import Style
from lhdcat.tables.table import Table
from lhdcat.tables.writing import check_destination, is_text, write_table
from lhdcat.utils.arrays import Array, Floats

_DECORATED = re.compile(r"\W*\d+(?P<decimals>[,.\d]*)([eE][+-]?\d+)?(?P<unit>\D*|\D+[23])")


class RunTable:
    """A row for each run. `index` is that of the data frame that it came from, if any.

    The user has set aside the columns in `ignored`. `roles` has only what the provenance records.
    """

    def __init__(self, table: Table, provenance: Provenance | None = None, index: Any = None):
        self.table, self.provenance, self.index = table, provenance, index
        self.source, self.has_header, self.names = table.source, table.has_header, [*table.names]
        self.ignored = {at for at, said in enumerate(table.said) if said == IGNORE}
        self.variables = provenance.variables if provenance else {}
        recorded = provenance.roles if provenance else {}
        renamed = dict(provenance.headers) if provenance else {}
        if not table.has_header and len(self.names) >= len(recorded):
            renamed = dict(zip(self.names, recorded, strict=False))
        for at, name in enumerate(table.names):
            if name in renamed and not table.said[at] and renamed[name] not in table.headers:
                self.names[at] = renamed[name]
        roles = {name.casefold(): role for name, role in recorded.items()}
        found = {name: recorded.get(name, roles.get(name.casefold())) for name in self.names}
        self.roles = {name: role for name, role in found.items() if role}
        if twice := [name for name, count in Counter(self.names).items() if count > 1]:
            at = self.names.index(twice[0], self.names.index(twice[0]) + 1)
            raise ValueError(
                f"{self.source}: two columns are named {twice[0]!r}. Rename one, as with "
                f"{column_flag(at + 1, 'NAME')}."
            )

    def __len__(self) -> int:
        return len(self.table)

    def without_predictions(self) -> "RunTable":
        """A posterior's draws less their results, which a model gave and no run."""
        record = dict(self.provenance.record) if self.provenance else {}
        if not (self.provenance and (predicted := record.pop("predicted", None))):
            return self
        kept = [name not in predicted for name in self.names]
        parts = ("columns", "headers", "choices", "units")
        cut: dict[str, Any] = {part: [*compress(getattr(self.table, part), kept)] for part in parts}
        table = replace(self.table, style=replace(self.table.style, head=None), **cut)
        return RunTable(table, Provenance(record, self.provenance.source), self.index)

    def where(self, row: int, at: int | None = None) -> str:
        place = self.table.where(self.table.lines[row])
        has_others = at is not None and len(self.names) > 1
        return f"{place}, column {self.names[at or 0]!r}" if has_others else place

    def cells(self, at: int) -> Column:
        """As they were written: numbers or trimmed text, and "" where blank."""
        return self.table.columns[at]

    def has_numbers(self, at: int) -> bool:
        return bool((self.cells(at).kinds == Kind.NUMBER).any())

    def is_mistyped(self, at: int) -> bool:
        """Whether it has no labels, but numbers with a mark or unit, such as (0.5) or 25 mm."""
        texts = self.cells(at).take(np.flatnonzero(self.cells(at).kinds == Kind.TEXT))
        units = set()
        for text in texts:
            if not (parts := _DECORATED.fullmatch(str(text))):
                return False
            units.add("" if parts["decimals"] else parts["unit"])
        return len(units) == 1 or (len(units) == 2 and "" in units)  # 1st and 2nd are labels.

    def numbers(self, at: int, cure: str = "") -> Floats:
        """The column of an input, which must have a finite number for every run."""
        if np.isfinite(numbers := self.table.numbers(at)).all():
            return numbers
        row = int(np.isfinite(numbers).argmin())
        flag = column_flag(self.names[at] or at + 1, IGNORE)
        cure = cure or f"If the column is no variable, add {flag}."
        raise ValueError(f"{self.where(row, at)}: {self.problem(row, at)} {cure}")

    def problem(self, row: int, at: int) -> str:
        """Why a cell gives no finite number."""
        if self.cells(at).kinds[row] < Kind.NUMBER:
            return "the value is missing. Fill it in, or leave out the run."
        try:
            self.table.numerals.read(self.cells(at)[row])
        except (ValueError, OverflowError, TypeError) as error:
            return str(error)
        return f"{self.cells(at)[row]!r} is not a finite number."

    def ids(self, at: int) -> list[Any]:
        """Equal ids compare equal, however they are written: 7, 007 and 7.0 are one."""
        cells = zip(self.cells(at), self.table.numbers(at).tolist(), strict=True)
        return [str(c) if x != x else int(x) if x.is_integer() else x for c, x in cells]

    def with_role(self, role: str) -> list[int]:
        places = (at for at, name in enumerate(self.names) if self.roles.get(name) == role)
        return [at for at in places if at not in self.ignored]

    @cached_property
    def numbering(self) -> list[int]:
        """The columns that number or name the runs. The user's own come before pandas' index."""
        found = []
        for at, name in enumerate(self.names):
            is_mark = name.casefold() in (AIM, "batch")
            is_recorded = self.roles.get(name) == BOOKKEEPING and not is_mark
            is_titled = name not in self.roles and headers.is_id(name) and len(self.names) > 1
            if at in self.ignored or not (is_recorded or is_titled):
                continue
            ids = self.ids(at)
            is_sure = headers.is_sure_id(name) or len(set(ids)) == len(ids)
            if is_recorded or (is_sure and float not in set(map(type, ids))):
                found.append(at)
        return sorted(found, key=lambda at: headers.is_index(self.names[at]))

    def labels(self) -> list[int | str] | None:
        """Each run's number or name, if a column has them."""
        return self.ids(self.numbering[0]) if self.numbering else None

    def is_bookkeeping(self, at: int) -> bool:
        """Whether the column numbers, groups or marks the runs, or is to be ignored."""
        name = self.names[at]
        if at in self.ignored or name in self.roles:
            return at in self.ignored or self.roles[name] == BOOKKEEPING
        if name.casefold() == "batch" and len(self.names) > 1:
            return all(isinstance(each, int) or not each for each in self.ids(at))
        is_dakotas = self.names[:2] == ["eval_id", name] and name == "interface"
        return at in self.numbering or self.is_aim(at) or is_dakotas

    def is_aim(self, at: int) -> bool:
        """A column of that name with a measurement in every run is no mark."""
        name = self.names[at]
        if name.casefold() != AIM or at in self.ignored:
            return False
        numbers = self.table.numbers(at)
        has_marks = np.isnan(numbers).any() or np.isin(numbers, (0, 1)).all()
        return bool(has_marks) and self.roles.get(name, BOOKKEEPING) == BOOKKEEPING

    def is_result(self, at: int) -> bool:
        """Whether the provenance, or Dakota's name for it, says so."""
        name = self.names[at]
        return self.roles[name] == RESULT if name in self.roles else headers.is_response(name)

    def is_input(self, at: int) -> bool:
        """Whether the column may be a variable."""
        return not self.is_bookkeeping(at) and not self.is_result(at)

    def check_output(self, output: Path | None) -> None:
        """Refuse now what `write` would refuse."""
        check_destination(output)

    def write(
        self,
        output: Path | None,
        columns: Mapping[str, Any] | None = None,
        roles: Mapping[str, str] | None = None,
        rows: Array | None = None,
        renewed: Collection[str] = (),
    ) -> None:
        """Write the runs, or these `rows`, in their file's style. None is standard output.

        Each of `columns` is added at the right, or fills in the column of its name. There, a value
        of None leaves the cell as it was. With `roles`, which may be empty, the provenance is
        handed on with those added. Without, the new table is no table of runs, and gets none.
        To replace a cell of the columns that are `renewed` is no loss.
        """
        table = self.table if rows is None else self.table.take(rows)
        as_typed, numerals = bool(table.delimiter) and is_text(output), self.table.numerals
        cells: dict[str, Any] = {
            name: _Copy(column, numerals, as_typed)
            for name, column in zip(self.names, table.columns, strict=True)
        }
        for name, given in (columns or {}).items():
            values = given if isinstance(given, np.ndarray) else np.fromiter(given, dtype=object)
            cells[name] = replace(cells[name], filling=values) if name in cells else values
        (style, renamed), record = self.style_for(self.names), None
        if roles or (roles is not None and self.provenance):
            known = {name: roles.get(name, self.roles.get(name)) for name in cells}
            record = with_roles(self.provenance.record if self.provenance else {}, known, renamed)
        write = partial(write_table, [*cells], [*cells.values()], output, style=style)
        write_pair(output, record, partial(write, renewed=renewed))

    def style_for(self, names: list[str]) -> tuple[Style, dict[str, str]]:
        """The file's style for columns of these names, and the headers that it keeps for them."""
        comma = bool(self.table.delimiter) and self.table.numerals.has_decimal_comma
        pairs = zip(self.table.headers, names, strict=False)
        style = replace(self.table.style, decimal_comma=comma, names=tuple(names))
        return style, {theirs: ours for theirs, ours in pairs if theirs != ours}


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
