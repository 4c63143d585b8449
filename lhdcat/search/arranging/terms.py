"""Each criterion as tables: what two values of a column add to the total of two runs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.criteria import criterion_named
from lhdcat.search.arranging.columns import Classes, Column
from lhdcat.utils.arrays import Array, Floats

PRODUCT, INVERSE, STEEP = range(3)
"""A pair costs the product of its terms, or the inverse of their sum, or that to the 16th power."""

_FORMS = {"force": INVERSE, "maximin": STEEP, "phi_p": STEEP, "maximin_l1": STEEP}
_MOST_RUNS_ON_HALF_LEVELS = 700
_ORDERED_SAMENESS = 0.3
MOST_COLUMNS_IN_FLOAT32 = 16


class Terms(NamedTuple):
    """All the tables in one array. The continuous columns share the first."""

    values: Array
    starts: Array
    sizes: Array
    form: int


class Grid:
    """The levels that continuous values are rounded to. Old runs often lie between two."""

    def __init__(self, runs: int, has_old: bool) -> None:
        self.runs = runs
        self._steps = 2 if has_old and runs <= _MOST_RUNS_ON_HALF_LEVELS else 1
        self.levels = np.arange(self._steps * (runs - 1) + 1) / self._steps
        self.whole = slice(None, None, self._steps)

    def codes(self, column: Column) -> Array:
        if column.classes:
            return column.classes.codes
        nearest = np.rint((column.unit * self.runs - 0.5) * self._steps)
        return nearest.clip(0, len(self.levels) - 1).astype(np.int64)


def terms_for(criterion: str, columns: Sequence[Column], grid: Grid) -> Terms:
    k, unit = len(columns), (grid.levels + 0.5) / grid.runs
    discrete = [column.classes for column in columns if column.classes]
    if criterion in _FORMS or criterion == "maxpro":
        tables = [_by_gap(criterion, np.abs(unit[:, None] - unit), 0.1 / grid.runs)]
        tables += [_by_gap(criterion, _gaps(each), 1 / each.number) for each in discrete]
    else:
        tables = [_centred(criterion, grid, k)]
        tables += [_by_class(tables[0][grid.whole, grid.whole], each) for each in discrete]
    starts = np.cumsum([0] + [table.size for table in tables])
    which = np.cumsum([bool(column.classes) for column in columns])
    which[[not column.classes for column in columns]] = 0
    is_wide = criterion == "maxpro" and k > MOST_COLUMNS_IN_FLOAT32
    values = np.concatenate(
        [table.ravel() for table in tables], dtype=np.float64 if is_wide else np.float32
    )
    sizes = np.array([len(table) for table in tables])
    return Terms(values, starts[which], sizes[which], _FORMS.get(criterion, PRODUCT))


def _gaps(classes: Classes) -> Floats:
    """Any two labels are as far apart as the two halves of a continuous column."""
    if classes.is_nominal:
        return (1 - np.eye(classes.number)) / 2
    middles = (classes.lower + classes.upper) / 2
    return np.abs(middles[:, None] - middles)


def _by_gap(criterion: str, gaps: Floats, floor: float) -> Floats:
    """MaxPro's `floor` lets runs share a discrete value (Joseph, Gul and Ba 2020)."""
    if criterion == "maxpro":
        return np.square((math.exp(-1.5) + floor) / (gaps + floor))
    return gaps if criterion == "maximin_l1" else gaps * gaps


def _centred(criterion: str, grid: Grid, k: int) -> Floats:
    """A discrepancy's kernel, with a mean of 1 in each row so that it needs no cost for a point."""
    # Correlations are the heaviest terms of the simulation kernel, so it stands in for orthogonal.
    rule = criterion_named("simulation" if criterion == "orthogonal" else criterion)
    energy = rule.energy.of_size(grid.runs, k)
    points = energy.coordinates(grid.levels)
    table = energy.term(points[:, None], points[None, :])
    means = table[:, grid.whole].mean(axis=1)
    return table - means[:, None] - means + means[grid.whole].mean() + 1


def _by_class(table: Floats, classes: Classes) -> Floats:
    """The kernel's mean over each two classes, and a part that tells only whether they differ."""
    runs, shares = len(table), classes.upper - classes.lower
    shares = shares / shares.sum()
    alike = np.square(shares).sum()
    same = (np.eye(len(shares)) - shares[:, None] - shares + alike) / max(1 - alike, 1 / runs)
    strength = np.diag(table).mean() - 1
    if classes.is_nominal:
        return 1 + strength * same
    edges = np.arange(runs + 1) / runs
    overlaps = np.diff(edges.clip(classes.lower[:, None], classes.upper[:, None]))
    overlaps /= overlaps.sum(axis=1, keepdims=True)
    return overlaps @ table @ overlaps.T + _ORDERED_SAMENESS * strength * same
