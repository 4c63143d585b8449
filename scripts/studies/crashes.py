"""How many aimed runs are lost where the simulator crashes, and how near is the estimate still?

The problems and the batches are those of the reliability study. The truth is that of a simulator
that never crashes.
"""

import logging
from collections.abc import Callable

import click
import numpy as np
from scipy import special

import lhdcat
from lhdcat.utils.arrays import Array, Floats
from scripts.markdown_table import print_table
from scripts.studies.reliability_problems import REPORTING, TUNING, Problem

_FIRST, _BATCH, _BATCHES = 20, 10, 4
_NEAR = 0.15

Crash = Callable[[Floats, Floats], Array]
"""Which runs crash, given their normal scores and their margins over the usual margin."""

CRASHES: dict[str, Crash] = {
    "At both ends of one variable": lambda z, _: np.abs(z[:, 0]) > 2,
    "Where the variables are high together": lambda z, _: z.sum(axis=1) > 1.5 * z.shape[1] ** 0.5,
    "In a pocket": lambda z, _: np.hypot(z[:, 0] - 1.5, z[:, 1] + 1.5) < 1.5,
    "Soon after the limit is passed": lambda _, margins: margins < -0.05,
    "At random, one run in ten": lambda z, _: (
        np.sin(1 + z.cumsum(axis=1)).sum(axis=1) * 1e6 % 1 < 0.1
    ),
}


def study(problem: Problem, crash: Crash, seed: int) -> tuple[float, float]:
    """The share of the aimed runs that crash, and the estimate."""
    usual = abs(problem.at_scores(np.zeros((1, len(problem.margins))))[0])

    def results() -> dict[str, Floats]:
        columns = np.asarray(runs).T
        shares = [each.cdf(column) for each, column in zip(problem.margins, columns, strict=True)]
        scores, margins = special.ndtri(shares).T.clip(-8, 8), problem.margin(*columns)
        return {"margin": np.where(crash(scores, margins / usual), np.nan, margins)}

    runs = lhdcat.sample(problem.variables, _FIRST, seed=seed)
    for _ in range(_BATCHES):
        runs = lhdcat.extend(runs, _BATCH, results=results(), below=0, seed=seed)
    estimate = lhdcat.summarize(runs, results())["margin"].probability(below=0)
    return float(np.isnan(results()["margin"][_FIRST:]).mean()), estimate.value


@click.command(help=__doc__)
@click.option("--tuning", is_flag=True, help="Use the problems that the method was tuned on.")
@click.option("--seed", default=0, show_default=True, help="Of every study.")
def main(tuning: bool, seed: int) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    problems = TUNING if tuning else REPORTING
    truths = np.array([problem.probability() for problem in problems])

    def rows():
        for name, crash in CRASHES.items():
            lost, values = np.transpose([study(problem, crash, seed) for problem in problems])
            yield [name, f"{lost.mean():.0%}", np.sum(np.abs(values / truths - 1) <= _NEAR)]

    header = ["The simulator crashes", "Aimed runs lost", f"Problems within {_NEAR:.0%}"]
    print_table(f"Of {len(problems)} problems", header, rows())


if __name__ == "__main__":
    main()
