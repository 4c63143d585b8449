"""Designs that are written down rather than searched for. This module must not import numba."""

import warnings

import numpy as np

from lhdcat.bounds import d1_bound
from lhdcat.criteria.base import Criterion
from lhdcat.utils.arrays import Array, Levels
from lhdcat.utils.checks import ranks

RANKED_SOBOL = "ranked Sobol'"
_MOST_SOBOL_VARIABLES = 21_201
_FEWEST_RUNS_FOR_LATTICE = 201  # With fewer, annealing does as well without one.


def reheating(criterion: Criterion, k: int) -> float:
    """The warmth for a large construction. With more columns, less of it is worth keeping."""
    return 1 if criterion.by_distance else min(max(criterion.cooling.reheating * k, 0.3), 1)


def gains_from_shifted_lattice(criterion: Criterion, n: int, k: int) -> bool:
    """A warmth of 1 would forget it."""
    return n >= _FEWEST_RUNS_FOR_LATTICE and reheating(criterion, k) < 1


def only_design(n: int, k: int) -> Levels | None:
    """The design where all are alike: one or two runs, or one variable."""
    if n > 2 and k > 1:
        return None
    # In bit-reversed order every prefix is evenly spread. It starts from the middle.
    reversed_bits = np.zeros(n, dtype=np.int64)
    for bit in range(n.bit_length()):
        reversed_bits = 2 * reversed_bits + (np.arange(1, n + 1) >> bit & 1)
    return np.repeat(ranks(reversed_bits[:, None]), k, axis=1)


def _turned(matrix: Array) -> Array:
    """With the signs of its top half changed."""
    half = len(matrix) // 2
    return np.vstack([-matrix[:half], matrix[half:]])


def fold_over(n: int, k: int) -> Levels | None:
    """Sun, Liu and Lin's (2009) orthogonal design, for n = 2k or 2k + 1 and k a power of two.

    With n = 2k its D² is k(n² − 1)/6.
    """
    if k < 2 or k & (k - 1) or n not in (2 * k, 2 * k + 1):
        return None
    signs, top = np.array([[1, 1], [1, -1]]), np.array([[1, 2], [2, -1]])
    while (size := len(top)) < k:
        shifted = top + size * signs
        top = np.block([[top, -_turned(shifted)], [shifted, _turned(top)]])
        signs = np.block([[signs, -_turned(signs)], [signs, _turned(signs)]])
    return ranks(np.vstack([top, np.zeros((n - 2 * k, k)), -top]))


def ranked_sobol(n: int, k: int, seed: int) -> Levels:
    """The ranks of scrambled Sobol' points: Latin, well spread in every prefix, and quick."""
    from scipy.stats import qmc

    assert k <= _MOST_SOBOL_VARIABLES, "the limit on n × k sees to it"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return ranks(qmc.Sobol(k, rng=seed).random(n))


def manhattan_stripes(n: int) -> Levels:
    """An n × 2 design with the largest possible least L1 distance, after van Dam et al. (2007).

    The second column climbs in steps of an odd m, and starts each stripe half a step aside.
    """
    distance = d1_bound(n, 2)
    step = distance - 1 + distance % 2
    starts = (-1 - np.arange(step) * (step + 1) // 2) % step
    return np.column_stack([np.arange(n), np.concatenate([np.arange(s, n, step) for s in starts])])
