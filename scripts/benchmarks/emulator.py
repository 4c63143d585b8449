"""The time for a summary of many results, and the time and memory for a million predictions."""

import logging
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import lhdcat
from scripts.markdown_table import print_table
from scripts.studies.predictions import rival


def print_times() -> None:
    """A series of 60 results: the level of a tank that fills and drains, at 60 times."""
    runs = lhdcat.sample({f"x{at}": (0, 1) for at in range(10)}, 100)
    x, level, results = np.asarray(runs).T, 1 + runs["x0"], {}
    for step in range(60):
        inflow = (0.5 + x[1]) * (1 + 0.5 * x[2] * np.sin(step / (4 + 3 * x[3]) + x[4]))
        outflow = (0.3 + 0.4 * x[5]) * level ** (0.4 + 0.3 * x[6]) + 0.05 * x[7] * x[8]
        level = results[f"level_{step}"] = level + 0.2 * (inflow - outflow)
    summarize, start = lhdcat.summarize, time.perf_counter()
    str(summarize(runs, results))
    middle = time.perf_counter()
    for values in results.values():
        rival(x.T, values)
    ours, theirs = middle - start, time.perf_counter() - middle
    row = [f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]
    print_table(
        "Seconds for 60 results at 100 × 10", ["summarize", "scikit-learn's fit", "Ratio"], [row]
    )


def print_million() -> None:
    runs = lhdcat.sample({f"x{at}": (0, 1) for at in range(10)}, 100).to_pandas()
    runs["y"] = np.exp(runs.x0 * runs.x1) + np.sin(runs.sum(axis=1))
    points = np.random.default_rng(0).random((1_000_000, 10))
    with TemporaryDirectory() as folder:
        runs.to_csv(Path(folder, "runs.csv"), index=False)
        header = ",".join(runs.columns[:10])
        np.savetxt(Path(folder, "points.csv"), points, "%.6f", ",", header=header, comments="")
        words = ["predict", "runs.csv", "--result", "y", "--at", "points.csv", "-o", "out.csv"]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "lhdcat", *words], cwd=folder, check=True)
        seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    row = [f"{seconds:.0f}", f"{megabytes:.0f}"]
    print_table("lhdcat predict at 1,000,000 points of 10 variables", ["Seconds", "MB"], [row])


if __name__ == "__main__":
    logging.getLogger("lhdcat").setLevel("ERROR")
    print_million()
    print_times()
