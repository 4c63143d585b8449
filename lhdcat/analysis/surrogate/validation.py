"""The model of one result: fitted to the runs, and tested on runs that it has not seen."""

import numpy as np
from scipy import special

from lhdcat.analysis.surrogate.features import Features
from lhdcat.analysis.surrogate.gaussian_process import Process, tune
from lhdcat.utils.arrays import Array, Floats

MOST_RUNS = 2_000
_MOST_TUNING_RUNS = 300
_FOLDS = 5
_DRAWS = 256
_ANCHORS = 512
_BLOCKS = 16


class Surrogate:
    """A Gaussian process for `results`. Give the runs in a random order: parts are taken by place.

    Attributes
    ----------
    actual, predicted
        The results of the runs in use, and each as predicted without that run.
    fit
        The share of the variance of `actual` that `predicted` accounts for.
    scatter
        The share of the misses' variance that looks like noise, which no more runs would remove.
    n
        The number of runs in use, repeats aside.
    """

    def __init__(self, points: Features, results: Floats, sites: Array) -> None:
        """Runs that repeat the same inputs share a number in `sites`, counted from 0."""
        points, sites = points.rows(slice(MOST_RUNS)), sites[:MOST_RUNS]
        self.actual = results[:MOST_RUNS]
        self.n = len(np.unique(sites))
        tuning = slice(_MOST_TUNING_RUNS)
        settings = tune(points.rows(tuning), results[tuning])
        self._process = process = Process(settings, points, self.actual, sites)
        self.predicted, scores = self._cross_validate(points, sites)
        self.fit = max(float(1 - np.mean(self.misses**2) / self.actual.var()), 0.0)
        self.scatter = float(process.noise_sd**2 / np.mean(process.left_out_sds**2))
        # The process is often too sure of itself. This many times its errors match those seen.
        self._doubt = float(np.sqrt(np.mean(scores**2)))

    @property
    def misses(self) -> Floats:
        return self.actual - self.predicted

    def _cross_validate(self, points: Features, sites: Array) -> tuple[Floats, Floats]:
        """Each run's prediction from all the others, and its error in predicted sds.

        Settings that were tuned on a run would flatter its prediction, so each fold gets its own.
        """
        n = len(self.actual)
        folds = 1 if self.n > 2 * _MOST_TUNING_RUNS else _FOLDS
        predicted, scores = np.empty(n), np.empty(n)
        for fold in range(folds):
            held, process = sites % folds == fold, self._process
            if folds > 1:
                others = np.flatnonzero(~held)[:_MOST_TUNING_RUNS]
                settings = tune(points.rows(others), self.actual[others])
                process = Process(settings, points, self.actual, sites)
            predicted[held] = process.to_results(process.left_out)[held]
            scores[held] = ((process.values - process.left_out) / process.left_out_sds)[held]
        return predicted, scores

    def predict(self, points: Features, noise: Floats | float = 0.0) -> Floats:
        """The results at these points, with `noise` in sds of the simulator's own."""
        process = self._process
        return process.to_results(process.predict(points) + process.noise_sd * noise)

    def outcomes(self, population: Features) -> Floats:
        """Rows of results over the population, noise included, each as likely as the next.

        The model's errors are drawn jointly at a few hundred anchors, and every other point takes
        the error of an anchor with a like prediction. Each row covers a random quarter of the
        population's blocks, so the rows also differ by the error of so finite a population.
        """
        process, generator = self._process, np.random.default_rng(0)
        values = process.predict(population)
        size, n = len(values), self.n
        normals = generator.standard_normal((_DRAWS // 2, _ANCHORS))
        errors = process.errors(population.rows(slice(_ANCHORS)), normals)
        errors = self._doubt * np.vstack([errors, -errors])
        ranks = np.argsort(np.argsort(values))
        anchors = np.argsort(values[:_ANCHORS])[ranks * _ANCHORS // size]
        # Steps of the golden ratio spread the noise evenly over every range of predictions.
        noise = process.noise_sd * special.ndtri((ranks + 0.5) * 0.6180339887498949 % 1)
        noise_scales = self._doubt * np.sqrt(n / generator.chisquare(n, _DRAWS))
        blocks = np.arange(size - size % _BLOCKS).reshape(_BLOCKS, -1)
        rows = np.empty((_DRAWS, blocks.size // 4))
        for first in range(0, _DRAWS, 4):
            for draw, part in enumerate(generator.permutation(blocks).reshape(4, -1), first):
                rows[draw] = values[part] + errors[draw, anchors[part]]
                rows[draw] += noise_scales[draw] * noise[part]
        # No run shows whether a trend goes on far past them all, so in some rows it stops.
        return process.to_results(rows, np.where(np.arange(_DRAWS) % 16 < 4, 1, np.inf)[:, None])
