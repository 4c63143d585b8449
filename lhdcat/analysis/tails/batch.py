"""The runs that best settle a small probability.

Each in turn is the one that most lowers the expected doubt over which inputs fail. This is stepwise
uncertainty reduction (Bect et al. 2012), in the closed form of Chevalier et al. (2014).
"""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.analysis.tails.limit import Limit
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.emulator.features import Columns, Features, rows_of, stacked
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_POINTS = 512
# The runs take turns to believe these multiples of the model's sds. Those that doubt it most look
# for other ways to fail. They were tuned on the tuning half of scripts/studies/reliability.py.
_DOUBTS = (1.0, 3.0, 1.0, 8.0)
_JITTER = 1e-8
_FARTHEST_HEEDED = 24
_RUNS_TO_A_SCOUT = 10
# In normal scores: how much farther out than a failure scouts go, and by how much that may vary.
_SCOUTING_BEYOND, _SHELL = 0.5, 0.25
_LEAST_SCOUTED = 1e-7


def _indecision(scores: Floats) -> Floats:
    """The variance of whether a point fails, if it is this many sds from the limit."""
    chances = special.ndtr(-np.abs(scores))
    return chances * (1 - chances)


def _doubt_left(scores: Floats, known: Floats) -> Floats:
    """The expected `_indecision` at these scores, once this share of the variance is known.

    It is twice Owen's T, whose integrand is taken at its mean, as that is far quicker.
    """
    slope = np.sqrt((1 - known) / (1 + known))
    angle = np.arctan(slope)
    return angle / np.pi * np.exp(-(scores**2) / 2 * slope / angle)


class _Planner:
    """The model's errors at some points, and how much of them the runs so far would explain."""

    def __init__(self, limit: Limit, points: Features) -> None:
        blindness = limit.surrogate.blindness(points) / limit.caution
        self._covariance = limit.process.covariance(points, points) + blindness.T @ blindness
        self.variances = np.maximum(self._covariance.diagonal(), 1e-300)
        self._noise = limit.process.noise_sd**2 + _JITTER * self.variances.max()
        self._left = self.variances.copy()

    def add_run(self, at: int) -> None:
        shared = self._covariance[at] / np.sqrt(max(self._left[at], 0) + self._noise)
        # A run explains at most what is left. Rounding says more where the model is all but exact.
        most = np.sqrt(np.maximum(self._left, 0))
        shared = shared.clip(-most, most)
        self._covariance -= np.outer(shared, shared)
        self._left -= shared**2

    def gains(self, candidates: Array, targets: Array, scores: Floats, weights: Floats) -> Floats:
        """How far a run at each candidate would lower the weighted doubt at the targets."""
        known = 1 - self._left[targets] / self.variances[targets]
        told = self._covariance[np.ix_(candidates, targets)] ** 2 / self.variances[targets]
        told /= np.maximum(self._left[candidates, None], 0) + self._noise
        now, then = (_doubt_left(scores, each.clip(0, 1 - 1e-9)) for each in (known, known + told))
        return (now - then) @ weights


def _scouts(cloud: Cloud, points: Features, runs: Floats, chance: float, count: int) -> list[int]:
    """Points far from all `runs`, among those that are about as unusual as a failure is.

    A way to fail that the model has no hint of matters only if it comes about this close.
    """
    radius = _SCOUTING_BEYOND - special.ndtri(np.clip(chance, _LEAST_SCOUTED, 0.5))
    offsets = np.abs(np.linalg.norm(cloud.scores, axis=1) - radius)
    shell = np.flatnonzero(offsets <= max(_SHELL, np.sort(offsets)[: _POINTS // 2][-1]))
    places = points.positions[shell]
    gaps, chosen = cdist(places, runs).min(axis=1), []
    for _ in range(min(count, len(shell))):
        chosen.append(best := int(gaps.argmax()))
        gaps = np.minimum(gaps, cdist(places, places[[best]])[:, 0])
        gaps[chosen] = -1
    return shell[chosen].tolist()


def _targets(stakes: Floats, weights: Floats, size: int) -> tuple[Array, Floats]:
    """The places of some points where much is at stake, with weights that stand for all."""
    # Drawing by the root keeps lesser regions in view, for when the chief one is settled.
    appeal = np.sqrt(stakes / max(stakes.max(), 1e-300)) + 1e-12
    places, repeats = np.unique(drawn_by_weight(appeal, size), return_counts=True)
    return places, repeats * weights[places] / appeal[places]


def aimed_batch(
    limit: Limit, chart: Chart, unfinished: Unfinished, count: int, stream: Stream
) -> Columns:
    """It has fewer than `count` runs only if the variables have no more different values."""
    cloud, prospects = unfinished.choices_in(limit.cloud(chart, max(_DOUBTS), stream), count)
    if len(cloud.weights) <= count:
        return cloud.columns
    points = limit.encode(cloud.columns)
    scores = limit.margins(points) / limit.spreads(points)
    # If no point is anywhere near failing, the nearest must still stand out.
    scores /= max(np.abs(scores).min() / _FARTHEST_HEEDED, 1)
    weights, size = cloud.weights * prospects, max(_POINTS // 2, 2 * count)
    groups = {
        doubt: _targets(weights * _indecision(scores / doubt), weights, size) for doubt in _DOUBTS
    }
    runs = np.vstack([limit.surrogate.support.points.positions, unfinished.points.positions])
    # Batches of a few runs get their share of scouts too.
    scouting = (len(runs) + count) // _RUNS_TO_A_SCOUT - len(runs) // _RUNS_TO_A_SCOUT
    scouts = _scouts(cloud, points, runs, cloud.weights @ special.ndtr(-scores), scouting)
    pool = np.unique(np.concatenate([range(count), scouts, *(at for at, _ in groups.values())]))
    pool = pool.astype(np.int64)

    planner = _Planner(limit, stacked([points.rows(pool), unfinished.points]))
    chosen = np.searchsorted(pool, scouts).tolist()
    for at in [*range(len(pool), len(pool) + unfinished.points.size), *chosen]:
        planner.add_run(at)
    for turn in range(len(runs), len(runs) + count - len(scouts)):
        doubt = _DOUBTS[turn % len(_DOUBTS)]
        places, stakes = groups[doubt]
        targets = np.searchsorted(pool, places)
        candidates = np.setdiff1d(targets, chosen)
        if not len(candidates):
            candidates = np.setdiff1d(np.arange(len(pool)), chosen)
        gains = planner.gains(candidates, targets, scores[places] / doubt, stakes)
        chosen.append(int(candidates[np.argmax(gains * prospects[pool[candidates]])]))
        planner.add_run(chosen[-1])
    return rows_of(cloud.columns, pool[chosen])
