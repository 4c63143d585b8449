"""The next runs of a calibration, in what is left and around the posterior."""

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.walkers import tempered
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import effective_count
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.search.subsets.rows import choose_rows
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_MOST_CANDIDATES = 1_024
_LEAST_CHOICE = 4
# Runs follow the likelihood to this power, so that they surround the posterior. For each of those,
# this many are spread over all that is left, in case the models mislead.
_POWER, _FRINGE = 0.5, 0.1


def _numbers(column: Array) -> Floats:
    if column.dtype == object:
        column = np.unique(column.astype(str), return_inverse=True)[1]
    return column.astype(np.float64)


def _favoured(matching: Matching, stream: Stream) -> Cloud:
    """Points of a posterior that is somewhat too wide, and some from all that is left."""
    chart, left = matching.chart, matching.left
    walkers = tempered(chart, matching.cloud, matching.likelihood, stream, _POWER).scores
    walkers = walkers[matching.targets.excess(chart.locate(walkers)[2]) <= 0]
    scores = np.vstack([walkers, left.scores])
    fringe = _FRINGE * max(len(walkers), 1) / matching.share * left.weights
    weights = np.append(np.ones(len(walkers)), fringe)
    return Cloud(scores, chart.locate(scores)[2], weights, np.zeros(len(scores), dtype=int))


def next_wave(matching: Matching, unfinished: Unfinished, count: int, stream: Stream) -> Columns:
    """It has fewer than `count` runs only if no more different points are left."""
    cloud, targets = _favoured(matching, stream), matching.targets
    cloud, prospects = unfinished.choices_in(cloud, count)
    if len(cloud.weights) <= count:
        return cloud.columns
    appeal = cloud.weights * prospects
    # Drawn by weight, each at most once (Efraimidis and Spirakis 2006), few enough to be fair.
    size = max(min(int(effective_count(appeal) / 2), _MOST_CANDIDATES), _LEAST_CHOICE * count)
    keys = np.log(-np.log(stream.uniform(len(appeal)))) - np.log(appeal + 1e-300)
    candidates = rows_of(cloud.columns, np.argsort(keys)[:size])

    pending = rows_of(unfinished.pending, targets.excess(unfinished.pending) <= 0)
    both = [np.append(candidates[name], column) for name, column in pending.items()]
    kept = np.arange(min(size, len(appeal)), len(both[0]))
    nominal = [column.dtype == object for column in both]
    chosen = choose_rows(
        [*map(_numbers, both)], nominal, count + len(kept), "simulation", kept, stream
    )
    return rows_of(candidates, chosen[:count])
