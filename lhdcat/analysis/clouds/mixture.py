"""A mixture of normal distributions: fitted around weighted points, and drawn from evenly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from lhdcat.sampling.constraints.space import sobol_blocks
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_MOST_PARTS = 8
_POINTS_FOR_EACH_SCORE = 12
_SORTINGS = 4
# A part is this much wider than its points, or their weights would have too long a tail.
_WIDENING = 1.25
_LEAST_VARIANCE = 1e-14


def effective_count(weights: Floats) -> float:
    """How many points of equal weight would tell as much (Kish 1965)."""
    return float(weights.sum() ** 2 / (weights @ weights))


def drawn_by_weight(weights: Floats, count: int) -> Array:
    """Places, each as often as its weight deserves, with as little chance as can be."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum())


class Mixture(NamedTuple):
    """Part i is `means[i] + roots[i] @ z` for standard normal z."""

    shares: Floats
    means: Floats
    roots: Floats

    @classmethod
    def standard(cls, k: int) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, k)), np.eye(k)[None])

    @classmethod
    def around(cls, points: Floats, weights: Floats, stream: Stream) -> "Mixture":
        """A part for each cluster. Light clusters get more than their due, so none is lost."""
        k = points.shape[1]
        count = int(np.clip(effective_count(weights) / _POINTS_FOR_EACH_SCORE / k, 1, _MOST_PARTS))
        clusters = _clusters(points, weights, count, stream)
        members = [clusters == each for each in np.unique(clusters)]
        means = np.array([np.average(points[own], 0, weights[own]) for own in members])
        offsets = points - means[np.unique(clusters, return_inverse=True)[1]]
        pooled = _covariance(offsets, weights)
        roots = []
        for own in members:
            size = effective_count(weights[own])
            covariance = (size * _covariance(offsets[own], weights[own]) + k * pooled) / (size + k)
            roots.append(_root(covariance, size + k * (len(members) > 1)))
        shares = np.sqrt([weights[own].sum() for own in members])
        return cls(shares / shares.sum(), means, np.array(roots))

    @classmethod
    def of(cls, mixtures: Sequence["Mixture"], amounts: Sequence[float] = ()) -> "Mixture":
        """Equal amounts of each, unless others are given."""
        shares, means, roots = (np.concatenate(each) for each in zip(*mixtures, strict=True))
        shares *= np.repeat(amounts or [1] * len(mixtures), [len(m.shares) for m in mixtures])
        return cls(shares / shares.sum(), means, roots)

    def widened(self, *factors: float) -> "Mixture":
        return self.of([self._replace(roots=self.roots * factor) for factor in factors])

    def draw(self, size: int, stream: Stream) -> Floats:
        """Rows from shifted Sobol' points. `size` is a power of 2."""
        unit = next(sobol_blocks(self.means.shape[1] + 1, size, stream))
        parts = np.searchsorted(np.cumsum(self.shares)[:-1], unit[0])
        points = special.ndtri(unit[1:].T)
        for part in np.unique(parts):
            own = parts == part
            points[own] = self.means[part] + points[own] @ self.roots[part].T
        return points

    def log_density(self, points: Floats) -> Floats:
        """But for the constant factor that every normal density has."""
        logs = np.empty((len(self.shares), len(points)))
        for part, inverse in enumerate(np.linalg.inv(self.roots)):
            scores = (points - self.means[part]) @ inverse.T
            logs[part] = -np.einsum("ij,ij->i", scores, scores) / 2
        logs += (np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None]
        largest = logs.max(axis=0)
        return largest + np.log(np.exp((logs - largest).clip(-50)).sum(axis=0))


def _covariance(offsets: Floats, weights: Floats) -> Floats:
    return (offsets.T * weights) @ offsets / weights.sum()


def _root(covariance: Floats, count: float) -> Floats:
    """Along an axis where `count` standard normal points could spread so by chance, the sd is 1.

    Otherwise many variables that do not matter would each add some noise to the weights. The
    limits of chance are those of Marchenko and Pastur.
    """
    variances, axes = np.linalg.eigh(covariance)
    sds = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
    is_usual = np.abs(sds - 1) < np.sqrt(len(sds) / count)
    return axes * np.where(is_usual, 1, _WIDENING * sds)


def _clusters(points: Floats, weights: Floats, count: int, stream: Stream) -> Array:
    """Each point's cluster, by k-means from seeds that lie far apart."""
    centres, gaps = np.empty((0, points.shape[1])), np.ones(len(points))
    for chance in stream.uniform(count):
        appeal = np.cumsum(np.sqrt(weights) * gaps)
        centres = np.vstack([centres, points[np.searchsorted(appeal, chance * appeal[-1])]])
        gaps = cdist(points, centres, "sqeuclidean").min(axis=1)
    for _ in range(_SORTINGS):
        clusters = cdist(points, centres, "sqeuclidean").argmin(axis=1)
        members = (clusters == np.unique(clusters)[:, None]) * weights
        centres = members @ points / members.sum(axis=1, keepdims=True)
    return clusters
