"""What a set of runs costs: a sum over its pairs, and perhaps over its points."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np

from lhdcat.search.subsets.basis import Basis, basis_of
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import progress

_CHUNK = 2048
_PAIRS_AT_ONCE = 2**16
_HIGHEST_ORDER = 4
_TINY = 1e-12
_TERMS = 500
_STRENGTH = 0.6
_MAIN_EFFECT_WEIGHT = 2.0
_RADIAL_WEIGHT = 0.003

Points: TypeAlias = Sequence[Floats] | Floats
"""For each variable, its value at every point."""


def gathered(columns: Points, positions: Array | slice) -> Floats:
    """Some of the points, as a matrix. All of a large table would take too much room."""
    return np.array([column[positions] for column in columns])


class Energy(Protocol):
    """Its methods take points as `embed` gives them."""

    width: int
    """About how many numbers it works through for each point."""

    def embed(self, points: Floats) -> Array: ...

    def pairs(self, some: Array, others: Array) -> Array:
        """The cost of each pair, with a row for each of `some`."""

    def own(self, points: Array) -> Array:
        """The cost of each point by itself."""

    def crowding(self, points: Array, runs: Array, weights: Array) -> Array:
        """For each of `points`, the weighted sum of its pairs with `runs`."""

    def batch_weight(self, batches: int) -> float:
        """How much more than 1 a pair within one batch weighs."""


class Discrepancy:
    """The squared errors of the runs' means, over the heaviest terms of a product kernel.

    A term is a product of one to four variables' basis functions. Its true mean is the cloud's,
    so that the variables may depend on each other in any way.
    """

    def __init__(self, cloud: Points, nominal: Sequence[bool]) -> None:
        k = len(cloud)
        self._bases = [
            basis_of(row, is_nominal) for row, is_nominal in zip(cloud, nominal, strict=True)
        ]
        wanted = int(min(max(_TERMS, k * (k + 9) // 2), max(1_500, 4 * k)))
        factors, weights = _heaviest_terms(self._bases, wanted)
        starts = np.cumsum([1] + [len(basis.weights) for basis in self._bases])
        used = np.unique(np.append(factors, 0))
        self._counts = np.diff(np.searchsorted(used, starts))
        factors = np.searchsorted(used, factors)
        orders = np.count_nonzero(factors, axis=1)
        self._groups = [factors[orders == at, :at].T for at in range(1, _HIGHEST_ORDER + 1)]
        self._scales = np.sqrt(weights[np.argsort(orders, kind="stable")], dtype=np.float32)[
            :, None
        ]
        ordered = ~np.array(nominal) & (self._counts > 0)
        self._linear = (np.cumsum(self._counts) - self._counts + 1)[ordered]
        self.width = len(weights) + 1
        self._means = np.zeros((self.width, 1), dtype=np.float32)
        sums = np.zeros(self.width)
        for at in progress(range(0, len(cloud[0]), _CHUNK), "Surveying the candidates"):
            sums += self.embed(gathered(cloud, slice(at, at + _CHUNK))).sum(axis=1)
        self._means[:, 0] = sums / len(cloud[0])

    def embed(self, points: Floats) -> Array:
        parts = zip(self._bases, points, self._counts, strict=True)
        ones = np.ones((1, points.shape[1]), dtype=np.float32)
        functions = np.vstack([ones, *(basis.evaluate(row, count) for basis, row, count in parts)])
        terms, done = np.empty((self.width, points.shape[1]), dtype=np.float32), 0
        for first, *others in self._groups:
            block = terms[done : done + len(first)]
            np.multiply(functions[first], self._scales[done : done + len(first)], out=block)
            for factor in others:
                block *= functions[factor]
            done += len(first)
        # Without the spread of the distances from the centre, the runs would settle on a shell.
        radii = (np.minimum(functions[self._linear] ** 2, 9) - 1).sum(axis=0)
        terms[-1] = radii**2 * (np.sqrt(_RADIAL_WEIGHT) / max(len(self._linear), 1))
        terms -= self._means
        return terms

    def pairs(self, some: Array, others: Array) -> Array:
        return some.T @ others

    def own(self, points: Array) -> Array:
        return np.einsum("ij,ij->j", points, points) / 2

    def crowding(self, points: Array, runs: Array, weights: Array) -> Array:
        return (runs @ weights.astype(np.float32)) @ points

    def batch_weight(self, batches: int) -> float:
        return 1 / batches


def _heaviest_terms(bases: Sequence[Basis], count: int) -> tuple[Array, Floats]:
    """Each term's functions, numbered from 1 through all the bases, and the terms' weights."""
    strength = _STRENGTH / (len(bases) + 2)
    factors, weights = np.zeros((1, _HIGHEST_ORDER), dtype=np.intp), np.array([1 / strength])
    first = 1
    for basis in bases:
        orders = np.count_nonzero(factors, axis=1)
        grown = np.outer(weights * (orders < _HIGHEST_ORDER), strength * basis.weights)
        ranked = np.concatenate(
            [_boosted(weights, orders), _boosted(grown, orders[:, None] + 1).ravel()]
        )
        best = np.argsort(-ranked, kind="stable")[: min(count + 1, np.count_nonzero(ranked))]
        old, new = best[best < len(weights)], best[best >= len(weights)] - len(weights)
        parent, function = np.divmod(new, max(len(basis.weights), 1))
        added = factors[parent]
        added[np.arange(len(new)), orders[parent]] = first + function
        factors = np.vstack([factors[old], added])
        weights = np.concatenate([weights[old], grown.ravel()[new]])
        first += len(basis.weights)
    orders = np.count_nonzero(factors, axis=1)
    return factors[orders > 0], _boosted(weights, orders)[orders > 0]


def _boosted(weights: Floats, orders: Array) -> Floats:
    """No Latin hypercube evens out each variable by itself here, so those terms weigh more."""
    return weights * np.where(orders == 0, np.inf, np.where(orders == 1, _MAIN_EFFECT_WEIGHT, 1))


class Repulsion:
    """Pairs cost a power of their nearness, in a cube that the cloud just fills.

    Different labels are a side of the cube apart. A blank is a label of its own or, among
    numbers, halfway along its side.
    """

    def __init__(self, cloud: Points, nominal: Sequence[bool], criterion: str) -> None:
        self._nominal = np.array(nominal)
        self._low = np.array([[np.nanmin(row)] for row in cloud])
        span = np.array([[np.nanmax(row)] for row in cloud]) - self._low
        # A variable that an equality fixes differs only by rounding. Large whole numbers are exact.
        self._span = np.where((span > 1e-12 * np.abs(self._low)) | (span >= 1), span, np.inf)
        self._criterion = criterion
        self._squarings = {"force": 0, "maxpro": 0, "maximin_l1": 5}.get(criterion, 4)
        # Joseph, Gul and Ba's floor lets runs share a value of a discrete variable.
        self._floors = [1 / len(np.unique(row[:2000])) for row in cloud]
        self.width = 100 + 30 * len(cloud)

    def embed(self, points: Floats) -> Array:
        blank = np.where(self._nominal, -1.0, 0.5)[:, None]
        return np.where(np.isnan(points), blank, (points - self._low) / self._span)

    def pairs(self, some: Array, others: Array) -> Array:
        """A few rows at a time, since the working arrays take several times the result's room."""
        rows = max(_PAIRS_AT_ONCE // max(others.shape[1], 1), 1)
        if some.shape[1] <= rows:
            return self._pairs(some, others)
        costs = np.empty((some.shape[1], others.shape[1]))
        for at in range(0, len(costs), rows):
            costs[at : at + rows] = self._pairs(some[:, at : at + rows], others)
        return costs

    def _pairs(self, some: Array, others: Array) -> Array:
        from scipy.spatial.distance import cdist  # It is slow to import.

        if self._criterion == "maxpro":
            logs = np.zeros((some.shape[1], others.shape[1]))
            for row, floor in enumerate(self._floors):
                gaps = np.abs(some[row, :, None] - others[row])
                logs += np.log((gaps > 0 if self._nominal[row] else gaps) + floor) + 1
            return np.exp((-2 * logs).clip(-600, 600))
        metric = "cityblock" if self._criterion == "maximin_l1" else "sqeuclidean"
        apart = cdist(some[~self._nominal].T, others[~self._nominal].T, metric)
        for row in np.flatnonzero(self._nominal).tolist():
            apart += some[row, :, None] != others[row]
        costs = 1 / (apart + (1e-8 if metric == "cityblock" else _TINY))
        for _ in range(self._squarings):
            costs *= costs
        return costs

    def own(self, points: Array) -> Array:
        return np.zeros(points.shape[1])

    def crowding(self, points: Array, runs: Array, weights: Array) -> Array:
        return weights @ self.pairs(runs, points)

    def batch_weight(self, batches: int) -> float:
        """A batch's runs are further apart, by the k-th root of the number of batches."""
        power = 2**self._squarings * (1 if self._criterion == "maximin_l1" else 2)
        return min(batches ** min(power / len(self._low) - 1, 10), 1e6)


DISCREPANCIES = ("simulation", "uniform", "centered")
REPULSIONS = ("maximin", "maximin_l1", "phi_p", "force", "maxpro")


def energy_for(criterion: str, cloud: Points, nominal: Sequence[bool]) -> Energy:
    if criterion in DISCREPANCIES:
        return Discrepancy(cloud, nominal)
    return Repulsion(cloud, nominal, criterion)


def check_criterion(criterion: str, purpose: str) -> None:
    if criterion not in (*DISCREPANCIES, *REPULSIONS):
        raise ValueError(
            f"The criterion {criterion} cannot be used {purpose}. "
            f"Use one of {', '.join((*DISCREPANCIES, *REPULSIONS))}."
        )
