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
from lhdcat.emulator.features import Features, stacked
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import working

_POINTS, _DOUBTED = 512, 32
# The points are even, so their mean errs by at most about this share of what random ones' would.
_EVENNESS = 0.5
# The band allows for this many of the model's typical misses, at a value that 1 run in 16 is near.
_MISSES = 1.0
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
        points = study.training.population
        is_dependent = _is_dependent(points) & (study.other_points is None)
        base, results = points.rows(slice(_POINTS)), self._results(points)
        for at, (name, bins) in enumerate(study.bins.items()):
            figures = []
            for place, typical in enumerate(bins.typical):
                if is_dependent[at]:
                    members = np.flatnonzero(bins.bins == place)
                    moved, changes = points.rows(members), results[members] - results.mean()
                else:
                    moved = base.taking(at, points.rows(np.array([typical])))
                    changes = self._results(moved) - results[:_POINTS]
                evenness = 1 if is_dependent[at] else _EVENNESS
                error = evenness * changes.std() / np.sqrt(len(changes))
                figures.append((changes.mean(), np.hypot(error, self._doubt(moved, base))))
            found[name] = Effect(self._places(name), self._band(*np.transpose(figures)))
        self._surrogate.shrink()
        return found

    def _places(self, name: str) -> Floats:
        assert self._study.population
        places = self._study.population.columns[name][self._study.bins[name].typical]
        return places.astype(str if places.dtype == object else float)

    def _results(self, points: Features) -> Floats:
        return expected(self._surrogate, points, self._surrogate.process.predict(points))[0]

    def _doubt(self, moved: Features, base: Features) -> float:
        """The sd of the model's error in the change of the mean."""
        process, parts = self._surrogate.process, [p.rows(slice(_DOUBTED)) for p in (moved, base)]
        both, step = stacked(parts), 1e-3 * process.values.std()
        values = process.predict(both)
        up, down = (process.to_results(values + way * step) for way in (1, -1))
        sizes = np.array([part.size for part in parts])
        weights = (up - down) / (2 * step) * np.repeat([1, -1] / sizes, sizes)
        variance = weights @ process.covariance(both, both) @ weights
        return self._surrogate.caution * float(np.sqrt(max(variance, 0)))

    def _band(self, changes: Floats, errors: Floats) -> Floats:
        surrogate, mean = self._surrogate, self._mean
        misses = np.mean((surrogate.actual - surrogate.predicted) ** 2) * 16 / len(surrogate.actual)
        reach = np.sqrt((Z * errors) ** 2 + _MISSES**2 * misses) * surrogate.unit
        middle = mean.value + changes * surrogate.unit
        below, above = (np.hypot(reach, mean.value - end) for end in (mean.low, mean.high))
        return np.array([middle, middle - below, middle + above])
