"""LaPSO's particles on the CPU. `gpu/lapso.cu` is its twin, step for step."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from catalog_builder.optimizers.incremental import Potential, pair_energy
from catalog_builder.optimizers.random_moves import randomise, swap_at_random
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import next_below, next_unit
from lhdcat.utils.arrays import Array, Floats


class Plan(NamedTuple):
    """Particle i is in group i // group_size, and is drawn to that group's best, its leader."""

    n: int
    k: int
    particles: int
    group_size: int
    same_num: int
    prob_r: float

    @property
    def groups(self) -> int:
        return math.ceil(self.particles / self.group_size)

    def streams(self, seed: int) -> Array:
        """A random stream for each particle, so that they can move in any order."""
        return np.random.PCG64(seed).random_raw(self.particles)


class Swarm(Protocol):
    """The steps of Algorithm 2. `first` and `end` give a range of particles."""

    concurrent_particles: int
    """The device moves this many particles at once."""

    def initialise(self, first: int, end: int) -> None:
        """Give the particles random designs, and score them."""

    def move(self, first: int, end: int) -> None:
        """Move the particles, and score them."""

    def update_leaders(self) -> Array:
        """Update each group's leader, and return the best of all as an n × k design."""


class State(NamedTuple):
    designs: Array
    """Its shape is particles × k × n."""
    rows: Array
    """Each particle has a shuffled list of the rows, to draw distinct ones from."""
    streams: Array
    energies: Floats
    leaders: Array
    """Its shape is groups × k × n."""
    leader_energies: Floats


@inline
def _energy_below(columns: Array, potential: Potential, bound: float) -> float:
    """The energy, or infinity as soon as it is clear that it reaches `bound`."""
    k, n = columns.shape
    total = 0.0
    for row in range(n):
        for other in range(row):
            distance = 0
            for column in range(k):
                gap = columns[column, row] - columns[column, other]
                distance += gap * gap
            total += pair_energy(potential, distance)
        if total >= bound:
            return math.inf
    return total


@inline
def _move_towards(values: Array, target: Array, rows: Array, count: int, stream: Array) -> None:
    """Figure 5: by swaps, make `count` random entries of a column those of `target`."""
    for drawn in range(count):
        pick = drawn + next_below(stream, len(rows) - drawn)
        row = rows[pick]
        rows[pick], rows[drawn] = rows[drawn], row
        if values[row] != target[row]:
            holder = 0
            while values[holder] != target[row]:
                holder += 1
            values[holder], values[row] = values[row], target[row]


@hot_kernel
def _initialise(state: State, potential: Potential, first: int, end: int) -> None:
    for particle in range(first, end):
        randomise(state.streams[particle : particle + 1], state.designs[particle])
        state.energies[particle] = _energy_below(state.designs[particle], potential, math.inf)


@hot_kernel
def _move(state: State, plan: Plan, potential: Potential, first: int, end: int) -> None:
    for particle in range(first, end):
        group = particle // plan.group_size
        columns, leader = state.designs[particle], state.leaders[group]
        stream, rows = state.streams[particle : particle + 1], state.rows[particle]
        for column in range(plan.k):
            _move_towards(columns[column], leader[column], rows, plan.same_num, stream)
            if next_unit(stream) < plan.prob_r:
                swap_at_random(stream, columns[column])
        state.energies[particle] = _energy_below(columns, potential, state.leader_energies[group])


@hot_kernel
def _update_leaders(state: State, plan: Plan) -> None:
    for particle in range(plan.particles):
        if state.energies[particle] == math.inf:
            continue
        group = particle // plan.group_size
        if state.energies[particle] < state.leader_energies[group]:
            state.leader_energies[group] = state.energies[particle]
            for column in range(plan.k):
                for row in range(plan.n):
                    state.leaders[group, column, row] = state.designs[particle, column, row]


class CpuSwarm:
    concurrent_particles = 1

    def __init__(self, plan: Plan, potential: Potential, seed: int) -> None:
        self._plan, self._potential = plan, potential
        self.state = State(
            designs=np.zeros((plan.particles, plan.k, plan.n), np.int16),
            rows=np.tile(np.arange(plan.n, dtype=np.int16), (plan.particles, 1)),
            streams=plan.streams(seed),
            energies=np.full(plan.particles, math.inf),
            leaders=np.zeros((plan.groups, plan.k, plan.n), np.int16),
            leader_energies=np.full(plan.groups, math.inf),
        )

    def initialise(self, first: int, end: int) -> None:
        _initialise(self.state, self._potential, first, end)

    def move(self, first: int, end: int) -> None:
        _move(self.state, self._plan, self._potential, first, end)

    def update_leaders(self) -> Array:
        _update_leaders(self.state, self._plan)
        return self.state.leaders[self.state.leader_energies.argmin()].T.copy()
