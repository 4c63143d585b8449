"""Which row of another table belongs to each run. An alignment is never guessed."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.inputs.runs.matching import match_by_name
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import IGNORE, column_flag
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted

_FEWEST_TO_JUDGE = 3
_IDS_SHOWN = 5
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
    shared = shared_columns(runs, other)
    found = (
        _by_shared_id(runs, other, shared)
        or _by_shared_input(runs, other, {at: own for at, own in shared.items() if own in inputs})
        or _by_number(runs, other, shared)
        or _by_position(runs, other)
    )
    repeated = {at: own for at, own in shared.items() if own in inputs or names_runs(runs, own)}
    for at, own in repeated.items():
        if at not in found.used:
            _check_agreement(runs, own, other, at, found)
    return found._replace(used=found.used | set(repeated))


def shared_columns(runs: RunTable, other: RunTable) -> dict[int, int]:
    """For each of the other's columns that has the name of one of the runs', the place of that."""
    if not (runs.has_header and other.has_header):
        return {}
    named = {name: at for at, name in enumerate(runs.names) if not counters.is_index(name)}
    return {at: named[name] for at, name in match_by_name(other, list(named)).items()}


def names_runs(table: RunTable, at: int) -> bool:
    """Whether its header, or its counting, shows a column to hold the runs' numbers or ids."""
    name = table.names[at]
    if at in table.named or at in table.ignored:
        return False
    if at in table.counters:
        return True
    is_titled = counters.is_header(name) or counters.is_identifier(name)
    has_no_numbers = not table.has_numbers(at)
    return is_titled and (has_no_numbers or _numbers(table, at) is not None)


def _numbers(table: RunTable, at: int) -> list[int] | None:
    """The whole numbers in a column, or those of labels such as run_07."""
    column = table.cells(at)
    numbers = counters.whole_numbers(cell for cell in column if cell != "")
    return counters.label_numbers(column) if numbers is None else numbers.tolist()


def _ids(table: RunTable, at: int) -> list[Any]:
    """Equal ids compare equal, however they are written: 7, 007 and 7.0 are one."""
    column = table.cells(at)
    if (whole := counters.whole_numbers(column)) is not None:
        return whole.tolist()
    numbers = column.numbers(table.numerals).tolist()
    return [str(cell) if np.isnan(x) else x for cell, x in zip(column, numbers, strict=True)]


def _comparable(runs: RunTable, own: int, other: RunTable, at: int) -> tuple[list[Any], list[Any]]:
    """The ids of both. Beside plain numbers, a label such as run_07 stands for its number."""
    ours, theirs = _ids(runs, own), _ids(other, at)
    if runs.has_numbers(own) != other.has_numbers(at):
        return _numbers(runs, own) or ours, _numbers(other, at) or theirs
    return ours, theirs


def _are_distinct(ids: Sequence[Any]) -> bool:
    return len(set(ids)) == len(ids)


def _by_shared_id(runs: RunTable, other: RunTable, shared: dict[int, int]) -> Join | None:
    for at, own in shared.items():
        has_names = (runs.cells(own).kinds == Kind.TEXT).all() and not other.has_numbers(at)
        if names_runs(runs, own) or has_names:
            ours, theirs = _comparable(runs, own, other, at)
            if _are_distinct(ours):
                return _by_ids(runs, ours, other, theirs, at, f"by {other.names[at]!r}")
    return None


def _by_shared_input(runs: RunTable, other: RunTable, shared: dict[int, int]) -> Join | None:
    """An input with another value in every run names the runs, if it was copied exactly."""
    for at, own in shared.items():
        ours, theirs = _ids(runs, own), _ids(other, at)
        if _are_distinct(ours) and _are_distinct(theirs) and set(theirs) <= set(ours):
            return _by_ids(runs, ours, other, theirs, at, f"by the values of {other.names[at]!r}")
    return None


def _by_number(runs: RunTable, other: RunTable, shared: dict[int, int]) -> Join | None:
    """The other table numbers the runs under a name of its own, or under none."""
    at = _numbering_column(other, len(runs), shared)
    if at is None:
        return None
    name = other.names[at]
    is_index = other.has_header and counters.is_index(name)
    if is_index and counters.counts_from_start(other.cells(at)):
        # pandas and R number the rows that are left, and not the runs.
        if any(counters.is_index(runs.names[own]) for own in _unsorted_counters(runs)):
            raise ValueError(
                f"The index of {runs.source} is in another order than that of {other.source}, "
                "which may only number its rows. If both number the runs, add --column 1=run "
                f"--column results:1=run.{_cure(runs, other, at)}"
            )
        return None
    how = "by its first column" if is_index or not other.has_header else f"by {name!r}"
    for own in sorted(runs.counters):
        if counters.is_index(runs.names[own]) == is_index:
            ours, theirs = _comparable(runs, own, other, at)
            title = repr(runs.names[own]) if runs.has_header and not is_index else "first"
            return _by_ids(runs, ours, other, theirs, at, f"{how} and the runs' {title}")

    numbers, n = _numbers(other, at) or [], len(runs)
    is_whole = len(numbers) == len(other)
    firsts = [first for first in (0, 1) if is_whole and set(numbers) <= {*range(first, first + n)}]
    if len(other) < n and counters.counts_from_start(other.cells(at)):
        firsts = []  # It may have numbered the rows that were left.
    if len(firsts) == 1:
        places = list(range(firsts[0], firsts[0] + n))
        return _by_ids(
            runs, places, other, numbers, at, f"{how}, counting the runs from {firsts[0]}"
        )
    if firsts:
        raise ValueError(
            f"{other.source} has neither a run 0 nor a run {n}, so it could count the runs from 0 "
            "or from 1. Add a row for the one that is missing, with the word failed."
        )
    if len(other) == n and is_whole and (np.diff(numbers) > 0).all():
        return _by_position(runs, other)._replace(used={at})
    raise ValueError(
        f"{other.source} names its {counted(len(other), 'run')} in {name!r}, and the {n:,} runs of "
        f"{runs.source} have no such names. Give them a column {name!r} too."
        + _cure(runs, other, at)
    )


def _numbering_column(other: RunTable, n: int, shared: Collection[int]) -> int | None:
    free = [at for at in range(len(other.names)) if at not in shared and len(other.names) > 1]
    titled = [at for at in free if names_runs(other, at)]
    if len(other) == n:  # With a row for each run, what repeats is a result, such as iterations.
        titled = [at for at in titled if _are_distinct(_ids(other, at))]
    if titled:
        return min(titled, key=lambda at: (counters.is_index(other.names[at]), at))
    if 0 not in free or 0 in other.named | other.ignored:
        return None
    # No result takes another of the run numbers in every row, for half of the runs or more.
    numbers = _numbers(other, 0) or []
    is_enough = len(numbers) == len(other) >= max(_FEWEST_TO_JUDGE, n / 2)
    return 0 if is_enough and _are_distinct(numbers) and max(numbers) <= n else None


def _by_ids(
    runs: RunTable, ours: list[Any], other: RunTable, theirs: list[Any], at: int, how: str
) -> Join:
    places = {each: run for run, each in enumerate(ours)}
    if unknown := [row for row, each in enumerate(theirs) if each not in places]:
        cell = other.cells(at)[unknown[0]]
        raise ValueError(
            f"{other.where(unknown[0], at)}: {runs.source} has no run {cell!r}. "
            f"{counted(len(unknown), 'row')} of {len(other):,} cannot be matched, since its runs "
            f"are {shortlist(ours)}. Correct those rows, or remove them.{_cure(runs, other, at)}"
        )
    rows = np.full(len(runs), -1)
    for row, each in enumerate(theirs):
        if (earlier := rows[places[each]]) >= 0:
            raise ValueError(
                f"{other.where(row, at)}: the run {other.cells(at)[row]!r} is also at "
                f"{other.where(earlier).rpartition(', ')[2]}. Give each run one row, with a column "
                "for each result, year or repeat."
            )
        rows[places[each]] = row
    return Join(rows, how, {at})


def _cure(runs: RunTable, other: RunTable, at: int) -> str:
    if len(other) != len(runs):
        return ""
    theirs = other.names[at] if other.has_header and other.names[at] else at + 1
    flag = column_flag(f"results:{theirs}", IGNORE)
    return f" If the rows are in the runs' order, add {flag}."


def shortlist(ids: Sequence[Any]) -> str:
    """
    >>> shortlist(range(1, 9))
    '1, 2, 3, 4, … 8'
    """
    shown = [f"{each:g}" if isinstance(each, float) else str(each) for each in ids[:_IDS_SHOWN]]
    if len(ids) > _IDS_SHOWN:
        shown[-1] = f"… {ids[-1]}"
    return ", ".join(shown)


def _by_position(runs: RunTable, other: RunTable) -> Join:
    if len(other) != len(runs):
        cure = "Give it a row for each run, with the word failed for one that has no result"
        if not other.has_header and len(other) == len(runs) + 1:
            cure = "If its first row is a header, put a word in it, as in t_0"
        raise ValueError(
            f"{other.source} has {counted(len(other), 'row')}, and {runs.source} has "
            f"{counted(len(runs), 'run')}, so they cannot be matched by position. {cure}. Or give "
            "both tables a column 'run' with each run's number."
        )
    caveat = (
        ", although the runs are not in their numbers' order" if _unsorted_counters(runs) else ""
    )
    return Join(np.arange(len(runs)), f"by position{caveat}", set())


def _unsorted_counters(runs: RunTable) -> list[int]:
    places = runs.counters - runs.ignored
    return [at for at in places if (np.diff(_numbers(runs, at) or []) < 0).any()]


def _check_agreement(runs: RunTable, own: int, other: RunTable, at: int, found: Join) -> None:
    """The other table may have rounded its copy."""
    joined = np.flatnonzero(found.rows >= 0)
    ours, theirs = _ids(runs, own), _ids(other, at)
    numbers = [each for each in ours if not isinstance(each, str)]
    slack = _ROUNDED * (max(numbers) - min(numbers)) if numbers else 0
    for run, row in zip(joined.tolist(), found.rows[joined].tolist(), strict=True):
        a, b = ours[run], theirs[row]
        if isinstance(a, str) or isinstance(b, str):
            agrees = str(a).casefold() == str(b).casefold()
        else:
            agrees = abs(a - b) <= max(slack, _last_digit(other.cells(at)[row]) if a != b else 0)
        if not agrees:
            flag = column_flag(f"results:{other.names[at]}", IGNORE)
            raise ValueError(
                f"{other.where(row, at)} has {other.cells(at)[row]}, but its run, matched "
                f"{found.how}, has {runs.cells(own)[run]} ({runs.where(run)}). Check that these "
                f"are the results of those runs. If the column means something else, add {flag}."
            )


def _last_digit(cell: Any) -> float:
    """Half of what the last decimal is worth, which is as much as rounding may have changed."""
    digits, _, exponent = str(cell).casefold().replace(",", ".").replace("d", "e").partition("e")
    _, point, decimals = digits.partition(".")
    return 0.501 * 10.0 ** (int(exponent or 0) - len(decimals)) if point else 0
