"""Which column is each variable's, and its cells as that variable's values."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.provenance import INPUT
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.steering import IGNORE, column_flag, listed, name_among
from lhdcat.utils.arrays import Array, Floats

_MOST_FLAGS, _MOST_COMPARED = 12, 200


def match_columns(table: RunTable, names: Sequence[str], needed: Sequence[str]) -> dict[str, Field]:
    """The column of each name, by position if the columns have no names of their own.

    Those that are not `needed`, such as constants, may lack one.
    """
    matched, free = table.named(names), table.having(INPUT, None)
    if all(name in matched for name in needed):
        return matched
    if all(re.fullmatch(r"(?i)[xv]?\d+", field.name) for field in free):
        for chosen in (names, needed):
            if len(chosen) == len(free):
                return dict(zip(chosen, free, strict=True))
    bare = f"Without a header, it needs a column for each of {listed(needed)}. "
    raise ValueError(
        f"{table.source} has no column for the variable "
        f"{next(name for name in needed if name not in matched)!r}. Its columns are "
        f"{listed(table.names)}. {'' if table.table.has_header else bare}Say which is which, as "
        f"with {renaming(table, needed)}."
    )


def renaming(table: RunTable, names: Collection[str]) -> str:
    """Flags that give each missing name a column with a header like it, or else the next left."""
    matched, flags = table.named(names), []
    fields = [field for field in table.having(INPUT, None) if field not in matched.values()]
    free = {field.name.casefold(): field.name for field in fields[:_MOST_COMPARED]}
    for name in [name for name in names if name not in matched][:_MOST_FLAGS]:
        like = [text for text in free if re.sub(r"\s*[(\[].*", "", text) == name.casefold()]
        like = like or get_close_matches(name.casefold(), free, 1) or [*free, ""]
        flags.append(column_flag(free.pop(like[0], "THEIRS"), name))
    return " ".join(flags)


def misfit(runs: RunTable) -> str:
    """Why the variables of the table's provenance are not those of its runs, or else ""."""
    names, kept = runs.provenance.varying, runs.provenance.record.get("runs") or ()
    found = runs.named(names)
    if missing := [name for name in names if name not in found]:
        return f"has no column {missing[0]!r}. If that was renamed, add {renaming(runs, names)}"
    if not runs.provenance.has_runs_of({n: f.numbers() for n, f in found.items() if n in kept}):
        return "has other runs. If they follow its variables, give that file as --variables"
    return ""


def used_columns(table: RunTable, use: Any) -> list[Field]:
    """Those that `use` names: by a list of names or positions, or by names between commas."""
    if not isinstance(use, Iterable) or not (given := [use] if isinstance(use, str) else list(use)):
        raise TypeError(f"use must be a list of the columns' names or positions; got {use!r}.")
    chosen, names = set(), [field.name for field in table.fields if field.role != IGNORE]
    for each in given:
        if isinstance(each, int | np.integer) and 0 <= each < len(table.names):
            each = table.names[each]
        for name in [each] if each in names else map(str.strip, str(each).split(",")):
            chosen.add(name_among(name, names, f"the columns of {table.source}"))
    return [field for field in table.fields if field.name in chosen]


def match_variables(runs: RunTable, variables: Sequence[Variable]) -> dict[Field, Variable]:
    """Whatever their headers suggest, the columns that are matched become inputs."""
    named = {variable.name: variable for variable in variables}
    varying = [variable.name for variable in variables if not variable.is_constant]
    matched = match_columns(runs, list(named), varying)
    for field in matched.values():
        field.role = INPUT
    return {field: named[name] for name, field in matched.items()}


def column_values(field: Field, variable: Variable) -> Array:
    law = variable.law
    if not isinstance(law, Margin):
        return field.finite() if field.has_numbers else np.fromiter(field.cells, dtype=object)
    if law.labels is not None:
        return field.categories(list(law.labels))
    numbers, is_whole = field.finite(), law.numbers(np.array([0.5])).dtype.kind == "i"
    return numbers.astype(np.int64) if is_whole and are_whole(numbers) else numbers


def other_constant(variable: Variable, column: Array) -> str:
    """A sentence if the runs hold a constant at another value than its own, or else ""."""
    if not variable.is_constant or column.dtype == object:
        return ""
    stated = variable.margin({}).values(np.array([0.5]))[0]
    found = column[np.abs(column - stated).argmax()]
    if np.isclose(found, stated, rtol=1e-3, atol=0):  # A spreadsheet may have rounded it.
        return ""
    how = "is" if (column == found).all() else "varies as far as"
    return f"{variable.name} is stated to be {stated:g}, but {how} {found:g} in the runs."


def are_whole(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all() and np.abs(numbers).max() < 2**62)
