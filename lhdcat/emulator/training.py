"""The runs' inputs, made ready for the model of any of their results."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lhdcat.emulator.blind_spots import BlindSpot, blind_spots, ties
from lhdcat.emulator.features import Columns, Encoding, Features, positions_of, rows_of
from lhdcat.emulator.kernel import distances, facing
from lhdcat.utils.arrays import Array, Floats

MOST_RUNS = 2_000
MOST_VARIABLES = 100
# A point is in a hole if it is this many times as far from the runs as the loneliest run is from
# the others, or as the loneliest point of the population is.
_BEYOND_RUNS, _BEYOND_POPULATION, _COMPARED = 2, 1.25, 4_096
# Without this many more runs than variables, not even a plane is tested, so all is a hole.
_SPARE_RUNS = 3
# Runs are twins if no variable differs by more than this share of the usual step between runs.
# Random runs of two variables are so near by chance once in 100, and those of more hardly ever.
_TWINS = 0.05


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
    population: Features | None = None
    """A pickle from an earlier release has no `Ground`, and a few points here to make one."""

    def is_blind(self, points: Features) -> Array:
        """For each point, whether it is in one of the `blind_spots`."""
        found = np.zeros(points.size, dtype=bool)
        for spot in self.blind_spots:
            found |= spot.holds(points)
        return found

    def among(self, runs: Array) -> "Support":
        points = self.points.rows(runs)
        return self._replace(places=self.places[runs], sites=self.sites[runs], points=points)


def _remotest(points: Floats, runs: Floats, rank: int = 0) -> float:
    """The farthest that any point is from its nearest run or, with a `rank` of 1, from the next."""
    squares = distances(facing(points), runs)
    nearest = np.partition(squares, rank)[:, rank] if rank else squares.min(axis=1)
    return math.sqrt(max(nearest.max() - 1, 0))


def repeats_of(columns: Columns, n: int) -> Array:
    """A number for each row, from 0, which is the same for rows with the same values."""
    sites = np.zeros(n, dtype=np.int64)
    for column in columns.values():
        if sites.max() == n - 1:
            break
        values = column.astype(str) if column.dtype == object else column
        ranks = np.unique(values, return_inverse=True)[1]
        sites = np.unique(sites * n + ranks, return_inverse=True)[1]
    return sites


def sites_of(columns: Columns, n: int) -> Array:
    """As `repeats_of`, with near twins too, such as a run and its copy in fewer digits."""
    sites = repeats_of(columns, n)
    distinct = rows_of(columns, np.unique(sites, return_index=True)[1])
    numbers = [positions_of(each) for each in distinct.values() if each.dtype != object]
    if not numbers:
        return sites
    joined = np.arange(sites.max() + 1)
    labels = {name: each for name, each in distinct.items() if each.dtype == object}
    # Evenly spread runs span √12 sds.
    near = _TWINS * math.sqrt(12) * len(joined) ** (-1 / len(numbers))
    tree = KDTree(np.column_stack([*numbers, repeats_of(labels, len(joined))]))
    is_left = np.isfinite(tree.query(tree.data, [2], p=np.inf, distance_upper_bound=near)[0][:, 0])
    for first in np.flatnonzero(is_left):
        if is_left[first]:  # Twins of twins are not joined, or a dense row would be one site.
            twins = np.array(tree.query_ball_point(tree.data[first], near, p=np.inf))
            joined[twins[is_left[twins]]], is_left[twins] = first, False
    return np.unique(joined, return_inverse=True)[1][sites]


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
        self._supports: dict[bytes, Support] = {}

    def support(self, has_result: Array) -> Support:
        """Results mostly fail in the same runs, and then share one."""
        if (key := has_result.tobytes()) not in self._supports:
            self._supports[key] = self._support_of(self._order[has_result[self._order]])
        return self._supports[key]

    def _support_of(self, places: Array) -> Support:
        points = self.encode(rows_of(self._inputs, places[:MOST_RUNS]))
        spots = blind_spots(points, self.population)
        known = {spot.factors for spot in spots}
        sites, usual = _first_seen(self._sites[places]), self.population.positions
        distinct = np.unique(
            points.positions[np.unique(sites[:MOST_RUNS], return_index=True)[1]], axis=0
        )
        spacing = _remotest(distinct, distinct, rank=min(1, len(distinct) - 1))
        remoteness = _remotest(usual[:_COMPARED], distinct)
        reach = min(_BEYOND_RUNS * spacing, _BEYOND_POPULATION * remoteness)
        return Support(
            places=places,
            sites=sites,
            points=points,
            blind_spots=spots,
            gaps=spots + [tie for tie in ties(points, self.population) if tie.factors not in known],
            reach=reach if len(distinct) >= points.k + _SPARE_RUNS else 0,
        )
