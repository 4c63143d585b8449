"""The one reader of runs, results, points and candidates, from lhdcat or any other tool."""

import re
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.provenance import is_constant, provenance_of
from lhdcat.inputs.runs import headers
from lhdcat.inputs.runs.matching import match_by_name, renaming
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
    known = [*expected, *(provenance.roles if provenance else ())]
    table = sources.read_table(source, topic, steering, known=known, name=name)
    if not len(table):
        raise ValueError(f"{table.source} has no runs. Give a table with a row for each run.")
    table = _without_footer(table) if table.path else table
    _check_cells(table)
    index = source.index if hasattr(source, "iloc") else None
    runs = RunTable(_without_totals(table) if table.path else table, provenance, index)
    if is_checked and provenance:
        own = [name for name, role in provenance.roles.items() if role in (INPUT, RESULT)]
        if own and not match_by_name(runs, own):
            raise foreign(runs, f"has none of the columns {listed(own)}")
    return runs


def misfit(runs: RunTable) -> str:
    """Why the variables of the table's provenance are not those of its runs, or else ""."""
    assert runs.provenance
    names = [name for name, spec in runs.variables.items() if not is_constant(spec)]
    found = match_by_name(runs, names)
    if missing := [name for name in names if name not in found.values()]:
        flags = renaming(runs, missing, found)
        return f"has no column {missing[0]!r}. If that was renamed, add {flags}"
    kept = runs.provenance.record.get("runs") or ()
    columns = {name: runs.table.numbers(at) for at, name in found.items() if name in kept}
    if not runs.provenance.has_runs_of(columns):
        return "has other runs. If they follow its variables, give that file as --variables"
    return ""


def foreign(runs: RunTable, reason: str) -> ValueError:
    assert runs.provenance
    return ValueError(
        f"{runs.source} is not the table that {runs.provenance.source} describes: it {reason}. If "
        "it is of another study, move that file away."
    )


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
    first, n, last = table.columns[0], len(table), len(table) - 1
    while n > max(1, len(table) - _MOST_TOTALS) and _TOTAL.fullmatch(str(first[n - 1])):
        n -= 1
    if n <= last:
        labels = list(first.take(np.arange(n)))
        labels = list(map(headers.number_in, labels)) if headers.is_id(table.names[0]) else labels
        is_numbered = len(set(labels)) == n > 1 and all(map(is_number, labels))
        is_sum = _SUM.fullmatch(first[n]) and _sums_up(table, n, n, [np.sum])
        if is_numbered or is_sum:
            note(f"{table.where(table.lines[n])}: passed over the totals, from here to the end.")
            return table.take(np.arange(n))
    for row in range(min(n, last), len(table)) if min(n, last) >= _FEWEST_SUMMED else ():
        is_labelled = row >= n or (first[row] == "" and headers.is_id(table.names[0]))
        statistics = [np.sum, np.mean, np.min, np.max, np.median] if is_labelled else [np.sum]
        if _sums_up(table, row, min(n, row), statistics) > (not is_labelled):
            raise ValueError(
                f"{table.where(table.lines[row])} may be a total of the rows above it. If it is, "
                "remove it. If it is a run, move it up."
            )
    return table


def _sums_up(table: Table, row: int, n: int, statistics: list[Any]) -> int:
    """How many of a row's numbers, zeros aside, are one statistic of the n runs, if all are."""
    count = 0
    for at, column in enumerate(table.columns):
        if is_number(column[row]) and not headers.is_id(table.names[at]):
            numbers = table.numbers(at)
            if len(above := numbers[:n][np.abs(numbers[:n]) < 1e300]):
                is_same = partial(np.isclose, numbers[row], rtol=_ROUNDED, atol=0)
                if not (statistics := [each for each in statistics if is_same(each(above))]):
                    return 0
                count += bool(numbers[row])
    return count
