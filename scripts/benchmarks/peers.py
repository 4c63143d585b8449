"""Benchmark lhdcat beside the other Python tools, on one thread.

It needs the dependency group `benchmark`. A peer's points are ranked into levels before they are
scored, so that jitter does not count against it. Every figure is a median over the seeds.
"""

import os

for _name in ("OMP", "OPENBLAS", "MKL", "RAYON", "OPENTURNS"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import NamedTuple

import click
import egobox
import numpy as np
import openturns
import pydoe
from scipy.stats import qmc
from smt.sampling_methods import LHS

import lhdcat
from lhdcat import metrics
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import ranks
from scripts.markdown_table import print_table

SIZES = [(20, 4), (50, 5), (100, 3), (100, 10), (200, 8), (500, 20)]
LEAST_SECONDS = 0.005


def smt(n: int, k: int, seed: int) -> Array:
    return LHS(xlimits=np.array([[0.0, 1.0]] * k), criterion="ese", seed=seed)(n)


def ego(n: int, k: int, seed: int) -> Array:
    return egobox.lhs([[0.0, 1.0]] * k, n, seed=seed)


def turns(n: int, k: int, seed: int) -> Array:
    openturns.RandomGenerator.SetSeed(seed)
    cube = openturns.JointDistribution([openturns.Uniform(0, 1)] * k)
    plain = openturns.LHSExperiment(cube, n, True, False)
    return np.array(openturns.SimulatedAnnealingLHS(plain, openturns.SpaceFillingPhiP()).generate())


def scipy_cd(n: int, k: int, seed: int) -> Array:
    return qmc.LatinHypercube(k, scramble=False, optimization="random-cd", rng=seed).random(n)


def doe(n: int, k: int, seed: int) -> Array:
    return pydoe.lhs(k, samples=n, criterion="centermaximin", seed=seed)


class Aim(NamedTuple):
    """What a peer optimises, as a loss on levels, and lhdcat's nearest criterion."""

    name: str
    loss: Callable[[Array], float]
    criterion: str


def phi(p: int) -> Aim:
    return Aim(f"φ{p}", lambda levels: metrics.phi_p(levels, p, scale=len(levels) - 1), "maximin")


D2 = Aim("D²", lambda levels: -metrics.maximin(levels)[0], "maximin")
CENTERED = Aim("CD", lambda levels: lhdcat.score(levels).centered_discrepancy, "centered")
# Each peer's sampler, its own aim, and the aim on which lhdcat gets a share of its time.
PEERS = {
    "SMT": (smt, phi(10), D2),
    "egobox": (ego, phi(10), D2),
    "OpenTURNS": (turns, phi(50), D2),
    "scipy": (scipy_cd, CENTERED, CENTERED),
    "pyDOE": (doe, D2, D2),
}


class Runs(NamedTuple):
    designs: list[Array]
    seconds: float

    def loss(self, aim: Aim) -> float:
        return median(map(aim.loss, self.designs))


def run(sampler: Callable[[int], Array], seeds: int) -> Runs:
    designs, times = [], []
    for seed in range(seeds):
        began = time.perf_counter()
        points = sampler(seed)
        times.append(time.perf_counter() - began)
        designs.append(ranks(np.asarray(points)))
    return Runs(designs, median(times))


def ours(n: int, k: int, aim: Aim, seconds: float, seeds: int) -> Runs:
    def sampler(seed: int) -> Array:
        return lhdcat.optimize(n, k, aim.criterion, seed=seed, seconds=seconds, workers=1).levels

    return run(sampler, seeds)


def time_to_match(n: int, k: int, aim: Aim, theirs: Runs, seeds: int) -> str:
    """The measured time of the shortest deadline, from 1 ms and doubling, that does as well."""
    for doublings in range(14):
        runs = ours(n, k, aim, 0.001 * 2**doublings, seeds)
        if runs.loss(aim) <= theirs.loss(aim):
            return f"{1000 * runs.seconds:.1f}"
    return "never"


def shown(loss: float) -> str:
    return f"{-loss:,.0f}" if loss < 0 else f"{loss:.4g}"


def compared(n: int, k: int, seeds: int, slips: list[float]) -> Iterator[list[object]]:
    for name, (sampler, aim, judged) in PEERS.items():
        theirs = run(partial(sampler, n, k), seeds)
        allowed = max(
            theirs.seconds / (50 if n <= 200 or judged is CENTERED else 10), LEAST_SECONDS
        )
        quick = ours(n, k, judged, allowed, seeds)
        slips.append(abs(quick.seconds - allowed) / max(0.2 * allowed, 0.002))
        stored = lhdcat.get(n, k, "centered" if judged is CENTERED else "maximin").levels
        yield [
            f"{n} × {k}",
            name,
            f"{1000 * theirs.seconds:,.0f}",
            f"{aim.name} {shown(theirs.loss(aim))}",
            time_to_match(n, k, aim, theirs, seeds),
            f"{judged.name} {shown(theirs.loss(judged))}",
            f"{shown(quick.loss(judged))} in {1000 * quick.seconds:.0f} ms",
            shown(judged.loss(stored)),
        ]


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(1), default=3)
def main(seeds: int) -> None:
    for sampler, aim, _ in PEERS.values():  # Imports and compilation are not timed.
        sampler(10, 3, 0)
        ours(10, 3, aim, 0.01, 1)
    slips: list[float] = []
    print_table(
        f"Medians of {seeds} seeds",
        ["Size", "Peer", "Its ms", "Its own score", "ms to match", "Result", "`optimize`", "`get`"],
        (row for n, k in SIZES for row in compared(n, k, seeds, slips)),
    )
    print(f"\nThe worst miss of a deadline was {max(slips):.2f} of the allowance (20% or 2 ms).")


if __name__ == "__main__":
    main()
