"""A walk from swap to swap on φp that remembers its best design. ESE and annealing share it."""

from typing import NamedTuple

import numpy as np

from catalog_builder.optimizers.incremental import (
    Points,
    Potential,
    energy,
    measured,
    potential_for,
    swap,
)
from catalog_builder.optimizers.protocol import Job
from catalog_builder.optimizers.random_moves import start_or_random
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream
from lhdcat.utils.arrays import Array, Floats

# These index Walk.energies. ACCUMULATED is the sum of the energies since the last full count.
CURRENT, BEST, ACCUMULATED = range(3)
# Rounding grows with that sum. A full count at this ratio keeps it far below RESOLUTION.
_MOST_ACCUMULATED = 1e4
RESOLUTION = 1e-10


class Walk(NamedTuple):
    points: Points
    potential: Potential
    best: Array
    """The best design so far is stored as k × n."""
    energies: Floats
    stream: Array


def new_walk(job: Job) -> Walk:
    potential = potential_for(job.n, job.k, job.settings["p"])
    points = measured(start_or_random(job))
    energies = np.full(3, energy(points, potential))
    return Walk(points, potential, points.columns.copy(), energies, new_stream(job.seed))


def current_phi(walk: Walk) -> float:
    """φp, up to a constant factor."""
    return walk.energies[CURRENT] ** (1 / walk.potential.p)


@inline
def rise_in_phi(walk: Walk, change: float) -> float:
    """What a change in energy adds to `current_phi`."""
    now, root = walk.energies[CURRENT], 1 / walk.potential.p
    return max(now + change, 0.0) ** root - now**root


@hot_kernel
def step(walk: Walk, column: int, a: int, b: int, change: float) -> bool:
    """Make a swap that adds `change` to the energy. Returns whether that is a new best."""
    points, energies = walk.points, walk.energies
    swap(points, column, a, b)
    energies[CURRENT] += change
    energies[ACCUMULATED] += abs(energies[CURRENT])
    if energies[ACCUMULATED] > _MOST_ACCUMULATED * energies[CURRENT]:
        energies[CURRENT] = energies[ACCUMULATED] = energy(points, walk.potential)
    if energies[CURRENT] >= energies[BEST] * (1 - RESOLUTION):
        return False
    energies[BEST] = energies[CURRENT]
    for each in range(len(walk.best)):
        for row in range(len(points.nearest)):
            walk.best[each, row] = points.columns[each, row]
    return True
