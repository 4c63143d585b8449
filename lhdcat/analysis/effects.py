"""Main effects: a result's mean at some values of each variable.

Each is the model's mean over the same points, with only that variable changed. A variable that
depends on others cannot be changed alone, and gets the mean of the points that have the value.
"""

from functools import cached_property

import numpy as np

from lhdcat.analysis.estimates import Estimate
from lhdcat.analysis.model_free import Z
from lhdcat.analysis.sensitivity import Effect, expected
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import working

_POINTS = 512
# The points are even, so their mean errs by at most about this share of what random ones' would.
_EVENNESS = 0.5
# The band allows for this many of the model's typical misses, at a value that 1 run in 16 is near.
# It was tuned on the tuning and awkward models of scripts/studies/summaries.py.
_MISSES = 1.25
# Ranks that correlate by more than this, or whose squares do, are of dependent variables.
_DEPENDENT = 0.08


def _is_dependent(points: Features) -> Array:
    scores = points.shares - 0.5
    links = np.hstack([scores, scores**2])
    links = (links - links.mean(axis=0)) / np.maximum(links.std(axis=0), 1e-9)
    owners = np.tile(points.position_owners, 2)
    is_linked = (np.abs(links.T @ links) > _DEPENDENT * points.size) & (owners[:, None] != owners)
    return np.bincount(owners, is_linked.any(axis=1)) > 0


class MainEffects:
    """They cost as much as the rest of a summary, so they are worked out when first asked for."""

    def __init__(self, study: Study, surrogate: Surrogate, mean: Estimate) -> None:
        self._study, self._surrogate, self._mean = study, surrogate, mean

    def __reduce__(self) -> tuple[type, tuple[dict[str, Effect]]]:
        """A pickle gets the effects, since the population behind them takes megabytes."""
        return dict, (self.by_variable,)

    @cached_property
    @working("Averaging")
    def by_variable(self) -> dict[str, Effect]:
        study, found = self._study, {}
        assert study.population
        points = study.training.population
        is_dependent = _is_dependent(points) & (study.other_points is None)
        base, results = points.rows(slice(_POINTS)), self._results(points)
        for at, (name, bins) in enumerate(study.bins.items()):
            if is_dependent[at]:
                groups = (results[bins.bins == place] for place in range(len(bins.typical)))
                band = self._band([each - results.mean() for each in groups], 1)
            else:
                moved = (base.taking(at, points.rows(place)) for place in bins.typical[:, None])
                changes = [self._results(each) - results[:_POINTS] for each in moved]
                band = self._band(changes, _EVENNESS)
            places = study.population.columns[name][bins.typical]
            found[name] = Effect(places.astype(str if places.dtype == object else float), band)
        self._surrogate.shrink()
        return found

    def _results(self, points: Features) -> Floats:
        return expected(self._surrogate, points, self._surrogate.process.predict(points))[0]

    def _band(self, changes: list[Floats], evenness: float) -> Floats:
        """For each value of a variable, `changes` has how the result differs at some points."""
        surrogate, mean = self._surrogate, self._mean
        errors = evenness * np.array([each.std() / np.sqrt(len(each)) for each in changes])
        misses = np.mean((surrogate.actual - surrogate.predicted) ** 2) * 16 / len(surrogate.actual)
        reach = np.sqrt((Z * errors) ** 2 + _MISSES**2 * misses) * surrogate.unit
        middle = mean.value + np.array([each.mean() for each in changes]) * surrogate.unit
        below, above = (np.hypot(reach, mean.value - end) for end in (mean.low, mean.high))
        return np.array([middle, middle - below, middle + above])
