"""The shapes in a design page's charts. The template `_charts.html` draws them."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lhdcat.utils.arrays import Floats, Levels
from lhdcat.utils.checks import ranks

SHOWN_COLUMNS = 4
_BARS = 24
_ROWS_IN_BLOCK = 128


class Scatter(NamedTuple):
    """Two columns, numbered from 1. `path` is SVG, 100 square, with a dot `dot` wide per run."""

    across: int
    up: int
    path: str
    dot: float


class Bar(NamedTuple):
    """The runs whose nearest neighbour is from `low` to `high` away, here and in a plain design."""

    low: float
    high: float
    runs: int
    plain_runs: int


def scatters(levels: Levels) -> list[Scatter]:
    """Each pair of the first few columns."""
    n, k = levels.shape
    places = (levels[:, :SHOWN_COLUMNS].T + 0.5) * (100 / n)
    dot = round(min(max((22 if k == 2 else 26) / math.sqrt(n), 0.6), 5), 2)

    def path(across: int, up: int) -> str:
        points = zip(places[across].tolist(), places[up].tolist(), strict=True)
        return "".join(f"M{x:.2f} {100 - y:.2f}h0" for x, y in points)

    pairs = combinations(range(len(places)), 2)
    return [Scatter(across + 1, up + 1, path(across, up), dot) for across, up in pairs]


def nearest_distances(levels: Levels) -> Floats:
    """The distance from each run to its nearest neighbour, in levels."""
    points = levels.astype(np.float64)
    norms = (points**2).sum(axis=1)
    nearest = np.empty(len(points))
    for first in range(0, len(points), _ROWS_IN_BLOCK):
        rows = slice(first, first + _ROWS_IN_BLOCK)
        squares = norms - 2 * (points[rows] @ points.T)
        np.fill_diagonal(squares[:, first:], np.inf)
        nearest[rows] = squares.min(axis=1) + norms[rows]
    return np.sqrt(nearest)


def neighbour_bars(levels: Levels) -> list[Bar]:
    """A histogram of the nearest-neighbour distances, beside a random Latin hypercube's."""
    plain = ranks(np.random.PCG64(0).random_raw(levels.shape))
    distances = nearest_distances(levels), nearest_distances(plain)
    edges = np.linspace(0, _round_above(max(map(np.max, distances))), _BARS + 1)
    own, other = (np.histogram(values, edges)[0].tolist() for values in distances)
    return [Bar(*bar) for bar in zip(edges[:-1], edges[1:], own, other, strict=True)]


def _round_above(value: float) -> float:
    """The end of an axis that holds `value` and has round quarters."""
    unit = 10 ** math.floor(math.log10(value / 4))
    steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return next(4 * step * unit for step in steps if 4 * step * unit > value)
