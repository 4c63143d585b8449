"""Other tools' files. Each variable becomes a plain dict in our keys, with that tool's meaning."""

from typing import Any

from lhdcat.tables.columns import has_no_value
from lhdcat.tables.table import Table


def rows_by_title(table: Table) -> list[tuple[str, dict[str, Any]]]:
    """Each row's place, and its cells that have a value."""
    rows = [
        (table.where(line), zip(table.names, cells, strict=True)) for line, cells in table.rows()
    ]
    found = [
        (where, {t: c for t, c in pairs if t and not has_no_value(c)}) for where, pairs in rows
    ]
    return [(where, own) for where, own in found if own]
