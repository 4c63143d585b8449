"""The Gaussian correlation that gives two variables a chosen correlation of their own.

Write each variable, standardised, as a function of a standard normal z, and expand it in the
orthonormal Hermite polynomials with coefficients aₘ. If two such z have the correlation r, the
variables have Σ aₘ bₘ rᵐ (Mehler's formula). So each margin is integrated once, and each pair needs
only the root of a polynomial that rises with r.
"""

import numpy as np
import scipy

from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

_TERMS = 200
_PAIRS_IN_BLOCK = 10_000
# Steps need a fine grid. Smooth margins, which can be slow to evaluate, are interpolated on to it.
_Z = np.linspace(-8, 8, 16_384)
_COARSE_Z = np.linspace(-8, 8, 2_049)
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


def profile(margin: Margin, ranked: bool) -> Floats:
    """The variable, or its rank, as a function of z with mean 0 and variance 1."""
    if ranked and not margin.discrete:
        values = scipy.special.ndtr(_Z)
    elif margin.discrete:
        values = margin.numbers(scipy.special.ndtr(_Z)).astype(np.float64)
    else:
        values = np.interp(_Z, _COARSE_Z, margin.numbers(scipy.special.ndtr(_COARSE_Z)))
    if ranked and margin.discrete:
        _, tie = np.unique(values, return_inverse=True)
        mass = np.bincount(tie, _WEIGHTS)
        values = (np.cumsum(mass) - mass / 2)[tie]
    with np.errstate(all="ignore"):
        values = values - values @ _WEIGHTS
        values /= np.abs(values).max()
        values /= np.sqrt(values**2 @ _WEIGHTS)
    if not (values**2 * _WEIGHTS)[np.abs(_Z) > 7].sum() < 0.02:
        raise ValueError(
            "its variance is zero, or too large for a Pearson correlation to mean anything. "
            "Use the correlation kind spearman."
        )
    return values


class Expansion:
    """The correlations that a set of variables can have, given their profiles as rows."""

    def __init__(self, profiles: Floats) -> None:
        weighted = profiles * _WEIGHTS
        self.highest = weighted @ profiles.T
        self.lowest = weighted @ profiles[:, ::-1].T
        self._coefficients = np.empty((_TERMS, len(profiles)))
        previous, current = np.ones_like(_Z), _Z
        for m in range(1, _TERMS + 1):
            self._coefficients[m - 1] = weighted @ current
            previous, current = current, (_Z * current - np.sqrt(m) * previous) / np.sqrt(m + 1)

    def gaussian(self, target: Floats) -> Floats:
        """The Gaussian correlations for a target. One at or past a pair's limit gives ±1."""
        result = np.eye(len(target))
        rows, columns = np.nonzero(np.triu(target, 1))
        for start in range(0, len(rows), _PAIRS_IN_BLOCK):
            i, j = (index[start : start + _PAIRS_IN_BLOCK] for index in (rows, columns))
            result[i, j] = result[j, i] = self._solve(i, j, target[i, j])
        return result

    def _solve(self, i: Array, j: Array, target: Floats) -> Floats:
        """Bisect on |r|, with the signs folded into the terms."""
        sign = np.sign(target)
        terms = self._coefficients[:, i] * self._coefficients[:, j]
        terms[1::2] *= sign
        limit = sign * np.where(sign > 0, self.highest[i, j], self.lowest[i, j])
        # A step's series converges slowly near |r| = 1. One late term stands for all the rest.
        remainder = limit - terms.sum(axis=0)
        size, step = np.full(len(target), 0.5), 0.25
        for _ in range(36):
            reached = size * np.polynomial.polynomial.polyval(size, terms, tensor=False)
            reached += remainder * size ** (3 * _TERMS)
            size += np.where(reached < np.abs(target), step, -step)
            step /= 2
        return sign * np.where(np.abs(target) >= limit - 1e-9, 1, size)
