"""Fitting and prediction beside scikit-learn's process, at 100 runs of 10 variables.

Each time is the least of a few, in processor seconds on one thread.
"""

import logging
import os
import time
from collections.abc import Callable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.predictions import rival

_BLOCK = 2_000  # About the size at which scikit-learn is quickest. One call takes gigabytes.


def levels(x: Floats, steps: int) -> dict[str, Floats]:
    """A tank that fills and drains, at so many times. `x` has a row for each of 9 inputs."""
    level, results = 1 + x[0], {}
    for step in range(steps):
        inflow = (0.5 + x[1]) * (1 + 0.5 * x[2] * np.sin(step / (4 + 3 * x[3]) + x[4]))
        outflow = (0.3 + 0.4 * x[5]) * level ** (0.4 + 0.3 * x[6]) + 0.05 * x[7] * x[8]
        level = results[f"level_{step}"] = level + 0.2 * (inflow - outflow)
    return results


def _seconds(work: Callable[[], object], calls: int) -> float:
    began = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - began) / calls


def rows() -> Iterator[list[str]]:
    runs = lhdcat.sample({f"x{at}": (0, 1) for at in range(10)}, 100)
    x, points = np.asarray(runs), np.random.default_rng(0).random((1_000_000, 10))
    results = levels(x.T, 60)
    ours, theirs = lhdcat.emulate(runs, {"y": results["level_59"]}), rival(x, results["level_59"])
    blocks, one = np.split(points, len(points) // _BLOCK), points[:1]

    def fits() -> object:
        return [rival(x, each) for each in results.values()]

    tasks = {
        "One point": (lambda: ours(one[0]), lambda: theirs.predict(one), 2000),
        "One point, with its interval": (
            lambda: ours.predict(one),
            lambda: theirs.predict(one, True),
            2000,
        ),
        "A million points, with intervals": (
            lambda: ours.predict(points),
            lambda: [theirs.predict(block, True) for block in blocks],
            1,
        ),
        "`emulate` of 60 results": (lambda: lhdcat.emulate(runs, results), fits, 1),
        "`summarize` of 60 results": (lambda: str(lhdcat.summarize(runs, results)), fits, 1),
    }
    for name, (*both, calls) in tasks.items():
        first, second = np.min([[_seconds(each, calls) for each in both] for _ in range(2)], axis=0)
        yield [name, f"{first:.2g}", f"{second:.2g}", f"{first / second:.2f}"]


if __name__ == "__main__":
    logging.getLogger("lhdcat").setLevel("ERROR")
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # So that all the work is counted.
    with threadpool_limits(1):
        print_table("Processor seconds", ["Task", "lhdcat", "scikit-learn", "Ratio"], rows())
