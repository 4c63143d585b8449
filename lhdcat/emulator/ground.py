"""Where no run has tested a model, so that a prediction there has open ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from lhdcat.emulator.blind_spots import BlindSpot
from lhdcat.emulator.classifier import classifier
from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import distances, facing
from lhdcat.utils.arrays import Array, Floats

# The runs cover this share of their range beyond them, or three runs' gaps. Where they thin out, as
# in a normal's tails, they cover some multiple of their last tenth's mean excess, up to a share.
_OVERHANG, _TAIL_EXCESSES, _MOST_OVERHANG = 0.1, 3, 0.3
# A stretch between runs is empty if it is this share of them, and chance so seldom leaves one.
_LEAST_STRETCH, _FALSE_ALARMS = 0.25, 1e-3
# A variable with this many runs for each of its values is known only at those that were run.
_RUNS_PER_VALUE = 3
_ROUNDING = 0.02  # In sds.


def _empty_stretches(runs: Floats, population: Floats, k: int) -> Iterator[tuple[float, float]]:
    """The ranges of one column of positions that the runs do not cover."""
    ordered, tenth = np.sort(runs), len(runs) // 10
    span = ordered[-1] - ordered[0]
    for way, tail in ((-1, ordered[tenth + 1 :: -1]), (1, ordered[-tenth - 2 :])):
        thinning = min(_TAIL_EXCESSES * np.abs(tail - tail[0]).mean(), _MOST_OVERHANG * span)
        end = tail[-1] + way * (max(_OVERHANG * span, 3 / len(runs) * span, thinning) + 1e-9)
        yield (end, np.inf) if way > 0 else (-np.inf, end)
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
    """`runs` gave a result, and those at the positions `failed` did not. See `Support`."""

    def __init__(
        self,
        runs: Features,
        population: Features,
        gaps: Sequence[BlindSpot],
        reach: float,
        failed: Floats | None,
    ) -> None:
        stretches = [
            (at, *ends)
            for at, (own, usual) in enumerate(
                zip(runs.positions.T, population.positions.T, strict=True)
            )
            for ends in _empty_stretches(own, usual, runs.k)
        ]
        columns, self._lows, self._highs = np.transpose(stretches)[..., None]
        self._columns = columns.ravel().astype(int)
        self._starts = np.searchsorted(runs.position_owners[self._columns], np.arange(runs.k))
        self._gaps, self._faced, self._farthest = gaps, facing(runs.positions), 1 + reach**2 + 1e-9
        self._chances = None
        if failed is not None and len(failed):
            both = np.vstack([runs.positions, failed])
            chances = classifier(both, np.arange(len(both)) >= runs.size)
            # In a failed region, a run is under half as likely to give a result as it is overall.
            self._likely = 1 - runs.size / len(both) / 2
            if chances(failed).max() > self._likely:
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
        found = distances(self._faced, points.positions).min(axis=0) > self._farthest
        found |= self._in_stretches(points).any(axis=0)
        for gap in self._gaps:
            found |= gap.gaps(points) != 0
        return found | self.failing(points) if self._chances else found
