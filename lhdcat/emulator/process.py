"""A Gaussian process given the runs.

The formulas are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006),
chapters 2 and 5, with the mean and the overall variance solved for.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from lhdcat.emulator.features import WAVES, Features
from lhdcat.emulator.kernel import Kernel, Placed, Settings, correlations, facing
from lhdcat.emulator.scales import Scale
from lhdcat.utils.arrays import Array, Floats

_JITTER = 1e-10
_CELLS_AT_ONCE = 210_000
_FEWEST_ROWS_AT_ONCE = 256
# How far a value may stray past the runs on a logarithmic scale, in multiples of their range.
_LOGARITHMIC_REACH = 1.5
# Waves are negligible if together they have this share of the variance of the surest left-out run.
_NEGLIGIBLE = 0.03


class Inverse(NamedTuple):
    root: Floats
    """The inverse of Cholesky's factor."""
    precision: Floats
    """The covariance's inverse, with the unknown mean projected out."""
    log_determinant: float
    jitter: float
    """What was added to the noise, so that rounding cannot make the matrix singular."""


def _root(covariance: Floats, extra: Floats | float) -> Floats:
    """Cholesky's factor, with `extra` added to the diagonal in place."""
    covariance.flat[:: len(covariance) + 1] += extra
    return np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)


def inverse_of(covariance: Floats, noise: Floats | float) -> Inverse:
    jitter = _JITTER * covariance.diagonal().max()
    root = _root(covariance, noise + jitter)
    inverted = lapack.dtrtri(root.T, lower=False)[0].T
    precision = inverted.T @ inverted
    sums = precision.sum(axis=0)
    precision -= np.dot(sums[:, None], (sums / sums.sum())[None])
    log_determinant = 2 * np.log(root.diagonal()).sum() + np.log(sums.sum())
    return Inverse(inverted, precision, log_determinant, jitter)


class Process:
    """Its values are on a scale of its own: see `to_values` and `to_results`.

    Attributes
    ----------
    values
        The runs' results on that scale.
    left_out, left_out_sds
        Each run as the others predict it, with the sd that the process expects of that.
    scatter
        The share of those predictions' variance that is the simulator's own noise.
    surprises
        Each run's miss in its sds, when the run alone is left out, and its repeats are not.
    """

    def __init__(
        self, settings: Settings, scale: Scale, points: Features, results: Floats, sites: Array
    ) -> None:
        """Runs that repeat the same inputs share a number in `sites`."""
        self._scale, self._power = scale, settings.power
        self.values = self.to_values(results)
        self._span = float(self.values.min()), float(self.values.max())
        self._kernel = kernel = Kernel(settings, points)
        runs = kernel.place(points)
        self._faced, self._loadings = facing(runs.stretched), kernel.loadings(runs)
        self._stretched = np.ascontiguousarray(runs.stretched)
        covariance, noise = kernel.covariance(runs, runs), kernel.noise(points)
        self._whitener, precision, _, self._jitter = inverse_of(covariance, noise)
        self._ones = self._whitener.sum(axis=1)
        # Through the factor, a sum of squares stays positive however near singular the matrix is.
        whitened = self._whitener @ (self.values - self.values.mean())
        shift = self._ones @ whitened / (self._ones @ self._ones)
        whitened -= shift * self._ones
        self._mean = self.values.mean() + shift
        self._whitened, self._dual = whitened, whitened @ self._whitener
        self._coefficients = self._dual @ self._loadings
        self._variance = whitened @ whitened / (len(results) - 1)

        # This is equation 5.12. Repeats are left out together.
        misses, variances = self._dual / precision.diagonal(), 1 / precision.diagonal()
        self.surprises = misses / np.sqrt(self._variance * np.abs(variances) + 1e-300)
        for site in np.flatnonzero(np.bincount(sites) > 1):
            repeats = np.flatnonzero(sites == site)
            block = np.linalg.inv(precision[np.ix_(repeats, repeats)])
            misses[repeats], variances[repeats] = block @ self._dual[repeats], block.diagonal()
        self.left_out = self.values - misses
        self.left_out_sds = np.sqrt(self._variance * np.abs(variances))
        self.scatter = float(np.mean(noise) / np.mean(np.abs(variances)))

    def notable_terms(self, runs: Features) -> Array:
        """The places of the terms that a prediction needs. Of a smooth result, that is half."""
        sizes = self._variance * self._kernel.term_variances * np.mean(runs.terms**2, axis=0)
        # A line grows beyond the runs, and a label that no run has is all in doubt.
        sizes[(runs.term_families != WAVES) | (np.ptp(runs.terms, axis=0) == 0)] = np.inf
        order = np.argsort(sizes)
        return np.sort(order[np.cumsum(sizes[order]) > _NEGLIGIBLE * self.left_out_sds.min() ** 2])

    def to_values(self, results: Floats) -> Floats:
        return self._scale.forward(results, self._power)

    def within(self, values: Floats, reach: float | Floats) -> Floats:
        """The values, at most `reach` times the runs' range beyond the runs."""
        low, high = self._span
        room = reach * (high - low)
        return np.minimum(np.maximum(values, low - room), high + room)

    def limit(self, values: Floats) -> Floats:
        """Undoing a power magnifies a stray value, and undoing a logarithm without limit."""
        bend = max(self._scale.bend(self._power), 0.01)
        return self.within(values, _LOGARITHMIC_REACH / bend**2)

    def to_results(self, values: Floats, limited: bool = True) -> Floats:
        return self._scale.back(self.limit(values) if limited else values, self._power)

    def _by_blocks(self, work: Callable[[Placed], Floats], points: Features) -> Floats:
        """`work` gives a column for each point. Its blocks of them fit the processor's cache."""
        step = max(_CELLS_AT_ONCE // len(self._dual), _FEWEST_ROWS_AT_ONCE)
        if points.size <= step:
            return work(self._kernel.place(points))
        blocks = (points.rows(slice(at, at + step)) for at in range(0, points.size, step))
        return np.concatenate([work(self._kernel.place(block)) for block in blocks], axis=-1)

    def _values(self, points: Placed) -> Floats:
        smooth = correlations(self._faced, points.stretched)
        return self._mean + points.basis @ self._coefficients + self._dual @ smooth

    def predict(self, points: Features) -> Floats:
        return self._by_blocks(self._values, points)

    @cached_property
    def _weights(self) -> Floats:
        both = np.hstack([self._whitener @ self._loadings, self._whitener])
        return np.pad(both, ((0, 3), (0, 0)))

    def _explained(self, points: Placed, compiled: bool = False) -> tuple[Floats, Floats]:
        """Rows whose products are what the runs take from the covariance, and the mean adds."""
        if compiled:
            from lhdcat.emulator.compiled import product  # numba is slow to import.

            explained = product(self._weights, self._stretched, points).T
        else:
            smooth = correlations(self._faced, points.stretched)
            both = blas.dgemm(1, self._loadings, points.basis, 1, smooth, trans_b=1, overwrite_c=1)
            explained = blas.dtrmm(1, self._whitener.T, both, trans_a=1, overwrite_b=1).T
        return explained, (1 - explained @ self._ones) / math.sqrt(self._ones @ self._ones)

    def predict_with_sds(self, points: Features, compiled: bool = False) -> Floats:
        """Two rows: `predict`, and the sd of how far the truth may be from it, noise aside."""

        def work(block: Placed) -> Floats:
            explained, of_mean = self._explained(block, compiled)
            known = np.einsum("ij,ij->i", explained, explained) - of_mean**2
            variances = np.maximum(self._kernel.variances(block) - known, 0) + self._jitter
            values = self._mean + explained @ self._whitened
            return np.array([values, np.sqrt(self._variance * variances)])

        return self._by_blocks(work, points) if points.size else np.empty((2, 0))

    def noise_sds(self, points: Features) -> Floats | float:
        """The sd of the simulator's noise at each point, or one number if it does not vary."""
        return np.sqrt(self._variance * self._kernel.noise(points))

    def covariance(self, first: Features, second: Features) -> Floats:
        """Of the errors of `predict` at two sets of points, noise aside."""
        rows, columns = self._kernel.place(first), self._kernel.place(second)
        left, left_mean = self._explained(rows)
        right, right_mean = (left, left_mean) if second is first else self._explained(columns)
        covariance = self._kernel.covariance(rows, columns)
        covariance -= np.vstack([left.T, left_mean]).T @ np.vstack([right.T, -right_mean])
        covariance *= self._variance
        return covariance

    def errors(self, points: Features, normals: Floats) -> Floats:
        """What the truth may differ from `predict` by, noise aside, for each row of `normals`."""
        jitter = _JITTER * self._variance * self._kernel.variances(self._kernel.place(points)).max()
        return normals @ _root(self.covariance(points, points), jitter).T
