"""Reproduce Liefvendahl and Stocki (2006): CP and the genetic algorithm on force."""

import click
import numpy as np

from lhdcat import metrics
from scripts.markdown_table import print_table
from scripts.reproductions.common import timed, trace

PRINTED_FORCE = {"cp": 0.5331, "ga": 0.5326}  # At 30 × 6, from one run each (section 2.4).
CHECKPOINTS = (0.1, 0.3, 1, 3, 10, 30)


def spread(method: str, seeds: int) -> list[object]:
    forces = [metrics.force(timed(method, 30, 6, seed=seed)[1]) for seed in range(seeds)]
    found = np.percentile(forces, [0, 50, 100])
    return [method, PRINTED_FORCE[method], *(f"{force:.4f}" for force in found)]


def convergence(method: str, n: int) -> list[object]:
    cells: list[str] = []
    for used, design in trace(method, n, 10):
        while len(cells) < len(CHECKPOINTS) and used >= CHECKPOINTS[len(cells)]:
            cells.append(f"{metrics.force(design):.5f}")
    cells += [""] * (len(CHECKPOINTS) - len(cells))
    return [f"{n} × 10", method, *cells, f"{metrics.force(design):.5f} at {used:.1f} s"]


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(1), default=20, help="Runs at 30 × 6.")
@click.option(
    "--runs", "-n", type=click.IntRange(2, 2_000), multiple=True, default=(100, 300), help="Each n."
)
def main(seeds: int, runs: tuple[int, ...]) -> None:
    print_table(
        f"Force at 30 × 6, over {seeds} seeds",
        ["Method", "Printed", "Least", "Median", "Greatest"],
        (spread(method, seeds) for method in PRINTED_FORCE),
    )
    print_table(
        "Figures 3 and 4: force after so many CPU seconds",
        ["Size", "Method", *map(str, CHECKPOINTS), "End"],
        (convergence(method, n) for n in runs for method in PRINTED_FORCE),
    )


if __name__ == "__main__":
    main()
