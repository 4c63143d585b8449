"""Where no run has tested a model, so that a prediction there has open ends."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from lhdcat.emulator.blind_spots import BlindSpot
from lhdcat.emulator.classifier import classifier
from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import distances, facing
from lhdcat.utils.arrays import Array, Floats

# The runs cover this share of their range beyond them, or three runs' gaps. Where they thin out, as
# in a normal's tails, they cover some multiple of their last tenth's mean excess, up to a share.
_OVERHANG, _TAIL_EXCESSES, _MOST_OVERHANG = 0.1, 3, 0.3
# Runs that leave so few runs' shares of the population beyond them, and at most `_OVERHANG` of it,
# are a fair sample of its tail. They cover all of that, up to this share of their range.
_FAIR_RUNS, _FAIR_OVERHANG = 5, 0.6
# A stretch between runs is empty if it is this share of them, and chance so seldom leaves one.
_LEAST_STRETCH, _FALSE_ALARMS = 0.25, 1e-3
# A variable with this many runs for each of its values is known only at those that were run.
_RUNS_PER_VALUE = 3
# A failed region falls to the first share of the usual chance of a result, and ends at the second.
_HEART, _EDGE = 0.5, 0.7
_ROUNDING = 0.02  # In sds.
# Most points are near one of the first few runs, and need not be measured against the rest.
_FIRST_RUNS = 20


def _covered(runs: Features, extremes: Floats | None, way: int) -> Floats:
    """How far each column of positions is covered: downwards for a `way` of −1, or else upwards."""
    ordered = np.sort(way * runs.positions, axis=0)
    span, tail = ordered[-1] - ordered[0], ordered[-(runs.size // 10) - 2 :]
    room = np.minimum(_TAIL_EXCESSES * (tail - tail[0]).mean(axis=0), _MOST_OVERHANG * span)
    room = np.maximum(room, max(_OVERHANG, 3 / runs.size) * span)
    if extremes is not None:
        left = 0.5 - (way * (runs.shares - 0.5)).max(axis=0)
        rest = np.minimum((way * extremes).max(axis=0) - ordered[-1], _FAIR_OVERHANG * span)
        room = np.maximum(room, rest * (left < min(_FAIR_RUNS / runs.size, _OVERHANG)))
    return way * (ordered[-1] + room + 1e-9)


def _empty_stretches(runs: Floats, population: Floats, k: int) -> Iterator[tuple[float, float]]:
    """Ranges of one column of positions that lie between the runs, or values that none has."""
    ordered, tenth = np.sort(runs), len(runs) // 10
    # Levels are counted, not runs, so a grid has no empty stretch unless it has just two.
    levels = np.unique(ordered[tenth : len(runs) - tenth])
    for at, share in enumerate(np.diff(levels) / (np.ptp(levels) or 1)):
        chance = k * len(levels) * (1 - share) ** (len(levels) - 1)
        low, high = levels[at : at + 2]
        if share > _LEAST_STRETCH and chance < _FALSE_ALARMS:
            yield low + _OVERHANG * (high - low), high - _OVERHANG * (high - low)
    if len(values := np.unique(population)) * _RUNS_PER_VALUE <= min(len(runs), len(population)):
        for value in values[np.abs(values[:, None] - runs).min(axis=1) > _ROUNDING]:
            yield value - _ROUNDING, value + _ROUNDING


class Ground:
    """`Support.ground` makes one, and says what its parts are."""

    def __init__(
        self,
        runs: Features,
        population: Features,
        extremes: Floats | None,
        gaps: Sequence[BlindSpot],
        reach: float,
        failed: Floats | None,
        do_gather: bool,
    ) -> None:
        lows, highs = (_covered(runs, extremes, way) for way in (-1, 1))
        stretches = []
        for at, column in enumerate(runs.positions.T):
            inner = _empty_stretches(column, population.positions[:, at], runs.k)
            stretches += [(at, *ends) for ends in ((-inf, lows[at]), (highs[at], inf), *inner)]
        columns, self._lows, self._highs = np.transpose(stretches)[..., None]
        self._columns = columns.ravel().astype(int)
        self._starts = np.searchsorted(runs.position_owners[self._columns], np.arange(runs.k))
        self._gaps, self._faced, self._farthest = gaps, facing(runs.positions), 1 + reach**2 + 1e-9
        self._chances = None
        if failed is not None and len(failed):
            both = np.vstack([runs.positions, failed])
            chances = classifier(both, np.arange(len(both)) >= runs.size)
            self._likely, sure = 1 - runs.size / len(both) * np.array([_EDGE, _HEART])
            if do_gather or chances(failed).max() > sure:
                self._chances = chances

    def _in_stretches(self, points: Features) -> Array:
        values = points.positions.T.take(self._columns, axis=0)
        return (values > self._lows) & (values < self._highs)

    def beyond(self, points: Features) -> Array:
        """For each point and variable, whether no run has that value or one near it."""
        return np.logical_or.reduceat(self._in_stretches(points), self._starts).T

    def failing(self, points: Features) -> Array:
        """For each point, whether it lies in a region where the runs failed."""
        if self._chances is None:
            return np.zeros(points.size, dtype=bool)
        return self._chances(points.positions) > self._likely

    def untested(self, points: Features) -> Array:
        """For each point, whether it is `beyond` or `failing`, or in a blind spot or a hole."""
        found = np.asarray(self._in_stretches(points).any(axis=0))
        is_far = distances(self._faced[:_FIRST_RUNS], points.positions).min(axis=0) > self._farthest
        if is_far.any():
            rest = distances(self._faced, points.positions[is_far])
            found[is_far] |= rest.min(axis=0) > self._farthest
        for gap in self._gaps:
            found |= gap.gaps(points) != 0
        return found | self.failing(points) if self._chances else found
