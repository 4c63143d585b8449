"""Rank-1 lattices that are chosen on the criterion itself, after He, Gong and Li (2025).

A product energy has a factor for each column and pair of runs. In a lattice, the gap between a
pair's levels depends only on the gap between its rows. So the generators can be chosen on the
factors' means over all cyclic shifts, in O(n), and one transform then prices every shift.
"""

from collections.abc import Iterator

import numpy as np

from lhdcat.criteria.base import Criterion, Energy
from lhdcat.criteria.simulation import SIMULATION
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.rng import permutations, seed_for, uniforms
from lhdcat.search.starts.constructions import gains_from_shifted_lattice
from lhdcat.search.starts.good_lattice import Lattice, choose_generators, richer_modulus, units_of
from lhdcat.search.starts.resize import resized
from lhdcat.utils.arrays import Array, Floats, Levels

SHIFTED_LATTICE = "shifted lattice"
_MOST_RUNS = 3000  # With more, its tables pass 300 MB.
# Further starts and sweeps gain under 1%, which the annealing that follows makes up.
_GENERATOR_STARTS, _SWEEPS = 16, 3
_FEW_COLUMNS = 3


def suits(criterion: Criterion, n: int, k: int) -> bool:
    """Each column needs a generator of its own."""
    is_wanted = gains_from_shifted_lattice(criterion, n, k)
    return is_wanted and n <= _MOST_RUNS and k <= len(units_of(richer_modulus(n)))


def shifting_seconds(n: int, k: int) -> float:
    """A model of one core's speed."""
    return len(_moduli(n, k)) * (1e-3 * k + 1.5e-8 * n * n * (k + 2))


class Shifter:
    """Prices the cyclic shifts of a lattice's columns. Row i of a column is at place i·h + b."""

    def __init__(self, energy: Energy, lattice: Lattice) -> None:
        self.energy, self.n = energy, lattice.n
        (levels,) = lattice.columns(np.array([1]), np.array([0]))
        x = energy.coordinates(levels.astype(float))
        beyond = np.lib.stride_tricks.sliding_window_view(np.concatenate([x, x]), self.n)[1:-1]
        self._factors = np.ones((self.n, self.n))
        """Gap, place: the factor between that place and the one that is the gap beyond it."""
        self._factors[1:] += energy.cost(energy.term(x, beyond), 0.0) - energy.cost(1.0, 0.0)
        self._spectra = np.fft.rfft(self._factors)
        self._point_factors = np.array([energy.point_factors(value) for value in x]).T
        self._rows, self._gaps = np.arange(self.n), np.arange(1, self.n // 2 + 1)
        self._weights = np.where(2 * self._gaps == self.n, 0.5, 1.0)  # Met from both ends.

    def generators(self, k: int, seed: int) -> Array:
        """Those with the least energy, on average over all shifts."""
        units = units_of(self.n)
        means = self._factors.mean(axis=1)[np.outer(units, self._gaps) % self.n]
        seconds = permutations(seed, 1, len(units))[0, :_GENERATOR_STARTS]
        starts = ([*{0, int(second)}] for second in seconds)
        choices = [choose_generators(means, self._weights, start, k, 2) for start in starts]
        energies = np.array([means[chosen].prod(axis=0) @ self._weights for chosen in choices])
        return np.asarray(units[choices[(energies / energies[0]).round(12).argmin()]])

    def _column(self, generator: int, shift: int) -> Floats:
        """Gap, row: a column's factors."""
        places = (self._rows * generator + shift) % self.n
        return np.asarray(self._factors[self._gaps * generator % self.n].take(places, axis=1))

    def products(self, generators: Array, shifts: Array) -> Floats:
        """Gap, row: the products of these columns' factors."""
        products = np.outer(self._weights, np.ones(self.n))
        for generator, shift in zip(generators, shifts, strict=True):
            products *= self._column(generator, shift)
        return products

    def prices(self, rest: Floats, generators: Array, shifts: Array, column: int) -> Floats:
        """The energy for each shift of `column`, less a constant. `rest` is of the others."""
        n, cost = self.n, self.energy.point_cost
        by_place = np.argsort(self._rows * generators[column] % n)
        spectra = self._spectra[self._gaps * generators[column] % n]
        spectrum = (np.fft.rfft(rest.take(by_place, axis=1)).conj() * spectra).sum(axis=0)
        places = np.delete(np.outer(by_place, generators) + shifts, column, axis=1) % n
        slopes = cost(1, 0, n) - cost(0, 0, n), cost(0, 1, n) - cost(0, 0, n)
        for slope, factors in zip(slopes, self._point_factors, strict=True):
            others = factors[places].prod(axis=1)
            spectrum += slope * np.fft.rfft(others).conj() * np.fft.rfft(factors)
        spectrum[0] = 0
        return np.fft.irfft(spectrum, n)

    def best_shifts(self, generators: Array, seed: int, budget: Budget) -> Array:
        """From random ones, each column's in turn."""
        shifts = (uniforms(seed, 1, len(generators))[0] * self.n).astype(np.int64)
        products = self.products(generators, shifts)
        for column in [*range(len(generators))] * _SWEEPS:
            budget.check()
            products /= self._column(generators[column], shifts[column])
            prices = self.prices(products, generators, shifts, column)
            # Rounded, so that shifts that tie exactly are told apart alike on every machine.
            shifts[column] = (prices / (np.ptp(prices) or 1)).round(6).argmin()
            products *= self._column(generators[column], shifts[column])
        return shifts


def _moduli(n: int, k: int) -> list[int]:
    """With few columns, leaving a run out may cost more than more generators gain."""
    return sorted({richer_modulus(n), *([n] if k <= _FEW_COLUMNS else [])})


def shifted_lattices(
    criterion: Criterion, n: int, k: int, seed: int, budget: Budget
) -> Iterator[Levels]:
    """One or two. For `simulation` they are folded, since a shift cuts a smooth effect in two."""
    for modulus in _moduli(n, k):
        lattice = Lattice(modulus, modulus, folded=criterion is SIMULATION)
        shifter = Shifter(criterion.energy.of_size(modulus, k), lattice)
        generators = shifter.generators(k, seed)
        shifts = shifter.best_shifts(generators, seed_for(seed), budget)
        yield resized(lattice.columns(generators, shifts).T.astype(np.int64, order="C"), n, k, seed)
