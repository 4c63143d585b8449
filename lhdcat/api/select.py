"""Choosing rows of the user's own table."""

from collections.abc import Sequence
from typing import Any

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.criteria import criterion_named
from lhdcat.inputs.runs.candidates import features
from lhdcat.inputs.runs.keeping import kept_rows
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.search.subsets.energies import check_criterion
from lhdcat.search.subsets.rows import choose_rows
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import MAX_CELLS, MAX_RUNS, check_seed, whole_number
from lhdcat.utils.messages import counted
from lhdcat.utils.randomness import Stream

MAX_SELECTED = 2_000


def select(
    candidates: Any,
    n: int,
    criterion: str = SAMPLING_CRITERION,
    keep: Any = None,
    seed: int | None = None,
    *,
    use: str | Sequence[str | int] | None = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> Array:
    """Choose the n rows of a table that best stand for it, or that best cover it.

    Parameters
    ----------
    candidates
        A path, a data frame, an array with a row for each candidate, or a dict of columns. A
        column of text holds categories. A blank counts as a value of its own.
    n
        The number of rows, with those in `keep`.
    criterion
        "simulation" makes means over the chosen rows like those over the table. "maximin",
        "maximin_l1", "phi_p", "force" and "maxpro" spread them over all that the table holds.
    keep
        Rows that must be chosen: their positions, True or False for each row, or a table of them.
    seed
        Another seed gives another choice. None, too, gives one result every time.
    use
        The names or positions of the columns that count. By default all do, but for those that
        only name or number the rows, and the results that a provenance records.
    sheet, columns
        As for `sample`.

    Returns
    -------
    numpy.ndarray
        The rows' positions, from 0, ascending.

    Examples
    --------
    >>> select({"depth": [1, 2, 3, 4, 5, 6, 7, 8, 9]}, 3, "maximin").tolist()
    [0, 4, 8]
    """
    return select_with_table(candidates, n, criterion, keep, seed, use, Steering(sheet, columns))[0]


def select_with_table(
    source: Any, n: int, criterion: str, keep: Any, seed: int | None, use: Any, steering: Steering
) -> tuple[Array, RunTable]:
    n, criterion = whole_number(n, "n (the number of rows)"), criterion_named(criterion).name
    stream = Stream(None if seed is None else check_seed(seed))
    check_criterion(criterion, "to select rows")
    if n > MAX_SELECTED:
        raise ValueError(f"n = {n:,} is over the limit of {MAX_SELECTED:,} rows. Ask for fewer.")
    table = read_table(source, steering, name="candidates").without_predictions()
    steering.check_used()
    if len(table) > MAX_RUNS or len(table) * len(table.names) > MAX_CELLS:
        raise ValueError(
            f"{table.source} is over the limit of {MAX_RUNS:,} rows or {MAX_CELLS:,} cells for "
            "candidates. Give a part of it, such as every tenth row."
        )
    if n > len(table):
        raise ValueError(
            f"n = {n:,} is more than the {counted(len(table), 'row')} of {table.source}. "
            "Ask for fewer."
        )
    kept = kept_rows(keep, table, n)
    values, nominal = features(table, use)
    return choose_rows(values, nominal, n, criterion, kept, stream), table
