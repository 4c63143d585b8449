"""A table of runs, results or candidates: its columns by role or name, and how to write it back."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.provenance import Provenance
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.roles import ID, INDEX, role_of
from lhdcat.sampling.provenance import with_roles, write_pair
from lhdcat.tables.columns import Column
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, column_flag, folded
from lhdcat.tables.style import Style
from lhdcat.tables.table import Table
from lhdcat.tables.writing import is_text, write_table
from lhdcat.utils.arrays import Array


class RunTable:
    """A row for each run. `index` is that of the data frame that it came from, if any.

    `fields` has every column. `variables` and `roles` have only what the provenance records.
    """

    def __init__(self, table: Table, provenance: Provenance | None = None, index: Any = None):
        self.table, self.provenance, self.index = table, provenance or Provenance(), index
        self.source, self.variables = table.source, self.provenance.variables
        self.names = self.provenance.names_in(table)
        if twice := [name for name, count in Counter(self.names).items() if count > 1]:
            at = self.names.index(twice[0], self.names.index(twice[0]) + 1)
            raise ValueError(
                f"{self.source}: two columns are named {twice[0]!r}. Rename one, as with "
                f"{column_flag(at + 1, 'NAME')}."
            )
        self.fields = list(map(partial(Field, table), self.names, table.columns, table.said))
        self.roles = self.provenance.roles_of(self.names)
        for field in self.fields:
            field.role = role_of(field, self.roles.get(field.name))

    def __len__(self) -> int:
        return len(self.table)

    def where(self, row: int) -> str:
        return self.table.where(self.table.lines[row])

    def having(self, *roles: str | None) -> list[Field]:
        return [field for field in self.fields if field.role in roles]

    def named(self, names: Iterable[str]) -> dict[str, Field]:
        """The columns that have these names, exactly or else but for case, and are not ignored."""
        exact = {field.name: field for field in self.fields if field.said != IGNORE}
        alike: dict[str, list[Field]] = {}
        found = {name: exact.pop(name, None) for name in names}
        for field in exact.values():
            alike.setdefault(folded(field.name), []).append(field)
        for name in found:
            if not found[name] and len(alike.get(folded(name), ())) == 1:
                found[name] = alike[folded(name)].pop()
        return {name: field for name, field in found.items() if field}

    @property
    def counters(self) -> list[Field]:
        """The columns that number or name the runs. The user's own come before pandas' index."""
        return sorted(self.having(ID), key=lambda field: bool(INDEX.fullmatch(field.name)))

    def labels(self) -> list[int | str] | None:
        """Each run's number or name, if a column has them."""
        return self.counters[0].ids() if self.counters else None

    def without_predictions(self) -> "RunTable":
        """A posterior's draws less their results, which a model gave and no run."""
        record = dict(self.provenance.record)
        if not (predicted := record.pop("predicted", None)):
            return self
        kept = [name not in predicted for name in self.names]
        parts = ("columns", "headers", "choices", "units")
        cut: dict[str, Any] = {part: [*compress(getattr(self.table, part), kept)] for part in parts}
        table = replace(self.table, style=replace(self.table.style, head=None), **cut)
        return RunTable(table, Provenance(record, self.provenance.source), self.index)

    def write(
        self,
        output: Path | None,
        columns: Mapping[str, Any] | None = None,
        roles: Mapping[str, str] | None = None,
        rows: Array | None = None,
        made: list[Any] | None = None,
        is_stored: Any = None,
    ) -> None:
        """Write the runs, or these `rows`, in their file's style. None is standard output.

        Each of `columns` is added at the right, or fills in the column of its name. There, a value
        of None leaves the cell as it was. With `roles`, which may be empty, the provenance is
        handed on with those added. Without, the new table is no table of runs, and gets none.
        `made` is what the provenance is to say of the runs behind the results, and `is_stored`
        is as for `write_table`.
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
        if roles or (roles is not None and self.provenance.record):
            known = {name: roles.get(name, self.roles.get(name)) for name in cells}
            record = with_roles(self.provenance.record, known, renamed)
            record |= {} if made is None else {"made": made}
        write = partial(write_table, [*cells], [*cells.values()], output, style=style)
        write_pair(output, record, partial(write, is_stored=is_stored))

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
