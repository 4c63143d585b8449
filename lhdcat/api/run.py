"""Running a simulator for each row of a table."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.inputs.runs.failures import is_marked_failed
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.runner.command import Command
from lhdcat.runner.files import stamp
from lhdcat.runner.function import Function
from lhdcat.runner.ledger import Sheet
from lhdcat.runner.program import Program
from lhdcat.runner.simulator import Simulator
from lhdcat.runner.study import MAX_RUNS, Study
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import Steering
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import whole_number

_DEFAULT_FOLDER = "lhdcat-runs"


def run(
    runs: Any,
    simulator: Callable[[dict[str, Any]], Any] | Command,
    jobs: int = 1,
    folder: str | os.PathLike[str] | None = None,
    *,
    retry_failed: bool = False,
    only: int | Iterable[int] | None = None,
    scheduler: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> dict[str, Floats]:
    """Run a simulator for each row that has no result yet.

    Parameters
    ----------
    runs
        A `Sample`, a data frame, a dict of columns, an array, or the path of a table.
    simulator
        A `Command`, or a function from one run's dict of values to a number, a list of numbers, or
        a dict of either. A run fails if the function raises an exception.
    jobs
        How many runs to make at once. With more than one, a function runs in other processes.
    folder
        Where finished runs are stored, so that the same call again goes on where it stopped. By
        default a `Command` uses "lhdcat-runs", and a function's runs are not stored.
    retry_failed
        Whether to make the runs that failed before again.
    only
        The numbers of the runs to make, from 1, if not all.
    scheduler
        The address of a Dask scheduler, whose workers then make the runs.
    sheet, columns
        The sheet of a workbook, and what its columns are, as in ``{"remark": "ignore"}``.

    Returns
    -------
    dict
        An array for each result, with NaN where a run failed or was not made.

    Raises
    ------
    SimulatorError
        If the first five runs fail, or if no run gives a result.

    Examples
    --------
    >>> run({"load": [10, 20], "area": [4, 5]}, lambda x: {"stress": x["load"] / x["area"]})
    {'stress': array([2.5, 4. ])}
    """
    jobs = whole_number(jobs, "jobs")
    table = _read(runs, sheet, columns)
    study = _study(table, simulator, folder, only, retry_failed)
    study.run(jobs, scheduler)
    return {
        name: np.array(
            [cell if isinstance(cell, int | float) else math.nan for cell in cells], float
        )
        for name, cells in study.ledger.columns().items()
    }


def run_to_table(
    runs: Path,
    command: Command,
    output: Path | None,
    *,
    jobs: int,
    folder: Path | None,
    retry_failed: bool,
    only: Iterable[int] | None,
    prepare: bool,
    scheduler: str | None,
    sheet: Any,
    columns: Any,
) -> None:
    """As `run`, and write the table with its results. A file gets them even if it is cut short."""
    jobs = whole_number(jobs, "--jobs")
    as_read = stamp(runs)
    table = _read(runs, sheet, columns)
    table.check_output(output)
    study = _study(table, command, folder, only, retry_failed)

    def write() -> None:
        latest = table
        # A table that has been edited or extended meanwhile must not be put back as it was.
        if runs.is_file() and stamp(runs) != as_read:
            latest = _read(runs, sheet, columns)
            study.review(_sheet(latest))
        latest.write(output, study.ledger.changes())

    if prepare:
        study.prepare()
        return
    try:
        study.run(jobs, scheduler)
    except BaseException:
        if output and str(output) != "-" and study.has_news:
            write()
        raise
    write()


def _study(table: RunTable, simulator: Any, folder: Any, only: Any, retry_failed: bool) -> Study:
    sheet = _sheet(table)
    if only is not None:
        wanted = only if isinstance(only, Iterable) else [only]
        only = {whole_number(each, "only", least=0) for each in wanted}.intersection(sheet.numbers)
        if not only:
            raise ValueError(
                f"The table has none of the runs that were asked for. "
                f"Its runs are numbered from {min(sheet.numbers)} to {max(sheet.numbers)}."
            )
    ready: Simulator
    if isinstance(simulator, Command):
        folder = Path(folder or _DEFAULT_FOLDER).resolve()
        ready = Program(simulator, list(sheet.columns), folder)
    elif callable(simulator):
        folder = None if folder is None else Path(folder).resolve()
        ready = Function(simulator, sheet.bookkeeping, is_stored=folder is not None)
    else:
        raise TypeError(f"simulator must be a function or a lhdcat.Command; got {simulator!r}.")
    return Study(sheet, ready, folder, only, retry_failed)


def _read(runs: Any, sheet: Any, columns: Any) -> RunTable:
    steering = Steering(sheet, columns)
    table = read_table(runs, steering)
    steering.check_used()
    table.check_names()
    if len(table) > MAX_RUNS:
        raise ValueError(
            f"{len(table):,} runs are over the limit of {MAX_RUNS:,}. Split the table."
        )
    # A Sample knows its variables, whatever their names.
    provenance = getattr(runs, "provenance", None)
    known = provenance["variables"] if isinstance(provenance, dict) else ()
    table.named |= {at for at, name in enumerate(table.names) if name in known}
    # A column that only its values show to be a counter may be a variable that the simulator needs.
    table.named |= {at for at in table.counters if not counters.is_header(table.names[at])}
    return table


def _sheet(table: RunTable) -> Sheet:
    columns = {name: _plain(table, at) for at, name in enumerate(table.names)}
    bookkeeping = {name for at, name in enumerate(table.names) if table.is_bookkeeping(at)}
    gapped = {name for name, cells in columns.items() if _has_gaps(cells)}
    labels = table.labels_among(list(table.counters - table.named))
    numbers = [label for label in labels if isinstance(label, int)]
    if len(set(numbers)) < len(table):
        numbers = list(range(1, len(table) + 1))
    return Sheet(columns, numbers, bookkeeping, gapped)


def _plain(table: RunTable, at: int) -> list[Any]:
    """Python's own values. A column's numbers are all whole or all real, whatever its gaps."""
    cells = [None if cell != cell else cell for cell in table.values(at).tolist()]
    texts = {cell for cell in cells if isinstance(cell, str)}
    if any("," in text for text in texts) and (table.cells(at).kinds == Kind.NUMBER).all():
        table.numbers(at)  # It refuses a number that could be read in two ways, such as 1,234.
    if any(isinstance(cell, float) for cell in cells) and _has_gaps(cells):
        return [float(cell) if isinstance(cell, int) else cell for cell in cells]
    return [cell if isinstance(cell, int | float | None) else str(cell) for cell in cells]


def _has_gaps(cells: list[Any]) -> bool:
    """Whether some runs are blank or marked as failed, in a column that is not one of labels."""
    gaps = sum(cell is None or is_marked_failed(cell) for cell in cells)
    has_numbers = any(isinstance(cell, int | float) for cell in cells)
    return gaps == len(cells) or (gaps > 0 and has_numbers)
