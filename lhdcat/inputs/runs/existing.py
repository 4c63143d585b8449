"""Runs that were already made, with their columns as the variables' values."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs.counters import counts_from_start
from lhdcat.inputs.runs.matching import categories, match_columns
from lhdcat.inputs.runs.points import keep_flag, matrix_of, note_possible_counters
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.scaling import fills_unit_cube
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.sample import Written
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import IGNORE, Steering, column_flag, listed
from lhdcat.tables.style import OTHER_SHEETS
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import is_latin
from lhdcat.utils.messages import note


class Existing(NamedTuple):
    columns: dict[str, Array]
    variables: Sequence[Variable]
    written: Written


def read_existing(
    existing: Any, variables: Sequence[Variable] | None, steering: Steering | None = None
) -> Existing:
    """Every column is kept, whether or not it is a variable's."""
    steering = steering or Steering()
    runs = read_runs(existing, variables, steering, "existing")
    if variables is None:
        variables = _guess_variables(runs)
    matched = match_variables(runs, variables)
    counters = runs.counters - set(matched)
    # Once it is known to be no variable, a first column that counts is in no doubt.
    if 0 not in {*matched, *runs.named} and len(runs) > 1 and counts_from_start(runs.cells(0)):
        counters.add(0)
    columns, texts = {}, {}
    for at, title in enumerate(runs.names):
        name = matched[at].name if at in matched else title
        if name in columns:
            raise ValueError(f"{runs.source}: two columns stand for {name!r}. Rename one.")
        if at in matched:
            columns[name] = column_values(runs, at, matched[at])
            if doubt := other_constant(matched[at], columns[name]):
                note(f"{doubt} The new runs have the stated value.")
        else:
            columns[name] = _run_numbers(runs, at) if at in counters else _other(runs, at)
        if runs.grid.origin.delimiter:
            texts[name] = runs.cells(at)
    style = runs.style(list(columns))
    # A Sample may be saved over its file at the cost of comments, but not of whole sheets.
    style = style if style.lacks == OTHER_SHEETS else replace(style, path="", lacks="")
    names = [runs.names[at] for at in sorted(counters)]
    marks = [name for at, name in enumerate(runs.names) if at not in matched and runs.is_aim(at)]
    return Existing(columns, variables, Written(texts, style, names, marks))


def read_runs(
    source: Any, variables: Sequence[Variable] | None, steering: Steering, name: str
) -> RunTable:
    """`name` is what messages call runs that come from no file."""
    expected = [each.name for each in variables or () if not each.is_constant]
    runs = read_table(source, steering, expected=expected, name=name, every_row=False)
    runs.check_names()
    return runs


def match_variables(runs: RunTable, variables: Sequence[Variable]) -> dict[int, Variable]:
    named = {variable.name: variable for variable in variables}
    varying = [variable.name for variable in variables if not variable.is_constant]
    matched = match_columns(runs, list(named), varying)
    return {at: named[name] for at, name in matched.items()}


def column_values(runs: RunTable, at: int, variable: Variable) -> Array:
    law = variable.law
    if not isinstance(law, Margin) and not runs.has_numbers(at):
        return np.fromiter(runs.cells(at), dtype=object)
    if not isinstance(law, Margin) or law.labels is None:
        numbers = runs.numbers(at)
        is_whole = isinstance(law, Margin) and law.numbers(np.array([0.5])).dtype.kind == "i"
        return numbers.astype(np.int64) if is_whole and _are_whole(numbers) else numbers
    return categories(runs, at, list(law.labels))


def other_constant(variable: Variable, column: Array) -> str:
    """A sentence if the runs hold a constant at another value than its own, or else ""."""
    if not variable.is_constant or (column != column[0]).any():
        return ""
    stated, found = variable.margin({}).values(np.array([0.5]))[0], column[0]
    # A spreadsheet may have rounded it.
    if column.dtype == object or np.isclose(found, stated, rtol=1e-3, atol=0):
        return ""
    return f"{variable.name} is stated to be {stated:g}, but is {found:g} in the runs."


def _run_numbers(runs: RunTable, at: int) -> Array:
    cells = runs.cells(at)
    if (cells.kinds == Kind.NUMBER).all() and not any(re.match(r"0\d", str(c)) for c in cells):
        return runs.numbers(at).astype(np.int64)
    return np.fromiter(map(str, cells), dtype=object)


def _other(runs: RunTable, at: int) -> Array:
    """A column of results or remarks. In a data frame, NaN is a blank."""
    values = runs.cells(at).values(runs.numerals)
    return np.fromiter((None if value != value else value for value in values), dtype=object)


def _are_whole(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all() and np.abs(numbers).max() < 2**62)


def _guess_variables(runs: RunTable) -> list[Variable]:
    """Uniform variables on the levels, the unit cube or the runs' own ranges."""
    source = runs.source
    places = [at for at in range(len(runs.names)) if runs.is_input(at)]
    if not places:
        raise ValueError(f"{source} has no column of inputs, only {listed(runs.names)}.")
    for at in places:
        if not runs.has_numbers(at):
            flag = column_flag(runs.names[at] or at + 1, IGNORE)
            raise ValueError(
                f"{runs.where(0, at)} has labels, not numbers. Give the variables, or add {flag}. "
                f"The headers are {listed(runs.names)}."
            )
    if doubt := keep_flag(runs):
        note(f"{source}: a column counts the runs, and its numbers are carried on.{doubt}")
    note_possible_counters(runs, places)
    matrix = matrix_of(runs, places)
    n, first = len(matrix), matrix.min()
    if n > 1 and first in (0, 1) and is_latin(matrix - first):
        note(f"Read {source} as levels from {first:g}. The new runs are at fractions of a level.")
        specs: list[Any] = [(first - 0.5, first + n - 0.5)] * len(places)
    elif fills_unit_cube(matrix):
        note(f"Read {source} as points in the unit cube. For other ranges, give the variables.")
        specs = [(0, 1)] * len(places)
    else:
        note(
            f"Read each column of {source} as an input, uniform from its least value to its "
            f"greatest: {', '.join(runs.names[at] for at in places)}. If any is a result, or for "
            "the true ranges and distributions, give the variables."
        )
        specs = [guess_range(column) for column in matrix.T]
    return read_variables({runs.names[at]: spec for at, spec in zip(places, specs, strict=True)})


def guess_range(column: Floats) -> dict[str, Any]:
    low, high = column.min(), column.max()
    if low == high:
        return {"distribution": "constant", "value": low}
    is_count = _are_whole(column) and len(np.unique(column)) < len(column)
    return {"distribution": "integer" if is_count else "uniform", "min": low, "max": high}
