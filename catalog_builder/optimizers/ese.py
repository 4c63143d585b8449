"""The enhanced stochastic evolutionary algorithm (Jin, Chen and Sudjianto 2005).

Each step takes the best of a few random swaps in the next column, and accepts it if φp rises by
less than a random share of a threshold. After each round of steps the threshold adapts.
"""

import math

from catalog_builder.optimizers.incremental import NO_ROW, energy_change
from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, slices
from catalog_builder.optimizers.random_moves import random_pair
from catalog_builder.optimizers.settings import POWER, count, positive
from catalog_builder.optimizers.walk import Walk, current_phi, new_walk, rise_in_phi, step
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.rng import next_unit


@hot_kernel
def _take_steps(walk: Walk, first: int, end: int, swaps: int, threshold: float) -> tuple[int, int]:
    """Returns how many steps were accepted, and how many of those were new bests."""
    k, n = walk.points.columns.shape
    accepted = improved = 0
    for index in range(first, end):
        column, best = index % k, (math.inf, NO_ROW, NO_ROW)
        for _ in range(swaps):
            a, b = random_pair(walk.stream, n)
            change = energy_change(walk.points, walk.potential, column, a, b)
            if change < best[0]:
                best = (change, a, b)
        change, a, b = best
        if rise_in_phi(walk, change) <= threshold * next_unit(walk.stream):
            accepted += 1
            improved += step(walk, column, a, b, change)
    return accepted, improved


class Threshold:
    def __init__(self, value: float) -> None:
        self.value = value
        self._warming = False

    def adapt(self, steps: int, accepted: int, improved: int) -> None:
        share = accepted / steps
        if not improved:
            self._warming = share < 0.1 or (self._warming and share <= 0.8)
            self.value *= 1 / 0.7 if self._warming else 0.9
        elif share <= 0.1:
            self.value /= 0.8
        elif improved < accepted:
            self.value *= 0.8


def _search(job: Job) -> Progress:
    pairs = math.comb(job.n, 2)
    swaps = max(1, min(50, pairs // 5))
    steps = min(100, 2 * pairs * job.k // swaps)
    walk = new_walk(job)
    threshold = Threshold(job.settings["threshold"] * current_phi(walk))
    idle_rounds = 0
    while idle_rounds < job.settings["patience"]:
        accepted = improved = 0
        for first, end in slices(steps, steps_each=swaps * job.n * 8):
            more_accepted, more_improved = _take_steps(walk, first, end, swaps, threshold.value)
            accepted, improved = accepted + more_accepted, improved + more_improved
            yield walk.best.T
        threshold.adapt(steps, accepted, improved)
        idle_rounds = 0 if improved else idle_rounds + 1


METHODS = [
    Optimizer(
        "ese",
        "Enhanced stochastic evolutionary search on φp (Jin et al.)",
        _search,
        settings={
            "threshold": positive(0.005, "The first threshold, as a share of the first φp"),
            "patience": count(1_000, "Stop after this many rounds in a row without a new best"),
            "p": POWER,
        },
        starts="latin",
    )
]
