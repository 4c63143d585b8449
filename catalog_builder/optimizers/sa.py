"""Simulated annealing on φp (Morris and Mitchell 1995)."""

import math

from catalog_builder.optimizers.incremental import energy_change
from catalog_builder.optimizers.protocol import SLICE_STEPS, Job, Optimizer, Progress
from catalog_builder.optimizers.random_moves import random_pair
from catalog_builder.optimizers.settings import POWER, count, fraction, positive
from catalog_builder.optimizers.walk import (
    CURRENT,
    RESOLUTION,
    Walk,
    current_phi,
    new_walk,
    rise_in_phi,
    step,
)
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.rng import next_below, next_unit

_MOST_DEFAULT_TRIES = 20_000


@hot_kernel
def _try_swaps(walk: Walk, temperature: float, idle: int, tries: int) -> tuple[int, bool]:
    """One slice. Returns the tries since the last new best, and whether the walk moved."""
    k, n = walk.points.columns.shape
    moved = False
    for _ in range(SLICE_STEPS // (8 * n + 32)):
        column = next_below(walk.stream, k)
        a, b = random_pair(walk.stream, n)
        change = energy_change(walk.points, walk.potential, column, a, b)
        idle += 1
        if change <= 0 or next_unit(walk.stream) < math.exp(
            -rise_in_phi(walk, change) / temperature
        ):
            # Some swaps leave φp as it is. To count them would keep the search going for ever.
            moved |= abs(change) > RESOLUTION * walk.energies[CURRENT]
            if step(walk, column, a, b, change):
                idle = 0
        if idle == tries:
            break
    return idle, moved


def _search(job: Job) -> Progress:
    tries = job.settings["tries"] or min(10 * math.comb(job.n, 2) * job.k, _MOST_DEFAULT_TRIES)
    walk = new_walk(job)
    temperature = job.settings["temperature"] * current_phi(walk)
    frozen = False
    while not frozen:
        idle, frozen = 0, True
        while idle < tries:
            idle, moved = _try_swaps(walk, temperature, idle, tries)
            frozen &= not moved
            yield walk.best.T
        temperature *= job.settings["cooling"]


METHODS = [
    Optimizer(
        "sa",
        "Simulated annealing on φp (Morris and Mitchell)",
        _search,
        settings={
            "temperature": positive(0.01, "The first temperature, as a share of the first φp"),
            "cooling": fraction(0.95, "The factor from one temperature to the next", closed=False),
            "tries": count(
                None,
                "Cool after this many tries without a new best. "
                f"By default ten for each possible swap, up to {_MOST_DEFAULT_TRIES:,}",
            ),
            "p": POWER,
        },
        starts="latin",
    )
]
