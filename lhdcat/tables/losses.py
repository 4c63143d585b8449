"""Whether writing one table over another would lose anything."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from lhdcat.tables.columns import Kind
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.sources import open_file, read_table
from lhdcat.tables.table import Table
from lhdcat.utils.messages import silenced

# A larger file is cheaper to move aside than to read again.
_MOST_BYTES = 50_000_000
# Spreadsheets keep 15 digits.
_TOLERANCE = 1e-14


def is_contained(old_file: Path, new_file: Path, renewed: Collection[str] = ()) -> bool:
    """Whether each remark and value of the old file is in the new one, in the same row.

    The columns that are `renewed` do not count.
    """
    try:
        with silenced():
            opened = open_file(old_file, most_bytes=_MOST_BYTES)
            if isinstance(opened, Workbook) and not opened.is_plain:
                return False
            new = read_table(new_file, "runs")
            old = read_table(opened, "runs", known=new.headers)
            return _has_table(new, old, renewed)
    except (ValueError, OSError):
        return False


def _has_table(new: Table, old: Table, renewed: Collection[str]) -> bool:
    names = old.headers or new.names[: len(old.columns)]
    return (
        len(old) <= len(new)
        and len(names) == len(old.columns)
        and list(old.units) == list(new.units[: len(old.units)])
        and {row.text for row in old.remarks} <= {row.text for row in new.remarks}
        and all(name in renewed or _has_column(new, name, old, at) for at, name in enumerate(names))
    )


def _has_column(new: Table, name: str, old: Table, at: int) -> bool:
    if name not in new.names:
        return False
    place = new.names.index(name)
    ours, theirs = old.columns[at], new.columns[place]
    is_same = np.isclose(old.numbers(at), new.numbers(place)[: len(old)], _TOLERANCE, 0)
    rows = np.flatnonzero(~is_same & (ours.kinds > Kind.NO_VALUE))
    return list(map(str, ours.take(rows))) == list(map(str, theirs.take(rows)))
