"""How much of a long tail may lie beyond the last run.

A few runs of a skewed result usually miss its largest values, and so understate its mean and sd,
and the doubt in both. The results' skew is matched to that of a shifted lognormal, which is then
made as much more skewed as the runs allow. What that law has beyond its own n runs is the unseen.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.utils.arrays import Floats

_FEWEST, _MOST = 8, 5_000
_LOG_SDS = np.linspace(1e-7, 4, 80)
# The sd of the estimate of a log sd s is about √((0.8 + 0.7s²)/n). This many are allowed for,
# which makes the sd's interval hold in 95% of studies of 30 lognormal runs.
_ALLOWANCE = 3.2
# Where the sd may be more than this many times what the runs show, no end is worth quoting.
_MOST_STRETCH = 3.0
_LARGE_STRETCH = 1.5


class Unseen(NamedTuple):
    shift: float
    """What it may add to the mean, in sds of the runs. It is negative for a long lower tail."""
    stretch: float
    """What it may multiply the sd by. Both are infinite if the runs set no useful limit."""
    log_sd: float
    """Of the lognormal that the runs look most like."""

    @property
    def is_large(self) -> bool:
        return self.stretch > _LARGE_STRETCH


def _l_skew(ordered: Floats) -> Floats:
    """Hosking's (1990) L-skewness of each row. Unlike the usual skew, few runs estimate it well."""
    n = ordered.shape[-1]
    first = np.arange(n) / (n - 1)
    second = first * (np.arange(n) - 1) / (n - 2)
    return ordered @ (6 * second - 6 * first + 1) / (ordered @ (2 * first - 1))


@lru_cache(maxsize=16)
def _typical(n: int) -> tuple[Floats, Floats, Floats]:
    """For each of `_LOG_SDS`, n typical runs' L-skewness, and the shift and stretch they lack."""
    runs = np.exp(np.outer(_LOG_SDS, special.ndtri((np.arange(n) + 0.625) / (n + 0.25))))
    means = np.exp(_LOG_SDS**2 / 2)
    stretches = means * np.sqrt(np.expm1(_LOG_SDS**2)) / runs.std(axis=1)
    shifts = (means - runs.mean(axis=1)) / runs.std(axis=1)
    # The first law is as good as normal, which the usual intervals already allow for.
    return _l_skew(runs), shifts - shifts[0], stretches / stretches[0]


def unseen_tail(distinct: Floats, n: int) -> Unseen:
    """`distinct` is the results in ascending order, but for ties, which make no tail."""
    if len(distinct) < _FEWEST:
        return Unseen(0.0, 1.0, 0.0)
    n = int(np.clip(min(n, len(distinct)), _FEWEST, _MOST))
    skew = float(_l_skew(distinct - distinct.mean()))
    skews, shifts, stretches = _typical(n)
    log_sd = float(np.interp(abs(skew), skews, _LOG_SDS))
    # The allowance grows with the skew, so that results with none get none.
    error = math.sqrt((0.8 + 0.7 * log_sd**2) / n)
    most = log_sd + _ALLOWANCE * min(error, log_sd)
    shift, stretch = (float(np.interp(most, _LOG_SDS, each)) for each in (shifts, stretches))
    if stretch > _MOST_STRETCH:
        shift = stretch = math.inf
    return Unseen(math.copysign(shift, skew), stretch, log_sd)
