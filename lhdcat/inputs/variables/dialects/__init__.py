"""Other tools' files. Each variable becomes a plain dict in our keys, with that tool's meaning."""

from collections.abc import Sequence
from typing import Any

from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.table import Table

Rows = list[tuple[str, dict[str, Any]]]
"""Each row's place, and its cells that have a value."""


def by_position(name: str, ways: str, cells: Sequence[Any]) -> dict[str, Any]:
    """`ways` has the distribution, and then its keys for each count of numbers."""
    family, *orders = ways.split()
    if family == "pert" and len(cells) == 4:
        if Numerals().read(cells[3]) != 4:
            raise ValueError("a PERT whose fourth number, the scale, is not 4 is not supported.")
        cells = cells[:3]
    for keys in (order.split(",") for order in orders):
        if len(keys) == len(cells):
            return {"distribution": family, **dict(zip(keys, cells, strict=True))}
    raise ValueError(f"{name} takes {' or '.join(orders)}; got {list(cells)}.")


def rows_of(table: Table) -> Rows:
    rows = ((line, zip(table.names, cells, strict=True)) for line, cells in table.rows())
    filled = ((line, {t: c for t, c in pairs if t and not has_no_value(c)}) for line, pairs in rows)
    return [(table.where(line), own) for line, own in filled if own]
