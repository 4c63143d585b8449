"""A Gaussian process given the runs.

The formulas are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006),
chapters 2 and 5, with the mean and the overall variance solved for.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from lhdcat.emulator.features import Features
from lhdcat.emulator.kernel import Kernel, Placed, Settings, correlations
from lhdcat.emulator.scales import Scale
from lhdcat.utils.arrays import Array, Floats

_JITTER = 1e-10
_CELLS_AT_ONCE = 2**16
_FEWEST_ROWS_AT_ONCE = 256
# How far a value may stray past the runs on a logarithmic scale, in multiples of their range.
_LOGARITHMIC_REACH = 1.5


class Inverse(NamedTuple):
    root: Floats
    """The inverse of Cholesky's factor."""
    precision: Floats
    """The covariance's inverse, with the unknown mean projected out."""
    log_determinant: float


def _root(covariance: Floats, extra: float) -> Floats:
    """Cholesky's factor, with `extra` added to the diagonal in place."""
    covariance.flat[:: len(covariance) + 1] += extra
    return np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)


def _inverted(root: Floats) -> Floats:
    return linalg.lapack.dtrtri(root.T, lower=False)[0].T


def inverse_of(covariance: Floats, noise: float) -> Inverse:
    root = _root(covariance, noise + _JITTER * covariance.diagonal().max())
    inverted = _inverted(root)
    precision = inverted.T @ inverted
    sums = precision.sum(axis=0)
    precision -= np.outer(sums, sums / sums.sum())
    return Inverse(inverted, precision, 2 * np.log(root.diagonal()).sum() + np.log(sums.sum()))


def _blocks(rows: int, columns: int) -> Iterator[slice]:
    """Blocks of rows that fit the processor's cache."""
    step = max(_CELLS_AT_ONCE // columns, _FEWEST_ROWS_AT_ONCE)
    return (slice(start, start + step) for start in range(0, max(rows, 1), step))


class Process:
    """Its values are on a scale of its own: see `to_values` and `to_results`.

    Attributes
    ----------
    values
        The runs' results on that scale.
    left_out, left_out_sds
        Each run as the others predict it, with the sd that the process expects of that.
    noise_sd
        The sd of the simulator's own noise.
    """

    def __init__(
        self, settings: Settings, scale: Scale, points: Features, results: Floats, sites: Array
    ) -> None:
        """Runs that repeat the same inputs share a number in `sites`."""
        self._scale, self._power = scale, settings.power
        self.values = self.to_values(results)
        self._kernel = kernel = Kernel(settings, points)
        self._runs = runs = kernel.place(points)
        noise = np.exp(settings.noise)
        self._whitener, precision, _ = inverse_of(kernel.covariance(runs, runs), noise)
        self._ones = self._whitener.sum(axis=1)
        # Through the factor, a sum of squares stays positive however near singular the matrix is.
        whitened = self._whitener @ (self.values - self.values.mean())
        shift = self._ones @ whitened / (self._ones @ self._ones)
        whitened -= shift * self._ones
        self._mean = self.values.mean() + shift
        self._dual = whitened @ self._whitener
        self._variance = whitened @ whitened / (len(results) - 1)
        self.noise_sd = float(np.sqrt(noise * self._variance))

        # This is equation 5.12. Repeats are left out together.
        misses, variances = self._dual / precision.diagonal(), 1 / precision.diagonal()
        for site in np.flatnonzero(np.bincount(sites) > 1):
            repeats = np.flatnonzero(sites == site)
            block = np.linalg.inv(precision[np.ix_(repeats, repeats)])
            misses[repeats], variances[repeats] = block @ self._dual[repeats], block.diagonal()
        self.left_out = self.values - misses
        self.left_out_sds = np.sqrt(self._variance * np.abs(variances))

    def to_values(self, results: Floats) -> Floats:
        return self._scale.forward(results, self._power)

    def within(self, values: Floats, reach: float | Floats) -> Floats:
        """The values, at most `reach` times the runs' range beyond the runs."""
        low, high = self.values.min(), self.values.max()
        return np.clip(values, low - reach * (high - low), high + reach * (high - low))

    def to_results(self, values: Floats, limited: bool = True) -> Floats:
        if limited:
            # Undoing a power magnifies a stray value, and undoing a logarithm without limit.
            bend = max(self._scale.bend(self._power), 0.01)
            values = self.within(values, _LOGARITHMIC_REACH / bend**2)
        return self._scale.back(values, self._power)

    def _trend_parts(self) -> tuple[Floats, Floats, float]:
        """The coefficients of the terms, of the positions and of the bowl."""
        kernel, runs, dual = self._kernel, self._runs, self._dual
        terms = kernel.term_variances * (dual @ runs.terms)
        return terms, kernel.slope_variances * (dual @ runs.bent), dual @ runs.bowl

    def _rest(self, stretched: Floats) -> Floats:
        runs, blocks = self._runs.stretched, _blocks(len(stretched), len(self._dual))
        return np.concatenate([correlations(stretched[at], runs) @ self._dual for at in blocks])

    def predict(self, points: Features) -> Floats:
        placed, (terms, slopes, depth) = self._kernel.place(points), self._trend_parts()
        trend = placed.terms @ terms + placed.bent @ slopes + depth * placed.bowl
        return self._mean + trend + self._rest(placed.stretched)

    def predict_swapped(self, first: Features, second: Features) -> Floats:
        """A row for each variable: `predict` at `first`, with that variable from `second`."""
        kernel, (terms, slopes, depth) = self._kernel, self._trend_parts()
        old, new = kernel.place(first), kernel.place(second)
        trend = self._mean + old.terms @ terms + old.bent @ slopes + depth * old.bowl
        # The trend is a sum over the variables, so only one variable's part changes.
        variables = np.arange(first.k)[:, None]
        owns_term, owns = first.term_owners == variables, first.position_owners == variables
        changes = (owns_term * terms) @ (new.terms - old.terms).T
        changes += (owns * slopes) @ (new.bent - old.bent).T
        changes += (owns * depth * kernel.bowl_weights) @ (new.bent**2 - old.bent**2).T
        rests = [self._rest(np.where(own, new.stretched, old.stretched)) for own in owns]
        return trend + changes + rests

    def _explained(self, points: Placed) -> tuple[Floats, Floats]:
        """Rows whose products are what the runs take from the covariance, and the mean adds."""
        explained = self._kernel.covariance(points, self._runs) @ self._whitener.T
        return explained, (1 - explained @ self._ones) / np.linalg.norm(self._ones)

    def sds(self, points: Features) -> Floats:
        """How far the truth may be from `predict`, noise aside."""
        placed = self._kernel.place(points)
        variances = self._kernel.variances(placed)
        for block in _blocks(points.size, len(self._dual)):
            explained, of_mean = self._explained(placed.rows(block))
            variances[block] += of_mean**2 - np.einsum("ij,ij->i", explained, explained)
        return np.sqrt(self._variance * np.maximum(variances, 0))

    def covariance(self, first: Features, second: Features) -> Floats:
        """Of the errors of `predict` at two sets of points, noise aside."""
        rows, columns = self._kernel.place(first), self._kernel.place(second)
        left, left_mean = self._explained(rows)
        right, right_mean = (left, left_mean) if second is first else self._explained(columns)
        covariance = self._kernel.covariance(rows, columns)
        covariance -= np.column_stack([left, left_mean]) @ np.column_stack([right, -right_mean]).T
        return self._variance * covariance

    def errors(self, points: Features, normals: Floats) -> Floats:
        """What the truth may differ from `predict` by, noise aside, for each row of `normals`.

        They are exact at the first points, the anchors: one for each column of `normals`. At any
        further points they are what the anchors' errors imply, which leaves out the finest detail.
        """
        count = normals.shape[1]
        anchors = points.rows(slice(count))
        largest = self._kernel.variances(self._kernel.place(anchors)).max()
        root = _root(self.covariance(anchors, anchors), _JITTER * self._variance * largest)
        if points.size == count:
            return normals @ root.T
        return normals @ _inverted(root) @ self.covariance(anchors, points)
