"""What the process believes before any run: a trend in each variable, a bowl, and a smooth rest.

Each variable has one relevance, which scales both its trend and its distances, so that few runs are
enough to tune it. It also has a bend, which stretches one half of its range against the other.

The bowl is the squared distance from the centre. A small design keeps its runs at much the same
distance, so without this term a result such as a radial error would seem to have little spread.
"""

from typing import NamedTuple

import numpy as np

from lhdcat.emulator.features import Features
from lhdcat.utils.arrays import Floats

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

    @classmethod
    def unpacked(cls, vector: Floats) -> "Settings":
        k = (len(vector) - SHARED) // 2
        return cls._make([*vector[:SHARED].tolist(), vector[SHARED:-k], vector[-k:]])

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
    terms: Floats
    bowl: Floats

    def rows(self, chosen: slice) -> "Placed":
        return Placed(*(part[chosen] for part in self))


def correlations(first: Floats, second: Floats) -> Floats:
    """The inverse multiquadric, 1/√(1 + d²), between two sets of stretched positions."""
    left = np.column_stack([first, np.einsum("ij,ij->i", first, first) + 1, np.ones(len(first))])
    right = np.vstack([-2 * second.T, np.ones(len(second)), np.einsum("ij,ij->i", second, second)])
    found = left @ right
    return np.reciprocal(np.sqrt(found, out=found), out=found)


class Kernel:
    """The covariance of the results at any two points, in units of the smooth rest's variance."""

    def __init__(self, settings: Settings, layout: Features) -> None:
        relevances = np.exp(settings.relevances + settings.reach) / layout.k
        by_position = relevances[layout.position_owners]
        families = np.exp([settings.linear, settings.waves])
        self.stretch = np.sqrt(by_position)
        self.slope_variances = np.exp(settings.slope) * by_position
        self.term_variances = relevances[layout.term_owners] * families[layout.term_families]
        self.bowl_weights = np.exp(settings.bowl / 2) * np.sqrt(layout.k) * by_position
        self._bends = settings.bends[layout.position_owners]

    def place(self, points: Features) -> Placed:
        bent = points.positions + self._bends * elbow(points.positions)
        bowl = (bent * bent - 1) @ self.bowl_weights
        return Placed(bent, bent * self.stretch, points.terms, bowl)

    def trend(self, first: Placed, second: Placed) -> Floats:
        covariance = first.terms @ (second.terms * self.term_variances).T
        right = np.column_stack([second.bent * self.slope_variances, second.bowl])
        covariance += np.column_stack([first.bent, first.bowl]) @ right.T
        return covariance

    def covariance(self, first: Placed, second: Placed) -> Floats:
        covariance = self.trend(first, second)
        covariance += correlations(first.stretched, second.stretched)
        return covariance

    def variances(self, points: Placed) -> Floats:
        trend = points.terms**2 @ self.term_variances + points.bent**2 @ self.slope_variances
        return 1 + trend + points.bowl**2
