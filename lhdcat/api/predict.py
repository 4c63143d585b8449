"""From a table of runs and a table of points to the points with their predictions."""

from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.analysis.words.phrases import listed
from lhdcat.api.emulate import emulator_of
from lhdcat.api.emulator import ENDINGS, check_size
from lhdcat.api.outcomes import read_study
from lhdcat.api.points import PointReader
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.tables.writing import check_destination
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note


def predict_table(
    runs: Path, points: Path, output: Path | None, sheet: Sheet, columns: Columns, **options: Any
) -> None:
    """The `options` are those of `emulate`. An `output` of None is standard output."""
    if str(runs) == str(points) == "-":
        raise ValueError("Only one table can come from standard input. Name a file for the other.")
    steering = Steering(sheet, columns, runs=runs)
    _, outcomes = read_study(runs, steering=steering, **options)
    table = read_table(points, steering, expected=list(outcomes.inputs), topic="points")
    steering.check_used()
    check_destination(output)
    check_size(len(table), len(outcomes.results))
    added = _given_results(table, list(outcomes.results))
    names = [*outcomes.inputs, *added]
    names += [name + ending for name in outcomes.results for ending in ENDINGS]
    if len(set(names)) < len(names):
        raise ValueError(
            f"The output would have two columns named {max(names, key=names.count)!r}. Rename that "
            "column of the runs, as with --column, or choose the results with --result."
        )
    inputs = PointReader(outcomes).read(table, steering)  # Before the long fit.
    found = emulator_of(outcomes).predict_columns(inputs)
    table.write(output, added | found.columns(table.names))


def _given_results(table: RunTable, results: list[str]) -> dict[str, Array]:
    """Runs that were kept back for a test have results of their own, which must not be lost."""
    own = [name for name in results if name in table.names and f"{name}_low" not in table.names]
    if own:
        note(
            f"{table.source} already has {listed(own)}. The predictions take that name, and the "
            f"table's own values are kept under {own[0]}_given{' and so on' if own[1:] else ''}."
        )
    columns = {name: table.table.values(table.names.index(name)) for name in own}
    return {f"{name}_given": np.fromiter(each, dtype=object) for name, each in columns.items()}
