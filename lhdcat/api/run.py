"""Running a simulator for each row of a table."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.api.simulators import language_of, sheet_of
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.runner.command import Command
from lhdcat.runner.files import stamp
from lhdcat.runner.function import Function
from lhdcat.runner.matching import is_number
from lhdcat.runner.program import Program
from lhdcat.runner.simulator import Simulator
from lhdcat.runner.study import MAX_RUNS, Study
from lhdcat.sampling.provenance import INPUT, RESULT
from lhdcat.tables.steering import IGNORE, Steering
from lhdcat.tables.writing import check_destination
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import whole_number
from lhdcat.utils.extras import require_pandas
from lhdcat.utils.files import protect

_DEFAULT_FOLDER = "lhdcat-runs"


class Results(dict[str, Floats]):
    """An array for each result."""

    _index: Any = None

    def to_pandas(self) -> Any:
        """A data frame with a column for each result. If the runs were one, it has their index."""
        return require_pandas().DataFrame(self, index=self._index)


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
) -> Results:
    """Run a simulator for each row that has no result yet.

    Parameters
    ----------
    runs
        A `Sample`, a data frame, a dict of columns, an array, or the path of a table.
    simulator
        A `Command`, or a function from one run's dict of values to a number, a list or series of
        numbers, or a dict of those. A run fails if the function raises an exception.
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
        An array for each result, with NaN where a run failed or was not made. Its
        `to_pandas()` gives a data frame.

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
    results, rows = Results(), study.ledger.rows
    for name in study.ledger.expected:
        cells = (row.cells.get(name) for row in rows)
        results[name] = np.array([cell if is_number(cell) else math.nan for cell in cells], float)
    results._index = table.index
    return results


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
    check_destination(output)
    study = _study(table, command, folder, only, retry_failed)
    protect(study.simulator.files, output)

    def write() -> None:
        latest = table
        # A table that has been edited or extended meanwhile must not be put back as it was.
        if runs.is_file() and stamp(runs) != as_read:
            latest = _read(runs, sheet, columns)
            study.review(sheet_of(latest, keeps_spelling=True))
        ledger = study.ledger
        known = {*latest.roles, *(field.name for field in latest.counters)}
        filled = [*ledger.names, *ledger.others, *ledger.roles.borrowed]
        roles = dict.fromkeys(ledger.roles.needed - known, INPUT) | dict.fromkeys(filled, RESULT)
        made = ledger.made() if study.has_news else None
        latest.write(
            output, ledger.changes(), roles, made=made, is_stored=ledger.evidence.is_stored
        )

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
    sheet = sheet_of(table, keeps_spelling=isinstance(simulator, Command))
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
        ready = Program(simulator, language_of(sheet), folder)
    elif callable(simulator):
        folder = None if folder is None else Path(folder).resolve()
        names = [field.name for field in table.fields if field.role != IGNORE]
        ready = Function(simulator, names, is_stored=folder is not None)
    else:
        raise TypeError(f"simulator must be a function or a lhdcat.Command; got {simulator!r}.")
    return Study(sheet, ready, folder, only, retry_failed)


def _read(runs: Any, sheet: Any, columns: Any) -> RunTable:
    steering = Steering(sheet, columns)
    table = read_table(runs, steering).without_predictions()
    steering.check_used()
    if len(table) > MAX_RUNS:
        raise ValueError(
            f"{len(table):,} runs are over the limit of {MAX_RUNS:,}. Split the table."
        )
    return table
