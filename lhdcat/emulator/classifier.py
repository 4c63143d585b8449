"""The chance of an outcome that is yes or no, such as whether a run gives a result.

A few runs cannot tell luck from the edge of a region, nor which variables draw that edge. So each
explanation is a logistic regression of its own, and they are averaged by their evidence, in
Laplace's approximation (Bishop, Pattern Recognition and Machine Learning, 2006, section 4.5).
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import optimize, special
from scipy.spatial.distance import cdist

from lhdcat.utils.arrays import Array, Floats

_Terms: TypeAlias = Callable[[Floats], Floats]
"""A row of terms for each position. Each term's weight is standard normal before any run."""

# In log odds: how far the overall level, a gentle change and a sharp one are expected to go.
_LEVEL, _GENTLE, _SHARP = 2.0, 3.0, 10.0
_MOST_BUMPS = 128
_NEGLIGIBLE = 1e-5


def _explanations(runs: Floats) -> Iterator[tuple[float, _Terms]]:
    """Each with its prior odds: luck, a slope or a bowl in one variable or all, and any shape."""
    k, centres = runs.shape[1], runs[:: 1 + (len(runs) - 1) // _MOST_BUMPS]

    def sloped(size: float, columns: slice, power: int) -> _Terms:
        def terms(positions: Floats) -> Floats:
            chosen = positions[:, columns] ** power
            return size * np.column_stack([np.ones(len(chosen)), chosen / chosen.shape[1] ** 0.5])

        return terms

    def bumps(positions: Floats) -> Floats:
        return np.exp(-cdist(positions, centres, "sqeuclidean") / (2 * k))

    # This makes the bumps independent, so that a crowd of runs counts for no more than one.
    variances, axes = np.linalg.eigh(bumps(centres))
    whitener = axes / np.sqrt(variances + 1e-6)

    yield 1, lambda positions: positions[:, :0]
    for power in (1, 2):
        for at in range(k):
            yield 0.5 / k, sloped(_SHARP, slice(at, at + 1), power)
        for size in (_GENTLE, _SHARP):
            yield 0.25, sloped(size, slice(None), power)
    yield 0.5, lambda positions: _SHARP * bumps(positions) @ whitener


def _with_level(terms: Floats) -> Floats:
    return np.column_stack([np.full(len(terms), _LEVEL), terms])


def regression(terms: Floats, outcomes: Array) -> tuple[Floats, float]:
    """The likeliest weights of the terms, and the logarithm of the evidence."""
    signed = np.where(outcomes[:, None], terms, -terms)

    def misfit(weights: Floats) -> tuple[float, Floats]:
        odds = signed @ weights
        total = weights @ weights / 2 - special.log_expit(odds).sum()
        return total, weights - special.expit(-odds) @ signed

    def curvature(weights: Floats) -> Floats:
        chances = special.expit(signed @ weights)
        return np.eye(len(weights)) + (signed.T * chances * (1 - chances)) @ signed

    start = np.zeros(terms.shape[1])
    found = optimize.minimize(misfit, start, jac=True, hess=curvature, method="trust-exact")
    return found.x, float(-found.fun - np.linalg.slogdet(curvature(found.x))[1] / 2)


def classifier(runs: Floats, outcomes: Array) -> Callable[[Floats], Floats]:
    """A function for the chance of a yes at any positions, given the `outcomes` at the `runs`."""
    fits, supports = [], []
    for odds, terms in _explanations(runs):
        weights, evidence = regression(_with_level(terms(runs)), outcomes)
        fits.append((terms, weights))
        supports.append(np.log(odds) + evidence)
    shares = special.softmax(supports)

    def chances(positions: Floats) -> Floats:
        found = np.zeros(len(positions))
        for (terms, weights), share in zip(fits, shares, strict=True):
            if share > _NEGLIGIBLE:
                found += share * special.expit(_with_level(terms(positions)) @ weights)
        return found

    return chances


def chances_at(positions: Floats, runs: Floats, outcomes: Array) -> Floats:
    return classifier(runs, outcomes)(positions)
