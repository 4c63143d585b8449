"""The ground that no run has tested. Predictions, summaries and posteriors all go by it.

A point is untested if a variable is far from its value in any run, if the point is in a blind spot
or far from every run, or if it is in a region where the runs failed.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import distances, facing
from lhdcat.emulator.process import Process
from lhdcat.emulator.scales import Scale
from lhdcat.emulator.surrogate import fit_of
from lhdcat.emulator.training import Support
from lhdcat.emulator.tuning import tune
from lhdcat.utils.arrays import Array, Floats

# The runs cover this share of their range beyond them, or three runs' gaps. Where they thin out, as
# in a normal's tails, they cover some multiple of their last tenth's mean excess, up to a share.
_OVERHANG, _TAIL_EXCESSES, _MOST_OVERHANG = 0.1, 3, 0.3
# Runs that leave so few runs' shares of the population beyond them, and at most `_OVERHANG` of it,
# are a fair sample of its tail. They cover all of that, up to this share of their range.
_FAIR_RUNS, _FAIR_OVERHANG = 5, 0.6
# A stretch with no run is empty if it has this share of the runs' range, or that of the population,
# and chance so seldom leaves one.
_LEAST_WIDTH, _LEAST_CASES, _FALSE_ALARMS = 0.25, 0.05, 2e-3
# A variable with this many runs for each of its values is known only at those that were run.
_RUNS_PER_VALUE = 3
_ROUNDING = 0.02  # In sds.
# Most points are near one of the few most central runs, and need not be measured against the rest.
_FIRST_RUNS = 12
# A failed region is learned from at most so many runs that failed, and as many that did not.
_MOST_OF_EACH = 200
# Its edge is at a chance of one half. The runs place that only roughly, so it is taken to be here.
EDGE = 0.35


class FailedRegion:
    """Where runs give no result, as a process sees it that is fitted to 1 there and 0 elsewhere."""

    def __init__(self, runs: Features, failed: Array) -> None:
        chosen = np.hstack([np.flatnonzero(each)[-_MOST_OF_EACH:] for each in (failed, ~failed)])
        runs, outcomes = runs.rows(chosen), failed[chosen].astype(np.float64)
        settings, _ = tune(Scale(), runs, outcomes)
        self._process = Process(settings, Scale(), runs, outcomes, np.arange(runs.size))
        self.fit = fit_of(outcomes, self._process.left_out)
        # Other runs may fail by bad luck, wherever they are.
        self._by_luck = np.clip(np.median(self._process.left_out[outcomes == 0]), 0, 0.5)

    def chances(self, points: Features) -> Floats:
        """That each point is in the region. They err by one sd on the side of doubt."""
        values, sds = self._process.predict_with_sds(points)
        return np.interp(values + sds, (self._by_luck, 1), (0, 1))

    def holds(self, points: Features) -> Array:
        return self.chances(points) > EDGE


def _covered(runs: Features, population: Features, way: int) -> Floats:
    """How far each column of positions is covered: downwards for a `way` of −1, or else upwards."""
    ordered = np.sort(way * runs.positions, axis=0)
    span = np.minimum(ordered[-1] - ordered[0], np.ptp(population.positions, axis=0))
    tail = ordered[-(runs.size // 10) - 2 :]
    room = np.minimum(_TAIL_EXCESSES * (tail - tail[0]).mean(axis=0), _MOST_OVERHANG * span)
    room = np.maximum(room, max(_OVERHANG, 3 / runs.size) * span)
    left = 0.5 - (way * (runs.shares - 0.5)).max(axis=0)
    rest = np.minimum((way * population.positions).max(axis=0) - ordered[-1], _FAIR_OVERHANG * span)
    room = np.maximum(room, rest * (left < min(_FAIR_RUNS / runs.size, _OVERHANG)))
    return way * (ordered[-1] + room + 1e-9)


def _is_unlikely(shares: Floats, least: float, n: int | np.integer, k: int) -> Array:
    """Whether n random runs of k variables would seldom leave a stretch with such a share."""
    return (shares > least) & (k * (n + 1) * (1 - shares) ** n < _FALSE_ALARMS)


def _empty_stretches(
    runs: Floats, population: Floats, k: int, fair: int
) -> Iterator[tuple[float, float]]:
    """Ranges of one column of positions that chance would not leave empty, and values not run."""
    # Levels are counted, not runs, so a grid has no empty stretch unless it has just two.
    levels, cases = np.unique(runs), np.sort(population)
    edges = np.concatenate([[-inf], levels, [inf]])
    # A stretch is measured against the range of the middle runs, and by the cases that it holds.
    widths = np.diff(np.clip(edges, *np.quantile(runs, [0.1, 0.9], method="nearest")))
    counts = np.searchsorted(cases, edges[1:]) - np.searchsorted(cases, edges[:-1], "right")
    inside = np.clip(np.count_nonzero((levels >= cases[0]) & (levels <= cases[-1])), 1, fair)
    is_empty = _is_unlikely(widths / (widths.sum() or 1), _LEAST_WIDTH, np.count_nonzero(widths), k)
    is_empty |= _is_unlikely(counts / len(cases), _LEAST_CASES, inside, k)
    overhangs = np.maximum(_OVERHANG * np.diff(np.clip(edges, cases[0], cases[-1])), _ROUNDING)
    for at in np.flatnonzero(is_empty):
        yield edges[at] + overhangs[at], edges[at + 1] - overhangs[at]
    if len(values := np.unique(cases)) * _RUNS_PER_VALUE <= min(len(runs), len(cases)):
        for value in values[np.abs(values[:, None] - levels).min(axis=1) > _ROUNDING]:
            yield value - _ROUNDING, value + _ROUNDING


class Ground:
    """Of the runs in `support`, of which at most `fair` are a sample of the `population`."""

    def __init__(
        self, support: Support, population: Features, fair: int, failed: FailedRegion | None = None
    ) -> None:
        runs, self.failed = support.points, failed
        lows, highs = (_covered(runs, population, way) for way in (-1, 1))
        stretches = []
        for at, column in enumerate(runs.positions.T):
            empty = _empty_stretches(column, population.positions[:, at], runs.k, fair)
            stretches += [(at, *ends) for ends in ((-inf, lows[at]), (highs[at], inf), *empty)]
        columns, self._lows, self._highs = np.transpose(stretches)[..., None]
        self._columns = columns.ravel().astype(int)
        self._starts = np.searchsorted(runs.position_owners[self._columns], np.arange(runs.k))
        outwards = np.argsort(np.linalg.norm(runs.positions, axis=1))
        self._gaps, self._faced = support.gaps, facing(runs.positions[outwards])
        self._farthest = 1 + support.reach**2 + 1e-9

    def _in_stretches(self, points: Features) -> Array:
        values = points.positions.T.take(self._columns, axis=0)
        return (values > self._lows) & (values < self._highs)

    def beyond(self, points: Features) -> Array:
        """For each variable and point, whether no run has that value or one near it."""
        return np.logical_or.reduceat(self._in_stretches(points), self._starts)

    def untested(self, points: Features) -> Array:
        """For each point, whether it is untested for any of the reasons."""
        found = np.asarray(self._in_stretches(points).any(axis=0))
        is_far = distances(self._faced[:_FIRST_RUNS], points.positions).min(axis=0) > self._farthest
        if is_far.any():
            rest = distances(self._faced, points.positions[is_far])
            found[is_far] |= rest.min(axis=0) > self._farthest
        for gap in self._gaps:
            found |= gap.holds(points)
        return found | self.failed.holds(points) if self.failed else found
