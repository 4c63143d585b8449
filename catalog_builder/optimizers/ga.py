"""The genetic algorithm of Liefvendahl and Stocki (sections 2.3, 2.4 and 4.2).

The better half survives, and each survivor is crossed with the best design, the leader. The
population soon differs from the leader in few rows, so it is scored by those rows alone.
"""

import itertools
from typing import NamedTuple

import numpy as np

from catalog_builder.optimizers.incremental import (
    Points,
    Potential,
    crowding_of,
    energy,
    energy_change_to,
    force_change_to,
    measured,
    potential_for,
    remeasure,
)
from catalog_builder.optimizers.protocol import (
    SLICE_STEPS,
    Job,
    Optimizer,
    Progress,
    check_population,
)
from catalog_builder.optimizers.random_moves import randomise, swap_at_random
from catalog_builder.optimizers.settings import POWER, choice, count, fraction
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import new_stream, next_below, next_unit
from lhdcat.utils.arrays import Array, Floats

CRITERIA = ("force", "maximin", "phi_p")
FORCE, MAXIMIN, PHI_P = range(3)


class Scorer(NamedTuple):
    """What it takes to score designs against the leader."""

    leader: Points
    potential: Potential
    criterion: int
    """This is its place in CRITERIA."""
    moved: Array
    scratch: Array


def new_scorer(leader: Array, criterion: str, p: int) -> Scorer:
    n, k = leader.shape
    potential = potential_for(n, k, p if criterion == "phi_p" else 2)  # Force is the case p = 2.
    moved, scratch = np.empty(n, np.bool_), np.empty(n, np.int64)
    return Scorer(measured(leader), potential, CRITERIA.index(criterion), moved, scratch)


@inline
def _mark_moved(scorer: Scorer, columns: Array) -> int:
    moved, total = scorer.moved, 0
    for row in range(len(moved)):
        moved[row] = False
    for column in range(len(columns)):
        own, leaders = columns[column], scorer.leader.columns[column]
        for row in range(len(moved)):
            moved[row] |= own[row] != leaders[row]
    for row in range(len(moved)):
        total += moved[row]
    return total


@hot_kernel
def score(scorer: Scorer, population: Array, losses: Floats, first: int) -> int:
    """Fill in the losses from `first` on, for one slice. Returns where to go on.

    A loss is the design's crowding, or its force or energy less the leader's.
    """
    leader, potential, criterion, moved, scratch = scorer
    size, k, n = population.shape
    member, steps = first, 0
    while member < size and steps < SLICE_STEPS:
        columns = population[member]
        steps += (1 + _mark_moved(scorer, columns)) * n * (4 + k // 4)
        if criterion == FORCE:
            losses[member] = force_change_to(leader, columns, moved, scratch)
        elif criterion == MAXIMIN:
            losses[member] = crowding_of(leader, columns, moved, scratch)
        else:
            losses[member] = energy_change_to(leader, potential, columns, moved, scratch)
        member += 1
    return member


@hot_kernel
def _populate(population: Array, stream: Array) -> None:
    for member in range(len(population)):
        randomise(stream, population[member])


@inline
def _cross(child: Array, parent: Array, donor: Array, donated: int) -> None:
    for column in range(len(child)):
        source, target = (donor if column == donated else parent)[column], child[column]
        for row in range(len(target)):
            target[row] = source[row]


@hot_kernel
def breed(parents: Array, ranking: Array, children: Array, mutation: float, stream: Array) -> None:
    """Figure 1, then mutation of all but the first child."""
    half, k, best = len(parents) // 2, parents.shape[1], parents[ranking[0]]
    for place in range(half):
        mate = parents[ranking[place]]
        _cross(children[place], best, mate, next_below(stream, k))
        _cross(children[half + place], mate, best, next_below(stream, k))
    for child in range(1, len(children)):
        for column in range(k):
            if next_unit(stream) < mutation:
                swap_at_random(stream, children[child, column])


def _follow(leader: Points, columns: Array) -> None:
    moved = (leader.columns != columns).any(axis=0)
    if moved.any():
        leader.columns[:] = columns
        remeasure(leader, moved)


class StoppingRule:
    """Equations 5 and 6: stop when a period gains next to nothing, beside the first period."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._losses: list[float] = []

    def holds(self, loss: float) -> bool:
        losses = self._losses
        losses.append(loss)
        return len(losses) > 1 and losses[-2] - loss <= self._tolerance * (losses[0] - losses[1])


def _search(job: Job) -> Progress:
    settings, stream = job.settings, new_stream(job.seed)
    size, criterion = settings["population"], settings["criterion"]
    if size % 2:
        raise ValueError(f"population must be even, since half of it survives; got {size}.")
    check_population(job, "population", size)
    population, children = np.zeros((2, size, job.k, job.n), np.int16)
    _populate(population, stream)
    scorer, losses = new_scorer(population[0].T, criterion, settings["p"]), np.empty(size)
    leader = scorer.leader
    rule = StoppingRule(settings["tolerance"])
    for generation in itertools.count():
        scored = 0
        while scored < size:
            scored = score(scorer, population, losses, scored)
            yield leader.columns.T
        ranking = np.argsort(losses, kind="stable")
        _follow(leader, population[ranking[0]])
        if settings["generations"] is None and generation % settings["period"] == 0:
            if rule.holds(_leaders_loss(scorer, losses.min())):
                break
        elif generation == settings["generations"]:
            break
        breed(population, ranking, children, settings["mutation"], stream)
        population, children = children, population
    yield leader.columns.T


def _leaders_loss(scorer: Scorer, crowding: float) -> float:
    if scorer.criterion == MAXIMIN:
        return crowding
    total = energy(scorer.leader, scorer.potential)
    return total if scorer.criterion == FORCE else total ** (1 / scorer.potential.p)


METHODS = [
    Optimizer(
        "ga",
        "A genetic algorithm that crosses columns (Liefvendahl and Stocki)",
        _search,
        settings={
            "criterion": choice(CRITERIA, "What to improve"),
            "population": count(50, "How many designs; an even number", least=2),
            "mutation": fraction(0.1, "The chance of a random swap in each column"),
            "period": count(100, "Generations between checks of the stopping rule"),
            "tolerance": fraction(1e-7, "Stop when a period gains only this share of the first"),
            "generations": count(None, "Run exactly this many, in place of the stopping rule"),
            "p": POWER,
        },
    )
]
