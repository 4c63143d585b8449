"""Finding the rows that must be among the chosen ones."""

from typing import Any

import numpy as np

from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.results import is_path
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.sources import has_names
from lhdcat.tables.steering import listed, plain
from lhdcat.utils.arrays import Array
from lhdcat.utils.progress import progress


def kept_rows(keep: Any, candidates: RunTable, n: int) -> Array:
    """Their positions, from positions, a mask, or a table of the rows, their names or numbers."""
    if is_path(keep) or has_names(keep):
        wanted = read_table(keep, name="keep", expected=[*candidates.names, "row"])
        _check_count(len(wanted), n)
        shared = candidates.named(wanted.names)
        if shared and (wanted.table.has_header or len(wanted.names) == len(candidates.names)):
            return _matched(wanted, candidates, shared)
        if [name.casefold() for name in wanted.names] != ["row"]:
            raise ValueError(
                f"{wanted.source} has none of the columns of {candidates.source}, which are "
                f"{listed(candidates.names)}. Give the rows to keep under the same header, or "
                "their numbers from 1 under the header row."
            )
        given, first = np.array(wanted.fields[0].values()), 1
    else:
        keep = sorted(keep) if isinstance(keep, set) else [] if keep is None else keep
        given, first = np.atleast_1d(keep), 0
    if given.dtype == bool and given.shape == (len(candidates),):
        given = np.flatnonzero(given)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise (ValueError if first else TypeError)(
            "keep must be a list of row positions, True or False for each row, or a table of the "
            f"rows; got {given.dtype} of shape {given.shape}."
        )
    if len(outside := given[(given < first) | (given >= len(candidates) + first)]):
        last = len(candidates) + first - 1
        raise ValueError(f"keep has {outside[0]}, and the rows run from {first} to {last:,}.")
    _check_count(len(positions := np.unique(given).astype(np.int64) - first), n)
    return positions


def _check_count(count: int, n: int) -> None:
    if count > n:
        raise ValueError(
            f"{count:,} rows are to be kept, and n = {n:,} counts them too. Ask for at least that."
        )


def _matched(wanted: RunTable, candidates: RunTable, shared: dict[str, Field]) -> Array:
    among = [np.arange(len(candidates))] * len(wanted)
    for name, ours in progress(list(shared.items()), "Finding the rows to keep"):
        theirs = wanted.fields[wanted.names.index(name)]
        column, numbers, cells, sought = ours.cells, ours.numbers(), theirs.cells, theirs.numbers()
        # A few rows may not settle what 1,234 means, so a cell also matches its own text.
        texts = {plain(cell): row for row, cell in enumerate(cells)}
        has_texts = np.isnan(sought).any() or any("," in text for text in texts)
        codes = np.array([texts.get(plain(cell), -1) for cell in column] if has_texts else [])
        for row, cell in enumerate(cells):
            rows = among[row]
            is_same = np.abs(numbers[rows] - sought[row]) <= 1e-14 * abs(sought[row])  # 15 digits
            if cells.kinds[row] < Kind.NUMBER:
                is_same = column.kinds[rows] < Kind.NUMBER
            among[row] = rows[is_same | (codes[rows] == texts[plain(cell)] if has_texts else False)]
            if not len(among[row]):
                raise ValueError(
                    f"{wanted.where(row)} is no row of {candidates.source}: it differs in "
                    f"{ours.name!r}. Copy the rows unchanged, or give their names."
                )
    taken: list[int] = []
    for row, rows in enumerate(among):
        if len(rows) > 1 and len(shared) < len(candidates.names):
            raise ValueError(
                f"{wanted.where(row)} matches {len(rows):,} rows of {candidates.source}. "
                "Give whole rows, or a column that names them."
            )
        taken += np.setdiff1d(rows, taken)[:1].tolist()
    return np.array(sorted(taken), dtype=np.int64)
