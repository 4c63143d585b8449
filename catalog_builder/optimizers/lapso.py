"""Particle swarm optimization for Latin hypercubes (Chen, Hsieh, Hung and Wang 2013).

The three forms differ in the size of the group whose best design draws a particle: one particle
(LaPSO-P), a few dozen (LaPSO-L) or all (LaPSO-G).
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from catalog_builder.optimizers.gpu.swarm import GpuSwarm
from catalog_builder.optimizers.incremental import highest_p, potential_for
from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, check_population, slices
from catalog_builder.optimizers.settings import POWER, count, fraction
from catalog_builder.optimizers.swarm import CpuSwarm, Plan, Swarm
from lhdcat import metrics
from lhdcat.search.core.rng import seed_for
from lhdcat.utils.messages import note


class Parameters(NamedTuple):
    particles: int
    iterations: int
    group_size: int
    same_num: int
    prob_r: float
    prob_r_global: float


# These come from the paper's Tables 3, 4 and 6.
PAPER_PARAMETERS = {
    (8, 3): Parameters(10_240, 1_000, 32, 2, 0.3, 0.3),
    (8, 4): Parameters(30_720, 2_000, 32, 2, 0.3, 0.6),
    (8, 5): Parameters(51_200, 3_000, 32, 2, 0.3, 0.6),
    (9, 4): Parameters(51_200, 5_000, 128, 3, 0.5, 0.5),
    (10, 3): Parameters(51_200, 3_000, 64, 3, 0.3, 0.7),
    (10, 4): Parameters(204_800, 4_000, 64, 3, 0.5, 0.7),
    (10, 5): Parameters(409_600, 5_000, 64, 3, 0.5, 0.7),
    (6, 20): Parameters(102_400, 4_000, 32, 2, 0.1, 0.1),
    (7, 20): Parameters(512_000, 4_000, 32, 2, 0.1, 0.1),
    (8, 20): Parameters(1_024_000, 4_000, 64, 2, 0.1, 0.1),
}
# The default population is what one core moves in about this long, at about this rate.
_DEFAULT_SECONDS = 20
_STEPS_PER_SECOND = 1.5e9
_WARP = 32


def _parameters(n: int, k: int) -> Parameters:
    """The paper's for this size, or else what the end of its section 4.2 suggests."""
    prob_r = min(0.7, 1.5 / (k - 1))
    suggested = Parameters(102_400, 4_000, 32, max(1, round(n / 4)), prob_r, prob_r)
    return PAPER_PARAMETERS.get((n, k), suggested)


def _steps_per_move(n: int, k: int) -> int:
    return n * k * (n + 8) // 2


def _default_particles(job: Job, iterations: int) -> int:
    wanted = _parameters(job.n, job.k).particles
    runs = max(1, 2 * job.settings["steady_runs"])
    moves = (job.seconds or _DEFAULT_SECONDS) * _STEPS_PER_SECOND / _steps_per_move(job.n, job.k)
    affordable = _WARP * max(1, int(min(wanted, moves / (runs * iterations))) // _WARP)
    if affordable < wanted and (job.n, job.k) in PAPER_PARAMETERS and job.seconds is None:
        note(f"Using {affordable:,} particles, to end within a minute. The paper has {wanted:,}.")
    return affordable


def make_plan(job: Job, form: str) -> tuple[Plan, int]:
    """The swarm's shape and the number of iterations."""
    given = {name: value for name, value in job.settings.items() if value is not None}
    paper = _parameters(job.n, job.k)
    iterations = given.get("iterations", paper.iterations)
    particles = given.get("particles") or _default_particles(job, iterations)
    check_population(job, "particles", particles)
    group_size = {"p": 1, "g": particles, "l": given.get("group_size", paper.group_size)}[form]
    same_num = given.get("same_num", job.n // 2 if form == "p" else paper.same_num)
    if same_num > job.n:
        raise ValueError(f"same_num counts rows, so it is at most n = {job.n}; got {same_num}.")
    prob_r = given.get("prob_r", paper.prob_r_global if form == "g" else paper.prob_r)
    return Plan(job.n, job.k, particles, min(group_size, particles), same_num, prob_r), iterations


def _run(job: Job, plan: Plan, iterations: int, p: int, seed: int) -> Progress:
    """Algorithm 2. No array that it yields is changed afterwards."""
    swarm_on: Callable[..., Swarm] = GpuSwarm if job.device == "gpu" else CpuSwarm
    swarm = swarm_on(plan, potential_for(job.n, job.k, p), seed)
    ranges = list(slices(plan.particles, _steps_per_move(job.n, job.k), swarm.concurrent_particles))
    for first, end in ranges:
        swarm.initialise(first, end)
        # A time limit may fall before all are scored. No particle has moved, so this is harmless.
        if first == 0 or end == plan.particles:
            best = swarm.update_leaders()
        yield best
    for _ in range(iterations):
        for first, end in ranges:
            swarm.move(first, end)
            if end == plan.particles:
                best = swarm.update_leaders()
            yield best


def _raising_p(job: Job, plan: Plan, iterations: int) -> Progress:
    """Section 4.5: start again with p + 10 whenever the D² of a run's best design falls.

    Yields the best design of all the runs, by D² and then J₁.
    """
    p, steady, attempts = job.settings["p"], 0, itertools.count()
    best_merit, last = (0.0, 0), np.empty(0)
    while steady < job.settings["steady_runs"]:
        steady, reached = steady + 1, 0.0
        for design in _run(job, plan, iterations, p, seed_for(job.seed, next(attempts))):
            if not reached or not np.array_equal(design, last):
                last, (least, pairs) = design, metrics.maximin(design)
                if (least, -pairs) > best_merit:
                    best, best_merit = design, (least, -pairs)
                if least < reached and p + 10 <= highest_p(job.n):
                    p, steady = p + 10, 0
                    break
                reached = least
            yield best
    limit = ", as high as it can go at this n" if p + 10 > highest_p(job.n) else ""
    note(f"The rule for raising p ended at p = {p}{limit}.")


def _search(job: Job, form: str) -> Progress:
    plan, iterations = make_plan(job, form)
    if job.settings["steady_runs"]:
        return _raising_p(job, plan, iterations)
    return _run(job, plan, iterations, job.settings["p"], job.seed)


_SETTINGS = {
    "particles": count(None, "By default the paper's number, or as many as the time allows"),
    "iterations": count(None, "By default the paper's number for the size, or 4,000"),
    "same_num": count(
        None,
        "Entries of each column that a move copies from the best design. "
        "By default n/2 for lapso-p, else the paper's number or n/4",
        least=0,
    ),
    "prob_r": fraction(
        None,
        "The chance of a random swap in each column. "
        "By default the paper's, or 1.5/(k − 1) up to 0.7",
    ),
    "p": POWER,
    "steady_runs": count(
        0, "Raise p by 10 until D² never falls in this many runs in a row; the paper has 50", 0
    ),
}
_GROUP_SIZE = count(None, "Particles in a group. By default the paper's number, or 32")
METHODS = [
    Optimizer(
        f"lapso-{form}",
        f"A particle swarm on φp, drawn to {leader} best design (Chen et al.)",
        partial(_search, form=form),
        settings=_SETTINGS | ({"group_size": _GROUP_SIZE} if form == "l" else {}),
    )
    for form, leader in [("p", "each particle's"), ("g", "the swarm's"), ("l", "each group's")]
]
