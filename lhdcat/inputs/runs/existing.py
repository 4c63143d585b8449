"""Runs that were already made, with their columns as the variables' values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs.designs import common_range, is_design
from lhdcat.inputs.runs.failures import holds_results, is_status
from lhdcat.inputs.runs.matching import categories, match_columns, used_columns
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.provenance import BOOKKEEPING, INPUT, RESULT
from lhdcat.sampling.sample import Written
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.steering import Steering, listed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note


class Existing(NamedTuple):
    columns: dict[str, Array]
    written: Written


def read_existing(
    existing: Any, variables: Sequence[Variable], steering: Steering | None = None
) -> Existing:
    """Every column is kept, whether or not it is a variable's."""
    expected = [each.name for each in variables]
    runs = read_table(existing, steering, expected=expected, name="existing", is_checked=False)
    matched = match_variables(runs, variables)
    names = [matched[at].name if at in matched else name for at, name in enumerate(runs.names)]
    counters = [at for at in runs.numbering if at not in matched]
    columns: dict[str, Array] = {}
    roles = dict(runs.roles)
    for at, name in enumerate(names):
        if name in columns:
            raise ValueError(f"{runs.source}: two columns stand for {name!r}. Rename one.")
        if at in matched:
            columns[name] = column_values(runs, at, matched[at])
            if doubt := other_constant(matched[at], columns[name]):
                note(f"{doubt} The new runs have the stated value.")
            continue
        columns[name] = _other_values(runs, at)
        if runs.is_bookkeeping(at) and at not in runs.ignored:
            roles[name] = BOOKKEEPING
        elif at not in runs.ignored and holds_results(runs, at) and not is_status(name):
            roles.setdefault(name, RESULT)
    texts = dict(zip(names, runs.table.columns, strict=True)) if runs.table.delimiter else {}
    marks = [name for at, name in enumerate(names) if at not in matched and runs.is_aim(at)]
    style, renamed = runs.style_for(names)
    return Existing(
        columns, Written(texts, style, [names[at] for at in counters], marks, roles, renamed)
    )


def _other_values(runs: RunTable, at: int) -> Array:
    """A column of no variable, with None for a blank. Only run numbers are held as integers."""
    cells = [None if value != value else value for value in runs.table.values(at)]
    kinds = set(map(type, cells))
    if at in runs.numbering and str not in kinds and set(map(type, runs.ids(at))) == {int}:
        return np.array(runs.ids(at))
    return np.fromiter(cells, dtype=float if kinds == {float} else object)


def match_variables(runs: RunTable, variables: Sequence[Variable]) -> dict[int, Variable]:
    named = {variable.name: variable for variable in variables}
    varying = [variable.name for variable in variables if not variable.is_constant]
    return {at: named[name] for at, name in match_columns(runs, list(named), varying).items()}


def column_values(runs: RunTable, at: int, variable: Variable) -> Array:
    law = variable.law
    if not isinstance(law, Margin) and not runs.has_numbers(at):
        return np.fromiter(runs.cells(at), dtype=object)
    if isinstance(law, Margin) and law.labels is not None:
        return categories(runs, at, list(law.labels))
    numbers = runs.numbers(at)
    is_whole = isinstance(law, Margin) and law.numbers(np.array([0.5])).dtype.kind == "i"
    return numbers.astype(np.int64) if is_whole and _are_whole(numbers) else numbers


def input_values(runs: RunTable, at: int) -> Array:
    """An input that has no stated distribution: numbers, or labels if most are no numbers."""
    if (holds_results(runs, at) and runs.has_numbers(at)) or not runs.cells(at).kinds.all():
        return runs.numbers(at)
    return np.array([str(cell) for cell in runs.cells(at)], dtype=object)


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


def _are_whole(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all() and np.abs(numbers).max() < 2**62)


def variables_of(runs: RunTable, use: Any) -> list[Variable]:
    """Uniform variables, for the inputs that are named or recorded, or for a plain design."""
    places = [at for at in range(len(runs.names)) if runs.is_input(at)]
    is_known = use is not None or (places and places == runs.with_role(INPUT))
    places = places if use is None else used_columns(runs, use)
    matrix = np.transpose([runs.table.numbers(at) for at in places])
    has_numbers = matrix.size > 0 and np.isfinite(matrix).all()
    if not is_known and not (has_numbers and is_design(matrix)):
        raise ValueError(
            f"{runs.source} is not plainly a design, so some of its columns may be results. Give "
            "the variables (--variables), or name the inputs (--use A,B). Its columns are "
            f"{listed(runs.names)}."
        )
    specs: dict[str, Any] = {runs.names[at]: guess_range(input_values(runs, at)) for at in places}
    how = "uniform from its least value to its greatest"
    if has_numbers and (ends := common_range(matrix)):
        specs, how = dict.fromkeys(specs, ends), f"uniform from {ends[0]:g} to {ends[1]:g}"
    note(f"Took each of {listed(specs)} as {how}. For other distributions, give the variables.")
    return read_variables(specs)


def guess_range(column: Array) -> dict[str, Any]:
    if len(values := list(dict.fromkeys(column.tolist()))) == 1:
        return {"distribution": "constant", "value": values[0]}
    if column.dtype == object:
        return {"values": values}
    kind = "integer" if _are_whole(column) and len(values) < len(column) else "uniform"
    return {"distribution": kind, "min": column.min(), "max": column.max()}
