"""The runs that gave no result, which new runs must neither repeat nor follow into failure."""

import numpy as np

from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import joined, rows_of
from lhdcat.emulator.ground import EDGE, FailedRegion
from lhdcat.emulator.training import repeats_of
from lhdcat.utils.arrays import Array, Floats

MOST_HEEDED = 500
# It costs little to steer clear of failures, so they need not surely gather. Those at random seldom
# give a region this fit.
_LEAST_FIT = 0.4


class Unfinished:
    """`pending` has the inputs of the last runs that have yet to be made."""

    def __init__(self, study: Study, lacks_result: Array, pending: Array) -> None:
        self._inputs, self._encode = study.inputs, study.training.encode
        self.pending = rows_of(study.inputs, np.flatnonzero(pending)[-MOST_HEEDED:])
        made, failed = study.encoded.rows(~pending), lacks_result[~pending]
        self._failed = FailedRegion(made, failed) if 0 < failed.mean() < 1 else None

    def choices_in(self, cloud: Cloud, count: int) -> tuple[Cloud, Floats]:
        """Its points that are worth a run, at least `count` if it has as many, and their prospects.

        A prospect is the square of the chance to give a result. It cannot steer alone, since the
        model's doubt is greatest just where runs fail, so the failed region is left out.
        """
        cloud = self._new_in(cloud)
        if not self._failed or self._failed.fit < _LEAST_FIT or len(cloud.weights) <= count:
            return cloud, np.ones(len(cloud.weights))
        chances = self._failed.chances(self._encode(cloud.columns))
        is_scout = cloud.blocks < 0  # They judge for themselves.
        kept = np.flatnonzero((chances <= max(EDGE, np.sort(chances)[count - 1])) | is_scout)
        return cloud.rows(kept), (1 - chances[kept]) ** 2

    def _new_in(self, cloud: Cloud) -> Cloud:
        """Its different points that are no run yet. Only discrete variables ever repeat."""
        n = len(next(iter(self._inputs.values())))
        sites = repeats_of(joined(self._inputs, cloud.columns), n + len(cloud.weights))
        first = np.sort(np.unique(sites, return_index=True)[1])
        first = first[first >= n]
        weights = np.bincount(sites[n:], cloud.weights)[sites[first]].astype(np.float64)
        return cloud.rows(first - n)._replace(weights=weights)
