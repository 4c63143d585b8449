"""The mean of a result given one variable, from its values over a population."""

import numpy as np

from lhdcat.utils.arrays import Array, Floats

_BINS = 16


class Bins:
    """A variable's values in groups, within each of which the result is taken as straight."""

    def __init__(self, column: Array) -> None:
        if column.dtype == object:
            self.places, self.bins = np.unique(column.astype(str), return_inverse=True)
            self._values = np.zeros(len(column))
            return
        unit = np.abs(column).max() or 1
        self._values = column / unit
        # The outer bins are narrower, since a long tail bends most there.
        edges = np.quantile(self._values, (1 - np.cos(np.pi * np.arange(1, _BINS) / _BINS)) / 2)
        self.bins = np.unique(np.searchsorted(edges, self._values), return_inverse=True)[1]
        self.places = unit * self.means(self._values[None])[0]

    def _sums(self, rows: Floats) -> Floats:
        """Rows may cover only the first points."""
        bins, count = self.bins[: rows.shape[1]], self.bins.max() + 1
        return np.array([np.bincount(bins, row, count) for row in rows])

    def means(self, rows: Floats) -> Floats:
        return self._sums(rows) / np.maximum(self._sums(np.ones_like(rows[:1])), 1)

    def explained(self, rows: Floats) -> Floats:
        """For each row, the variance of its mean given the variable."""
        bins, values = self.bins[: rows.shape[1]], self._values[None, : rows.shape[1]]
        centred = rows - rows.mean(axis=1, keepdims=True)
        offsets, means = values - self.means(values)[:, bins], self.means(centred)[:, bins]
        # A bin of one value has offsets that are only rounding, and must not count its mean again.
        slopes = self._sums(offsets * (centred - means)) ** 2 / (self._sums(offsets**2) + 1e-25)
        return np.mean(means**2, axis=1) + slopes.sum(axis=1) / len(bins)
