"""The force that each row would feel at each level of each column.

It prices a swap in O(1), and takes O(kn²) to keep after one. Rounding builds up in it, so it only
says which swaps are worth pricing exactly.
"""

from typing import NamedTuple

import numpy as np

from catalog_builder.optimizers.incremental import Points, swap
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.utils.arrays import Floats

_MOST_VALUES = 30_000_000
_ROUNDING = 1e-10


class ForceTable(NamedTuple):
    forces: Floats
    """Its axes are the column, the row, and the level that the row would take."""
    levels: Floats


def new_table(n: int, k: int, wanted: bool = True) -> ForceTable:
    """Unfilled. It has no columns where it would be too large, or cost more than it saves."""
    columns = k if wanted and n > 2 * k and k * n * n <= _MOST_VALUES else 0
    return ForceTable(np.empty((columns, n, n)), np.arange(n, dtype=float))


@inline
def _add_two(table: ForceTable, points: Points, row: int, a: int, b: int, weight: float) -> None:
    """Add the forces on `row` from rows a and b, which can share one division."""
    for column in range(len(table.forces)):
        values, forces, levels = points.columns[column], table.forces[column, row], table.levels
        rest_a = float(points.distances[row, a] - (values[row] - values[a]) ** 2)
        rest_b = float(points.distances[row, b] - (values[row] - values[b]) ** 2)
        x_a, x_b = float(values[a]), float(values[b])
        for level in range(len(levels)):
            to_a = rest_a + (levels[level] - x_a) * (levels[level] - x_a)
            to_b = rest_b + (levels[level] - x_b) * (levels[level] - x_b)
            forces[level] += weight * (to_a + to_b) / (to_a * to_b)


@inline
def _foresee_swap(table: ForceTable, points: Points, row: int, moved: int, a: int, b: int) -> None:
    """Change the forces on `row` as the swap will. The old and the new share one division."""
    swapped = points.columns[moved]
    growth = float((swapped[row] - swapped[b]) ** 2 - (swapped[row] - swapped[a]) ** 2)
    for column in range(len(table.forces)):
        values, forces, levels = points.columns[column], table.forces[column, row], table.levels
        rest_a = float(points.distances[row, a] - (values[row] - values[a]) ** 2)
        rest_b = float(points.distances[row, b] - (values[row] - values[b]) ** 2)
        x_a, x_b = float(values[a]), float(values[b])
        # In its own column, a swap is the same as the two rows trading their other distances.
        step = rest_b - rest_a if column == moved else growth
        for level in range(len(levels)):
            to_a = rest_a + (levels[level] - x_a) * (levels[level] - x_a)
            to_b = rest_b + (levels[level] - x_b) * (levels[level] - x_b)
            both_a, both_b = to_a * (to_a + step), to_b * (to_b - step)
            forces[level] += step * (both_a - both_b) / (both_a * both_b)


@hot_kernel
def fill_row(table: ForceTable, points: Points, row: int) -> None:
    for column in range(len(table.forces)):
        for level in range(len(table.levels)):
            table.forces[column, row, level] = 0
    others = len(table.levels) - 1
    for first in range(0, others, 2):
        second = min(first + 1, others - 1)
        a, b = first + (first >= row), second + (second >= row)
        _add_two(table, points, row, a, b, 0.5 if a == b else 1.0)


@hot_kernel
def swap_in_table(table: ForceTable, points: Points, column: int, a: int, b: int) -> None:
    """Make a swap, and keep the table true."""
    for row in range(len(table.levels)):
        if row != a and row != b:
            _foresee_swap(table, points, row, column, a, b)
    swap(points, column, a, b)
    fill_row(table, points, a)
    fill_row(table, points, b)


@inline
def least_change(table: ForceTable, points: Points, column: int, a: int, b: int) -> float:
    """A floor just under the swap's change in force."""
    if len(table.forces) == 0:
        return -np.inf
    forces, x_a, x_b = table.forces[column], points.columns[column, a], points.columns[column, b]
    change = forces[a, x_b] - forces[a, x_a] + forces[b, x_a] - forces[b, x_b]
    # The table has each row landing on the other, when in truth the two keep their gap.
    distance = points.distances[a, b]
    return float(change + 2 / distance - 2 / (distance - (x_a - x_b) ** 2) - _ROUNDING)
