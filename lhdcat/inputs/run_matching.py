"""The runs that `extend` starts from: a file, an array or a data frame, matched to variables."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from lhdcat.inputs.run_table import (
    Runs,
    find_runs,
    keep_flag,
    note_possible_counters,
    read_runs,
    steered,
)
from lhdcat.inputs.scaling import fills_unit_cube
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.sample import Written
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import has_no_value, table_of, tabulate
from lhdcat.tables.steering import Steering, listed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import as_matrix, is_latin
from lhdcat.utils.messages import note

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?")


class Existing(NamedTuple):
    columns: dict[str, Array]
    variables: Sequence[Variable]
    written: Written


class _Spelt(float):
    """A number that prints as it was written."""

    text: str

    def __str__(self) -> str:
        return self.text


def read_existing(
    existing: Any, variables: Sequence[Variable] | None, steering: Steering | None = None
) -> Existing:
    """Every column is kept, whether or not it is a variable's."""
    steering = steering or Steering()
    runs = runs_of(existing, [v.name for v in variables or () if not v.is_constant], steering)
    ((name, uses),) = Counter(runs.names).most_common(1)
    if uses > 1:
        flag = steering.flag(runs.names.index(name) + 1, "NAME", "runs")
        raise ValueError(
            f"{runs.table.source}: two columns are named {name!r}. Rename one, as with {flag}."
        )
    if variables is None:
        variables = _guess_variables(runs, steering)
    matched = match_columns(runs, variables, steering)
    if 0 not in matched and len(runs.rows) > 1:
        runs.settle_first_column()
    columns, as_written = {}, {}
    for at, title in enumerate(runs.names):
        name = matched[at].name if at in matched else title
        if name in columns:
            raise ValueError(f"{runs.table.source}: two columns stand for {name!r}. Rename one.")
        columns[name] = column_values(runs, at, matched[at]) if at in matched else _other(runs, at)
        if at in matched and (doubt := other_constant(matched[at], columns[name])):
            note(f"{doubt} The new runs have the stated value.")
        if runs.table.delimiter:
            spelt = map(_as_written, runs.cells(at), columns[name].tolist())
            as_written[name] = np.fromiter(spelt, dtype=object)
    counters = [t for at, t in enumerate(runs.names) if at not in matched and runs.counts_runs(at)]
    return Existing(columns, variables, Written(as_written, runs.style(list(columns)), counters))


def _as_written(cell: str, value: Any) -> Any:
    cell = cell.replace(",", ".")  # The writer puts a decimal comma back.
    if type(value) is not float or not _PLAIN_NUMBER.fullmatch(cell) or float(cell) != value:
        return value
    spelt = _Spelt(value)
    spelt.text = cell
    return spelt


def runs_of(
    existing: Any, expected: list[str], steering: Steering | None = None, name: str = "existing"
) -> Runs:
    """`name` is what errors call runs that come from no file."""
    if isinstance(existing, str | os.PathLike):
        return read_runs(existing, expected, steering)
    if isinstance(existing, Mapping) or hasattr(existing, "columns"):
        content: Any = {key: np.asarray(existing[key], object).tolist() for key in existing}
    elif isinstance(existing, list) and existing and isinstance(existing[0], Mapping):
        content = existing
    else:
        has_labels = isinstance(existing, np.ndarray) and existing.dtype == object
        rows = existing if has_labels else as_matrix(existing, name)
        table = table_of(name, rows.reshape(len(rows), -1).tolist())
        names = [f"x{at + 1}" for at in range(len(table.rows[0].cells))]
        # Whoever gives a bare array gives the variables and nothing else.
        return steered(
            Runs(table, names, table.rows, False, named=set(range(len(names)))), steering
        )
    return find_runs(tabulate(name, content), expected, steering)


def match_columns(
    runs: Runs, variables: Sequence[Variable], steering: Steering
) -> dict[int, Variable]:
    """Each variable's column: by name, or by position if the columns have no names of their own."""
    usable = [at for at in range(len(runs.names)) if at not in runs.ignored]
    exact = {runs.names[at]: at for at in usable}
    matched = {exact[v.name]: v for v in variables if v.name in exact}
    found = {variable.name for variable in matched.values()}
    alike: dict[str, list[int]] = {}
    for at in usable:
        alike.setdefault(_plain_name(runs.names[at]), []).append(at)
    for variable in variables:
        places = [at for at in alike.get(_plain_name(variable.name), ()) if at not in matched]
        if variable.name not in found and len(places) == 1:
            matched[places[0]] = variable
            found.add(variable.name)
    varying = [variable for variable in variables if not variable.is_constant]
    missing = [variable.name for variable in varying if variable.name not in found]
    if not missing:
        return matched
    inputs = [at for at in usable if runs.is_input(at)]
    for places in (inputs, usable):
        is_unnamed = all(re.fullmatch(r"(?i)[xv]?\d+", runs.names[at]) for at in places)
        for chosen in (variables, varying) if is_unnamed else ():
            if len(chosen) == len(places):
                return dict(zip(places, chosen, strict=True))
    free = [runs.names[at] for at in inputs if at not in matched]
    raise ValueError(
        f"{runs.table.source} has no column for the variable {missing[0]!r}. Its columns are "
        f"{listed(runs.names)}. Say which is which, as with {_flags(missing, free, steering)}."
    )


def _plain_name(header: str) -> str:
    """Without case or a comment's mark, and with accents composed in one way."""
    return normalize("NFC", header).casefold().lstrip("%# ") or header


def _flags(missing: list[str], free: list[str], steering: Steering) -> str:
    """For each variable, a column with a name like its own, or else the next that is left."""
    flags, free = [], free[:200]
    for name in missing[:12]:
        like = [t for t in free if re.sub(r"\s*[(\[].*", "", t).casefold() == name.casefold()]
        theirs = next(iter(like or get_close_matches(name, free, 1) or free), "THEIRS")
        free = [title for title in free if title != theirs]
        flags.append(steering.flag(theirs, name, "runs"))
    return " ".join(flags)


def column_values(runs: Runs, at: int, variable: Variable) -> Array:
    law = variable.law
    if not isinstance(law, Margin) and not runs.has_numbers(at):
        return np.fromiter(runs.cells(at), dtype=object)
    if not isinstance(law, Margin) or law.labels is None:
        numbers = runs.numbers(at)
        is_whole = isinstance(law, Margin) and law.numbers(np.array([0.5])).dtype.kind == "i"
        return numbers.astype(np.int64) if is_whole and _are_whole(numbers) else numbers
    # A spreadsheet saves True as TRUE.
    known = {str(label).casefold(): label for label in law.labels}
    known |= {str(label): label for label in law.labels}
    cells = [str(cell) if str(cell) in known else str(cell).casefold() for cell in runs.cells(at)]
    for index, cell in enumerate(cells):
        if cell not in known:
            raise ValueError(
                f"{runs.where(index, at)}: {runs.cells(at)[index]!r} is not one of its values, "
                f"which are {', '.join(map(str, law.labels))}. Correct it, or add it to them."
            )
    return np.fromiter((known[cell] for cell in cells), dtype=object)


def other_constant(variable: Variable, column: Array) -> str:
    """A sentence if the runs hold a constant at another value than its own, or else ""."""
    if not variable.is_constant or (column != column[0]).any():
        return ""
    stated, found = variable.margin({}).values(np.array([0.5]))[0], column[0]
    # A spreadsheet may have rounded it.
    if column.dtype == object or np.isclose(found, stated, rtol=1e-3, atol=0):
        return ""
    return f"{variable.name} is stated to be {stated:g}, but is {found:g} in the runs."


def _other(runs: Runs, at: int) -> Array:
    """A column of run numbers, results or remarks."""
    cells = runs.cells(at)
    if runs.counts_runs(at):
        if all(is_number(cell) and not re.match(r"0\d", str(cell)) for cell in cells):
            return runs.numbers(at).astype(np.int64)
        return np.fromiter(map(str, cells), dtype=object)

    def value(cell: Any) -> Any:
        if not isinstance(cell, str):
            return None if has_no_value(cell) else cell
        if is_number(cell) and not re.match(r"0\d|\d{16,}$|\w*[dD]", cell):
            return runs.numerals.read(cell)
        return cell or None

    try:
        return np.fromiter(map(value, cells), dtype=object)
    except ValueError:  # Its numbers are ambiguous, and nothing here needs them.
        return np.fromiter(cells, dtype=object)


def _are_whole(numbers: Floats) -> bool:
    return bool((numbers == np.rint(numbers)).all() and np.abs(numbers).max() < 2**62)


def _guess_variables(runs: Runs, steering: Steering) -> list[Variable]:
    """Uniform variables on the levels, the unit cube or the runs' own ranges."""
    source = runs.table.source
    places = [at for at in range(len(runs.names)) if runs.is_input(at) and not runs.is_response(at)]
    if not places:
        raise ValueError(f"{source} has no column of inputs, only {listed(runs.names)}.")
    for at in places:
        if not runs.has_numbers(at):
            flag = steering.flag(runs.names[at] or at + 1, "ignore", "runs")
            raise ValueError(
                f"{runs.where(0, at)} has labels, not numbers. Give the variables, or add {flag}. "
                f"The headers are {listed(runs.names)}."
            )
    if doubt := keep_flag(runs, steering):
        note(f"{source}: a column counts the runs, and its numbers are carried on.{doubt}")
    note_possible_counters(runs, places, steering)
    matrix = np.column_stack([runs.numbers(at) for at in places])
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
        specs = [_guess_range(column) for column in matrix.T]
    return read_variables({runs.names[at]: spec for at, spec in zip(places, specs, strict=True)})


def _guess_range(column: Floats) -> dict[str, Any]:
    low, high = column.min(), column.max()
    if low == high:
        return {"distribution": "constant", "value": low}
    is_count = _are_whole(column) and len(np.unique(column)) < len(column)
    return {"distribution": "integer" if is_count else "uniform", "min": low, "max": high}
