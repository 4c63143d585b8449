"""Good-lattice-point designs, in which run i has the value (i·h + b) mod N in each column.

The generator h is coprime to N, so a column is a permutation. N is n, or n + 1 with one run left
out. Williams' transformation folds a column in the middle, which parts the runs where k is near n
(Wang, Xiao and Xu 2018). Their equidistant designs are the folded ones with N = 2n + 1.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Criterion, Energy
from lhdcat.search.annealing.state import ROW, State, new_state
from lhdcat.search.annealing.totals import point_cost, rebuild
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.energies import typical_distance
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.rng import permutations, seed_for, uniforms
from lhdcat.search.core.simd import WIDTH, aligned_copy, filled, load, sum_of, where
from lhdcat.utils.arrays import Array, Floats, Levels

GOOD_LATTICE = "good lattice points"
_MOST_GENERATORS = 256
MOST_CHOSEN_COLUMNS = 64
_CANDIDATES = 24
_MOST_ROUNDS = 6


class Lattice(NamedTuple):
    n: int
    modulus: int
    folded: bool

    def columns(self, generators: Array, shifts: Array) -> Array:
        """The levels for each generator and shift, one column of the design in each row."""
        n, modulus = self.n, self.modulus
        if modulus > n + 1:
            values = np.outer(generators, np.arange(1, n + 1)) % modulus
            return np.asarray(np.minimum(values, modulus - values) - 1)
        values = (np.outer(generators, np.arange(modulus)) + shifts[:, None]) % modulus
        if self.folded:
            values = np.minimum(2 * values, 2 * (modulus - values) - 1)
        return values if modulus == n else values[:, 1:] - (values[:, 1:] > values[:, :1])


@lru_cache(maxsize=8)
def units_of(modulus: int) -> Array:
    """The generators up to N/2. The others give the same columns, reflected."""
    halves = np.arange(1, modulus // 2 + 1)
    return halves[np.gcd(halves, modulus) == 1]


def richer_modulus(n: int) -> int:
    """n or n + 1, whichever has more generators to choose from."""
    return max(n, n + 1, key=lambda size: len(units_of(size)))


def choose_generators(
    factors: Floats, weights: Floats, first: list[int], k: int, revisits: int
) -> list[int]:
    """k rows of `factors` whose products have a small weighted sum, chosen one at a time."""
    chosen, product = [*first], weights * factors[first].prod(axis=0)
    for _ in range(k - len(first) + revisits * k):
        if len(chosen) == k:
            product = product / factors[chosen.pop(0)]
        # Rounded, so that generators that tie exactly are told apart alike on every machine.
        sums = (factors @ product / product.sum()).round(12)
        sums[chosen] = math.inf
        chosen.append(int(sums.argmin()))
        product = product * factors[chosen[-1]]
    return chosen


def good_generators(modulus: int, k: int, seed: int, thorough: bool = False) -> Array:
    """One at a time, each with the least wrap-around discrepancy beside those before it.

    That discrepancy is the same for every shift, and for a lattice it takes only O(N). A
    `thorough` choice has more candidates, and reconsiders each generator twice.
    """
    units = units_of(modulus)
    units = units[permutations(seed, 1, len(units))[0]]
    if k > min(len(units), MOST_CHOSEN_COLUMNS):
        return np.resize(units, k)
    units = units[: _MOST_GENERATORS * (8 if thorough else 1)]
    gaps = np.arange(modulus) / modulus
    multiples = np.outer(units.astype(np.int32), np.arange(1, modulus // 2 + 1, dtype=np.int32))
    factors = (1.125 - 0.75 * gaps * (1 - gaps))[multiples % modulus]
    return units[choose_generators(factors, np.ones(modulus // 2), [0], k, 2 * thorough)]


def quick_lattice(n: int, k: int, seed: int, folded: bool) -> Levels:
    """A good lattice with random shifts, in a fraction of a second."""
    modulus = richer_modulus(n)
    shifts = (uniforms(seed, 1, k)[0] * modulus).astype(np.int64)
    generators = good_generators(modulus, k, seed, thorough=True)
    return Lattice(n, modulus, folded).columns(generators, shifts).T


@hot_kernel
def price_columns(
    energy: Energy, state: State, candidates: Array, target: float, prices: Floats
) -> None:
    """The energy with each candidate as the column that the state's totals leave out."""
    prices[:] = 0
    for row, rest in enumerate(state.rest):
        for at, x in enumerate(candidates):
            costs = filled(x, 0.0)
            for first in range(row - row % WIDTH, len(x), WIDTH):
                total = energy.join(load(rest, first), energy.term(x[row], load(x, first)))
                is_later = load(state.labels[ROW], first) > row
                costs += where(is_later, energy.cost(total, target), 0.0)
            own = point_cost(energy, state, row, energy.point_factors(x[row]))
            prices[at] += sum_of(costs) + own


def _draw_lattice(criterion: Criterion, n: int, k: int, seed: int) -> tuple[Lattice, Array, Array]:
    """A lattice to start from, with its generators and shifts."""
    size, fold, shifted, shift = uniforms(seed, 1, 4)[0]
    modulus = n + int(size * (len(units_of(n)) + len(units_of(n + 1))) >= len(units_of(n)))
    folded = fold < (0.7 if criterion.by_distance or not criterion.symmetric else 0.1)
    if criterion.by_distance and fold < 0.15:
        modulus = 2 * n + 1
    shifts = np.full(k, int(shift * modulus) if folded or shifted < 0.5 else 0)
    return Lattice(n, modulus, folded), good_generators(modulus, k, seed), shifts


def _exchanges(criterion: Criterion, n: int, k: int, seed: int) -> Iterator[tuple[float, Array]]:
    """Give one column at a time its best generator and shift, and start anew when none helps."""
    energy = criterion.energy.of_size(n, k)
    count = 1 + 2 * _CANDIDATES
    state = new_state(energy, np.zeros((n, k)))
    points, trials = state.points, aligned_copy(np.zeros((count, n)), state.points.dtype)
    coordinates, prices = energy.coordinates(np.arange(n, dtype=float)), np.empty(count)
    target = 0.0
    while True:
        seed = seed_for(seed)
        lattice, generators, shifts = _draw_lattice(criterion, n, k, seed)
        levels, units = lattice.columns(generators, shifts), units_of(lattice.modulus)
        points[:, :n] = coordinates[levels]
        target = target or 1.2 * typical_distance(energy, points[:, :n], 1)
        unchanged = 0
        for step in range(_MOST_ROUNDS * k):
            column, draws = step % k, uniforms(seed + step + 1, 2, _CANDIDATES)
            h, b = np.full(count, generators[column]), np.full(count, shifts[column])
            # Half have another generator and half another shift, spread over all that there are.
            spread = (np.arange(_CANDIDATES) + draws) / _CANDIDATES
            others = units[(spread[0] * 2 % 1 * len(units)).astype(int)]
            h[1 : 1 + _CANDIDATES] = np.where(spread[0] < 0.5, others, lattice.modulus - others)
            b[1 + _CANDIDATES :] = spread[1] * lattice.modulus
            candidates = lattice.columns(h, b)
            trials[:, :n] = coordinates[candidates]
            rebuild(energy, state, column, 0, n)
            price_columns(energy, state, trials, target, prices)
            best = int(np.nan_to_num(prices, nan=math.inf).argmin())
            generators[column], shifts[column] = h[best], b[best]
            levels[column], points[column] = candidates[best], trials[best]
            yield prices[best], levels
            if (unchanged := 0 if best else unchanged + 1) >= k:
                break


def exchange_seconds(criterion: Criterion, n: int, k: int) -> float:
    """About how long it takes to choose one column."""
    pairs = n * (n + WIDTH) * (_CANDIDATES + k) * criterion.nanoseconds[0] / (2 * WIDTH)
    return 5e-5 + 1e-9 * (pairs + 20 * _CANDIDATES * n)


def good_lattice_start(criterion: Criterion, n: int, k: int, seed: int, budget: Budget) -> Levels:
    """The lattice design with the least energy that is found within the budget."""
    exchanges = _exchanges(criterion, n, k, seed)
    least, best = math.inf, np.empty((n, k), dtype=np.int64)
    for steps, _, _ in budget.started().slices(exchange_seconds(criterion, n, k)):
        for _ in range(steps):
            price, levels = next(exchanges)
            if not price >= least:
                least, best = price, levels.T.astype(np.int64, order="C")
    return best
