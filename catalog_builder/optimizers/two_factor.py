"""The two constructions for k = 2 of Parui, Parsad and Mandal. As there, levels count from 1."""

import numpy as np

from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, Sizes
from lhdcat.utils.arrays import Array


def _even(n: int) -> Array:
    """Section 2.1, whose names the matrices keep."""
    a = np.arange(1, n + 1).reshape(-1, 2)
    a[1::2] = a[1::2, ::-1]
    b = np.arange(2, n - 3, 2)[:, None] + [0, 3]
    c = np.vstack([[1, 3], b, [n - 2, n]])
    c[::2] = c[::2, ::-1]
    return np.vstack([a, c])


def _odd(n: int) -> Array:
    """Section 2.2: where row i of the cyclic Latin square has its letter n + 1 − i."""
    rows = np.arange(1, n + 1)
    return np.column_stack([rows, (n + 1 - 2 * rows) % n + 1])


def _construct(job: Job) -> Progress:
    yield (_odd(job.n) if job.n % 2 else _even(job.n)) - 1


METHODS = [
    Optimizer(
        "two-factor",
        "The even and odd constructions for two factors (Parui et al.)",
        _construct,
        Sizes(lambda n, k: k == 2 and n >= 3, "k = 2 and n from 3"),
    )
]
