"""Drawing the runs in a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lhdcat.inputs.runs.failures import is_failure, is_marked_failed, result_numbers
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.variables.headers import key_of
from lhdcat.plots.pairs import Destination, name_list, plot_columns
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _with_failures(runs: RunTable, at: int) -> Array:
    values = result_numbers(runs, at)
    failed = np.flatnonzero(np.isnan(values))
    note(
        f"{runs.names[at]!r} has no number in {counted(len(failed), 'run')}, which its plots leave "
        f"out. The first is at {runs.where(failed[0])}."
    )
    return values


def _file_column(runs: RunTable, at: int) -> Array:
    cells = list(runs.cells(at))
    texts = [cell for cell in cells if cell != "" and not is_number(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    has_results = 2 * len(set(numbers)) > len(numbers) > 2 or all(map(is_marked_failed, texts))
    if numbers and has_results and all(map(is_failure, texts)) and any(map(is_failure, cells)):
        return _with_failures(runs, at)
    # Labels may be numbers in part, and then repeat. Any other text among numbers is a slip.
    if not texts or 2 * len({cell for cell in cells if is_number(cell)}) > len(cells):
        return runs.numbers(at)
    if all(re.match(r"\W*\d", text) for text in texts):
        note(f"{runs.names[at]!r} is drawn as labels, because {texts[0]!r} is not a number.")
    return np.array([str(cell) for cell in cells])


def plot_file(
    source: Path,
    path: Destination = None,
    *,
    columns: Sequence[str] | None = None,
    steering: Steering | None = None,
) -> "Figure":
    """Draw the table of runs in a file, less any column that only numbers them or is blank."""
    steering = steering or Steering()
    runs = read_table(source, steering)
    steering.check_used()
    names = [
        name
        for at, name in enumerate(runs.names)
        if at not in {*runs.numbering, *runs.ignored}
        and (name in (columns or ()) or (runs.cells(at).kinds.any() and not runs.is_aim(at)))
    ]
    keys = set(map(key_of, names))
    if columns is None and "name" in keys and ("distribution" in keys or {"min", "max"} <= keys):
        raise ValueError(f"{source} lists variables, not runs. Add -n to draw a sample of them.")
    names = name_list(names, f"The header of {source}")
    batches = None
    for name in [name for name in names if not runs.is_input(runs.names.index(name))]:
        if name.casefold() == "batch" and name not in (columns or ()):
            batches = runs.numbers(runs.names.index(name))
            names.remove(name)
    if not names:
        raise ValueError(f"{source} has no column of values to draw. Give a table of runs.")
    return plot_columns(
        names, lambda name: _file_column(runs, runs.names.index(name)), path, columns, "", batches
    )
