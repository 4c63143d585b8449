"""Translational propagation from a one-point seed (Viana, Venter and Balabanov 2010)."""

import numpy as np

from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, Sizes
from lhdcat.utils.arrays import Levels
from lhdcat.utils.checks import ranks

_MOST_VALUES = 5_000_000


def _divisions(n: int, k: int) -> int:
    """⌈n^(1/k)⌉, free of rounding."""
    nearest = round(n ** (1 / k))
    return nearest if nearest**k >= n else nearest + 1


def _propagated(divisions: int, k: int) -> Levels:
    """A Latin hypercube with one point in each of divisions^k blocks."""
    points = np.zeros((1, k), np.int64)
    for column in range(k):
        step = np.full(k, divisions**column)
        step[:column] //= divisions
        step[column] = divisions ** (k - 1)
        points = (np.arange(divisions)[:, None, None] * step + points).reshape(-1, k)
    return points


def _construct(job: Job) -> Progress:
    points = _propagated(_divisions(job.n, job.k), job.k)
    offsets = 2 * points - (len(points) - 1)
    central = np.argsort(np.einsum("ij,ij->i", offsets, offsets), kind="stable")[: job.n]
    yield ranks(points[np.sort(central)])


METHODS = [
    Optimizer(
        "tplhd",
        "Translational propagation, a construction (Viana et al.)",
        _construct,
        Sizes(
            lambda n, k: _divisions(n, k) ** k * k <= _MOST_VALUES,
            f"sizes where k·⌈n^(1/k)⌉^k is at most {_MOST_VALUES:,}",
        ),
    )
]
