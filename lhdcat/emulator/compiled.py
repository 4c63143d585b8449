"""The costliest step of a prediction's sd, compiled. It is worth loading only for many points.

BLAS writes all the correlations to memory and reads them twice. Here they stay in the cache.
"""

import numpy as np

from lhdcat.emulator.kernel import Placed
from lhdcat.search.core.jit import hot_kernel
from lhdcat.search.core.simd import WIDTH, aligned, aligned_copy, filled, load, store
from lhdcat.utils.arrays import Floats


@hot_kernel
def _fill(
    found: Floats, weights: Floats, runs: Floats, points: Floats, basis: Floats, rows: Floats
) -> None:
    """A vector of points at a time. `rows` is room for their basis and their correlations."""
    correlations = rows[len(basis) * WIDTH :]
    for start in range(0, points.shape[1], WIDTH):
        for row in range(len(basis)):
            store(rows, row * WIDTH, load(basis[row], start))
        for run in range(len(runs)):
            squares = filled(rows, 1)
            for column in range(len(points)):
                gaps = load(points[column], start) - runs[run, column]
                squares += gaps * gaps
            store(correlations, run * WIDTH, squares)
        for at in range(len(runs) * WIDTH):
            correlations[at] = 1 / np.sqrt(correlations[at])
        # Four sums at once fill the registers. Those of early runs are shorter, by the triangle.
        for top in range(0, len(runs), 4):
            a = b = c = d = filled(rows, 0)
            for row in range(len(basis) + min(top + 4, len(runs))):
                values = load(rows, row * WIDTH)
                a += weights[top, row] * values
                b += weights[top + 1, row] * values
                c += weights[top + 2, row] * values
                d += weights[top + 3, row] * values
            for at, sums in enumerate((a, b, c, d)):
                store(found[top + at], start, sums)


def product(weights: Floats, runs: Floats, points: Placed) -> Floats:
    """`weights` times the points' basis, set above their correlations with the stretched `runs`.

    The correlations' weights are a lower triangle. Three rows of zeros must follow the last.
    """
    found = aligned(len(weights), len(points.basis), np.float64)
    stretched, basis = (aligned_copy(x.T, np.float64) for x in (points.stretched, points.basis))
    _fill(found, weights, runs, stretched, basis, aligned(weights.shape[1], WIDTH, float).ravel())
    return found[: len(runs), : len(points.basis)]
