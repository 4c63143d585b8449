"""The runs that `extend` starts from: a file, an array or a data frame, matched to variables."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.run_table import Runs, find_runs
from lhdcat.inputs.scaling import is_in_unit_cube
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import has_no_value, read_table, table_of, tabulate
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import as_matrix, is_latin
from lhdcat.utils.messages import note

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?")


class Existing(NamedTuple):
    """`as_written` has a file's own spelling of its numbers, such as 1.50, to write back."""

    columns: dict[str, Array]
    as_written: dict[str, Array]
    variables: Sequence[Variable]


class _Spelt(float):
    """A number that prints as it was written."""

    text: str

    def __str__(self) -> str:
        return self.text


def read_existing(existing: Any, variables: Sequence[Variable] | None) -> Existing:
    """Every column is kept, whether or not it is a variable's."""
    runs = _runs_of(existing, [v.name for v in variables or () if not v.is_constant])
    for name in runs.names:
        if runs.names.count(name) > 1:
            raise ValueError(f"{runs.table.source}: two columns are named {name!r}. Rename one.")
    if variables is None:
        variables = _guess_variables(runs)
    matched = _match(runs, variables)
    columns, as_written = {}, {}
    for at, title in enumerate(runs.names):
        name = matched[at].name if at in matched else title
        columns[name] = _values(runs, at, matched[at]) if at in matched else _other(runs, at)
        if runs.table.delimiter:
            spelt = map(_as_written, runs.cells(at), columns[name].tolist())
            as_written[name] = np.fromiter(spelt, dtype=object)
    return Existing(columns, as_written, variables)


def _as_written(cell: str, value: Any) -> Any:
    if type(value) is not float or not _PLAIN_NUMBER.fullmatch(cell) or float(cell) != value:
        return value
    spelt = _Spelt(value)
    spelt.text = cell
    return spelt


def _runs_of(existing: Any, expected: list[str]) -> Runs:
    if isinstance(existing, str | os.PathLike):
        return find_runs(read_table(Path(existing), "runs"), expected)
    if isinstance(existing, Mapping) or hasattr(existing, "columns"):
        content: Any = {name: np.asarray(existing[name], object).tolist() for name in existing}
    elif isinstance(existing, list) and existing and isinstance(existing[0], Mapping):
        content = existing
    else:
        has_labels = isinstance(existing, np.ndarray) and existing.dtype == object
        rows = existing if has_labels else as_matrix(existing, "existing")
        table = table_of("existing", rows.reshape(len(rows), -1).tolist())
        return Runs(
            table, [f"x{at + 1}" for at in range(len(table.rows[0].cells))], table.rows, False
        )
    return find_runs(tabulate("existing", content), expected)


def _match(runs: Runs, variables: Sequence[Variable]) -> dict[int, Variable]:
    """Each variable's column: by name, or by position if the columns have no names of their own."""
    folded = [name.casefold() for name in runs.names]
    matched = {}
    for variable in variables:
        if variable.name in runs.names:
            matched[runs.names.index(variable.name)] = variable
        elif folded.count(variable.name.casefold()) == 1:
            matched.setdefault(folded.index(variable.name.casefold()), variable)
    varying = [variable for variable in variables if not variable.is_constant]
    found = {variable.name for variable in matched.values()}
    missing = [variable.name for variable in varying if variable.name not in found]
    if not missing:
        return matched
    places = [at for at in range(len(folded)) if not runs.counts_runs(at)]
    if not runs.has_header or all(re.fullmatch(r"[xv]?\d+", folded[at]) for at in places):
        for chosen in (variables, varying):
            if len(chosen) == len(places):
                return dict(zip(places, chosen, strict=True))
    raise ValueError(
        f"{runs.table.source} has no column for the variable {missing[0]!r}. "
        f"Its columns are {', '.join(runs.names)}; give them the variables' names."
    )


def _values(runs: Runs, at: int, variable: Variable) -> Array:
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


def _other(runs: Runs, at: int) -> Array:
    """A column of run numbers, results or remarks."""
    cells = runs.cells(at)
    if runs.counts_runs(at) and not any(re.match(r"0\d", str(cell)) for cell in cells):
        return runs.numbers(at).astype(np.int64)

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


def _guess_variables(runs: Runs) -> list[Variable]:
    """Uniform variables on the levels, the unit cube or the runs' own ranges."""
    source = runs.table.source
    places = [at for at in range(len(runs.names)) if not runs.counts_runs(at)]
    for at in places:
        if not runs.has_numbers(at):
            raise ValueError(f"{runs.where(0, at)} has labels, not numbers. Give the variables.")
    matrix = np.column_stack([runs.numbers(at) for at in places])
    n, first = len(matrix), matrix.min()
    if n > 1 and first in (0, 1) and is_latin(matrix - first):
        note(f"Read {source} as levels from {first:g}. The new runs are at fractions of a level.")
        specs: list[Any] = [(first - 0.5, first + n - 0.5)] * len(places)
    elif is_in_unit_cube(matrix):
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
