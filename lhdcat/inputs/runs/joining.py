"""Which row of another table belongs to each run. An alignment is never guessed."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.roles import ID, INDEX, KEY, number_in
from lhdcat.inputs.runs.table import RunTable
from lhdcat.sampling.borders import rounding_of
from lhdcat.sampling.provenance import BOOKKEEPING
from lhdcat.tables.steering import IGNORE, column_flag, listed
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import counted, note

_FEWEST_TO_DOUBT = 3
# The share of an input's range by which another program's copy of it may differ.
_ROUNDED = 1e-3


def join(runs: RunTable, other: RunTable, inputs: Collection[Field]) -> Array:
    """Each run's row or −1: by a column that both have, by the other's numbers, or by position.

    Where the other table repeats one of the runs' `inputs`, it must agree, and that is no result.
    """
    own = {field.name: field for field in runs.fields if not INDEX.fullmatch(field.name)}
    shared = other.named(own) if runs.table.has_header and other.table.has_header else {}
    copies = {
        copy: own[name]
        for name, copy in shared.items()
        if own[name] in inputs or _names_runs(own[name])
    }
    if found := _shared_key(copies) or _numbered_key(runs, other):
        key, ids, how = found
        rows = _by_ids(runs, ids, other, key)
    else:
        key, rows, how = None, _by_place(runs, other), "by position"
    for copy, original in copies.items():
        copy.role = BOOKKEEPING
        if copy is not key:
            _check_agreement(original, copy, rows, how)
    note(f"Matched {other.source} to the runs {how}.")
    return rows


def _names_runs(field: Field) -> bool:
    is_named = KEY.search(field.name) or not field.has_numbers
    return field.role == ID or bool(is_named and _are_distinct(field.ids()))


def _are_distinct(ids: Sequence[Any]) -> bool:
    return len(set(ids)) == len(ids)


def _shared_key(copies: dict[Field, Field]) -> tuple[Field, list[Any], str] | None:
    """The other's column to match by, the runs' own values of it, and words for that way.

    An input with another value in every run names the runs too, if it was copied exactly.
    """
    for copy, original in sorted(copies.items(), key=lambda pair: not _names_runs(pair[1])):
        ours, theirs = original.ids(), copy.ids()
        is_exact = _are_distinct(theirs) and set(theirs) <= set(ours)
        if _are_distinct(ours) and (is_exact or _names_runs(original)):
            return copy, ours, f"by {copy.name!r}"
    return None


def _numbered_key(runs: RunTable, other: RunTable) -> tuple[Field, list[Any], str] | None:
    """The same, where the other table numbers the runs under a header of its own."""
    if not other.counters:
        return None
    key, n = other.counters[0], len(runs)
    theirs, is_index = list(map(number_in, key.ids())), bool(INDEX.fullmatch(key.name))
    own = [field for field in runs.counters if bool(INDEX.fullmatch(field.name)) == is_index]
    has_no_gap = theirs in ([*range(len(other))], [*range(1, len(other) + 1)])
    if is_index and has_no_gap:  # pandas and R number the rows that are left, and not the runs.
        if own and (np.diff(own[0].numbers()) < 0).any():
            raise ValueError(
                f"The index of {runs.source} is in another order than that of {other.source}, "
                "which may only number its rows. If both number the runs, add --column 1=run "
                f"--column results:1=run.{_cure(runs, other, key)}"
            )
        return None
    if own and _are_distinct(ours := own[0].ids()):
        return key, ours, f"by {key.name!r} and the runs' {own[0].name!r}"
    firsts = [first for first in (0, 1) if set(theirs) <= set(range(first, first + n))]
    if len(firsts) == 1 and (len(other) == n or not has_no_gap):
        how = f"by {key.name!r}, counting the runs from {firsts[0]}"
        return key, list(range(firsts[0], firsts[0] + n)), how
    raise ValueError(
        f"{other.source} names {counted(len(other), 'run')} in {key.name!r}, and nothing says "
        f"which of the {n:,} runs of {runs.source} those are. Give them that column too, or give "
        f"every run a row, with the word failed if need be.{_cure(runs, other, key)}"
    )


def _by_ids(runs: RunTable, ours: list[Any], other: RunTable, key: Field) -> Array:
    theirs = key.ids()
    if isinstance(ours[0], str) != isinstance(theirs[0], str):  # run_07 stands for 7.
        numbers, theirs = list(map(number_in, ours)), list(map(number_in, theirs))
        ours = numbers if _are_distinct(numbers) else ours
    places, rows = {each: run for run, each in enumerate(ours)}, np.full(len(runs), -1)
    for row, each in enumerate(theirs):
        if each not in places:
            raise ValueError(
                f"{key.where(row)}: {runs.source} has no run {key.cells[row]!r}. Its runs are "
                f"{listed(ours, 5)}. Correct the row, or remove it.{_cure(runs, other, key)}"
            )
        if (earlier := rows[places[each]]) >= 0:
            raise ValueError(
                f"{key.where(row)}: the run {key.cells[row]!r} is also at "
                f"{other.where(earlier).rpartition(', ')[2]}. Give each run one row, with a column "
                "for each result, year or repeat."
            )
        rows[places[each]] = row
    return rows


def _cure(runs: RunTable, other: RunTable, key: Field) -> str:
    flag = column_flag(f"results:{other.fields.index(key) + 1}", IGNORE)
    return f" If the rows are in the runs' order, add {flag}." if len(other) == len(runs) else ""


def _by_place(runs: RunTable, other: RunTable) -> Array:
    first, n = other.fields[0], len(runs)
    if len(other.fields) > 1 and len(other) >= _FEWEST_TO_DOUBT and not (first.said or first.role):
        theirs = list(map(number_in, first.ids()))
        ours = list(map(number_in, runs.labels() or range(1, n + 1)))
        is_in_order = theirs == ours and not first.has_numbers
        if _are_distinct(theirs) and set(theirs) <= {*range(n + 1), *ours} and not is_in_order:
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
    return np.arange(n)


def _check_agreement(original: Field, copy: Field, rows: Array, how: str) -> None:
    """The other table may have rounded its copy."""
    ours, theirs = original.ids(), copy.ids()
    slack = np.ptp([each for each in ours if not isinstance(each, str)] or [0]) * _ROUNDED
    copied = np.nan_to_num(copy.numbers())
    slacks = np.maximum(slack, 1.002 * rounding_of(copied) * (copied != np.rint(copied)).any())
    for run in np.flatnonzero(rows >= 0).tolist():
        a, b = ours[run], theirs[row := rows[run]]
        is_text = isinstance(a, str) or isinstance(b, str)
        if str(a).casefold() != str(b).casefold() if is_text else abs(a - b) > slacks[row]:
            raise ValueError(
                f"{copy.where(row)} has {copy.cells[row]}, but its run, matched {how}, has "
                f"{original.cells[run]} ({original.where(run)}). Check that these are the results "
                "of those runs. If the column means something else, add "
                f"{column_flag(f'results:{copy.name}', IGNORE)}."
            )
