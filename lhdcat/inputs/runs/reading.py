"""The one reader of runs, results, points and candidates, from lhdcat or any other tool."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from lhdcat.inputs.provenance import provenance_of
from lhdcat.inputs.runs.roles import ANY_ID, number_in
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.provenance import INPUT, RESULT
from lhdcat.tables import sources
from lhdcat.tables.columns import Kind
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import Steering, listed
from lhdcat.tables.table import Table
from lhdcat.utils.messages import note

_SUM = re.compile(r"(?i:(grand )?totals?|sum|summe|gesamt)[.:]?")
_TOTAL = re.compile(
    rf"(?i){_SUM.pattern}|(mean|average|avg|mittel(wert)?|moyenne|median|count"
    r"|min(imum)?|max(imum)?|sd|st(an)?d(ard)?\.? ?(dev\w*)?|stdev|streuung|var(iance)?)[.:]?"
)
_REMARK = re.compile(r"\D+:.*|\S+( \S+){2,}")
_MOST_TOTALS = 10
# Among fewer runs, one may well be the sum or the mean of the others.
_FEWEST_SUMMED = 4
_ROUNDED = 2e-3


def read_table(
    source: Any,
    steering: Steering | None = None,
    *,
    expected: Collection[str] = (),
    name: str = "runs",
    topic: str = "runs",
    is_checked: bool = True,
) -> RunTable:
    """Read a path, with the provenance beside it, or any table in memory.

    The header may have the `expected` names. `name` is what messages call a table in memory, and
    `topic` is what `steering` calls it. A caller that checks the provenance itself says so.
    """
    if isinstance(source, RunTable):
        return source
    provenance = provenance_of(source)
    known = [*expected, *provenance.roles]
    table = sources.read_table(source, topic, steering, known=known, name=name)
    if not len(table):
        raise ValueError(f"{table.source} has no runs. Give a table with a row for each run.")
    table = _without_footer(table) if table.path else table
    _check_cells(table)
    index = source.index if hasattr(source, "iloc") else None
    runs = RunTable(_without_totals(table) if table.path else table, provenance, index)
    own = [name for name, role in provenance.roles.items() if role in (INPUT, RESULT)]
    if is_checked and own and not runs.named(own):
        raise provenance.foreign(runs.source, f"has none of the columns {listed(own)}")
    return runs


def _without_footer(table: Table) -> Table:
    """Lines of one text each, below an empty row, are remarks such as "Source: our own"."""
    n = len(table)
    for row in reversed(table.take(np.arange(max(n - _MOST_TOTALS, 1), n)).rows()):
        n -= 1
        if row.filled != row.cells[:1] or len(row.cells) < 2 or not _REMARK.fullmatch(row.text):
            break
        if row.line > table.lines[n - 1] + 1:
            note(f"{table.where(row.line)}: passed over the remarks, from here to the end.")
            return table.take(np.arange(n))
    return table


def _check_cells(table: Table) -> None:
    """Each must have its own column."""
    for at, header in enumerate(table.names[1:], 1):
        if not header and not table.said[at]:
            row = int(table.columns[at].kinds.astype(bool).argmax())
            raise ValueError(
                f"{table.where(table.lines[row])}: {table.columns[at][row]!r} has no header above "
                "it. Name the column, or quote any cell that holds the separator."
            )
    for row, width in enumerate(() if table.widths is None else table.widths.tolist()):
        if width < len(table.columns) and table.columns[width - 1].kinds[row] == Kind.NUMBER:
            raise ValueError(
                f"{table.where(table.lines[row])} lacks a cell, and spaces do not show which. "
                'Write "" for a blank, or NaN for a failure.'
            )


def _without_totals(table: Table) -> Table:
    """A word such as Mean under run numbers is no run. Any other sign of a total is refused."""
    first, n = table.columns[0], len(table)
    has_ids = ANY_ID.fullmatch(table.names[0])
    while n > max(1, len(table) - _MOST_TOTALS) and _TOTAL.fullmatch(str(first[n - 1])):
        n -= 1
    if n < len(table):
        labels = {number_in(each) if has_ids else each for each in first.take(np.arange(n))}
        is_numbered = len(labels) == n > 1 and all(map(is_number, labels))
        if is_numbered or (_SUM.fullmatch(first[n]) and _sums_up(table, n, n, [np.sum])):
            note(f"{table.where(table.lines[n])}: passed over the totals, from here to the end.")
            return table.take(np.arange(n))
    is_labelled = n < len(table) or (has_ids and first[n - 1] == "")
    statistics = [np.sum, np.mean, np.min, np.max, np.median] if is_labelled else [np.sum]
    n = min(n, len(table) - 1)
    for row in range(n, len(table)) if n >= _FEWEST_SUMMED else ():
        if _sums_up(table, row, n, statistics) >= (1 if is_labelled else 2):
            raise ValueError(
                f"{table.where(table.lines[row])} may be a total of the rows above it. If it is, "
                "remove it. If it is a run, move it up."
            )
    return table


def _sums_up(table: Table, row: int, n: int, statistics: list[Any]) -> int:
    """How many of a row's numbers, zeros aside, are one statistic of the n runs, if all are."""
    count = 0
    for at, column in enumerate(table.columns):
        if not is_number(column[row]) or ANY_ID.fullmatch(table.names[at]):
            continue
        numbers = table.numbers(at)
        if len(above := numbers[:n][np.abs(numbers[:n]) < 1e300]):
            statistics = [f for f in statistics if np.isclose(numbers[row], f(above), _ROUNDED, 0)]
            if not statistics:
                return 0
            count += bool(numbers[row])
    return count
