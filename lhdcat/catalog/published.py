"""The published scores that the catalog is compared with."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION
from lhdcat.scores import LARGER_IS_BETTER, same_score
from lhdcat.utils.data import rows_by_size

WEB_TABLES = "spacefillingdesigns.nl"
CHEN = "Chen et al. (2013)"
CIOPPA = "Cioppa and Lucas (2007)"
UNIDOE = "UniDOE"
SFD = "the R package sfd"


class Figure(NamedTuple):
    """A published score. It stands for any value within `rounding` of it."""

    value: float
    j1: int | None
    source: str
    rounding: float
    score: str
    """The attribute of `Scores` that it is a value of."""
    max_correlation: float
    """A design that is more correlated than this is worse, whatever its score."""

    @property
    def sign(self) -> int:
        """1 if a larger value is better, else −1."""
        return 1 if self.score in LARGER_IS_BETTER else -1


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
    Table("spacefillingdesigns_maximin_l1.csv", "maximin_l1", WEB_TABLES, "d1", 0),
    Table("nearly_orthogonal.csv", "orthogonal", CIOPPA, "d2", 0),
    Table("unidoe_centered_discrepancy.csv", "centered", UNIDOE, "centered_discrepancy", 0),
    Table("unidoe_mixture_discrepancy.csv", "uniform", UNIDOE, "discrepancy", 0),
    Table("sfd_mixture_discrepancy.csv", "uniform", SFD, "discrepancy", 0),
)


@cache
def figures(table: Table) -> dict[tuple[int, int], Figure]:
    number = int if table.column in LARGER_IS_BETTER else float
    return {
        size: Figure(
            number(row[table.column]),
            int(row["j1"]) if "j1" in row else None,
            table.source,
            table.rounding,
            table.column,
            max(float(row.get("max_correlation", 1)), NEGLIGIBLE_CORRELATION),
        )
        for size, row in rows_by_size(f"published/{table.file}").items()
    }


def best_figure(n: int, k: int, criterion: str) -> Figure | None:
    """The strongest published figure for this size and criterion, if there is one."""
    tables = [figures(table) for table in TABLES if table.criterion == criterion]
    found = [table[n, k] for table in tables if (n, k) in table]
    return min(found, key=lambda f: (-f.sign * f.value, f.j1 or 0), default=None)


def gain(score_named: Callable[[str], float], figure: Figure) -> float:
    """How much better a design is than the figure, as a fraction of it; 0 within its rounding."""
    if figure.max_correlation < 1 and score_named("max_correlation") > figure.max_correlation:
        return 1 - score_named("max_correlation") / figure.max_correlation
    value = score_named(figure.score)
    if abs(value - figure.value) <= figure.rounding or same_score(value, figure.value):
        return 0.0
    return figure.sign * (value / figure.value - 1)
