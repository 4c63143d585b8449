"""The runs that best settle a small probability.

Each in turn is the one that most lowers the expected doubt over which inputs fail. This is stepwise
uncertainty reduction (Bect et al. 2012), in the closed form of Chevalier et al. (2014).
"""

from itertools import product

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.scouts import Scouts
from lhdcat.analysis.tails.system import System
from lhdcat.analysis.unfinished import MOST_HEEDED, Unfinished
from lhdcat.emulator.features import Columns, Features, joined, rows_of
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_POINTS = 512
# The runs take turns to believe these multiples of the model's sds. Those that doubt it most look
# for other ways to fail. They were tuned on the tuning half of scripts/studies/reliability.py.
_DOUBTS = (1.0, 3.0, 1.0, 8.0)
_JITTER = 1e-8
_FARTHEST_HEEDED = 24
# A few aimed runs must first tell how far the scouts need to go. A first batch has room for scouts
# only after this many runs.
_FEWEST_BEFORE_SCOUTS, _BEFORE_SCOUTS = 4, 10
# A model that is still unsure sends its scouts as if failure were at most this much rarer than
# its doubt allows.
_MOST_OPTIMISM = 100
_RUNS_TO_A_ROVER = 10
# In normal scores: how much farther out than a failure rovers go, and by how much that may vary.
_ROVING_BEYOND, _SHELL = 0.5, 0.25
_LEAST_ROVED = 1e-7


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
    """One margin's errors at some points, and how much of them the runs so far would explain."""

    def __init__(self, covariance: Floats, noises: Floats) -> None:
        self._covariance = covariance
        self.variances = np.maximum(covariance.diagonal(), 1e-150)
        self._noises = noises + _JITTER * self.variances.max()
        self._left = self.variances.copy()

    def add_run(self, at: int) -> None:
        shared = self._covariance[at] / np.sqrt(max(self._left[at], 0) + self._noises[at])
        # A run explains at most what is left. Rounding says more where the model is all but exact.
        most = np.sqrt(np.maximum(self._left, 0))
        shared = shared.clip(-most, most)
        self._covariance -= np.outer(shared, shared)
        self._left -= shared**2

    def gains(self, candidates: Array, targets: Array, scores: Floats, weights: Floats) -> Floats:
        """How far a run at each candidate would lower the weighted doubt at the targets."""
        known = 1 - self._left[targets] / self.variances[targets]
        told = self._covariance[np.ix_(candidates, targets)] ** 2 / self.variances[targets]
        told /= np.maximum(self._left[candidates, None], 0) + self._noises[candidates, None]
        now, then = (_doubt_left(scores, each.clip(0, 1 - 1e-9)) for each in (known, known + told))
        return (now - then) @ weights


def _rovers(cloud: Cloud, points: Features, runs: Floats, chance: float, count: int) -> list[int]:
    """Points far from all `runs`, among those that are about as unusual as a failure is.

    They look for a way to fail that lies between the scouts, and that the model has no hint of.
    """
    radius = _ROVING_BEYOND - special.ndtri(np.clip(chance, _LEAST_ROVED, 0.5))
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


def _decisive(event: Failure, scores: Floats) -> Floats:
    """For each limit and point, the chance that this limit decides the event (Birnbaum 1969)."""
    chances, places = special.ndtr(-scores), np.arange(len(scores))[:, None]
    ends = [
        [event.chances(np.where(places == at, end, chances)) for at in places] for end in (0, 1)
    ]
    return np.subtract(ends[1], ends[0])


def _with_scouts(system: System, event: Failure, chart: Chart, cloud: Cloud) -> Cloud:
    """They come first, with no weight, in a block numbered −1."""
    view = system.view(event, cloud.columns)
    chance, doubted = (
        cloud.weights @ special.ndtr(-event.margins(view.margins / sds))
        for sds in (view.noises, np.hypot(view.noises, view.spreads))
    )
    scores = Scouts(chart, system).to_send(event, max(chance, doubted / _MOST_OPTIMISM))
    if not len(scores):
        return cloud
    return Cloud(
        np.vstack([scores, cloud.scores]),
        joined(chart.locate(scores)[2], cloud.columns),
        np.append(np.zeros(len(scores)), cloud.weights),
        np.append(np.full(len(scores), -1), cloud.blocks),
    )


def aimed_batch(
    system: System, event: Failure, chart: Chart, unfinished: Unfinished, count: int, stream: Stream
) -> Columns:
    """It has fewer than `count` runs only if the variables have no more different values."""
    runs, cloud = system.runs, system.cloud(chart, [event], max(_DOUBTS), stream)
    made = len(runs.is_fair)
    is_later = np.sum(~runs.is_fair & runs.is_complete) >= _FEWEST_BEFORE_SCOUTS
    if room := count if is_later else max(count - _BEFORE_SCOUTS, 0):
        cloud = _with_scouts(system, event, chart, cloud)
    cloud, prospects = unfinished.choices_in(cloud, count)
    chosen = np.flatnonzero(cloud.blocks < 0)[:room].tolist()
    if len(cloud.weights) <= count or len(chosen) == count:
        return rows_of(cloud.columns, slice(count))

    view, weights = system.view(event, cloud.columns), cloud.weights * prospects
    scores = (view.margins / view.spreads).clip(-1e50, 1e50)
    # If no point is anywhere near failing, the nearest must still stand out.
    scores /= max(np.abs(event.margins(scores)).min() / _FARTHEST_HEEDED, 1)
    # Batches of a few runs get their share of rovers too.
    roving = (made + count) // _RUNS_TO_A_ROVER - made // _RUNS_TO_A_ROVER
    others = system.encode(joined(runs.inputs, rows_of(cloud.columns, np.array(chosen, int))))
    chance = cloud.weights @ special.ndtr(-event.margins(scores))
    chosen += _rovers(cloud, system.encode(cloud.columns), others.positions, chance, roving)
    chosen = list(dict.fromkeys(chosen))[:count]

    groups = {}
    for doubt in _DOUBTS:
        decisive = _decisive(event, scores / doubt)
        stakes = weights * np.sum(decisive * _indecision(scores / doubt), axis=0)
        places, shares = _targets(stakes, weights, max(_POINTS // 2, 2 * count))
        groups[doubt] = places, shares * decisive[:, places]
    pool = np.unique(np.concatenate([range(count), *(places for places, _ in groups.values())]))

    # The planners' points are the pool, and then the runs that they must take as made.
    lacking = rows_of(runs.inputs, np.flatnonzero(~runs.is_complete)[-MOST_HEEDED:])
    columns = joined(rows_of(cloud.columns, np.array([*pool, *chosen])), lacking)
    numbers, points = system.numbers(columns), system.encode(columns)
    planners = [_Planner(*limit.covariance(numbers, points)) for limit in system.limits.values()]
    for planner, at in product(planners, range(len(pool), points.size)):
        planner.add_run(at)
    for turn in range(made, made + count - len(chosen)):
        places, shares = groups[doubt := _DOUBTS[turn % len(_DOUBTS)]]
        is_free = ~np.isin(pool, chosen)
        targets = np.searchsorted(pool, places)
        candidates = (
            targets[is_free[targets]] if is_free[targets].any() else np.flatnonzero(is_free)
        )
        gains = sum(
            planner.gains(candidates, targets, own[places] / doubt, stakes)
            for planner, own, stakes in zip(planners, scores, shares, strict=True)
        )
        best = candidates[np.argmax(gains * prospects[pool[candidates]])]
        chosen.append(pool[best])
        for planner in planners:
            planner.add_run(best)
    return rows_of(cloud.columns, np.array(chosen))
