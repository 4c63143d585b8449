"""Random designs and random moves."""

import numpy as np

from catalog_builder.optimizers.protocol import Job
from lhdcat.search.core.jit import inline
from lhdcat.search.core.rng import next_below, permutations
from lhdcat.utils.arrays import Array


def start_or_random(job: Job) -> Array:
    return permutations(job.seed, job.k, job.n).T if job.start is None else job.start


def start_or_diagonal(job: Job) -> Array:
    return np.tile(np.arange(job.n), (job.k, 1)).T if job.start is None else job.start


@inline
def random_pair(stream: Array, n: int) -> tuple[int, int]:
    """Draw two different rows."""
    a, b = next_below(stream, n), next_below(stream, n - 1)
    return a, b + (b >= a)


@inline
def swap_at_random(stream: Array, values: Array) -> None:
    a, b = random_pair(stream, len(values))
    values[a], values[b] = values[b], values[a]


@inline
def randomise(stream: Array, columns: Array) -> None:
    """Fill each of `columns` with a random permutation (Fisher and Yates, inside out)."""
    for column in range(len(columns)):
        values = columns[column]
        for level in range(len(values)):
            row = next_below(stream, level + 1)
            values[level] = values[row]
            values[row] = level
