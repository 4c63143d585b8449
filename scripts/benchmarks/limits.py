"""Measure the largest sizes, each in its own process under a cap of 1 GB. Linux only."""

import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import click

import lhdcat
from lhdcat.criteria import CRITERIA
from lhdcat.search.core.rng import permutations
from lhdcat.utils.checks import MAX_SEARCH_RUNS, is_latin
from scripts.markdown_table import print_table

CAP = 10**9
SIZES = ["50x1000", "5000x50", "10000x100", "10000x1000", "1000000x10", "1000001x10"]


def measure(n: int, k: int, criterion: str) -> list[str]:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    os.environ["LHDCAT_CACHE"] = "off"
    began = time.perf_counter()
    try:
        design = lhdcat.get(n, k, criterion)
    except ValueError:
        return [f"{time.perf_counter() - began:.1f}", "", "refused", ""]
    seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    assert is_latin(design.levels)
    scores = [design.method, ""]
    if n <= MAX_SEARCH_RUNS:
        name, plain = CRITERIA[criterion].score, lhdcat.Scores(permutations(0, k, n).T)
        values = (getattr(each, name) for each in (design.scores, plain))
        scores = [f"{value:,}" if isinstance(value, int) else f"{value:.4g}" for value in values]
    return [f"{seconds:.1f}", f"{megabytes:.0f}", *scores]


def in_new_process(size: str, criterion: str) -> list[str]:
    n, k = map(int, size.split("x"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return [f"{n:,} × {k:,}", *pool.submit(measure, n, k, criterion).result()]


@click.command(help=__doc__)
@click.argument("sizes", nargs=-1)
@click.option("--criterion", type=click.Choice(list(CRITERIA)), default="maximin")
def main(sizes: tuple[str, ...], criterion: str) -> None:
    print_table(
        f"`get` for {criterion}",
        ["Size", "Seconds", "Peak MB", "Its score", "A random design's"],
        (in_new_process(size, criterion) for size in sizes or SIZES),
    )


if __name__ == "__main__":
    main()
