"""Starting designs cut from lattices. With few variables, annealing freezes short of their order.

For distance criteria a dense sphere packing is turned at random and cut to a cube, after He's
(2017) rotated sphere packing designs. For the others the start is a shifted rank-1 lattice. Either
is made Latin by ranking, and the one with the least energy is kept.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from lhdcat.criteria.base import Criterion, Energy
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import joined, point_factors
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.rng import uniforms
from lhdcat.search.core.simd import WIDTH, aligned_copy, filled, load, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

MOST_VARIABLES = 6
_CELLS_IN_BATCH = 40_000
_LARGEST_BATCH = 48

Cutter = Callable[[Floats], Floats]
"""Turns rows of parameters in 0..1 into point sets: batch, column, row."""


@lru_cache(maxsize=8)
def _packing(n: int, k: int) -> Floats:
    """Column, point: the hexagonal or Dₖ lattice, out to the corners of a cube of n points."""
    radius = (2 * n) ** (1 / k) * math.sqrt(k) / 2 + 1
    points = np.zeros((0, 1))
    for _ in range(k):
        steps = np.arange(-int(radius), int(radius) + 1)
        points = np.vstack([np.tile(points, len(steps)), np.repeat(steps, points.shape[1])])
        points = points[:, np.square(points).sum(axis=0) <= radius**2]
    points = points[:, points.sum(axis=0) % 2 == 0]
    if k == 2:
        points *= [[3**-0.25], [3**0.25]]
    return points


def _packing_cutter(n: int, k: int) -> tuple[Cutter, int, int]:
    """The cutter, the number of its parameters, and how many points it handles for each set."""
    lattice = _packing(n if k > 2 else 2 * n, k)

    def cut(parameters: Floats) -> Floats:
        turn, strain = (parameters[:, k:] - 0.5).reshape(-1, 2, k, k).transpose(1, 0, 2, 3)
        matrix = np.linalg.qr(turn)[0] @ (np.eye(k) + 0.06 * strain)
        points = matrix @ (lattice + 2 * parameters[:, :k, None] - 1)
        inside = np.sort(np.argpartition(np.abs(points).max(axis=1), n - 1)[:, :n])
        return np.take_along_axis(points, inside[:, None], axis=2)

    return cut, k + 2 * k * k, lattice.shape[1]


def _rank_one_cutter(n: int, k: int) -> tuple[Cutter, int, int]:
    rows = np.arange(n)

    def cut(parameters: Floats) -> Floats:
        modulus = n + (parameters[:, :1, None] > 0.7)
        steps = 1 + np.floor(parameters[:, 1 : k + 1, None] * (n / 2))
        steps[:, 0] = 1
        # A step that shares a factor with the modulus repeats itself; the drift parts the repeats.
        drift = (parameters[:, k + 1 : 2 * k + 1, None] - 0.5) / n
        return ((steps + drift) * rows / modulus + parameters[:, 2 * k + 1 :, None]) % 1

    return cut, 3 * k + 1, n


@hot_kernel
def _total_energies(
    energy: Energy, designs: Array, work: Array, coordinates: Array, target: float, totals: Floats
) -> None:
    """A design is given as column, level: row. `work` is k rows for it, then the rows' numbers."""
    points, columns = work[:-1], range(len(work) - 1)
    empty = filled(points, energy.empty_total())
    for design, row_at in enumerate(designs):
        for column in columns:
            for level, coordinate in enumerate(coordinates):
                points[column, row_at[column, level]] = coordinate
        totals[design] = 0
        for row in range(energy.runs):
            costs = filled(points, 0.0)
            for first in range(row - row % WIDTH, points.shape[1], WIDTH):
                cost = energy.cost(joined(energy, empty, points, columns, row, first), target)
                costs += where(load(work[-1], first) > row, cost, 0.0)
            factors = point_factors(energy, points, columns, row)
            totals[design] += sum_of(costs) + energy.point_cost(factors[0], factors[1], energy.runs)


def lattice_start(criterion: Criterion, n: int, k: int, seed: int, budget: Budget) -> Levels:
    """The best cut found within the budget: first at random, then by nudging the best so far."""
    budget = budget.started()
    energy = criterion.energy.of_size(n, k)
    cutter = _packing_cutter if criterion.by_distance else _rank_one_cutter
    cut, count, handled = cutter(n, k)
    work = aligned_copy(np.tile(np.arange(n), (k + 1, 1)), np.float32)
    coordinates = energy.coordinates(np.arange(n, dtype=float))
    # A little beyond the squared distance at which n points fit.
    target = (1.15 * n / (n ** (1 / k) - 0.5)) ** 2

    totals = np.empty(min(1 + _CELLS_IN_BATCH // (k * handled), _LARGEST_BATCH))
    least, best, chosen = math.inf, np.empty((k, n), dtype=np.int64), np.zeros(count)
    seconds = 1e-4 + len(totals) * 1e-9 * (2000 + k * (4 * handled + 20 * n + n * n / 30))
    for batches, progress, stride in budget.slices(seconds):
        for batch in range(batches):
            seed += 1
            parameters = uniforms(seed, len(totals), count)
            if (late := progress + batch * stride) > 0.6:
                parameters = chosen + (parameters - 0.5) ** 3 * (1.05 - late)
            designs = np.ascontiguousarray(np.argsort(cut(parameters)))
            _total_energies(energy, designs, work, coordinates, target, totals)
            winner = totals.argmin()
            if not totals[winner] >= least:
                least, best, chosen = totals[winner], designs[winner], parameters[winner]
    return np.argsort(best).T
