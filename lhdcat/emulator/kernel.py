"""What the process believes before any run: a trend in each variable, a bowl, and a smooth rest.

Each variable has one relevance, which scales both its trend and its distances, so that few runs are
enough to tune it. It also has a bend, which stretches one half of its range against the other.

The bowl is the squared distance from the centre. A small design keeps its runs at much the same
distance, so without this term a result such as a radial error would seem to have little spread.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from lhdcat.emulator.features import Features
from lhdcat.utils.arrays import Array, Floats

# The mean of `elbow` over normal scores, so that a bend does not move a variable's centre.
_MEAN_ELBOW = 1.35


class Settings(NamedTuple):
    """All but the power and the bends are logarithms of variances."""

    power: float
    """Of the results' scale."""
    noise: float
    reach: float
    """It is added to every relevance."""
    bowl: float
    slope: float
    """Of the trend in the positions."""
    linear: float
    waves: float
    relevances: Floats
    bends: Floats
    noise_weights: Floats | None = None
    """Each term's weight in the logarithm of the noise, if that varies. They are not packed."""
    kept_terms: Array | None = None
    """The places of the terms that the trend has, if not all. Nor are these packed."""

    @classmethod
    def unpacked(cls, vector: Floats, noise_weights: Floats | None = None) -> "Settings":
        k = (len(vector) - SHARED) // 2
        own = vector[SHARED:-k], vector[-k:]
        return cls._make([*vector[:SHARED].tolist(), *own, noise_weights, None])

    def packed(self) -> Floats:
        return np.concatenate([self[:SHARED], self.relevances, self.bends])


SHARED = Settings._fields.index("relevances")
"""How many of the settings are single numbers."""


def elbow(positions: Floats) -> Floats:
    """What a bend adds to a position. Its slope is under 1, so the order of values is kept."""
    return np.sqrt(1 + positions * positions) - _MEAN_ELBOW


class Placed(NamedTuple):
    """Points as one kernel sees them."""

    bent: Floats
    stretched: Floats
    bowl: Floats
    basis: Floats
    """All that the trend is a sum of: the terms, the bent positions and the bowl."""


def facing(first: Floats) -> Floats:
    """Positions in the form that `distances` takes first. It is worth keeping for the runs."""
    squares = np.einsum("ij,ij->i", first, first)[:, None]
    return np.concatenate([-2 * first, squares + 1, np.ones(squares.shape)], axis=1)


def distances(faced: Floats, second: Floats, order: Literal["C", "F"] = "C") -> Floats:
    """1 + d² between two sets of positions, as one product of matrices."""
    lifted = np.empty((second.shape[1] + 2, len(second)))
    lifted[:-2], lifted[-2], lifted[-1] = second.T, 1, np.einsum("ij,ij->i", second, second)
    return np.matmul(faced, lifted, order=order)


def correlations(faced: Floats, second: Floats) -> Floats:
    """The inverse multiquadric, 1/√(1 + d²), between two sets of stretched positions."""
    found = distances(faced, second, "F")  # As BLAS wants it.
    return np.divide(1.0, np.sqrt(found, out=found), out=found)


class Kernel:
    """The covariance of the results at any two points, in units of the smooth rest's variance."""

    def __init__(self, settings: Settings, layout: Features) -> None:
        relevances = np.exp(settings.relevances + settings.reach) / layout.k
        by_position = relevances[layout.position_owners]
        families = np.exp([settings.linear, settings.waves])
        self.stretch = np.sqrt(by_position)
        self.slope_variances = math.exp(settings.slope) * by_position
        self.kept = slice(None) if settings.kept_terms is None else settings.kept_terms
        by_term = relevances[layout.term_owners] * families[layout.term_families]
        self.term_variances = by_term[self.kept]
        self.trend_variances = np.concatenate([self.term_variances, self.slope_variances, [1]])
        self.bowl_weights = math.exp(settings.bowl / 2) * math.sqrt(layout.k) * by_position
        self._bends = settings.bends[layout.position_owners]
        self._noise, self._noise_weights = math.exp(settings.noise), settings.noise_weights

    def noise(self, points: Features) -> Floats | float:
        """Its variance at each point, or at all of them."""
        weights = self._noise_weights
        return self._noise if weights is None else self._noise * np.exp(points.terms @ weights)

    def place(self, points: Features) -> Placed:
        bent = points.positions + self._bends * elbow(points.positions)
        bowl = (bent * bent - 1) @ self.bowl_weights
        basis = np.concatenate([points.terms.T[self.kept], bent.T, bowl[None]]).T
        return Placed(bent, bent * self.stretch, bowl, basis)

    def loadings(self, first: Placed) -> Floats:
        """Rows whose products with the `basis` of other points are the trend's covariance."""
        return first.basis * self.trend_variances

    def covariance(self, first: Placed, second: Placed) -> Floats:
        covariance = self.loadings(first) @ second.basis.T
        covariance += correlations(facing(second.stretched), first.stretched).T
        return covariance

    def variances(self, points: Placed) -> Floats:
        return 1 + np.square(points.basis) @ self.trend_variances
