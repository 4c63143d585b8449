"""Whether writing one table over another would lose anything."""

from collections.abc import Callable
from itertools import chain, repeat, zip_longest
from pathlib import Path

import numpy as np

from lhdcat.tables.columns import Kind
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.sources import open_file, read_table
from lhdcat.tables.table import Table
from lhdcat.utils.messages import silenced

# To parse both files again would take too much memory, if they are larger.
_MOST_BYTES = 50_000_000
# Spreadsheets keep 15 digits.
_TOLERANCE = 1e-14

IsStored = Callable[[int, str, float | str], bool] | None
"""Whether this cell, of this row and column, is kept somewhere else, and so is no loss."""


def is_contained(old_file: Path, new_file: Path, separator: str, is_stored: IsStored) -> bool:
    """Whether each remark and value of the old file is in the new one, in the same row."""
    if _is_filled_in(old_file, new_file, separator.encode()):
        return True
    try:
        with silenced():
            opened = open_file(old_file, most_bytes=_MOST_BYTES)
            if isinstance(opened, Workbook) and not opened.is_plain:
                return False
            new = read_table(new_file, "runs")
            old = read_table(opened, "runs", known=new.headers)
            return _has_table(new, old, is_stored)
    except (ValueError, OSError):
        return False


def _is_filled_in(old_file: Path, new_file: Path, separator: bytes) -> bool:
    """Whether the new text differs only by cells and lines that were blank or missing."""
    with old_file.open("rb") as olds, new_file.open("rb") as news:
        for pair in zip(olds, chain(news, repeat(b"")), strict=False):
            cells = zip_longest(*(line.rstrip(b"\r\n").split(separator) for line in pair))
            if pair[0] != pair[1] and any(old and old != new for old, new in cells):
                return False
    return True


def _has_table(new: Table, old: Table, is_stored: IsStored) -> bool:
    names = old.headers or new.names[: len(old.columns)]
    return (
        len(old) <= len(new)
        and len(names) == len(old.columns)
        and list(old.units) == list(new.units[: len(old.units)])
        and {row.text for row in old.remarks} <= {row.text for row in new.remarks}
        and all(_has_column(new, name, old, at, is_stored) for at, name in enumerate(names))
    )


def _has_column(new: Table, name: str, old: Table, at: int, is_stored: IsStored) -> bool:
    if name not in new.names:
        return False
    place = new.names.index(name)
    ours, theirs = old.columns[at], new.columns[place]
    is_same = np.isclose(old.numbers(at), new.numbers(place)[: len(old)], _TOLERANCE, 0)
    rows = np.flatnonzero(~is_same & (ours.kinds > Kind.NO_VALUE))
    if is_stored:
        cells = zip(rows.tolist(), ours.take(rows).values(old.numerals), strict=True)
        rows = np.array([row for row, cell in cells if not is_stored(row, name, cell)], int)
    pairs = zip(map(str, ours.take(rows)), map(str, theirs.take(rows)), strict=True)
    # A spreadsheet saves True as TRUE.
    return all(a == b or a.title() == b.title() in ("True", "False") for a, b in pairs)
