"""What is left of the inputs or, if nothing is, which observations are to blame."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lhdcat.analysis.calibration.targets import Targets
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, approach, cloud_along
from lhdcat.emulator.features import Columns
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

# A range leaves out this share of what is left at each end, or an endless tail would have no end.
_TRIMMED = 1e-4


class Left(NamedTuple):
    """The points that are not ruled out, whose weights add up to their share of the variables."""

    cloud: Cloud
    chances: Floats
    """That each would match if it were run."""

    @property
    def share(self) -> float:
        return min(float(self.cloud.weights.sum()), 1.0)

    @property
    def expected(self) -> float:
        """The part of it that is expected to match."""
        return float(np.average(self.chances, weights=self.cloud.weights))


class Conflict(NamedTuple):
    names: list[str]
    """Observations that no point matches together, though some point matches all but any one."""
    culprits: list[str]
    """Those of them without which all the other observations can be matched."""


def what_is_left(targets: Targets, chart: Chart, stream: Stream) -> Left | Conflict:
    way = approach(chart, targets.excess, stream)
    if way.has_arrived:
        cloud = cloud_along(chart, [way], stream)
        cloud = cloud.rows(targets.excess(cloud.columns) <= 0)
        if len(cloud.weights):
            return Left(cloud, targets.chances(cloud.columns))
    return _conflict(targets, chart, way.nearest, stream)


def _conflict(targets: Targets, chart: Chart, points: Columns, stream: Stream) -> Conflict:
    """Add the worst missed until nothing is left, then drop each that was not needed."""

    def can_match_without(name: str, among: Iterable[str]) -> bool:
        rest = targets.among([other for other in among if other != name])
        return approach(chart, rest.excess, stream).has_arrived

    names: list[str] = []
    while others := [name for name in targets.targets if name not in names]:
        misses = targets.among(others).each_excess(points)
        names.append(max(others, key=lambda name: float(np.median(misses[name]))))
        way = approach(chart, targets.among(names).excess, stream)
        if not way.has_arrived:
            break
        points = way.nearest
    for name in names[:-1]:
        if not can_match_without(name, names):
            names.remove(name)
    names = [name for name in targets.targets if name in names]
    return Conflict(names, [name for name in names if can_match_without(name, targets.targets)])


def range_of(column: Array, weights: Floats) -> tuple[Any, ...]:
    """The least and the greatest value or, of labels, all that occur."""
    if column.dtype == object:
        return tuple(sorted(dict.fromkeys(column.tolist()), key=str))
    ends = np.quantile(column, [_TRIMMED, 1 - _TRIMMED], weights=weights, method="inverted_cdf")
    return tuple(ends.tolist())
