"""Growing or shrinking a design to a neighbouring size, as a start for a short, cold anneal."""

import numpy as np

from lhdcat.search.core.rng import permutations, uniforms
from lhdcat.utils.arrays import Array, Floats, Levels
from lhdcat.utils.checks import ranks

_CANDIDATES = 1024
_MOST_PAIRS = 4_000_000


def _squared_distances(these: Array, those: Array) -> Floats:
    """Exact on levels and half levels, so the same on every machine."""
    norms = np.square(these).sum(axis=1)[:, None] + np.square(those).sum(axis=1)
    return np.asarray(norms - 2 * these @ those.T)


def _without_rows(points: Floats, count: int, seed: int) -> Floats:
    """Drop crowded points, with enough chance in it that each seed tries others."""
    n = len(points)
    if n * n > _MOST_PAIRS:
        return points[: n - count]
    distances = _squared_distances(points, points)
    np.fill_diagonal(distances, np.inf)
    pressure = distances**-3.0
    loads = pressure.sum(axis=0)
    luck = 1 + 3 * uniforms(seed, 1, 1)[0, 0] ** 2 * uniforms(seed + 1, 1, n)[0]
    kept = np.ones(n, dtype=bool)
    for _ in range(count):
        worst = np.argmax(np.where(kept, loads * luck, -1))
        kept[worst] = False
        loads -= pressure[worst]
    return points[kept]


def _with_rows(points: Floats, count: int, seed: int) -> Floats:
    """Add points in the largest gaps, between the levels. Some seeds favour faces and corners."""
    n, k = points.shape
    reach = n * (1 + uniforms(seed, 1, 1)[0, 0] ** 2)
    drawn = (uniforms(seed + 1, _CANDIDATES + 4 * count, k) - 0.5) * reach + (n - 1) / 2
    candidates = np.floor(drawn).clip(-1, n - 1) + 0.5
    blocks = np.array_split(points, 1 + n * len(candidates) // _MOST_PAIRS)
    room = np.min([_squared_distances(candidates, block).min(axis=1) for block in blocks], axis=0)
    added = []
    for _ in range(count):
        added.append(room.argmax())
        room = np.minimum(room, _squared_distances(candidates, candidates[added[-1:]])[:, 0])
    # New points in one gap between levels keep the order in which they were drawn.
    return np.vstack([points, candidates[added] + (drawn[added] - candidates[added]) / (4 * reach)])


def resized(levels: Levels, n: int, k: int, seed: int = 0) -> Levels:
    """An n × k Latin hypercube that keeps as much of `levels` as it can."""
    rows, columns = levels.shape
    points = levels[:, np.sort(permutations(seed, 1, columns)[0, :k])].astype(float)
    if n < rows:
        points = _without_rows(points, rows - n, seed)
    elif n > rows:
        points = _with_rows(points, n - rows, seed)
    return np.hstack([ranks(points), permutations(seed + 2, max(0, k - columns), n).T])
