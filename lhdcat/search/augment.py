"""Placing new runs among fixed ones."""

from functools import partial

import numpy as np

from lhdcat.criteria import criterion_named
from lhdcat.search.annealing.anneal import Annealed, anneal, sweep_seconds
from lhdcat.search.core.rng import permutations, seed_for
from lhdcat.search.core.threads import Threads, usable_cores
from lhdcat.search.ordering import spread_order
from lhdcat.search.race import usual_seconds
from lhdcat.search.routes import Problem, warm_up
from lhdcat.search.starts.constructions import ranked_sobol
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import MAX_SEARCH_RUNS, MAX_SEARCH_VARIABLES
from lhdcat.utils.messages import note

_SWEEPS_FOR_RESTART = 5_000
_MOST_RESTARTS = 16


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
    warm_up(Problem(rule, n, k))
    seconds = usual_seconds(n, k)
    sweeps = seconds / (sweep_seconds(rule, n, k) * added / n)
    restarts = min(max(int(sweeps / _SWEEPS_FOR_RESTART), 1), _MOST_RESTARTS)
    with Threads(min(usable_cores(), restarts), seconds, False, f"Adding {added} runs") as threads:
        budget = threads.budget.share(1 / restarts)

        def restart(number: int) -> Annealed:
            own_seed = seed_for(seed, number)
            start = np.take_along_axis(values, permutations(own_seed, k, added).T, axis=0)
            return anneal(rule, start * n - 0.5, own_seed, budget, fixed=fixed * n - 0.5)

        results = threads.run([partial(restart, number) for number in range(restarts)])
    best = min(results, key=lambda result: result.loss).levels
    return np.take_along_axis(values, spread_order(best, rule), axis=0)
