"""Placing new runs among fixed ones."""

from dataclasses import replace
from functools import partial

import numpy as np

from lhdcat.criteria import criterion_named
from lhdcat.criteria.base import Energy
from lhdcat.criteria.orthogonal import ORTHOGONAL
from lhdcat.criteria.simulation import SIMULATION, SmoothInteractions
from lhdcat.search.annealing.anneal import Annealed, anneal, sweep_seconds
from lhdcat.search.annealing.decorrelation import decorrelate
from lhdcat.search.core.budget import usual_seconds
from lhdcat.search.core.rng import permutations, seed_for
from lhdcat.search.core.threads import Threads
from lhdcat.search.ordering import spread_order
from lhdcat.search.routes import DECORRELATING_SHARE, Problem, warm_up
from lhdcat.search.starts.constructions import ranked_sobol
from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import MAX_SEARCH_RUNS, MAX_SEARCH_VARIABLES
from lhdcat.utils.cores import usable_cores
from lhdcat.utils.messages import note

_SWEEPS_FOR_RESTART = 5_000
_MOST_RESTARTS = 16
_RADIAL_BOOST = 4


class _AmongFixedRuns(SmoothInteractions):
    """The `simulation` energy, with more weight on how far the runs are from the centre.

    A small design has its runs at too even a distance, which narrows the results of a model that
    treats its inputs alike. The new runs have to make up for the old ones. That has a price: the
    error of a typical model's mean grows by about a quarter.
    """

    @classmethod
    def of_size(cls, n: int, k: int) -> Energy:
        kernel = simulation_kernel(n, k)
        weights = tuple(_RADIAL_BOOST * weight for weight in kernel.radial_weights)
        # The parent's type shares its compiled kernels.
        return SmoothInteractions(n, kernel._replace(radial_weights=weights))


def augment(fixed: Floats, new: Floats, criterion: str = "maximin", *, seed: int = 0) -> Floats:
    """`new` with each column permuted, so that all the points together do well on the criterion.

    Both are points in the unit cube, one a row.
    """
    added, k = new.shape
    n = len(fixed) + added
    if added == 1 or k == 1:
        return new
    values = np.sort(new, axis=0)
    if n > MAX_SEARCH_RUNS or k > MAX_SEARCH_VARIABLES:
        note(f"No search ran for {n:,} × {k:,}: the new runs are paired as Sobol' points are.")
        return np.take_along_axis(values, ranked_sobol(added, k, seed), axis=0)

    rule = criterion_named(criterion)
    warm_up(Problem(rule, n, k), only_plain=True)
    if rule is SIMULATION:
        rule = replace(rule, energy=_AmongFixedRuns)
    seconds = usual_seconds(n, k)
    sweeps = seconds / (sweep_seconds(rule, n, k) * added / n)
    restarts = min(max(int(sweeps / _SWEEPS_FOR_RESTART), 1), _MOST_RESTARTS)
    old, new_levels = fixed * n - 0.5, values * n - 0.5
    with Threads(min(usable_cores(), restarts), seconds, False, f"Adding {added} runs") as threads:
        budget = threads.budget.share(1 / restarts)

        def restart(number: int) -> Annealed:
            own_seed = seed_for(seed, number)
            start = np.take_along_axis(new_levels, permutations(own_seed, k, added).T, axis=0)
            if rule is not ORTHOGONAL:
                return anneal(rule, start, own_seed, budget, fixed=old)
            spread = anneal(rule, start, own_seed, budget.share(1 - DECORRELATING_SHARE), fixed=old)
            start = np.take_along_axis(new_levels, spread.levels, axis=0)
            finishing = budget.share(DECORRELATING_SHARE)
            return decorrelate(rule.energy(n), start, own_seed, finishing, old)

        results = threads.run([partial(restart, number) for number in range(restarts)])
    best = min(results, key=lambda result: result.loss).levels
    return np.take_along_axis(values, spread_order(best, rule), axis=0)
