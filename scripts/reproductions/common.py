"""What the reproductions share: timed runs, and the printed figures."""

import csv
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from catalog_builder.optimizers import OPTIMIZERS, run_optimizer
from catalog_builder.optimizers.running import make_job
from lhdcat.utils.arrays import Array


@cache
def _compile(method: str) -> None:
    run_optimizer(method, 6, 2, seconds=0.05)


def trace(method: str, n: int, k: int, **options: Any) -> Iterator[tuple[float, Array]]:
    """The CPU seconds used and the best design so far, after each slice of a run."""
    _compile(method)
    used, resumed = 0.0, time.process_time()
    for design in OPTIMIZERS[method].search(make_job(method, n, k, **options)):
        used += time.process_time() - resumed
        yield used, design
        resumed = time.process_time()


def timed(
    method: str, n: int, k: int, limit: float = np.inf, **options: Any
) -> tuple[float, Array]:
    """Run to the end, or for `limit` CPU seconds."""
    for used, design in trace(method, n, k, **options):  # noqa: B007 - the last are wanted
        if used >= limit:
            break
    return used, design.copy()


def printed_rows(name: str) -> list[dict[str, str]]:
    """The figures of a paper's table, from a CSV file in the folder `printed`."""
    with (Path(__file__).with_name("printed") / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
