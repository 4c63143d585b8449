"""The radial term of `simulation`, which depends on each run's distance from the centre.

It is half the sum of four squared errors, each a sum over the runs, so a move changes it in O(1).
"""

import math
from typing import NamedTuple

import numpy as np

import lhdcat.search.core.energies  # noqa: F401  (It lets kernels call a SimulationKernel.)
from lhdcat.search.core.jit import inline
from lhdcat.simulation_kernel import SimulationKernel, simulation_kernel
from lhdcat.utils.arrays import Floats

Batches = tuple[int, float]
"""The runs in a batch, and the weight of its errors beside those of the whole, which may be 0."""


class Radii(NamedTuple):
    kernel: SimulationKernel
    totals: Floats
    """Row: its two radii. It has no rows where there is no radial term."""
    errors: Floats
    """The four errors of the whole, and then those of any batches."""


NO_RADII = Radii(simulation_kernel(1, 1), np.empty((0, 2)), np.zeros((1, 4)))


def new_radii(kernel: SimulationKernel, totals: Floats) -> Radii:
    """Without batches."""
    errors = [math.fsum(each) for each in kernel.moment_errors(*totals.T)]
    return Radii(kernel, np.ascontiguousarray(totals), np.array([errors]))


@inline
def radial_cost(radii: Radii) -> float:
    total = 0.0
    for error in radii.errors[0]:
        total += error * error / 2
    return total


@inline
def radial_change(
    radii: Radii, a: int, b: int, growth: tuple[float, float], batches: Batches, make: bool
) -> float:
    """The change if row a's two radii grow, and row b's shrink as much. `make` records it."""
    (rank, score), (size, weight) = growth, batches
    kernel, totals, whole = radii.kernel, radii.totals, radii.errors[0]
    was_a = kernel.moment_errors(totals[a, 0], totals[a, 1])
    was_b = kernel.moment_errors(totals[b, 0], totals[b, 1])
    now_a = kernel.moment_errors(totals[a, 0] + rank, totals[a, 1] + score)
    now_b = kernel.moment_errors(totals[b, 0] - rank, totals[b, 1] - score)
    change = 0.0
    for at in range(4):
        both = (now_a[at] + now_b[at]) - (was_a[at] + was_b[at])
        change += both * (whole[at] + both / 2)
        if make:
            whole[at] += both
    if weight:
        first, second = 1 + a // size, 1 + b // size
        of_a, of_b = radii.errors[first], radii.errors[second]
        for at in range(4):
            from_a, from_b = now_a[at] - was_a[at], now_b[at] - was_b[at]
            apart = from_a * (of_a[at] + from_a / 2) + from_b * (of_b[at] + from_b / 2)
            change += weight * (apart + from_a * from_b * (first == second))
            if make:
                of_a[at] += from_a
                of_b[at] += from_b
    if make:
        totals[a, 0], totals[a, 1] = totals[a, 0] + rank, totals[a, 1] + score
        totals[b, 0], totals[b, 1] = totals[b, 0] - rank, totals[b, 1] - score
    return change
