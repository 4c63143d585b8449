"""How near does a small probability come, from 20 fair runs and four aimed batches of 10?

Each problem is also given to OpenTURNS's FORM and subset sampling, with their usual settings. A
figure is the estimate over the reference, so 1 is right.
"""

import logging
from collections.abc import Callable
from typing import Any

import click
import numpy as np
import openturns as ot
from scipy import stats

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.reliability_problems import REPORTING, TUNING, Problem

_FIRST, _BATCH, _BATCHES = 20, 10, 4
_NEAR = 0.15
_POINTS_IN_LEVEL = 1_000


def ours(problem: Problem, seed: int) -> Any:
    def results() -> dict[str, Floats]:
        return {"margin": problem.margin(*np.asarray(runs).T)}

    runs = lhdcat.sample(problem.variables, _FIRST, seed=seed)
    for _ in range(_BATCHES):
        runs = lhdcat.extend(runs, _BATCH, results=results(), below=0, seed=seed)
    return lhdcat.summarize(runs, results())["margin"]


def _form(event: Any, k: int) -> float:
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.0] * k)
    form = ot.FORM(solver, event)
    form.run()
    return form.getResult().getEventProbability()


def subsets(event: Any, _k: int) -> float:
    sampling = ot.SubsetSampling(event)
    sampling.setMaximumOuterSampling(_POINTS_IN_LEVEL)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()


def rival(method: Callable[[Any, int], float], problem: Any, seed: int) -> tuple[float, int]:
    """Its estimate, which is NaN if it gives up, and the runs that it took."""
    k, calls = len(problem.margins), []

    def margins(scores: Any) -> Floats:
        calls.append(len(scores))
        return problem.at_scores(np.array(scores))[:, None]

    ot.RandomGenerator.SetSeed(seed)
    function = ot.PythonFunction(k, 1, func_sample=margins)
    margin = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(k)))
    try:
        return method(ot.ThresholdEvent(margin, ot.Less(), 0.0), k), sum(calls)
    except (RuntimeError, TypeError):
        return np.nan, sum(calls)


def _mean_of(problem: Problem) -> float:
    unit = stats.qmc.Sobol(len(problem.margins), rng=0).random(2**15) + 2.0**-31
    return float(problem.at_scores(stats.norm.ppf(unit)).mean())


def compare(problems: list[Problem], seeds: int) -> None:
    ratios: dict[str, list[Floats]] = {"lhdcat": [], "FORM": [], "Subset sampling": []}
    ends, means, opened = [], [], []

    def rows():
        for problem in problems:
            truth, mean = problem.probability(), _mean_of(problem)
            results = [ours(problem, seed) for seed in range(seeds)]
            found = [result.probability(below=0) for result in results]
            ratios["lhdcat"].append(np.array([each.value for each in found]) / truth)
            ends.extend((each.low / truth, each.high / truth) for each in found)
            opened.extend(bool(each.to_close) for each in found)
            means.extend(each.mean.low <= mean <= each.mean.high for each in results)
            cells = [
                f"{each.value / truth:.2f} ({each.low / truth:.2f} to {each.high / truth:.3g})"
                for each in found
            ]
            for name, method in (("FORM", _form), ("Subset sampling", subsets)):
                values, runs = np.transpose([rival(method, problem, seed) for seed in range(seeds)])
                ratios[name].append(values / truth)
                cells.append(f"{values[0] / truth:.2f} in {runs[0]:,.0f} runs")
            yield [problem.name, len(problem.margins), f"{truth:.2e}", *cells]

    header = ["Problem", "Inputs", "Reference", *(f"Seed {seed}" for seed in range(seeds))]
    print_table("Estimates over the reference", [*header, "FORM", "Subset sampling"], rows())
    print_table(
        f"Within {_NEAR:.0%}, of {len(problems)}",
        ["Method", "For each seed"],
        ([name, np.sum(np.abs(np.subtract(each, 1)) <= _NEAR, 0)] for name, each in ratios.items()),
    )
    low, high = np.transpose(ends)
    print(f"\nThe interval holds in {np.sum((low <= 1) & (high >= 1))} of {len(low)} studies.")
    print(f"Its ends are within a factor of {1 / np.median(low / high):.2f} in the median.")
    print(f"Its upper end is open in {sum(opened)}.")
    print(f"The mean's interval holds in {sum(means)}.")


@click.command(help=__doc__)
@click.option("--tuning", is_flag=True, help="Use the problems that the method was tuned on.")
@click.option("--seeds", default=3, show_default=True, help="Studies of each problem.")
def main(tuning: bool, seeds: int) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    ot.Log.Show(ot.Log.NONE)
    compare(TUNING if tuning else REPORTING, seeds)


if __name__ == "__main__":
    main()
