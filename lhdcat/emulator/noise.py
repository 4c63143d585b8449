"""Whether the simulator's noise varies from place to place, and how.

The logarithm of its variance is a sum of waves in the variables that the runs give evidence for.
The misses are taken as Student's t, so that one wild run is no such evidence.
"""

import numpy as np

from lhdcat.emulator.features import WAVES, Features
from lhdcat.utils.arrays import Floats

_FREEDOM = 8
_INFORMATION = _FREEDOM / (2 * (_FREEDOM + 3))  # What one miss tells of its log variance.
# The prior sd of a wave's weight. At this, the first wave changes the noise's sd fourfold.
_WEIGHT_SD = 1.4
# The odds, against chance and shared among the variables, that one must show.
_ODDS = 3
_STEPS = 20


def _curvature(terms: Floats) -> Floats:
    return _INFORMATION * terms.T @ terms + np.eye(terms.shape[1])


def _fit(terms: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The weights by Fisher's scoring, and the likelihood's slope in each run's log variance."""
    level, weights = np.log(squares.mean()), np.zeros(terms.shape[1])
    inverse = np.linalg.inv(_curvature(terms))
    for _ in range(_STEPS):
        shares = squares / (squares + _FREEDOM * np.exp(level + terms @ weights))
        pulls = ((_FREEDOM + 1) * shares - 1) / 2
        level += pulls.mean() / _INFORMATION
        weights += inverse @ (pulls @ terms - weights)
    return weights, pulls


def noise_weights(points: Features, misses: Floats) -> Floats | None:
    """Each term's weight in the log variance of the `misses`, or None if they are alike."""
    terms = _WEIGHT_SD * (points.terms - points.terms.mean(axis=0))
    left = [(points.term_owners == at) & (points.term_families == WAVES) for at in range(points.k)]
    chosen, found = np.zeros(terms.shape[1], dtype=bool), np.zeros(terms.shape[1])

    def evidence(own: Floats) -> float:
        curvature, slopes = _curvature(own), pulls @ own
        return (slopes @ np.linalg.solve(curvature, slopes) - np.linalg.slogdet(curvature)[1]) / 2

    while True:
        found[chosen], pulls = _fit(terms[:, chosen], misses**2 + 1e-300)
        gains = [evidence(terms[:, own]) for own in left]
        if max(gains, default=0) < np.log(_ODDS * points.k):
            return _WEIGHT_SD * found if chosen.any() else None
        chosen |= left.pop(int(np.argmax(gains)))
