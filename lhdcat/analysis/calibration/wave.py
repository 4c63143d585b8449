"""The next runs of a calibration, spread over what is left."""

import numpy as np

from lhdcat.analysis.calibration.region import Left
from lhdcat.analysis.calibration.targets import Targets
from lhdcat.analysis.clouds.mixture import effective_count
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.search.subsets.rows import choose_rows
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_MOST_CANDIDATES = 1_024
_LEAST_CHOICE = 4
# Points are drawn by their chance to match, plus this part of the mean chance to test the fringe.
_FRINGE = 0.05


def _numbers(column: Array) -> Floats:
    if column.dtype == object:
        column = np.unique(column.astype(str), return_inverse=True)[1]
    return column.astype(np.float64)


def next_wave(
    left: Left, targets: Targets, unfinished: Unfinished, count: int, stream: Stream
) -> Columns:
    """It has fewer than `count` runs only if no more different points are left."""
    odds = left.chances / max(left.expected, 1e-300) + _FRINGE
    cloud = left.cloud._replace(weights=left.cloud.weights * odds)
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
