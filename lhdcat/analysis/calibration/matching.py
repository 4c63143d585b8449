"""From a study and its observations to how near each run came, and to what is not ruled out."""

from collections.abc import Mapping

import numpy as np

from lhdcat.analysis.calibration.conflict import Conflict, conflict_in
from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.targets import Observation, Target, Targets, tolerance
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import approach, cloud_along
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.emulator.features import Columns, Encoding, rows_of
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.randomness import Stream

_POINTS = 2_000
# With more observations than this, every search takes half as many points, to save time.
_MANY = 30


class Matching:
    """An observed result that is not among the `surrogates` is the same in every run.

    Attributes
    ----------
    misses, worst
        Each run's worst miss in half widths of the window, and the result that has it. A run
        matches if that is at most 1. It is NaN for a run that lacks an observed result.
    cloud, left
        Weighted points that crowd where the matches are, and those that are not ruled out.
    share, points
        Of what is left: its share of the variables, and equally likely points in it.
    conflict
        None, unless nothing is left.
    """

    def __init__(
        self,
        chart: Chart,
        results: Columns,
        observed: Mapping[str, Observation],
        surrogates: Mapping[str, Surrogate],
        encode: Encoding,
        stream: Stream,
    ) -> None:
        self.chart = chart = chart.thinned(2 if len(observed) > _MANY else 1)
        self.observed, self.sds = observed, tolerance(len(observed))
        misses = np.array([each.misses(results[n], self.sds) for n, each in observed.items()])
        self.misses, self.worst = misses.max(axis=0), np.array([*observed])[misses.argmax(axis=0)]
        has_match = bool(np.any(self.misses <= 1))
        self.targets, missed = Targets(encode), []
        for name, own in zip(observed, misses, strict=True):
            if name in surrogates:
                self.targets[name] = Target(surrogates[name], observed[name], self.sds, has_match)
                self.targets[name].surrogate.shrink(among=len(observed))
            elif np.nanmin(own) > 1:  # No model tells where a constant would differ.
                missed.append(name)
        self.likelihood = Likelihood(self.targets)

        path = approach(chart, self.targets.excess, stream)
        self.cloud = cloud_along(chart, [path], stream)
        self.left = self.cloud.rows(self.targets.excess(self.cloud.columns) <= 0)
        self.conflict = Conflict(missed[:1]) if missed else None
        # A run that matches shows that what is left is more than the models' doubt.
        if not missed and not (has_match and self.share):
            self.conflict = conflict_in(self.likelihood, chart, self.cloud, self.share, stream)
        if self.conflict:
            self.left = self.left.rows(slice(0))

    @property
    def share(self) -> float:
        return min(float(self.left.weights.sum()), 1.0)

    @property
    def points(self) -> Columns:
        count = _POINTS if self.share else 0
        return rows_of(self.left.columns, drawn_by_weight(self.left.weights, count))
