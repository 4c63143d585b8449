"""Drawing the runs in a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lhdcat.inputs.runs.failures import is_failure, is_marked_failed, result_numbers
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.roles import ID
from lhdcat.inputs.variables.headers import key_of
from lhdcat.plots.pairs import Destination, name_list, plot_columns
from lhdcat.sampling.marks import AIM
from lhdcat.sampling.provenance import BOOKKEEPING
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _with_failures(field: Field) -> Array:
    values = result_numbers(field)
    failed = np.flatnonzero(np.isnan(values))
    note(
        f"{field.name!r} has no number in {counted(len(failed), 'run')}, which its plots leave "
        f"out. The first is at {field.where(failed[0])}."
    )
    return values


def _file_column(field: Field) -> Array:
    cells = list(field.cells)
    texts = [cell for cell in cells if cell != "" and not is_number(cell)]
    numbers = [cell for cell in cells if is_number(cell)]
    has_results = 2 * len(set(numbers)) > len(numbers) > 2 or all(map(is_marked_failed, texts))
    if numbers and has_results and all(map(is_failure, texts)) and any(map(is_failure, cells)):
        return _with_failures(field)
    # Labels may be numbers in part, and then repeat. Any other text among numbers is a slip.
    if not texts or 2 * len({cell for cell in cells if is_number(cell)}) > len(cells):
        return field.finite()
    if all(re.match(r"\W*\d", text) for text in texts):
        note(f"{field.name!r} is drawn as labels, because {texts[0]!r} is not a number.")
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
    fields = {field.name: field for field in runs.fields if field.role not in (ID, IGNORE)}
    names = [
        name
        for name, field in fields.items()
        if name in (columns or ()) or (field.cells.kinds.any() and field.role != AIM)
    ]
    keys = set(map(key_of, runs.names))
    if columns is None and "name" in keys and ("distribution" in keys or {"min", "max"} <= keys):
        raise ValueError(f"{source} lists variables, not runs. Add -n to draw a sample of them.")
    names = name_list(names, f"The header of {source}")
    batches = None
    for name in [name for name in names if fields[name].role == BOOKKEEPING]:
        if name.casefold() == "batch" and name not in (columns or ()):
            batches = fields[name].finite()
            names.remove(name)
    if not names:
        raise ValueError(f"{source} has no column of values to draw. Give a table of runs.")
    return plot_columns(names, lambda name: _file_column(fields[name]), path, columns, "", batches)
