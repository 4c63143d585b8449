"""Iterated local search (Grosso, Jamali and Locatelli 2009), as Ebert et al. run it.

Descend with DLS, perturb the best design, descend again, and keep the result if it is better.
"""

import numpy as np

from catalog_builder.optimizers.dls import descend, local_search
from catalog_builder.optimizers.incremental import Points, crowding, measured, swap
from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, searchable
from catalog_builder.optimizers.random_moves import random_pair, start_or_diagonal
from catalog_builder.optimizers.settings import count
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.rng import new_stream, next_below
from lhdcat.utils.arrays import Array


@hot_kernel
def perturb(points: Points, stream: Array) -> None:
    """Rotate one column's entries over a run of at least three rows."""
    k, n = points.columns.shape
    column = next_below(stream, k)
    a, b = random_pair(stream, n - 1)
    for row in range(max(a, b) + 1, min(a, b), -1):
        swap(points, column, row, row - 1)


def _copy(source: Points, target: Points) -> None:
    for old, new in zip(target, source, strict=True):
        np.copyto(old, new)


def _search(job: Job) -> Progress:
    points, stream = measured(start_or_diagonal(job)), new_stream(job.seed)
    search = local_search(points, extended=False)
    for _ in descend(search):
        yield points.columns.T
    best, least_crowding, failures = measured(points.columns.T), crowding(points), 0
    while failures < job.settings["patience"]:
        perturb(points, stream)
        for _ in descend(search):
            yield best.columns.T
        if crowding(points) < least_crowding:
            least_crowding, failures = crowding(points), 0
            _copy(points, best)
        else:
            failures += 1
            _copy(best, points)


METHODS = [
    Optimizer(
        "ils",
        "Iterated local search: DLS with random perturbations (Grosso et al.)",
        _search,
        searchable(least_n=3),
        {"patience": count(1_000, "Stop after this many perturbations in a row without a gain")},
        starts="latin",
    )
]
