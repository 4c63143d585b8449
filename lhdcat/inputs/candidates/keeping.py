"""Finding the rows that must be among the chosen ones."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.candidates.columns import Column, as_label
from lhdcat.inputs.candidates.features import names_rows
from lhdcat.inputs.candidates.reading import Candidates, read_candidates
from lhdcat.tables.steering import Steering, listed
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress

_ROW_HEADERS = ("row", "rows", "row number")


def kept_rows(keep: Any, candidates: Candidates, n: int) -> Array:
    """Their positions, from positions, a mask, or a table of the rows or of their identifiers."""
    if keep is None:
        return np.empty(0, dtype=np.int64)
    if isinstance(keep, str | os.PathLike | Mapping) or hasattr(keep, "columns"):
        wanted = read_candidates(keep, "keep", Steering())
        _check_count(len(wanted), n)
        return _matched(wanted, candidates)
    given = np.atleast_1d(np.asarray(sorted(keep) if isinstance(keep, set | frozenset) else keep))
    if given.dtype == bool and given.shape == (len(candidates),):
        given = np.flatnonzero(given)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise TypeError(
            "keep must be a list of row positions, True or False for each row, or a table of the "
            f"rows; got {given.dtype} of shape {given.shape}."
        )
    for position in given[(given < 0) | (given >= len(candidates))][:1]:
        raise ValueError(
            f"keep has {position}, and the rows' positions run from 0 to {len(candidates) - 1:,}."
        )
    positions = np.unique(given).astype(np.int64)
    _check_count(len(positions), n)
    return positions


def _check_count(count: int, n: int) -> None:
    if count > n:
        raise ValueError(
            f"{count:,} rows are to be kept, and n = {n:,} counts them too. Ask for at least that."
        )


def _matched(wanted: Candidates, candidates: Candidates) -> Array:
    pairs = _shared_columns(wanted, candidates)
    if not pairs:
        return _by_number(wanted, candidates)
    taken: list[int] = []
    for row in progress(range(len(wanted)), "Finding the rows to keep"):
        rows = np.arange(len(candidates))
        for ours, theirs in pairs:
            if not len(rows := ours.matching(theirs, row, rows)):
                raise ValueError(
                    f"{wanted.where(row)} is no row of {candidates.source}: it differs in "
                    f"{ours.name!r}. Copy the rows unchanged, or give a column that names them."
                )
        if len(rows) > 1 and len(pairs) < len(candidates.columns):
            raise ValueError(
                f"{wanted.where(row)} matches {len(rows):,} rows of {candidates.source}. "
                "Give whole rows, or a column that names them."
            )
        taken += np.setdiff1d(rows, taken)[:1].tolist()
    return np.array(sorted(taken), dtype=np.int64)


def _shared_columns(wanted: Candidates, candidates: Candidates) -> list[tuple[Column, Column]]:
    ours, runs = candidates.columns, wanted.runs
    naming = [
        c for at, c in enumerate(ours) if at in candidates.counters or names_rows(c, c.values())
    ]
    if runs is None or runs.has_header:
        known = {column.name.casefold(): column for column in ours}
        known |= {column.name: column for column in ours}
        found = ((known.get(c.name, known.get(c.name.casefold())), c) for c in wanted.columns)
        if pairs := [(own, theirs) for own, theirs in found if own]:
            return pairs
        # In a bare list of names, the first one looks like a header.
        first = wanted.names[0]
        for own in naming if runs and len(wanted.columns) == 1 else ():
            if runs and as_label(first) in own.texts:
                wanted.columns[0] = whole = Column(own.name, runs.numerals)
                whole.add([first, *runs.cells(0)])
                wanted.lines = [wanted.lines[0] - 1, *wanted.lines]
                return [(own, whole)]
        return []
    if len(wanted.columns) == len(ours):
        return list(zip(ours, wanted.columns, strict=True))
    for own in naming if len(wanted.columns) == 1 else ():
        if not own.texts:
            note(f"Read {wanted.source} as values of {own.name!r}.")
            return [(own, wanted.columns[0])]
    return []


def _by_number(wanted: Candidates, candidates: Candidates) -> Array:
    numbers = wanted.columns[0].numbers
    is_bare = wanted.runs is not None and not wanted.runs.has_header
    is_list = len(wanted.columns) == 1 and (is_bare or wanted.names[0].casefold() in _ROW_HEADERS)
    if not is_list or (numbers != np.rint(numbers)).any():
        raise ValueError(
            f"{wanted.source} has none of the columns of {candidates.source}, which are "
            f"{listed(candidates.names)}. Give the rows to keep under the same header."
        )
    for row in np.flatnonzero((numbers < 1) | (numbers > len(candidates)))[:1]:
        raise ValueError(
            f"{wanted.where(row)}: there is no row {numbers[row]:g}. In a file, the rows are "
            f"numbered from 1 to {len(candidates):,}."
        )
    note(f"Read {wanted.source} as row numbers, with 1 for the first row below the header.")
    return np.unique(numbers).astype(np.int64) - 1
