"""Nearly orthogonal designs of few runs, by a depth-first search over whole columns.

With few runs, one swap moves a correlation by more than the whole tolerance, so annealing fails.
But a design that is its own mirror image is set by half of its runs, and all the columns of such a
half can be listed. Each column that is chosen rules out those that are correlated with it.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, permutations, product

import numpy as np

from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION, ORTHOGONAL
from lhdcat.search.core.rng import seed_for
from lhdcat.utils.arrays import Array, Levels
from lhdcat.utils.checks import ranks

_MOST_RUNS = 17
_MOST_TRIED_IN_FULL = 400
_SAMPLED_BRANCHES = 300
_STEP_SECONDS = 1e-5


def suits(n: int, k: int, criterion: str) -> bool:
    return criterion == ORTHOGONAL.name and n <= _MOST_RUNS and 3 <= k <= n // 2


def _uncorrelated(columns: Array, chosen: Array) -> Array:
    return columns[np.abs(columns @ chosen) <= NEGLIGIBLE_CORRELATION * (chosen @ chosen)]


@lru_cache(maxsize=1)
def _half_columns(n: int) -> tuple[Array, Array]:
    """A first column, and all that may stand beside it. Values are twice the centred levels."""
    first = np.arange(n - 1, 0, -2, dtype=np.float32)
    orders = np.array(list(permutations(first)))
    signs = np.array([(1, *rest) for rest in product((1, -1), repeat=len(first) - 1)], np.float32)
    return first, np.vstack([_uncorrelated(orders * each, first) for each in signs])


def _steps(chosen: list[Array], pool: Array, k: int, seed: int) -> Iterator[list[Array]]:
    """The columns chosen so far, at each step of the search."""
    yield chosen
    if not 0 < k - len(chosen) <= len(pool):
        return
    is_sampled = len(pool) > _MOST_TRIED_IN_FULL
    for branch in range(_SAMPLED_BRANCHES if is_sampled else len(pool)):
        at = seed_for(seed, branch) % len(pool) if is_sampled else branch
        # In a full search, the earlier columns have already been tried with this one.
        rest = _uncorrelated(pool if is_sampled else pool[at + 1 :], pool[at])
        yield from _steps([*chosen, pool[at]], rest, k, seed + at + 1)


def choose_mirror_columns(n: int, k: int, seed: int, seconds: float) -> Levels | None:
    """The design with the largest D² among those found in about this time, if there is any."""
    first, pool = _half_columns(n)
    largest, best = 0.0, None
    for chosen in islice(_steps([first], pool, k, seed), int(seconds / _STEP_SECONDS)):
        if len(chosen) == k:
            half = np.transpose(chosen)
            points = np.vstack([half, np.zeros((n % 2, k)), -half])
            squares = np.square(points[:, None] - points).sum(axis=2)
            if (d2 := squares[np.triu_indices(n, 1)].min()) > largest:
                largest, best = d2, ranks(points)
    return best
