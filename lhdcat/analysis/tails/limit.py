"""One comparison, as the models of its results see it. To *fail* is to satisfy it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lhdcat.analysis.tails.failure import threshold_of
from lhdcat.analysis.tails.steps import between_steps
from lhdcat.emulator.features import Features
from lhdcat.emulator.scales import Centred
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.sampling.constraints.expressions import Comparison
from lhdcat.utils.arrays import Floats

# The caution comes from this share of the runs, those nearest to failing.
_NEAR_SHARE = 0.75
# In a result's own spread: the step that gives a formula's slope, and the ends of what is a margin.
_STEP, _LEAST, _MOST = 1e-6, 1e-50, 1e50

Numbers = Mapping[str, Floats]


class View(NamedTuple):
    """A value for each point, in the sds of the runs' results. A system has a row for each."""

    margins: Floats
    """How far the point is from failing."""
    spreads: Floats
    """The margin's sd, with what the runs' blind spots may hide."""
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


def exact_margins(comparison: Comparison, numbers: Numbers) -> Floats:
    """How far each point is from failing, in the comparison's own units. It is never 0."""
    with np.errstate(all="ignore"):
        excess = comparison.excess(numbers)
    return np.where(excess > 0, np.maximum(excess, _LEAST**2), np.minimum(excess, -(_LEAST**2)))


def slopes_of(comparison: Comparison, numbers: Numbers, name: str, size: float) -> Floats:
    """How fast the points come nearer to failing as a result of this `size` rises."""
    step = _STEP * size
    down, up = (
        exact_margins(comparison, {**numbers, name: numbers[name] + way * step}) for way in (-1, 1)
    )
    return (down - up) / (2 * step)


class Limit:
    """Each result keeps its own model and scale. The inputs in the comparison are exact.

    At a point, each result alone would have to move some way to reach the limit. The margin is the
    distance to the plane through those crossings, which is exact for a single result.
    """

    def __init__(
        self, comparison: Comparison, surrogates: Mapping[str, Surrogate], runs: Numbers, rare: int
    ) -> None:
        """`runs` has every row of the table, for each name in the comparison.

        `rare` is 1 if the usual run keeps the limit, and −1 if it fails.
        """
        with np.errstate(all="ignore"):
            self._comparison = comparison.scaled(runs)
        self.models = {n: each for n, each in surrogates.items() if n in comparison.gap.names}
        self._threshold = threshold_of(comparison, self.models)
        if self._threshold:
            name, value, side, is_strict = self._threshold
            known = runs[name][~np.isnan(runs[name])]
            value = between_steps(known, value, side, is_strict)
            self._threshold = self._threshold._replace(value=value)
        self._cautions = []
        for name, usual in self.models.items():
            crossings = self._crossings(runs, name)[0] / usual.unit
            if self._threshold:
                self.models[name] = model = _best_near(usual, float(crossings[0]))
            else:
                self.models[name] = model = usual.reaching(*crossings[np.isfinite(crossings)])
            # A miss does no harm where both the run and its prediction are far from failing.
            own = {key: runs[key][model.support.places[: len(model.actual)]] for key in runs}
            values = model.process.values, model.process.to_values(model.predicted)
            nearness = np.minimum(*(rare * self._distances(own, name, each)[0] for each in values))
            self._cautions.append(
                model.caution_among(nearness <= np.quantile(nearness, _NEAR_SHARE))
            )

    def _crossings(self, numbers: Numbers, name: str) -> tuple[Floats, Floats]:
        """The value of one result that would put each point on the limit, and the failing side."""
        if self._threshold:
            return np.array([self._threshold.value]), np.array([self._threshold.side], dtype=float)
        model = self.models[name]
        slopes = slopes_of(self._comparison, numbers, name, model.actual.std() * model.unit)
        with np.errstate(all="ignore"):
            crossings = numbers[name] + exact_margins(self._comparison, numbers) / slopes
        return crossings, np.sign(slopes)

    def _distances(self, numbers: Numbers, name: str, values: Floats) -> tuple[Floats, Floats]:
        """How far the process's `values` are from those crossings, and the failing side per sd."""
        model, (crossings, sides) = self.models[name], self._crossings(numbers, name)
        sides = sides / model.process.values.std()
        with np.errstate(all="ignore"):
            distances = sides * (model.process.to_values(crossings / model.unit) - values)
        distances = np.nan_to_num(distances, nan=_MOST).clip(-_MOST, _MOST)
        return np.where(np.abs(distances) < _LEAST, _LEAST, distances), sides

    def _margins(self, inputs: Numbers, values: Numbers, size: int) -> tuple[Floats, Floats]:
        """Also, in a row for each result, how much a unit of its process's `values` takes off."""
        numbers = dict(inputs)
        if not self._threshold:
            for name, model in self.models.items():
                numbers[name] = model.process.to_results(values[name]) * model.unit
        found = [self._distances(numbers, name, values[name]) for name in values]
        inverses = np.reshape([1 / distances for distances, _ in found], (-1, size))
        sizes = np.linalg.norm(inverses, axis=0)
        margins = np.copysign(1 / np.maximum(sizes, 1 / _MOST), inverses.sum(axis=0))
        if not self._threshold:  # Where no result can move a point across, the formula decides.
            margins = np.where(sizes < _STEP, exact_margins(self._comparison, numbers), margins)
            inverses[:, sizes < _STEP] = 0
        for row, (_, sides) in zip(inverses, found, strict=True):
            row *= np.nan_to_num(sides) * margins
        return margins, inverses

    def view(self, inputs: Numbers, points: Features, doubted: bool) -> View:
        """The spreads take longer than the rest, and are left out unless it is `doubted`."""
        values, (variances, noises) = {}, np.zeros((2, len(self.models), points.size))
        for at, (name, model) in enumerate(self.models.items()):
            noises[at] = model.process.noise_sds(points) ** 2
            if doubted:
                values[name], sds = model.process.predict_with_sds(points)
                hidden = np.sum(model.blindness(points) ** 2, axis=0)
                variances[at] = (self._cautions[at] * sds) ** 2 + hidden
            else:
                values[name] = model.process.predict(points)
        margins, loadings = self._margins(inputs, values, points.size)
        spreads, scatters = np.sqrt(np.sum(loadings**2 * [variances, noises], axis=1)) + _LEAST**3
        return View(margins, spreads, scatters)

    def covariance(self, inputs: Numbers, points: Features) -> tuple[Floats, Floats]:
        """That of the margins' errors, and the variance of each margin's noise."""
        values = {name: model.process.predict(points) for name, model in self.models.items()}
        _, loadings = self._margins(inputs, values, points.size)
        covariance, noises = np.zeros((points.size, points.size)), np.zeros(points.size)
        for model, caution, own in zip(self.models.values(), self._cautions, loadings, strict=True):
            blindness, weights = own * model.blindness(points), own * caution
            covariance += model.process.covariance(points, points) * np.outer(weights, weights)
            covariance += blindness.T @ blindness
            noises += (weights * model.process.noise_sds(points)) ** 2
        return covariance, noises
