"""The model of one result: fitted to the runs, and tested on runs that it has not seen."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import Settings
from lhdcat.emulator.noise import noise_weights
from lhdcat.emulator.process import Process
from lhdcat.emulator.scales import Scale, scales_for
from lhdcat.emulator.training import MOST_RUNS, Support
from lhdcat.emulator.tuning import QUICK, THOROUGH, bend, tune
from lhdcat.utils.arrays import Array, Floats

FEWEST_RUNS = 6
_MOST_TUNING_RUNS = 300
# Runs are many from this number on, and this many for each variable. With fewer, a hasty search on
# two thirds of them misses variables that matter, and understates the fit.
_MANY_RUNS, _MANY_FOR_EACH = 90, 8
_SAME = 1e-3  # Repeats agree if they differ by under this many of the results' sds.
_GOOD_FIT = 0.9
_FOLDS = 5
# A hasty search may still miss a ripple. It is done again with care if it loses this much of the
# fit that the final settings have, as on Ishigami's function.
_MOST_LOST_IN_HASTE = 0.02
_Z = float(special.ndtri(0.975))
# Few runs understate the errors. Intervals are this many times 1/√n wider, which was tuned on the
# tuning half of scripts/studies/predictions.py.
_FEW_RUNS_MARGIN = 0.5
# Noise is searched for variation only where it is this share of the misses' variance.
_NOTABLE_SCATTER = 0.25
# A step can pass for noise that varies, which hides the variables that place it. That raises the
# squared misses by more than this factor, where true noise mostly lowers them.
_MOST_LOSS = 1.15
# Beyond this many numbers in all the models' matrices, each is made anew when it is needed.
_MOST_CELLS_KEPT = 50_000_000


def in_units(results: Floats) -> tuple[Floats, float]:
    """The results in a unit that keeps every square within a float's range, and that unit."""
    unit = 2.0 ** (math.frexp(np.abs(results).max())[1] - 1)  # A power of two loses no digit.
    values = results / unit
    if np.ptp(values) < 1e-14:  # A constant's last digits may differ, by rounding.
        values[:] = np.median(values)
    return values, unit


def fit_of(actual: Floats, predicted: Floats) -> float:
    """The share of the variance of `actual` that `predicted` accounts for."""
    variance = actual.var()
    return max(float(1 - np.mean((actual - predicted) ** 2) / variance), 0.0) if variance else 0.0


def surrogate_for(support: Support, results: Floats) -> "Surrogate | None":
    """`results` has a value for each row of the table. Too few, or a constant, have no model."""
    values, unit = in_units(results[support.places])
    if support.sites.max() + 1 < FEWEST_RUNS or not np.ptp(values[:MOST_RUNS]):
        return None
    first = np.unique(support.sites, return_index=True)[1]
    differences = np.abs(values - values[first][support.sites])
    if len(first) < len(values) <= MOST_RUNS and differences.max() < _SAME * values.std():
        # Such repeats add nothing, and would forbid the noise that stands in for fine detail.
        support, values = support.among(first), values[first]
    return Surrogate(support, values[:MOST_RUNS], unit)


def _needed(scores: Floats) -> float:
    """The multiple of the sds that would have held 95% of these errors, normal or not."""
    sizes = np.minimum(np.abs(scores), 1e100)
    return float(max(np.sqrt(np.mean(sizes**2)), np.quantile(sizes, 0.95) / _Z))


def _folds_for(n: int, k: int) -> tuple[int, float]:
    """The more runs there are, the less the settings depend on any of them."""
    if n < np.clip(_MANY_FOR_EACH * k, _MANY_RUNS, _MOST_TUNING_RUNS):
        return _FOLDS, THOROUGH
    return (3 if n <= 2 * _MOST_TUNING_RUNS else 1), QUICK


class _Trial(NamedTuple):
    scale: Scale
    settings: Settings
    predicted: Floats
    scores: Floats
    fit: float


class Surrogate:
    """Every result that it takes or gives is in multiples of `unit`.

    Attributes
    ----------
    actual, predicted
        The results of the runs in use, and each as predicted without that run.
    scores
        Each run's error in that prediction, in the sds that the process expected.
    fit
        The share of the variance of `actual` that `predicted` accounts for.
    scatter
        The share of the misses' variance that looks like noise, which no more runs would remove.
    doubt
        The process is often too sure of itself. This many times its sds match the misses seen.
    caution
        This many times its sds give intervals that hold, with allowance for misses not seen.
    """

    def __init__(
        self, support: Support, results: Floats, unit: float = 1, scales: list[Scale] | None = None
    ) -> None:
        self.support, self.actual, self.unit = support, results, unit
        self._sites = support.sites[: len(results)]
        trial = self._best_trial(scales or scales_for(results))
        self._scale, settings, self.predicted, self.scores, self.fit = trial
        settings = bend(self._scale, *self._tuning_runs, settings)
        kept = self._process_with(self._scale, settings).notable_terms(support.points)
        self._settings = settings._replace(kept_terms=kept)
        self.scatter = self.process.scatter
        self.doubt = float(np.sqrt(np.mean(self.scores**2)))
        self.caution = self.caution_among(np.ones(len(results), dtype=bool))
        self.shrink()

    def caution_among(self, runs: Array) -> float:
        """The `caution` that the misses of these runs call for."""
        process, n = self.process, len(np.unique(self._sites[runs]))
        # The final process may fit the runs by chance, so the folds' misses are set against it too.
        finals = (process.values - process.to_values(self.predicted)) / process.left_out_sds
        needed = max(_needed(self.scores[runs]), _needed(finals[runs]))
        return needed * (1 + _FEW_RUNS_MARGIN / math.sqrt(n))

    @cached_property
    def process(self) -> Process:
        """It takes n² numbers, so it is made again after `shrink` or pickling."""
        return self._process_with(self._scale, self._settings)

    def reaching(self, *results: float) -> "Surrogate":
        """This model or, if its scale ends short of these results, one on a scale that does not."""
        if self._scale.reaches(np.array(results)):
            return self
        return Surrogate(self.support, self.actual, self.unit, scales_for(self.actual)[:1])

    def shrink(self, among: float = math.inf) -> None:
        """Forget the `process`, unless there is room for those of so many such models."""
        if among * self.actual.size**2 > _MOST_CELLS_KEPT:
            vars(self).pop("process", None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "process"}

    def _process_with(self, scale: Scale, settings: Settings) -> Process:
        return Process(settings, scale, self.support.points, self.actual, self._sites)

    @property
    def _tuning_runs(self) -> tuple[Features, Floats]:
        return self.support.points.rows(slice(_MOST_TUNING_RUNS)), self.actual[:_MOST_TUNING_RUNS]

    def _tuned(self, scale: Scale) -> tuple[float, Settings]:
        """Its misfit counts the errors in the results' own units too, which a bend may magnify."""
        points, results = self._tuning_runs
        if not np.ptp(results):
            return tune(scale, points, results)[::-1]

        def tried(weights: Floats | None) -> tuple[float, Settings, float, float]:
            settings, misfit = tune(scale, points, results, weights)
            process = Process(settings, scale, points, results, self._sites[: len(results)])
            misses = results - process.to_results(process.left_out)
            squares = float(misses @ misses) + 1e-300
            return misfit + len(results) / 2 * math.log(squares), settings, squares, process.scatter

        misfit, settings, squares, scatter = tried(None)
        if scatter > _NOTABLE_SCATTER:
            surprises = self._process_with(scale, settings).surprises
            weights = noise_weights(self.support.points, surprises)
            if weights is not None and (varying := tried(weights))[2] < _MOST_LOSS * squares:
                return varying[:2]
        return misfit, settings

    def _best_trial(self, scales: list[Scale]) -> _Trial:
        """The likeliest scale. If that fits poorly, the one that no shift changes is tried too."""
        misfits, settings = zip(*map(self._tuned, scales), strict=True)
        likeliest = int(np.argmin(misfits))
        trials = [self._cross_validate(scales[likeliest], settings[likeliest])]
        if likeliest and trials[0].fit < _GOOD_FIT:
            trials.insert(0, self._cross_validate(scales[0], settings[0]))
        return max(trials, key=lambda trial: trial.fit)

    def _cross_validate(self, scale: Scale, settings: Settings) -> _Trial:
        folds, patience = _folds_for(self._sites.max() + 1, self.support.points.k)
        trial = self._in_folds(scale, settings, folds, patience)
        if 1 < folds < _FOLDS and trial.fit < 1 - _MOST_LOST_IN_HASTE:
            process = self._process_with(scale, settings)
            lost = fit_of(self.actual, process.to_results(process.left_out)) - trial.fit
            if lost > _MOST_LOST_IN_HASTE:
                return self._in_folds(scale, settings, _FOLDS, THOROUGH)
        return trial

    def _in_folds(self, scale: Scale, settings: Settings, folds: int, patience: float) -> _Trial:
        """Each run's prediction from all the others, and its error in predicted sds.

        Settings that were tuned on a run would flatter its prediction, and so would a search that
        started from them. So each fold gets its own, from a cold start. They have no bends, which
        saves time and errs on the side of doubt.
        """
        predicted, scores = np.empty((2, len(self.actual)))
        for fold in range(folds):
            held, own = self._sites % folds == fold, settings
            if folds > 1:
                others = np.flatnonzero(~held)[:_MOST_TUNING_RUNS]
                points = self.support.points.rows(others)
                own, _ = tune(scale, points, self.actual[others], settings.noise_weights, patience)
            process = self._process_with(scale, own)
            predicted[held] = process.to_results(process.left_out)[held]
            scores[held] = ((process.values - process.left_out) / process.left_out_sds)[held]
        return _Trial(scale, settings, predicted, scores, fit_of(self.actual, predicted))

    def predict(self, points: Features) -> Floats:
        """The median result at each point."""
        return self.process.to_results(self.process.predict(points))

    def interval(self, points: Features, compiled: bool) -> Floats:
        """Rows: the median result at each point, and the ends of a 95% interval for a run there.

        It holds only where the runs have tested the model: see `Ground`. The `compiled` way is
        quicker, but slow to start.
        """
        process = self.process
        values, sds = process.predict_with_sds(points, compiled)
        reach = _Z * self.caution * np.sqrt(sds**2 + process.noise_sds(points) ** 2)
        value = process.limit(values)
        rows = [value, np.minimum(values - reach, value), np.maximum(values + reach, value)]
        return process.to_results(np.array(rows), limited=False)
