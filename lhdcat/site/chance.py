"""What a random Latin hypercube scores, which is the yardstick for sizes that nobody published."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx

from lhdcat.scores import Scores
from lhdcat.utils.arrays import Floats, Levels
from lhdcat.utils.checks import ranks

_MOST_DRAWS = 25
_PAIR_TERMS = 2 * 10**7
_TILTS = 80


class Median(NamedTuple):
    value: float
    draws: int


def random_levels(n: int, k: int, seed: int = 0) -> Levels:
    return ranks(np.random.PCG64(seed).random_raw((n, k)))


@lru_cache(maxsize=4096)
def median_score(n: int, k: int, score: str) -> Median:
    """The median over an odd number of random designs: fewer at large sizes, to be quick."""
    draws = min(_PAIR_TERMS // (n * n * k), _MOST_DRAWS) | 1
    values = [getattr(Scores(random_levels(n, k, seed)), score) for seed in range(draws)]
    return Median(sorted(values)[draws // 2], draws)


@lru_cache(maxsize=1)
def _tilted_gaps(n: int) -> tuple[Floats, Floats, Floats]:
    """For a range of s, the law of one column's squared gap g², weighted by exp(−s·g²).

    Returns its mean, the logarithm of Chernoff's bound at that mean, and s times its sd.
    """
    gaps = np.arange(1, n)
    tilts = np.append(0, np.geomspace(0.05 / n**2, 5, _TILTS))
    weights = 2 * (n - gaps) / (n * (n - 1)) * np.exp(-np.outer(tilts, gaps**2))
    total = weights.sum(axis=1)
    mean = weights @ gaps**2 / total
    variance = (weights @ gaps.astype(float) ** 4 / total - mean**2).clip(0)
    return mean, np.log(total) + tilts * mean, tilts * np.sqrt(variance)


def typical_distance(n: int, k: int) -> float:
    """The median distance between the closest two runs of a random design, in levels.

    A map has too many sizes to draw designs for each. The count of pairs within a distance is
    nearly Poisson, so the median is where its mean is ln 2. One pair's chance of being that close
    comes from Esscher's saddlepoint approximation for a sum of k squared gaps.
    """
    mean, log_bound, spread = _tilted_gaps(n)
    log_chance = k * log_bound + np.log(erfcx(spread * math.sqrt(k / 2)) / 2)
    wanted = math.log(math.log(2) / math.comb(n, 2))
    return math.sqrt(k * np.interp(-wanted, np.maximum.accumulate(-log_chance), mean))
