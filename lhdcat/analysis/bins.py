"""A variable's values over a population in groups, and the mean of a result given each group."""

import numpy as np

from lhdcat.utils.arrays import Array, Floats

_BINS = 16


class Bins:
    """Within each group the result is taken as straight. `typical` has one point from each."""

    def __init__(self, column: Array) -> None:
        if column.dtype == object:
            self.bins = np.unique(column.astype(str), return_inverse=True)[1]
            self._values = np.zeros(len(column))
        else:
            self._values = values = column / (np.abs(column).max() or 1)
            # The outer bins are narrower, since a long tail bends most there.
            edges = np.quantile(values, (1 - np.cos(np.pi * np.arange(1, _BINS) / _BINS)) / 2)
            self.bins = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
        self.counts = np.bincount(self.bins)
        self._offsets = self._values - self.means(self._values)[self.bins]
        nearest = np.lexsort([np.abs(self._offsets), self.bins])
        self.typical = nearest[np.cumsum(self.counts) - self.counts]

    def means(self, results: Floats) -> Floats:
        return np.bincount(self.bins, results) / self.counts

    def explained(self, rows: Floats) -> Floats:
        """For each row, the variance of its mean given the variable. Rows may stop short."""
        size = rows.shape[1]
        bins, offsets = self.bins[:size], self._offsets[:size]
        counts = np.maximum(np.bincount(bins), 1)
        offsets = offsets - (np.bincount(bins, offsets) / counts)[bins]
        # A bin of one value has offsets that are only rounding, which must explain nothing.
        spreads = np.bincount(bins, offsets**2) + 1e-25
        centred = rows - rows.mean(axis=1, keepdims=True)
        sums = np.array(
            [[np.bincount(bins, row), np.bincount(bins, row * offsets)] for row in centred]
        )
        return np.sum(sums**2 / [counts, spreads], axis=(1, 2)) / size
