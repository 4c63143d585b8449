"""The published scores that the catalog is compared with."""

from functools import cache
from typing import NamedTuple

from lhdcat.utils.data import rows_by_size

WEB_TABLES = "spacefillingdesigns.nl"
CHEN = "Chen et al. (2013)"


class Figure(NamedTuple):
    """A published score. It stands for any value within `rounding` of it."""

    value: float
    j1: int | None
    source: str
    rounding: float


class Table(NamedTuple):
    file: str
    criterion: str
    source: str
    column: str
    rounding: float


TABLES = (
    Table("spacefillingdesigns_maximin.csv", "maximin", WEB_TABLES, "d2", 0),
    Table("spacefillingdesigns_force.csv", "force", WEB_TABLES, "force", 1e-10),
    Table("chen2013_maximin.csv", "maximin", CHEN, "d2", 0),
    Table("chen2013_phi50.csv", "phi_p", CHEN, "phi_p", 5e-5),
)


@cache
def figures(table: Table) -> dict[tuple[int, int], Figure]:
    number = int if table.column == "d2" else float
    return {
        size: Figure(
            number(row[table.column]),
            int(row["j1"]) if "j1" in row else None,
            table.source,
            table.rounding,
        )
        for size, row in rows_by_size(f"published/{table.file}").items()
    }


def best_figure(n: int, k: int, criterion: str) -> Figure | None:
    """The strongest published figure for this size and criterion, if there is one."""
    tables = [figures(table) for table in TABLES if table.criterion == criterion]
    found = [table[n, k] for table in tables if (n, k) in table]
    return min(found, key=lambda f: (-f.value, f.j1) if f.j1 else (f.value, 0), default=None)


def gain(value: float, figure: Figure) -> float:
    """How much better `value` is than the figure, as a fraction of it; 0 within its rounding."""
    if abs(value - figure.value) <= figure.rounding:
        return 0.0
    change = value / figure.value - 1
    return change if figure.j1 else -change
