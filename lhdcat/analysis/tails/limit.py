"""One comparison, as the models of its results see it. To *fail* is to satisfy it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.runs import LEAST, STEP, Runs, exact_margins, slopes_of
from lhdcat.emulator.features import Columns, Features, rows_of
from lhdcat.emulator.scales import Centred
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.sampling.constraints.expressions import names_in
from lhdcat.utils.arrays import Floats

# The caution comes from this share of the runs, those nearest to failing.
_NEAR_SHARE = 0.75


class View(NamedTuple):
    """A value for each point, in the sds of the runs' results. A system has a row for each."""

    margins: Floats
    """How far the point is from failing."""
    spreads: Floats
    """The margin's sd."""
    noises: Floats
    """Its sd between runs at the same point."""


def _best_near(usual: Surrogate, threshold: float) -> Surrogate:
    """The usual model or one centred on the threshold, whichever better predicts the near runs."""
    actual, gaps = usual.actual, np.abs(usual.actual - threshold)
    is_near = gaps <= np.median(gaps)
    models = [usual.reaching(threshold)]
    if gaps.min() < np.ptp(actual):  # From farther off, that scale is as good as straight.
        models.append(Surrogate(usual.support, actual, usual.unit, [Centred(actual, threshold)]))
    return min(models, key=lambda model: float(np.abs(model.predicted - actual)[is_near].mean()))


class Limit:
    """Each result keeps its own model and scale. The inputs in the comparison are exact.

    At a point, each result alone would have to move some way to reach the limit. The margin is the
    distance to the plane through those crossings, which is exact for a single result.
    """

    def __init__(self, limit: Failure, surrogates: Mapping[str, Surrogate], runs: Runs) -> None:
        with np.errstate(all="ignore"):
            self._comparison = limit.condition.scaled(runs.numbers)
        self._models = {n: each for n, each in surrogates.items() if n in names_in(limit.condition)}
        self._threshold, self._cautions = runs.threshold(limit), []
        rare = runs.rare_side_of(limit).sign
        for name, usual in self._models.items():
            crossings = self._crossings(runs.numbers, name)[0] / usual.unit
            if self._threshold:
                self._models[name] = model = _best_near(usual, float(crossings[0]))
            else:
                self._models[name] = model = usual.reaching(*crossings[np.isfinite(crossings)])
            # A miss does no harm where both the run and its prediction are far from failing.
            own = rows_of(runs.numbers, model.support.places[: len(model.actual)])
            values = model.process.values, model.process.to_values(model.predicted)
            nearness = np.minimum(*(rare * self._distances(own, name, each)[0] for each in values))
            is_near = nearness <= np.quantile(nearness, _NEAR_SHARE)
            self._cautions.append(model.caution_among(is_near))

    def _crossings(self, numbers: Columns, name: str) -> tuple[Floats, Floats]:
        """The value of one result that would put each point on the limit, and the failing side."""
        if self._threshold:
            return np.array([self._threshold.value]), np.array([self._threshold.side], dtype=float)
        model = self._models[name]
        slopes = slopes_of(self._comparison, numbers, name, model.actual.std() * model.unit)
        with np.errstate(all="ignore"):
            crossings = numbers[name] + exact_margins(self._comparison, numbers) / slopes
        return crossings, np.sign(slopes)

    def _distances(self, numbers: Columns, name: str, values: Floats) -> tuple[Floats, Floats]:
        """How far the process's `values` are from those crossings, and the failing side per sd."""
        model, (crossings, sides) = self._models[name], self._crossings(numbers, name)
        sides = sides / model.process.values.std()
        with np.errstate(all="ignore"):
            distances = sides * (model.process.to_values(crossings / model.unit) - values)
        distances = np.nan_to_num(distances, nan=1 / LEAST).clip(-1 / LEAST, 1 / LEAST)
        return np.where(np.abs(distances) < LEAST, LEAST, distances), np.nan_to_num(sides)

    def _margins(self, inputs: Columns, values: Floats) -> tuple[Floats, Floats]:
        """Also, in a row for each result, how much a unit of its process's `values` takes off."""
        numbers, (inverses, sides) = dict(inputs), np.empty((2, *values.shape))
        for (name, model), own in zip(self._models.items(), values, strict=True):
            numbers[name] = model.process.to_results(own) * model.unit
        for at, name in enumerate(self._models):
            distances, sides[at] = self._distances(numbers, name, values[at])
            inverses[at] = 1 / distances
        sizes = np.linalg.norm(inverses, axis=0)
        margins = np.copysign(1 / np.maximum(sizes, LEAST), inverses.sum(axis=0))
        # Where no result can move a point across, the formula decides.
        margins = np.where(sizes < STEP, exact_margins(self._comparison, numbers), margins)
        return margins, inverses * sides * margins * (sizes >= STEP)

    def view(self, inputs: Columns, points: Features, doubted: bool) -> View:
        """The spreads take longer than the rest, and are left out unless it is `doubted`."""
        values, sds, noises = np.zeros((3, len(self._models), points.size))
        for at, model in enumerate(self._models.values()):
            noises[at] = model.process.noise_sds(points)
            if doubted:
                values[at], sds[at] = model.process.predict_with_sds(points)
                sds[at] *= self._cautions[at]
            else:
                values[at] = model.process.predict(points)
        margins, loadings = self._margins(inputs, values)
        return View(margins, *np.linalg.norm(loadings * [sds, noises], axis=1) + LEAST**3)

    def covariance(self, inputs: Columns, points: Features) -> tuple[Floats, Floats]:
        """That of the margins' errors, and the variance of each margin's noise."""
        processes = [model.process for model in self._models.values()]
        values = np.reshape([each.predict(points) for each in processes], (-1, points.size))
        weights = self._margins(inputs, values)[1] * np.reshape(self._cautions, (-1, 1))
        covariance, noises = np.zeros((points.size, points.size)), np.zeros(points.size)
        for process, own in zip(processes, weights, strict=True):
            covariance += process.covariance(points, points) * np.outer(own, own)
            noises += (own * process.noise_sds(points)) ** 2
        return covariance, noises
