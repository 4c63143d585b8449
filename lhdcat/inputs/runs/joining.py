"""Which row of another table belongs to each run. An alignment is never guessed."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs import headers
from lhdcat.inputs.runs.matching import match_by_name
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.borders import rounding_of
from lhdcat.tables.steering import IGNORE, column_flag, listed
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted

_FEWEST_TO_DOUBT = 3
# The share of an input's range by which another program's copy of it may differ.
_ROUNDED = 1e-3


class Join(NamedTuple):
    """For each run, its row of the other table or −1. `how` says how that was found.

    `used` has the other table's columns that name the runs, or repeat the runs' own.
    """

    rows: Array
    how: str
    used: set[int]


def join(runs: RunTable, other: RunTable, inputs: Collection[int]) -> Join:
    """By a column that both have, else by the other's run numbers, else by position.

    Where the other table repeats one of the runs' columns `inputs`, it must agree with it.
    """
    shared = {}
    if runs.has_header and other.has_header:
        named = match_by_name(other, [name for name in runs.names if not headers.is_index(name)])
        shared = {at: runs.names.index(name) for at, name in named.items()}
    repeated = {at: own for at, own in shared.items() if own in inputs or _names_runs(runs, own)}
    found = _by_shared(runs, other, repeated) or _by_number(runs, other) or _by_place(runs, other)
    for at in repeated.keys() - found.used:
        _check_agreement(runs, repeated[at], other, at, found)
    return found._replace(used=found.used | set(repeated))


def _names_runs(table: RunTable, at: int) -> bool:
    is_named = headers.is_key(table.names[at]) or not table.has_numbers(at)
    return at in table.numbering or (is_named and _are_distinct(table.ids(at)))


def _are_distinct(ids: Sequence[Any]) -> bool:
    return len(set(ids)) == len(ids)


def _by_shared(runs: RunTable, other: RunTable, shared: dict[int, int]) -> Join | None:
    """An input with another value in every run names the runs too, if it was copied exactly."""
    for at, own in sorted(shared.items(), key=lambda pair: not _names_runs(runs, pair[1])):
        ours, theirs = runs.ids(own), other.ids(at)
        is_copy = _are_distinct(theirs) and set(theirs) <= set(ours)
        if _are_distinct(ours) and (is_copy or _names_runs(runs, own)):
            return _by_ids(runs, ours, other, at, f"by {other.names[at]!r}")
    return None


def _by_number(runs: RunTable, other: RunTable) -> Join | None:
    """The other table numbers the runs under a header of its own."""
    if not other.numbering:
        return None
    at, n = other.numbering[0], len(runs)
    name, theirs = other.names[at], list(map(headers.number_in, other.ids(at)))
    is_index = headers.is_index(name)
    own = [each for each in runs.numbering if headers.is_index(runs.names[each]) == is_index]
    has_no_gap = theirs in ([*range(len(other))], [*range(1, len(other) + 1)])
    if is_index and has_no_gap:  # pandas and R number the rows that are left, and not the runs.
        if own and (np.diff(runs.table.numbers(own[0])) < 0).any():
            raise ValueError(
                f"The index of {runs.source} is in another order than that of {other.source}, "
                "which may only number its rows. If both number the runs, add --column 1=run "
                f"--column results:1=run.{_cure(runs, other, at)}"
            )
        return None
    if own and _are_distinct(ours := runs.ids(own[0])):
        return _by_ids(runs, ours, other, at, f"by {name!r} and the runs' {runs.names[own[0]]!r}")
    firsts = [first for first in (0, 1) if set(theirs) <= set(range(first, first + n))]
    if len(firsts) == 1 and (len(other) == n or not has_no_gap):
        how = f"by {name!r}, counting the runs from {firsts[0]}"
        return _by_ids(runs, list(range(firsts[0], firsts[0] + n)), other, at, how)
    raise ValueError(
        f"{other.source} names {counted(len(other), 'run')} in {name!r}, and nothing says which of "
        f"the {n:,} runs of {runs.source} those are. Give them a column {name!r} too, or give "
        f"every run a row, with the word failed if need be.{_cure(runs, other, at)}"
    )


def _by_ids(runs: RunTable, ours: list[Any], other: RunTable, at: int, how: str) -> Join:
    theirs = other.ids(at)
    if isinstance(ours[0], str) != isinstance(theirs[0], str):  # run_07 stands for 7.
        numbers, theirs = list(map(headers.number_in, ours)), list(map(headers.number_in, theirs))
        ours = numbers if _are_distinct(numbers) else ours
    places, rows = {each: run for run, each in enumerate(ours)}, np.full(len(runs), -1)
    for row, each in enumerate(theirs):
        if each not in places:
            raise ValueError(
                f"{other.where(row, at)}: {runs.source} has no run {other.cells(at)[row]!r}. Its "
                f"runs are {listed(ours, 5)}. Correct the row, or remove it."
                + _cure(runs, other, at)
            )
        if (earlier := rows[places[each]]) >= 0:
            raise ValueError(
                f"{other.where(row, at)}: the run {other.cells(at)[row]!r} is also at "
                f"{other.where(earlier).rpartition(', ')[2]}. Give each run one row, with a column "
                "for each result, year or repeat."
            )
        rows[places[each]] = row
    return Join(rows, how, {at})


def _cure(runs: RunTable, other: RunTable, at: int) -> str:
    flag = column_flag(f"results:{at + 1}", IGNORE)
    return f" If the rows are in the runs' order, add {flag}." if len(other) == len(runs) else ""


def _by_place(runs: RunTable, other: RunTable) -> Join:
    first, n = list(map(headers.number_in, other.ids(0))), len(runs)
    is_said = other.table.said[0] or 0 in other.numbering or other.names[0] in other.roles
    if len(other.names) > 1 and len(other) >= _FEWEST_TO_DOUBT and not is_said:
        ours = list(map(headers.number_in, runs.labels() or range(1, n + 1)))
        is_in_order = first == ours and not other.has_numbers(0)
        if _are_distinct(first) and set(first) <= {*range(n + 1), *ours} and not is_in_order:
            raise ValueError(
                f"The first column of {other.source} may number the runs. If it does, add --column "
                "results:1=run. If it is a result, name it, as with --column results:1=count."
            )
    if len(other) != n:
        raise ValueError(
            f"{other.source} has {counted(len(other), 'row')}, and {runs.source} has "
            f"{counted(n, 'run')}, so they cannot be matched by position. Give it a row for each "
            "run, with the word failed if need be. Or give both a column 'run' with each's number."
        )
    return Join(np.arange(n), "by position", set())


def _check_agreement(runs: RunTable, own: int, other: RunTable, at: int, found: Join) -> None:
    """The other table may have rounded its copy."""
    ours, theirs = runs.ids(own), other.ids(at)
    slack = np.ptp([each for each in ours if not isinstance(each, str)] or [0]) * _ROUNDED
    copied = np.nan_to_num(other.table.numbers(at))
    slacks = np.maximum(slack, 1.002 * rounding_of(copied) * (copied != np.rint(copied)).any())
    for run in np.flatnonzero(found.rows >= 0).tolist():
        a, b = ours[run], theirs[row := found.rows[run]]
        is_text = isinstance(a, str) or isinstance(b, str)
        if str(a).casefold() != str(b).casefold() if is_text else abs(a - b) > slacks[row]:
            flag = column_flag(f"results:{other.names[at]}", IGNORE)
            raise ValueError(
                f"{other.where(row, at)} has {other.cells(at)[row]}, but its run, matched "
                f"{found.how}, has {runs.cells(own)[run]} ({runs.where(run)}). Check that these "
                f"are the results of those runs. If the column means something else, add {flag}."
            )
