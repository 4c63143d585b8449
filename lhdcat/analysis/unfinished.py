"""The runs that gave no result, which new runs must neither repeat nor follow into failure."""

import numpy as np

from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.clouds.mixture import squared_distances
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import Features, rows_of
from lhdcat.emulator.training import MOST_RUNS, sites_of
from lhdcat.utils.arrays import Array, Floats

_MOST_HEEDED = 500
# A run's vote falls with this power of its squared distance, so that the nearest few decide.
_LOCALITY = 3
_LEAST_PROSPECT = 1e-6
_BLOCK = 2_048


class Unfinished:
    """`points` are the last runs that failed or are pending, and `pending` the latter's inputs."""

    def __init__(self, study: Study, lacks_result: Array, pending: Array) -> None:
        self._inputs, encode = study.inputs, study.training.encode
        self.points = encode(rows_of(study.inputs, np.flatnonzero(lacks_result)[-_MOST_HEEDED:]))
        self.pending = rows_of(study.inputs, np.flatnonzero(pending)[-_MOST_HEEDED:])
        made = np.flatnonzero(~pending)[-MOST_RUNS:]
        self._made, self._worked = encode(rows_of(study.inputs, made)), ~lacks_result[made]

    def prospects(self, points: Features) -> Floats:
        """The chance that a run at each point gives a result, judged by the runs nearest to it."""
        if self._worked.all():
            return np.ones(points.size)
        shares = []
        for block in np.array_split(points.positions, points.size // _BLOCK + 1):
            votes = (squared_distances(block, self._made.positions) + 1e-9) ** -_LOCALITY
            shares.append(votes @ self._worked / votes.sum(axis=1))
        return np.maximum(np.concatenate(shares) ** 2, _LEAST_PROSPECT)

    def new_in(self, cloud: Cloud) -> Cloud:
        """Its different points that are no run yet. Only discrete variables ever repeat."""
        n = len(next(iter(self._inputs.values())))
        both = {name: np.append(old, cloud.columns[name]) for name, old in self._inputs.items()}
        sites = sites_of(both, n + len(cloud.weights))
        first = np.sort(np.unique(sites, return_index=True)[1])
        first = first[first >= n]
        weights = np.bincount(sites[n:], cloud.weights)[sites[first]].astype(np.float64)
        return cloud.rows(first - n)._replace(weights=weights)
