"""Annealing a choice among few candidates, where exchanges alone soon come to a stop."""

import numpy as np

from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import progress
from lhdcat.utils.randomness import Stream

# Temperatures, in units of the energy for each chosen candidate at the start.
_HOT, _COLD = 1.0, 0.08
_STEPS = 30_000
_MOST_SWEEPS = 600
# A cost far above the whole energy only needs to be refused, and would spoil the running sums.
_FORBIDDING = 1e6


def anneal_choice(pairs: Array, own: Floats, chosen: Array, base: float, stream: Stream) -> Array:
    """Lower `base` plus the `own` costs of the chosen candidates plus the costs of their `pairs`.

    That energy must be positive. At each step one choice is drawn afresh, by the heat-bath rule.
    `pairs` is overwritten.
    """
    n, count = len(chosen), len(own)
    np.fill_diagonal(pairs, 0)

    def energy(chosen: Array) -> float:
        return float(base + own[chosen].sum() + pairs[np.ix_(chosen, chosen)].sum(dtype=float) / 2)

    best, least = chosen.copy(), energy(chosen)
    if not least > 0:
        return best
    np.minimum(pairs, _FORBIDDING * least, out=pairs)
    luck, chosen = np.log(-np.log(stream.uniform(16 * count))), chosen.copy()
    sweeps = min(_STEPS // n, _MOST_SWEEPS)
    heats = least / min(n, count - n) * np.geomspace(_HOT, _COLD, sweeps)
    for heat in progress([*heats, 0, 0, 0], "Choosing runs"):
        costs, noise = own + pairs[chosen].sum(axis=0, dtype=float), heat * luck
        barred = np.zeros(count)
        barred[chosen] = np.inf
        for run, first in enumerate(stream.below(15 * count, n)):
            barred[chosen[run]] = 0
            costs -= pairs[chosen[run]]
            chosen[run] = new = (costs + barred + noise[first : first + count]).argmin()
            costs += pairs[new]
            barred[new] = np.inf
        if (now := energy(chosen)) < least:
            best, least = chosen.copy(), now
    return best
