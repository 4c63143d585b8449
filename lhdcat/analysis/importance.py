"""Sobol' indices of the model: the shares of the result's variance that each variable causes."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.population import Population
from lhdcat.analysis.surrogate.features import Features
from lhdcat.analysis.surrogate.validation import Surrogate
from lhdcat.utils.arrays import Array, Floats

_BINS = 16
_MOST_PREDICTIONS = 50_000


class Importance(NamedTuple):
    total: dict[str, float] | None
    first_order: dict[str, float] | None
    kind: str
    remark: str
    """What the indices mean, or why there are none."""


def importance_of(surrogate: Surrogate, population: Population) -> Importance:
    def named(indices: Floats) -> dict[str, float]:
        return dict(zip(population.columns, indices.tolist(), strict=True))

    first_order = _first_order_indices(surrogate, population)
    if population.other_points is None:
        remark = (
            "Importance is the first-order Sobol' index, since the variables are correlated or "
            "constrained: the share of the variance that knowing a variable alone would remove, "
            "with what it tells of the others."
        )
        return Importance(None, named(first_order), "first-order", remark)
    total = _total_indices(surrogate, population.points, population.other_points)
    remark = (
        "Importance is the total Sobol' index: the share of the variance that a variable causes, "
        "alone or with others."
    )
    return Importance(named(np.maximum(total, first_order)), named(first_order), "total", remark)


def _noise(size: int) -> Floats:
    return special.ndtri((np.random.default_rng(0).permutation(size) + 0.5) / size)


def _total_indices(surrogate: Surrogate, first: Features, second: Features) -> Floats:
    """Jansen's (1999) estimate, from two independent sets of points with independent variables.

    The simulator's noise counts in the variance, and belongs to no variable.
    """
    size = min(2 ** int(np.log2(_MOST_PREDICTIONS / first.k)), len(second.terms))
    first, second, noise = first.rows(slice(size)), second.rows(slice(size)), _noise(size)
    results = surrogate.predict(first, noise)
    indices = np.empty(first.k)
    for variable in range(first.k):
        changed = surrogate.predict(first.taking(variable, second), noise)
        indices[variable] = np.mean((results - changed) ** 2) / (results.var() + changed.var())
    return np.minimum(indices, 1)


def _first_order_indices(surrogate: Surrogate, population: Population) -> Floats:
    """The share of the variance that knowing each variable alone would remove.

    This keeps its meaning where the variables depend on each other.
    """
    points = population.points
    noise = _noise(len(points.terms))
    up, down = surrogate.predict(points, noise), surrogate.predict(points, -noise)
    variance, results = (up.var() + down.var()) / 2, (up + down) / 2
    shares = [_explained(column, results) / variance for column in population.columns.values()]
    return np.clip(shares, 0, 1)


def _explained(column: Array, results: Floats) -> float:
    """The variance of the results' mean given the column, taken as straight within each bin."""
    centred = results - results.mean()
    if column.dtype == object:
        bins, values = np.unique(column.astype(str), return_inverse=True)[1], np.zeros(len(column))
    else:
        values = column / (np.abs(column).max() or 1)
        # The outer bins are narrower, since a long tail bends most there.
        edges = np.quantile(values, (1 - np.cos(np.pi * np.arange(1, _BINS) / _BINS)) / 2)
        bins = np.unique(np.searchsorted(edges, values), return_inverse=True)[1]
    counts = np.bincount(bins)
    offsets = values - (np.bincount(bins, values) / counts)[bins]
    means = np.bincount(bins, centred) / counts
    # A bin of one value has offsets that are only rounding, and they must not count its mean again.
    rests = centred - means[bins]
    slopes = np.bincount(bins, offsets * rests) ** 2 / (np.bincount(bins, offsets**2) + 1e-25)
    return float((counts @ means**2 + slopes.sum()) / len(column))
