"""Finding the rows that must be among the chosen ones."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcat.inputs.runs.features import as_label, counts_rows, feature_of
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.records import has_names
from lhdcat.tables.steering import listed
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note
from lhdcat.utils.progress import progress

_ROW_HEADERS = ("row", "rows", "row number")


def kept_rows(keep: Any, candidates: RunTable, n: int) -> Array:
    """Their positions, from positions, a mask, or a table of the rows or of their identifiers."""
    if keep is None:
        return np.empty(0, dtype=np.int64)
    if isinstance(keep, str | os.PathLike) or has_names(keep):
        wanted = read_table(keep, name="keep")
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
    if len(outside := given[(given < 0) | (given >= len(candidates))]):
        raise ValueError(
            f"keep has {outside[0]}, and the rows' positions run from 0 to {len(candidates) - 1:,}."
        )
    positions = np.unique(given).astype(np.int64)
    _check_count(len(positions), n)
    return positions


def _check_count(count: int, n: int) -> None:
    if count > n:
        raise ValueError(
            f"{count:,} rows are to be kept, and n = {n:,} counts them too. Ask for at least that."
        )


class _Pair:
    """A column of the candidates, and the one of the rows to keep that stands for it."""

    def __init__(self, candidates: RunTable, ours: int, wanted: RunTable, theirs: int) -> None:
        self.name, own, other = candidates.names[ours], candidates.cells(ours), wanted.cells(theirs)
        self._numbers = own.numbers(candidates.numerals)
        self._wanted = other.numbers(wanted.numerals)
        self._is_blank, self._wants_blank = own.kinds < Kind.NUMBER, other.kinds < Kind.NUMBER
        # A few rows may not settle what 1,234 means, so a cell also matches its own text.
        self._texts = [
            as_label(cell) if kind == Kind.TEXT or "," in str(cell) else None
            for cell, kind in zip(other, other.kinds, strict=True)
        ]
        self._known = {text: code for code, text in enumerate(self._texts) if text is not None}
        codes = (self._known.get(as_label(cell), -1) for cell in own)
        self._codes = np.fromiter(codes if self._known else (), dtype=np.int16)

    def matching(self, row: int, among: Array) -> Array:
        """Those candidates `among` these that have what one `row` to keep has."""
        if self._wants_blank[row]:
            return among[self._is_blank[among]]
        # A spreadsheet keeps only 15 digits.
        same = np.isclose(self._numbers[among], self._wanted[row], 1e-14, 0)
        if (text := self._texts[row]) is not None:
            same |= self._codes[among] == self._known[text]
        return among[same]


def _matched(wanted: RunTable, candidates: RunTable) -> Array:
    wanted, places = _shared_columns(wanted, candidates)
    if not places:
        return _by_number(wanted, candidates)
    pairs = [_Pair(candidates, ours, wanted, theirs) for ours, theirs in places]
    taken: list[int] = []
    for row in progress(range(len(wanted)), "Finding the rows to keep"):
        rows = np.arange(len(candidates))
        for pair in pairs:
            if not len(rows := pair.matching(row, rows)):
                raise ValueError(
                    f"{wanted.where(row)} is no row of {candidates.source}: it differs in "
                    f"{pair.name!r}. Copy the rows unchanged, or give a column that names them."
                )
        if len(rows) > 1 and len(pairs) < len(candidates.names):
            raise ValueError(
                f"{wanted.where(row)} matches {len(rows):,} rows of {candidates.source}. "
                "Give whole rows, or a column that names them."
            )
        taken += np.setdiff1d(rows, taken)[:1].tolist()
    return np.array(sorted(taken), dtype=np.int64)


def _shared_columns(
    wanted: RunTable, candidates: RunTable
) -> tuple[RunTable, list[tuple[int, int]]]:
    """The rows to keep, and the places in both tables of each column that they share."""
    every = range(len(candidates.names))
    if wanted.has_header:
        known = {candidates.names[at].casefold(): at for at in every}
        known |= {candidates.names[at]: at for at in every}
        found = (known.get(name, known.get(name.casefold())) for name in wanted.names)
        if places := [(ours, theirs) for theirs, ours in enumerate(found) if ours is not None]:
            return wanted, places
    elif len(wanted.names) == len(every):
        return wanted, [(at, at) for at in every]
    if len(wanted.names) != 1 or not wanted.grid.origin.path:
        return wanted, []
    for at in every:
        feature, first = feature_of(candidates, at), wanted.names[0]
        if not (feature.names_rows or counts_rows(candidates, at)):
            continue
        if not wanted.has_header and not feature.texts:
            note(f"Read {wanted.source} as values of {candidates.names[at]!r}.")
            return wanted, [(at, 0)]
        if wanted.has_header and as_label(first) in feature.texts:
            # In a bare list of names, the first one looks like a header.
            grid = wanted.grid
            lines = np.concatenate([grid.lines[:1] - 1, grid.lines])
            grid = replace(grid, columns=[grid.columns[0].under(first)], lines=lines)
            return replace(wanted, grid=grid), [(at, 0)]
    return wanted, []


def _by_number(wanted: RunTable, candidates: RunTable) -> Array:
    numbers = wanted.cells(0).numbers(wanted.numerals)
    is_bare = not wanted.has_header
    is_list = len(wanted.names) == 1 and (is_bare or wanted.names[0].casefold() in _ROW_HEADERS)
    if not is_list or (numbers != np.rint(numbers)).any():
        raise ValueError(
            f"{wanted.source} has none of the columns of {candidates.source}, which are "
            f"{listed(candidates.names)}. Give the rows to keep under the same header."
        )
    if (is_outside := (numbers < 1) | (numbers > len(candidates))).any():
        row = int(is_outside.argmax())
        raise ValueError(
            f"{wanted.where(row)}: there is no row {numbers[row]:g}. In a file, the rows are "
            f"numbered from 1 to {len(candidates):,}."
        )
    note(f"Read {wanted.source} as row numbers, with 1 for the first row below the header.")
    return np.unique(numbers).astype(np.int64) - 1
