"""The runs that best settle a small probability.

Each in turn is the one that most lowers the expected doubt over which inputs fail. This is stepwise
uncertainty reduction (Bect et al. 2012), in the closed form of Chevalier et al. (2014).
"""

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.analysis.tails.limit import Limit, indecision
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.emulator.features import Columns, Features, rows_of, stacked
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_POINTS = 512
_POINTS_FOR_EACH_RUN = 3
# The runs take turns to believe these multiples of the model's sds. Those that doubt it most look
# for other ways to fail. They were tuned on the tuning half of scripts/studies/reliability.py.
_DOUBTS = (1.0, 3.0, 1.0, 8.0)
_JITTER = 1e-8


def _doubt_left(scores: Floats, known: Floats) -> Floats:
    """The expected `indecision` at these scores, once this share of the variance is known.

    It is twice Owen's T, whose integrand is taken at its mean, as that is far quicker.
    """
    slope = np.sqrt((1 - known) / (1 + known))
    angle = np.arctan(slope)
    return angle / np.pi * np.exp(-(scores**2) / 2 * slope / angle)


class _Planner:
    """The model's errors at some points, and how much of them the runs so far would explain."""

    def __init__(self, limit: Limit, points: Features) -> None:
        blindness = limit.surrogate.blindness(points) / limit.surrogate.caution
        self._covariance = limit.process.covariance(points, points) + blindness.T @ blindness
        self.variances = np.maximum(self._covariance.diagonal(), 1e-300)
        self._noise = limit.process.noise_sd**2 + _JITTER * self.variances.max()
        self._left = self.variances.copy()

    def add_run(self, at: int) -> None:
        shared = self._covariance[at] / np.sqrt(max(self._left[at], 0) + self._noise)
        self._covariance -= np.outer(shared, shared)
        self._left -= shared**2

    def gains(self, candidates: Array, targets: Array, scores: Floats, weights: Floats) -> Floats:
        """How far a run at each candidate would lower the weighted doubt at the targets."""
        known = 1 - self._left[targets] / self.variances[targets]
        told = self._covariance[np.ix_(candidates, targets)] ** 2 / self.variances[targets]
        told /= np.maximum(self._left[candidates, None], 0) + self._noise
        now, then = (_doubt_left(scores, each.clip(0, 1 - 1e-9)) for each in (known, known + told))
        return (now - then) @ weights


def aimed_batch(
    limit: Limit, chart: Chart, unfinished: Unfinished, count: int, stream: Stream
) -> Columns:
    """It has fewer than `count` runs only if the variables have no more different values."""
    cloud = unfinished.new_in(limit.cloud(chart, max(_DOUBTS), stream))
    points = limit.encode(cloud.columns)
    margins, spreads = limit.margins(points), limit.spreads(points)
    prospects = unfinished.prospects(points)
    doubts = sorted(set(_DOUBTS))
    size = max(_POINTS, _POINTS_FOR_EACH_RUN * count) * 2 // (len(doubts) + 1)
    groups = {}
    for doubt in doubts:
        stakes = cloud.weights * prospects * indecision(margins, doubt * spreads)
        # Drawing by the root keeps lesser regions in view, for when the chief one is settled.
        appeal = np.sqrt(stakes / max(stakes.max(), 1e-300)) + 1e-12
        places, repeats = np.unique(drawn_by_weight(appeal, size), return_counts=True)
        groups[doubt] = places, repeats * cloud.weights[places] * prospects[places] / appeal[places]
    spare = np.arange(min(count, len(margins)))
    pool = np.unique(np.concatenate([spare, *(places for places, _ in groups.values())]))

    planner = _Planner(limit, stacked([points.rows(pool), unfinished.points]))
    for at in range(unfinished.points.size):
        planner.add_run(len(pool) + at)
    chosen: list[int] = []
    for turn in range(len(spare)):
        doubt = _DOUBTS[turn % len(_DOUBTS)]
        places, weights = groups[doubt]
        targets = np.searchsorted(pool, places)
        candidates = np.setdiff1d(targets, chosen)
        if not len(candidates):
            candidates = np.setdiff1d(np.arange(len(pool)), chosen)
        scores = margins[places] / (doubt * spreads[places])
        gains = planner.gains(candidates, targets, scores, weights) * prospects[pool[candidates]]
        chosen.append(int(candidates[gains.argmax()]))
        planner.add_run(chosen[-1])
    return rows_of(cloud.columns, pool[chosen])
