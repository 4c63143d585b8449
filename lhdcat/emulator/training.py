"""The runs' inputs, made ready for the model of any of their results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import distance

from lhdcat.emulator.blind_spots import BlindSpot, blind_spots, ties
from lhdcat.emulator.features import Columns, Encoding, Features, rows_of
from lhdcat.utils.arrays import Array, Floats

MOST_RUNS = 2_000
MOST_VARIABLES = 100
# A point is covered up to this share of the runs' range beyond them, or up to three runs' gaps.
_OVERHANG = 0.1
_FEW_POINTS = 128
# A point is in a hole if it is this many times as far from the runs as the loneliest run is from
# the others, or as the loneliest point of the population is.
_BEYOND_RUNS, _BEYOND_POPULATION, _COMPARED = 2, 1.25, 4_096
_CELLS_AT_ONCE = 2**20


class Support(NamedTuple):
    """The runs that a model stands on, in a random order, so that parts can be taken by place."""

    places: Array
    """Where each run is in the table. A model uses only the first `MOST_RUNS`."""
    sites: Array
    """A number for each run, from 0, which is the same for runs that repeat each other."""
    points: Features
    blind_spots: Sequence[BlindSpot]
    gaps: Sequence[BlindSpot]
    """The blind spots, and those that only a point unlike the population can fall in."""
    reach: float
    """A point that is farther than this from every run lies in a hole."""
    population: Features
    """A few points that follow the variables."""

    def beyond(self, points: Features) -> Array:
        """For each point and variable, whether it is well outside the range of the runs."""
        low, high = self.points.positions.min(axis=0), self.points.positions.max(axis=0)
        room = max(_OVERHANG, 3 / self.points.size) * (high - low) + 1e-9
        outside = (points.positions < low - room) | (points.positions > high + room)
        return outside @ (points.position_owners[:, None] == np.arange(points.k))

    def is_apart(self, points: Features) -> Array:
        """For each point, whether it lies in one of the gaps, or in a hole between the runs."""
        is_far = _nearest(points.positions, self.points.positions) > self.reach
        return np.logical_or.reduce([is_far, *(gap.gaps(points) != 0 for gap in self.gaps)])


def _nearest(points: Floats, runs: Floats, rank: int = 0) -> Floats:
    """Each point's distance to the nearest run or, with a `rank` of 1, to the next."""
    blocks = np.array_split(points, 1 + len(points) * len(runs) // _CELLS_AT_ONCE)
    each = (distance.cdist(block, runs) for block in blocks)
    return np.concatenate([np.partition(block, rank)[:, rank] for block in each])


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

    def __init__(self, inputs: Columns, population: Columns, order: Array, sites: Array) -> None:
        """`order` is the runs' places in a random order. Repeats share a number in `sites`."""
        self.encode = Encoding(population)
        self.population = self.encode(population)
        self._inputs, self._order, self._sites = inputs, order, sites
        self._last: Support | None = None

    def support(self, has_result: Array) -> Support:
        """Results mostly fail in the same runs, and then share one."""
        places = self._order[has_result[self._order]]
        if self._last is None or not np.array_equal(self._last.places, places):
            self._last = self._support_of(places)
        return self._last

    def _support_of(self, places: Array) -> Support:
        points = self.encode(rows_of(self._inputs, places[:MOST_RUNS]))
        spots = blind_spots(points, self.population)
        known = {spot.factors for spot in spots}
        distinct = np.unique(points.positions, axis=0)
        spacing = _nearest(distinct, distinct, rank=min(1, len(distinct) - 1)).max()
        remoteness = _nearest(self.population.positions[:_COMPARED], distinct).max()
        return Support(
            places=places,
            sites=_first_seen(self._sites[places]),
            points=points,
            blind_spots=spots,
            gaps=spots + [tie for tie in ties(points, self.population) if tie.factors not in known],
            reach=min(_BEYOND_RUNS * spacing, _BEYOND_POPULATION * remoteness) + 1e-9,
            population=self.population.rows(np.arange(_FEW_POINTS)),
        )
