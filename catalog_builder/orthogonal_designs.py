"""Two constructions of exactly orthogonal designs, each with choices that are drawn at random."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.linalg import circulant, hadamard
from scipy.spatial.distance import pdist

from lhdcat.criteria import CRITERIA
from lhdcat.search.core.budget import Budget
from lhdcat.utils.arrays import Array, Levels
from lhdcat.utils.checks import ranks

_ROTATED_RUNS, _MOST_ROTATED = 16, 12
_ROTATION = np.kron([[4, -1], [1, 4]], [[2, -1], [1, 2]])
_ROTATION_SECONDS = 4e-4
# With 24 columns and more, the blocks have three correlations to cancel, and seldom do.
_FOLDED_VARIABLES = (12, 20)
_ARRANGEMENTS = 50_000


def suits(n: int, k: int, criterion: str) -> bool:
    is_rotated = n == _ROTATED_RUNS and k <= _MOST_ROTATED
    is_folded = n == 2 * k and k in _FOLDED_VARIABLES
    return CRITERIA[criterion].euclidean and (is_rotated or is_folded)


@cache
def _subsets(k: int) -> Array:
    """A row of zeros and ones for each way to keep k of the rotated columns."""
    return np.eye(_MOST_ROTATED)[[*combinations(range(_MOST_ROTATED), k)]].sum(axis=1)


def rotated_factorial(k: int, chance: np.random.Generator) -> Levels:
    """Steinberg and Lin's (2006) design of 16 runs, cut to its k best columns.

    The contrasts of a factorial fall into groups of four that tell all the runs apart. Rotating a
    group gives four Latin columns, which are still orthogonal to all the others.
    """
    while True:
        groups = chance.permutation(hadamard(_ROTATED_RUNS)[1:])[:_MOST_ROTATED]
        groups = (groups * chance.choice([-1, 1], (_MOST_ROTATED, 1))).reshape(-1, 4, _ROTATED_RUNS)
        columns = (_ROTATION @ groups).reshape(_MOST_ROTATED, -1)
        if (np.diff(np.sort(columns)) == 2).all():
            break
    gaps = np.column_stack([pdist(column[:, None], "sqeuclidean") for column in columns])
    return ranks(columns[_subsets(k)[(_subsets(k) @ gaps.T).min(axis=1).argmax()] > 0].T)


def _arranged(values: Array, chance: np.random.Generator) -> tuple[Array, Array]:
    """Ways to sign and order these in two rows, and for each way its cyclic autocorrelations."""
    rows = chance.permuted(np.tile(values, (_ARRANGEMENTS, 1)), axis=1)
    rows = (rows * chance.choice([-1, 1], rows.shape)).reshape(_ARRANGEMENTS, 2, -1)
    lags = range(1, rows.shape[2] // 2 + 1)
    # One number holds them all, since none reaches 2¹⁹.
    sums = [(rows * np.roll(rows, lag, 2)).sum(axis=(1, 2)) << 20 * lag for lag in lags]
    return rows, np.sum(sums, axis=0)


def folded_array(k: int, chance: np.random.Generator) -> Levels:
    """The fold-over of a Goethals–Seidel array, with 2k runs and D² = k(4k² − 1)/6.

    The array is orthogonal if the autocorrelations of its four circulant blocks add up to 0.
    """
    while True:
        halves = chance.permutation(np.arange(1, 2 * k, 2)).reshape(2, -1)
        (firsts, ours), (lasts, theirs) = (_arranged(half, chance) for half in halves)
        _, here, there = np.intersect1d(ours, -theirs, return_indices=True)
        if len(here):
            break
    a, *others = (circulant(row) for row in (*firsts[here[0]], *lasts[there[0]]))
    b, c, d = (block[:, ::-1] for block in others)
    bt, ct, dt = (block.T[:, ::-1] for block in others)
    array = np.block([[a, b, c, d], [-b, a, dt, -ct], [-c, -dt, a, bt], [-d, ct, -bt, a]])
    return ranks(np.vstack([array, -array]))


def orthogonal_design(n: int, k: int, seed: int, budget: Budget) -> tuple[Levels, str]:
    """The one whose runs are farthest apart, and the name of its construction."""
    chance = np.random.default_rng(seed)
    if n != _ROTATED_RUNS:
        return folded_array(k, chance), "Goethals–Seidel fold-over"
    slices = budget.slices(_ROTATION_SECONDS)
    drawn = (rotated_factorial(k, chance) for steps, _, _ in slices for _ in range(steps))
    return max(drawn, key=lambda levels: pdist(levels).min()), "rotated factorial"
