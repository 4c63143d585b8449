"""The columnwise-pairwise algorithm (Liefvendahl and Stocki, sections 2.2 and 2.4).

A sweep makes the best swap of each column in turn. The symmetric form (Ye, Li and Sudjianto 2000)
keeps row n − 1 − i the mirror image of row i, by making each swap together with its image.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from catalog_builder.optimizers.force_table import (
    ForceTable,
    fill_row,
    least_change,
    new_table,
    swap_in_table,
)
from catalog_builder.optimizers.incremental import (
    NO_ROW,
    Points,
    crowding,
    find_blocker,
    force_change,
    least_distance,
    measured,
    swap,
)
from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, slices
from catalog_builder.optimizers.random_moves import start_or_random
from catalog_builder.optimizers.settings import choice, fraction
from lhdcat.search.core.jit import hot_kernel, inline
from lhdcat.search.core.rng import permutations, seed_for
from lhdcat.utils.arrays import Array

# A smaller fall in force may be rounding.
_LEAST_GAIN = 1e-13


@inline
def _has_image(n: int, a: int, b: int, symmetric: bool) -> bool:
    """Whether a second swap goes with this one. A swap of two mirror rows is its own image."""
    return symmetric and a + b != n - 1


@inline
def _is_move(n: int, a: int, b: int, symmetric: bool) -> bool:
    """For a < b. A symmetric search leaves the centre alone, and takes one swap of each two."""
    return not symmetric or (a + b <= n - 1 and 2 * b != n - 1)


@hot_kernel
def _make_move(points: Points, column: int, a: int, b: int, symmetric: bool) -> None:
    n = len(points.nearest)
    swap(points, column, a, b)
    if _has_image(n, a, b, symmetric):
        swap(points, column, n - 1 - a, n - 1 - b)


@inline
def _joint_force_change(points: Points, column: int, a: int, b: int) -> float:
    """What the swap and its image change together, beyond what each would change alone."""
    values, last = points.columns[column], len(points.nearest) - 1
    change = 0.0
    for row, source in ((a, b), (b, a)):
        for image, image_source in ((last - a, last - b), (last - b, last - a)):
            old, new = values[row], values[source]
            image_old, image_new = values[image], values[image_source]
            rest = points.distances[row, image] - (old - image_old) ** 2
            change += 1 / (rest + (new - image_new) ** 2) + 1 / (rest + (old - image_old) ** 2)
            change -= 1 / (rest + (new - image_old) ** 2) + 1 / (rest + (old - image_new) ** 2)
    return change


@hot_kernel
def best_for_force(
    points: Points, table: ForceTable, column: int, first: int, end: int, symmetric: bool
) -> tuple[float, int, int]:
    """The best move (change, a, b) with first ≤ a < end. The change is 0 if none helps."""
    n, best = len(points.nearest), (0.0, NO_ROW, NO_ROW)
    for a in range(first, end):
        for b in range(a + 1, n):
            if not _is_move(n, a, b, symmetric):
                continue
            swaps, joint, bar = 1, 0.0, min(best[0], -_LEAST_GAIN)
            if _has_image(n, a, b, symmetric):
                swaps, joint = 2, _joint_force_change(points, column, a, b)
            if swaps * least_change(table, points, column, a, b) + joint < bar:
                change = swaps * force_change(points, column, a, b) + joint
                if change < bar:
                    best = (change, a, b)
    return best


@hot_kernel
def best_for_maximin(
    points: Points, column: int, first: int, end: int, symmetric: bool
) -> tuple[float, int, int]:
    """The same for the change in `crowding`. Only a swap that moves a closest pair can help."""
    n, best = len(points.nearest), (0.0, NO_ROW, NO_ROW)
    least, before = least_distance(points), crowding(points)
    for a in range(first, end):
        for b in range(a + 1, n):
            if min(points.nearest[a], points.nearest[b]) > least or not _is_move(
                n, a, b, symmetric
            ):
                continue
            blocker = find_blocker(points, column, a, b, least)
            if blocker == NO_ROW or (symmetric and n - 1 - blocker in (a, b)):
                _make_move(points, column, a, b, symmetric)
                change = float(crowding(points) - before)
                _make_move(points, column, a, b, symmetric)
                if change < best[0]:
                    best = (change, a, b)
    return best


def _sweep(
    points: Points, table: ForceTable, criterion: str, symmetric: bool
) -> Generator[Array, None, float]:
    """Yields the design after each slice, and returns the sweep's gain."""
    k, n = points.columns.shape
    find = partial(best_for_maximin, points)
    if criterion == "force":
        find = partial(best_for_force, points, table)
    gain = 0.0
    for column in range(k):
        best = (0.0, NO_ROW, NO_ROW)
        for first, end in slices(n, steps_each=4 * n if len(table.forces) else n * n // 8 + 1):
            best = min(best, find(column, first, end, symmetric))
            yield points.columns.T
        change, a, b = best
        if change < 0:
            swap_in_table(table, points, column, a, b)
            if symmetric and a + b != n - 1:
                swap_in_table(table, points, column, n - 1 - a, n - 1 - b)
            gain -= change
    return gain


def random_symmetric(n: int, k: int, seed: int) -> Array:
    half, last = n // 2, n - 1
    low = permutations(seed, k, half).T
    reflected = np.random.PCG64(seed_for(seed, "sides")).random_raw(low.shape) & 1
    top = np.where(reflected, last - low, low)
    return np.vstack([top, np.full((n % 2, k), half), last - top[::-1]])


def _search(job: Job, symmetric: bool) -> Progress:
    criterion = job.settings["criterion"]
    points = measured(
        random_symmetric(job.n, job.k, job.seed) if symmetric else start_or_random(job)
    )
    table = new_table(job.n, job.k, wanted=criterion == "force")
    for row in range(job.n):
        fill_row(table, points, row)
        yield points.columns.T
    gain = first_gain = yield from _sweep(points, table, criterion, symmetric)
    # This is equation 4. Minimum distance has no rule in the paper, and runs until no swap helps.
    least_gain = job.settings["tolerance"] * first_gain if criterion == "force" else 0
    while gain > 0 and gain >= least_gain:
        gain = yield from _sweep(points, table, criterion, symmetric)
    yield points.columns.T


_SETTINGS = {
    "criterion": choice(("force", "maximin"), "What to improve"),
    "tolerance": fraction(1e-6, "Stop when a sweep gains less force than this share of the first"),
}
METHODS = [
    Optimizer(
        "cp",
        "Columnwise-pairwise exchange (Liefvendahl and Stocki)",
        partial(_search, symmetric=False),
        settings=_SETTINGS,
        starts="latin",
    ),
    Optimizer(
        "cp-symmetric",
        "Columnwise-pairwise exchange among symmetric designs (Ye et al.)",
        partial(_search, symmetric=True),
        settings=_SETTINGS,
    ),
]
