"""The work that a worker does, here or on a cluster. A job holds all that it needs."""

import math
import random
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from catalog_builder.dynamics import settle
from catalog_builder.low_correlation import choose_low_correlation
from catalog_builder.optimizers import GPU_METHODS, run_optimizer
from catalog_builder.orthogonal_designs import orthogonal_design
from catalog_builder.storage.store import Candidate
from catalog_builder.symmetry_race import MOST_HEATS, race_symmetries
from catalog_builder.whole_columns import choose_columns
from lhdcat.catalog.reader import Entry
from lhdcat.criteria import CRITERIA
from lhdcat.criteria.base import Cooling
from lhdcat.scores import Scores
from lhdcat.search.annealing.anneal import NARROWEST_WINDOW, anneal, sweep_seconds
from lhdcat.search.annealing.symmetry import Layout, plain_layout, symmetries
from lhdcat.search.core.budget import Budget, usual_seconds
from lhdcat.search.core.rng import seed_for, uniforms
from lhdcat.search.core.threads import Threads
from lhdcat.search.race import Race
from lhdcat.search.routes import Problem, Route, family_of, warm_up
from lhdcat.search.starts.constructions import only_design
from lhdcat.search.starts.resize import resized
from lhdcat.utils.arrays import Array, Levels

_SHORTEST_RUN = 0.002
_COLUMN_RUN = 0.01
# The fewest sweeps that a run is worth making with.
_SWEEPS_FOR_ROUTE, _SWEEPS_FOR_PLAIN, _SWEEPS_FOR_REHEAT = 100, 5000, 10_000
_MOST_SWEEPS = 300_000
# After molecular dynamics, swaps get this share of the time and this warmth.
_MENDING_SHARE, _MENDING_WARMTH = 0.3, 0.35
_FEWEST_DYNAMIC_HEATS = 8
# The ranges from which a job draws its swaps' reach, as a share of n, and the share that it takes.
_FAR_REACH, _FAR_ACCEPTANCE = (0.3, 0.7), (0.008, 0.04)


class Job(NamedTuple):
    kind: str
    entry: Entry
    seed: int
    seconds: float
    """Of one core. Only a published method counts them on the clock."""
    name: str = ""
    """The method, the family of routes, or what to call a design that comes from `start`."""
    start: Levels | None = None
    device: str = "cpu"
    warmth: float = 0
    """How far `start` is reheated: 0 only polishes it, and 1 forgets it."""


def _problem(job: Job) -> Problem:
    return Problem(CRITERIA[job.entry.criterion], job.entry.n, job.entry.k)


def _first(job: Job) -> tuple[Array, str]:
    """Something to fill an empty entry with."""
    route = _problem(job).plain_route
    return route.run(job.seed, Budget(job.seconds)).levels, route.name


def _race(job: Job) -> tuple[Array, str]:
    with Threads(1, job.seconds, on_clock=False) as threads:
        found = Race(_problem(job), job.seed, threads).run()
    return found.levels, found.route.name


def _usual(job: Job) -> tuple[Array, str]:
    """Just what `optimize` finds by default."""
    return _race(job._replace(seed=0, seconds=usual_seconds(job.entry.n, job.entry.k)))


def _best_of(job: Job, routes: list[Route], least_sweeps: float) -> tuple[Array, str]:
    """Many short runs or a few long ones, by chance, since either may be what a size needs."""
    problem = _problem(job)
    sweep = sweep_seconds(problem.criterion, problem.n, problem.k)
    most = max(job.seconds / max(least_sweeps * sweep, _SHORTEST_RUN), 1)
    runs = round(most ** uniforms(job.seed, 1, 1)[0, 0])
    budget, results = Budget(0.9 * job.seconds / runs), []
    for number in range(runs):
        route = routes[(job.seed + number) % len(routes)]
        results.append((route.run(seed_for(job.seed, number), budget), route.name))
    best, name = min(results, key=lambda result: result[0].loss)
    return problem.polish(best.levels, job.seed, Budget(0.1 * job.seconds)).levels, name


def _routes(job: Job) -> tuple[Array, str]:
    """The routes of one family, or the plain one if that family does not fit this size."""
    problem = _problem(job)
    routes = [*problem.constructed_routes(), *problem.symmetric_routes()]
    chosen = [route for route in routes if family_of(route.name) == job.name]
    if chosen:
        return _best_of(job, chosen, _SWEEPS_FOR_ROUTE)
    return _best_of(job, [problem.plain_route], _SWEEPS_FOR_PLAIN)


def _from_start(job: Job) -> tuple[Array, str]:
    assert job.start is not None
    route = _problem(job).from_design(job.start, job.name, job.warmth)
    return _best_of(job, [route], _SWEEPS_FOR_REHEAT)


def _long_reheat(job: Job) -> tuple[Array, str]:
    """As few runs as can be. Only a small design has time for more than one."""
    assert job.start is not None
    problem = _problem(job)
    longest = _MOST_SWEEPS * sweep_seconds(problem.criterion, problem.n, problem.k)
    runs = math.ceil(job.seconds / longest)
    budget = Budget(job.seconds / runs)
    found = (problem.refine(job.start, job.warmth, job.seed + run, budget) for run in range(runs))
    return min(found, key=lambda result: result.loss).levels, job.name


def _by_dynamics(job: Job) -> tuple[Array, str]:
    """From `start`, which may be of another size, or else from a random design."""
    (n, k, _), budget = job.entry, Budget(job.seconds)
    if job.start is None:
        start, warmth = plain_layout(n, k).random_levels(job.seed), 1.0
    else:
        start, warmth = resized(job.start, n, k, job.seed), job.warmth
    settled = settle(start, plain_layout(n, k), warmth, job.seed, budget.share(1 - _MENDING_SHARE))
    mended = _problem(job).refine(settled, _MENDING_WARMTH, job.seed, budget.share(_MENDING_SHARE))
    return mended.levels, job.name


def _by_symmetric_dynamics(job: Job) -> tuple[Array, str]:
    """The rounding is mended under the symmetry, which only the last polish may break."""
    problem, chance, budget = _problem(job), random.Random(job.seed), Budget(job.seconds)

    def run(layout: Layout, seed: int, share: Budget) -> Levels:
        cooling, mending = share.share(1 - _MENDING_SHARE), share.share(_MENDING_SHARE)
        settled = settle(layout.random_levels(seed), layout, 1.0, seed, cooling)
        return anneal(
            problem.criterion, settled, seed, mending, layout=layout, warmth=_MENDING_WARMTH
        ).levels

    field = symmetries(problem.n, problem.k)[:MOST_HEATS]
    layouts, racing = [each.layout(problem.n) for each in field], budget.share(0.9)
    levels, winner = race_symmetries(
        problem.criterion, layouts, run, _FEWEST_DYNAMIC_HEATS, chance, racing
    )
    polished = problem.polish(levels, job.seed, budget.share(0.1))
    return polished.levels, f"symmetry {field[winner].name}"


def _far_swaps(job: Job) -> tuple[Array, str]:
    """With few runs, swaps of near levels alone can miss the least discrepancy for good."""
    problem, chance = _problem(job), random.Random(job.seed)
    reach, acceptance = chance.uniform(*_FAR_REACH), chance.uniform(*_FAR_ACCEPTANCE)
    settled = max(0.4 * reach * problem.n, NARROWEST_WINDOW)
    cooling = Cooling(reach, 0.7 * reach, settled, polished=1, acceptance=acceptance)
    far = replace(problem, criterion=replace(problem.criterion, cooling=cooling))
    return _best_of(job, [far.plain_route], _SWEEPS_FOR_PLAIN)


def _whole_columns(job: Job) -> tuple[Array, str]:
    n, k, name = job.entry
    criterion, runs = CRITERIA[name], 1 + int(job.seconds / _COLUMN_RUN)
    budget = Budget(job.seconds / runs)
    found = (choose_columns(criterion, n, k, seed_for(job.seed, i), budget) for i in range(runs))
    return min(found, key=lambda levels: criterion.loss(Scores(levels))), "whole columns"


def _low_correlation(job: Job) -> tuple[Array, str]:
    budget = Budget(job.seconds)
    levels = choose_low_correlation(*job.entry[:2], job.seed, budget.share(0.9))
    return _problem(job).polish(levels, job.seed, budget.share(0.1)).levels, "low correlation"


def _construction(job: Job) -> tuple[Array, str]:
    return orthogonal_design(*job.entry[:2], job.seed, Budget(job.seconds))


def _method(job: Job) -> tuple[Array, str]:
    device = job.device if job.name in GPU_METHODS else "cpu"
    levels = run_optimizer(
        job.name, *job.entry[:2], seed=job.seed, seconds=job.seconds, device=device
    )
    return levels, job.name


_KINDS: dict[str, Callable[[Job], tuple[Array, str]]] = {
    "first": _first,
    "quick": _race,
    "usual": _usual,
    "race": _race,
    "routes": _routes,
    "own design": _from_start,
    "sibling": _from_start,
    "neighbour": _from_start,
    "joined": _from_start,
    "long reheat": _long_reheat,
    "dynamics": _by_dynamics,
    "own design by dynamics": _by_dynamics,
    "neighbour by dynamics": _by_dynamics,
    "symmetric dynamics": _by_symmetric_dynamics,
    "far swaps": _far_swaps,
    "whole columns": _whole_columns,
    "low correlation": _low_correlation,
    "construction": _construction,
    "method": _method,
}


def work(job: Job) -> Candidate:
    """Do a job. Its seconds leave out compiling."""
    from numba.core import event

    if job.kind != "method" and (levels := only_design(*job.entry[:2])) is not None:
        return Candidate(levels, "only design", job.seed, 0.0)
    warm_up(_problem(job))
    compiling, began = event.TimingListener(), time.thread_time()
    with event.install_listener("numba:compiler_lock", compiling):
        levels, method = _KINDS[job.kind](job)
    seconds = time.thread_time() - began - (compiling.duration if compiling.done else 0)
    return Candidate(levels, method, job.seed, max(seconds, 1e-4))
