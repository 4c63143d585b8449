"""Reproduce Tables 4 and 5 of Chen, Hsieh, Hung and Wang (2013): LaPSO, GA and ESE on φ50."""

from typing import Any

import click
import numpy as np

from catalog_builder.optimizers import run_optimizer
from catalog_builder.optimizers.lapso import PAPER_PARAMETERS
from lhdcat import metrics
from scripts.markdown_table import print_table
from scripts.reproductions.common import printed_rows

PERCENTILES = {"min": 0, "p5": 5, "p25": 25, "p50": 50, "p75": 75, "max": 100}


def settings_for(method: str, n: int, k: int, most_particles: int) -> dict[str, Any]:
    """The second part of Table 4. LaPSO's defaults already hold the rest of it."""
    paper = PAPER_PARAMETERS[n, k]
    particles = min(most_particles, paper.particles)
    if method == "ga":
        mutation = 0.4 if (n, k) == (8, 3) else 0.7
        sizes = {"population": particles, "generations": paper.iterations}
        return {"criterion": "phi_p", "mutation": mutation, **sizes}
    return {} if method == "ese" else {"particles": particles}


def compared(printed: dict[str, str], repetitions: int, particles: int) -> list[str]:
    n, k, method = int(printed["n"]), int(printed["k"]), printed["method"]
    settings = settings_for(method, n, k, particles)
    designs = (run_optimizer(method, n, k, seed=s, settings=settings) for s in range(repetitions))
    scores = [metrics.phi_p(design, scale=n - 1) for design in designs]
    found = np.percentile(scores, list(PERCENTILES.values()), method="nearest")
    cells = (f"{printed[name]} / {x:.4f}" for name, x in zip(PERCENTILES, found, strict=True))
    return [f"{n} × {k}", method, *cells]


@click.command(help=__doc__)
@click.option("--repetitions", type=click.IntRange(1), default=5, help="The paper has 1,000.")
@click.option(
    "--particles",
    type=click.IntRange(2),
    default=1_024,
    help="The most to use; an even number. From 409,600 on, every size has the paper's.",
)
def main(repetitions: int, particles: int) -> None:
    print_table(
        f"φ50, printed / here ({repetitions} repetitions, at most {particles:,} particles)",
        ["Size", "Method", "Least", "5%", "25%", "Median", "75%", "Greatest"],
        (compared(row, repetitions, particles) for row in printed_rows("chen_tables_4_and_5.csv")),
    )


if __name__ == "__main__":
    main()
