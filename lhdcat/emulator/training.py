"""The runs' inputs, made ready for the model of any of their results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lhdcat.emulator.blind_spots import BlindSpot, blind_spots
from lhdcat.emulator.features import Columns, Encoding, Features, rows_of
from lhdcat.utils.arrays import Array

MOST_RUNS = 2_000
MOST_VARIABLES = 100
# A point is covered up to this share of the runs' range beyond them, or up to three runs' gaps.
_OVERHANG = 0.1
_FEW_POINTS = 128


class Support(NamedTuple):
    """The runs that a model stands on, in a random order, so that parts can be taken by place."""

    places: Array
    """Where each run is in the table. A model uses only the first `MOST_RUNS`."""
    sites: Array
    """A number for each run, from 0, which is the same for runs that repeat each other."""
    points: Features
    blind_spots: Sequence[BlindSpot]
    population: Features
    """A few points that follow the variables."""

    def beyond(self, points: Features) -> Array:
        """For each point and variable, whether it is well outside the range of the runs."""
        low, high = self.points.positions.min(axis=0), self.points.positions.max(axis=0)
        room = max(_OVERHANG, 3 / self.points.size) * (high - low) + 1e-9
        outside = (points.positions < low - room) | (points.positions > high + room)
        return outside @ (points.position_owners[:, None] == np.arange(points.k))


def sites_of(columns: Columns, n: int) -> Array:
    """A number for each row, from 0, which is the same for rows with the same values."""
    sites = np.zeros(n, dtype=np.int64)
    for column in columns.values():
        if sites.max() == n - 1:
            break
        values = column.astype(str) if column.dtype == object else column
        ranks = np.unique(values, return_inverse=True)[1]
        sites = np.unique(sites * n + ranks, return_inverse=True)[1]
    return sites


def _first_seen(sites: Array) -> Array:
    """The sites numbered anew from 0, in the order that they come."""
    _, first, places = np.unique(sites, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[places]


class Training:
    """`population` is a set of points that follow the variables. It sets their scales."""

    def __init__(
        self, inputs: Columns, population: Columns, order: Array, sites: Array | None = None
    ) -> None:
        """`order` is the runs' places in a random order. Repeats share a number in `sites`."""
        self.encode = Encoding(population)
        self.population = self.encode(population)
        self._inputs, self._order = inputs, order
        self._sites = np.arange(len(order)) if sites is None else sites
        self._last: Support | None = None

    def support(self, has_result: Array) -> Support:
        """Results mostly fail in the same runs, and then share one."""
        places = self._order[has_result[self._order]]
        if self._last is None or not np.array_equal(self._last.places, places):
            points = self.encode(rows_of(self._inputs, places[:MOST_RUNS]))
            spots = blind_spots(points, self.population)
            few = self.population.rows(np.arange(_FEW_POINTS))
            self._last = Support(places, _first_seen(self._sites[places]), points, spots, few)
        return self._last
