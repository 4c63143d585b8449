"""Other tools' files. Each variable becomes a plain dict in our keys, with that tool's meaning."""

from collections.abc import Iterator
from typing import Any

from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.table import Table
from lhdcat.utils.messages import counted


def by_position(name: str, ways: str, cells: list[Any]) -> dict[str, Any]:
    """`ways` has the distribution, and then its keys for each count of numbers."""
    family, *orders = ways.split()
    if family == "pert" and len(cells) == 4:
        if Numerals().read(cells[3]) != 4:
            raise ValueError("a PERT whose fourth number, the scale, is not 4 is not supported.")
        cells = cells[:3]
    for keys in (order.split(",") for order in orders):
        if len(keys) == len(cells):
            return {"distribution": family, **dict(zip(keys, cells, strict=True))}
    raise ValueError(f"{name} takes {' or '.join(orders)}; got {counted(len(cells), 'number')}.")


def rows_by_title(table: Table) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each row's place, and its cells that have a value."""
    for line, cells in table.rows():
        pairs = zip(table.names, cells, strict=True)
        if own := {title: cell for title, cell in pairs if title and not has_no_value(cell)}:
            yield table.where(line), own
