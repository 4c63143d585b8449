"""A variable's values over a population in groups, and the mean of a result given each group."""

import numpy as np

from lhdcat.utils.arrays import Array, Floats

_BINS = 16


class Bins:
    """Within each group the result is taken as straight. `typical` has one point from each."""

    def __init__(self, column: Array) -> None:
        if column.dtype == object:
            self.bins = np.unique(column.astype(str), return_inverse=True)[1]
            values = np.zeros(len(column))
        else:
            values = column / (np.abs(column).max() or 1)
            # The outer bins are narrower, since a long tail bends most there.
            edges = np.quantile(values, (1 - np.cos(np.pi * np.arange(1, _BINS) / _BINS)) / 2)
            self.bins = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
        self.counts = np.bincount(self.bins)
        self._offsets = values - self.means(values)[self.bins]
        self._offsets -= self.means(self._offsets)[self.bins]  # What rounding left of the means.
        nearest = np.lexsort([np.abs(self._offsets), self.bins])
        self.typical = nearest[np.cumsum(self.counts) - self.counts]

    def means(self, results: Floats) -> Floats:
        return np.bincount(self.bins, results) / self.counts

    def explained(self, results: Floats) -> float:
        """The variance of the results' mean, given the variable."""
        centred = results - results.mean()
        levels, slopes = (np.bincount(self.bins, centred * each) for each in (1, self._offsets))
        # A bin of one value has offsets that are only rounding, which must explain nothing.
        spreads = np.bincount(self.bins, self._offsets**2) + 1e-25
        return float(np.sum(levels**2 / self.counts + slopes**2 / spreads) / len(results))
