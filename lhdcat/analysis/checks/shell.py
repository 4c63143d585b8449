"""What the runs' own estimates miss because a design is no random sample.

A design that fills the space has each variable right, but keeps its runs on a shell or two, at much
the same distance from the centre. A result that follows that distance, or the most extreme
variable, then spreads otherwise than over random runs. So each such measure is moved to the
quantile that the run's rank calls for, and the result is moved with it, by their regression.
"""

import numpy as np

from lhdcat.utils.arrays import Array, Floats

# A result follows a measure if its slope is this many standard errors from 0. Where the population
# spreads this many times as far as the runs, even a slope that they cannot show would matter.
_CLEAR_SLOPE, _THIN = 2.5, 3.0
# Runs with under this share of the population's spread in a measure show nothing of its effect.
_FLAT = 0.01
# A measure that need move by less than this many of its sds is left as it is.
_SLIGHT = 0.2
_FEWEST = 6


def measures(positions: Floats) -> Floats:
    """Rows: each point's distance from the centre by three norms, its extremes, range and sum."""
    sizes, least, greatest = np.abs(positions), positions.min(axis=1), positions.max(axis=1)
    norms = np.sum(sizes**2, axis=1), sizes.sum(axis=1), np.maximum(greatest, -least)
    return np.array([*norms, greatest, least, greatest - least, positions.sum(axis=1)])


def _is_flat(runs: Floats, population: Floats) -> Array:
    return runs.std(axis=1) <= _FLAT * population.std(axis=1)


def is_blind(runs: Floats, population: Floats, results: Floats) -> bool:
    """Whether the runs all have one distance from the centre, or one measure and one result."""
    is_flat = _is_flat(runs, population) & (np.ptp(population, axis=1) > 1e-9)
    return bool(is_flat[0] or (is_flat.any() and not np.ptp(results)))


def off_shell(runs: Floats, population: Floats, results: Floats) -> list[Floats]:
    """Other results that random runs might have given. The first two are `measures`, one sorted."""
    n, found = len(results), []
    if n < _FEWEST or not np.ptp(results):
        return []
    places = (np.arange(n) + 0.5) / n * population.shape[1]
    for at in np.flatnonzero(~_is_flat(runs, population)):
        own, fair = runs[at] - runs[at].mean(), np.empty(n)
        fair[np.argsort(own, kind="stable")] = population[at, places.astype(int)]
        slope = own @ results / (own @ own)
        error = np.std(results - slope * own, ddof=2) / np.linalg.norm(own)
        matters = abs(slope) > _CLEAR_SLOPE * error or fair.std() > _THIN * own.std()
        if matters and np.linalg.norm(fair - runs[at]) > _SLIGHT * np.sqrt(n) * fair.std():
            found.append(results + (slope + np.copysign(error, slope)) * (fair - runs[at]))
    return found
