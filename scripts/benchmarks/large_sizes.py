"""Measure the default search at large sizes, against the ranks of scrambled Sobol' points."""

import statistics
import time

import click

import lhdcat
from lhdcat.criteria import CRITERIA
from lhdcat.search.starts.constructions import ranked_sobol
from scripts.markdown_table import print_table

SIZES = ["2048x8", "4096x8", "8192x8", "4096x7"]
SCRAMBLES = 3


def measure(size: str, criterion: str) -> list[str]:
    n, k = map(int, size.split("x"))
    name = CRITERIA[criterion].score
    lhdcat.optimize(n, k, criterion, effort=1e-4)  # Loading the kernels is not counted.
    began = time.perf_counter()
    design = lhdcat.optimize(n, k, criterion)
    seconds = time.perf_counter() - began
    rivals = (lhdcat.Scores(ranked_sobol(n, k, seed)) for seed in range(SCRAMBLES))
    ratio = getattr(design.scores, name) / statistics.median(getattr(s, name) for s in rivals)
    return [f"{n:,} × {k}", f"`{criterion}`", f"{seconds:.1f}", f"{ratio:.2f}"]


@click.command(help=__doc__)
@click.argument("sizes", nargs=-1)
def main(sizes: tuple[str, ...]) -> None:
    print_table(
        "The default search",
        ["Size", "Criterion", "Seconds", "Its score over that of Sobol' points"],
        (measure(size, name) for name in ("simulation", "uniform") for size in sizes or SIZES),
    )


if __name__ == "__main__":
    main()
