"""Run the device tests, and time Table 2 of Chen et al. (2013) on the GPU and on one core.

A time with "≈" is scaled from the longest run that the core made. The two are compared wherever
both ran, and must give the same design.
"""

import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import click
import numpy as np

from catalog_builder.optimizers import run_optimizer
from catalog_builder.optimizers.gpu.device import open_gpu
from lhdcat.errors import MissingExtra
from lhdcat.utils.arrays import Array
from scripts.markdown_table import print_table
from scripts.reproductions.common import printed_rows

SIZE = 7, 20
TESTS = Path(__file__).parents[2] / "tests/catalog_builder/optimizers/gpu/test_swarm.py"


def timed(device: str, iterations: int, particles: int) -> tuple[float, Array]:
    settings = {"iterations": iterations, "particles": particles}
    began = time.perf_counter()
    design = run_optimizer("lapso-l", *SIZE, seed=0, device=device, settings=settings)
    return time.perf_counter() - began, design


def measured(cases: Iterable[dict[str, str]], core_seconds: float) -> Iterator[list[str]]:
    for device in ("gpu", "cpu"):  # Compiling is not counted.
        timed(device, 1, 64)
    most_moves, move_seconds = 0, 0.0
    for case in cases:
        iterations, particles = int(case["iterations"]), int(case["particles"])
        (gpu, design), moves = timed("gpu", iterations, particles), iterations * particles
        cpu, sign = moves * move_seconds, "≈ "
        if cpu <= core_seconds:
            (cpu, on_core), sign = timed("cpu", iterations, particles), ""
            if not np.array_equal(design, on_core):
                raise click.ClickException(f"The two designs differ at {case}.")
            most_moves, move_seconds = max((most_moves, move_seconds), (moves, cpu / moves))
        ours = f"{sign}{cpu:.3g}", f"{gpu:.3g}", f"{sign}{cpu / gpu:.0f}"
        theirs = f"{float(case['gpu']):.3g}", f"{float(case['cpu']) / float(case['gpu']):.0f}"
        yield [f"{iterations:,}", f"{particles:,}", *ours, *theirs]


@click.command(help=__doc__)
@click.option("--core-seconds", default=20.0, help="The longest run to make on the core.")
def main(core_seconds: float) -> None:
    try:
        card = open_gpu().cupy.cuda.runtime.getDeviceProperties(0)["name"].decode()
    except (MissingExtra, ValueError) as error:
        raise click.ClickException(str(error)) from error
    if subprocess.run([sys.executable, "-m", "pytest", "-q", TESTS]).returncode:
        raise click.ClickException("The device tests fail, so nothing was timed.")
    print_table(
        f"LaPSO-L at {SIZE[0]} × {SIZE[1]} on {card}, in seconds",
        ["Iterations", "Particles", "Core", "GPU", "Times faster", "The paper's GPU", "Its gain"],
        measured(printed_rows("chen_table_2.csv"), core_seconds),
    )


if __name__ == "__main__":
    main()
