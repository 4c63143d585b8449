"""Measures of how well points are spread.

Each function takes an n × k array and measures it as given, after dividing by `scale` where it has
one. `lhdcat.Scores` applies the catalog's conventions. Pairs are visited in blocks, so memory stays
small. A single point has no pairs, and its pairwise measures are 0.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import as_matrix, positive_number, whole_number

__all__ = [
    "centered_discrepancy",
    "correlations",
    "distance_list",
    "entropy",
    "force",
    "max_correlation",
    "maximin",
    "maxpro",
    "minimax_distance",
    "mixture_discrepancy",
    "phi_p",
    "simulation_discrepancy",
]

MAX_ENTROPY_POINTS = 5_000
_CACHED_PAIRS = 32_768
_MOST_EXPANDED_CELLS = 1_000_000
_MULTIPLIED_PAIRS = 1_000_000


def _row_blocks(n: int, pairs: int) -> Iterator[tuple[slice, slice, Array]]:
    """Rows, the rows after the first of them, and a mask that keeps each pair once."""
    height = max(1, min(pairs // n, 16 + n // 4))
    for first in range(0, n - 1, height):
        last = min(first + height, n - 1)
        later = np.arange(first + 1, n) > np.arange(first, last)[:, None]
        yield slice(first, last), slice(first + 1, n), later


def _gaps(columns: Floats, rows: slice, others: slice) -> Iterator[Floats]:
    for column in columns:
        gap = column[rows, None] - column[others]
        yield np.abs(gap, out=gap)


def _has_exact_products(points: Floats) -> bool:
    small = float(np.abs(points).max()) < math.sqrt(2**51 / points.shape[1])
    return small and bool((points == np.rint(points)).all())


def _check_metric(metric: str) -> None:
    if metric not in ("l1", "l2"):
        raise ValueError(f"metric must be 'l1' or 'l2'; got {metric!r}.")


def _distances(points: Floats, metric: str) -> Iterator[Array]:
    """Blocks of squared Euclidean ("l2") or Manhattan ("l1") distances; ints if exact."""
    _check_metric(metric)
    exact = _has_exact_products(points)
    if exact and metric == "l2":
        norms = np.einsum("ij,ij->i", points, points)
        for rows, others, later in _row_blocks(len(points), _MULTIPLIED_PAIRS):
            block = norms[rows, None] + norms[others] - 2 * (points[rows] @ points[others].T)
            yield block[later].astype(np.int64)
        return
    columns = np.ascontiguousarray(points.T)
    for rows, others, later in _row_blocks(len(points), _CACHED_PAIRS):
        block = np.zeros(later.shape)
        for gap in _gaps(columns, rows, others):
            block += gap if metric == "l1" else gap * gap
        yield block[later].astype(np.int64) if exact else block[later]


def maximin(points: ArrayLike, metric: str = "l2") -> tuple[float, int]:
    """D² and J₁: the least squared distance (plain, for "l1") and how many pairs have it.

    >>> maximin([[0, 1], [1, 3], [2, 0], [3, 2]])
    (5, 4)
    """
    least, count = math.inf, 0
    for block in _distances(as_matrix(points), metric):
        smallest = block.min().item()
        if smallest < least:
            least, count = smallest, 0
        count += int(np.count_nonzero(block == least))
    return (least, count) if count else (0, 0)


def distance_list(
    points: ArrayLike, metric: str = "l2", limit: int | None = None
) -> tuple[Array, Array]:
    """The distinct squared distances (plain, for "l1"), ascending, and the pairs at each.

    `limit` keeps only that many of the shortest.
    """
    limit = None if limit is None else whole_number(limit, "limit")
    values, counts = np.empty(0, np.int64), np.empty(0, np.int64)
    for block in _distances(as_matrix(points), metric):
        kept = block[block <= values[-1]] if len(values) == limit else block
        new_values, new_counts = np.unique(kept, return_counts=True)
        values, position = np.unique(np.concatenate([values, new_values]), return_inverse=True)
        counts = np.bincount(position, np.concatenate([counts, new_counts])).astype(np.int64)
        values, counts = values[:limit], counts[:limit]
    return values, counts


def _log_sum_exp(blocks: Iterator[Floats]) -> float:
    total = -math.inf
    with np.errstate(divide="ignore"):
        for logs in blocks:
            peak = float(logs.max())
            if peak == math.inf:
                return peak
            total = float(np.logaddexp(total, peak + math.log(np.exp(logs - peak).sum())))
    return total


def phi_p(points: ArrayLike, p: float = 50, metric: str = "l2", scale: float = 1) -> float:
    """Morris and Mitchell's φp = (Σ d⁻ᵖ)^(1/p), over the pairs of `points / scale`."""
    p, scale = positive_number(p, "p"), positive_number(scale, "scale")
    power = p / 2 if metric == "l2" else p
    logs = (-power * np.log(block) for block in _distances(as_matrix(points), metric))
    return scale * math.exp(_log_sum_exp(logs) / p)


def force(points: ArrayLike, scale: float = 1) -> float:
    """The Audze–Eglais energy Σ 1/d², over the pairs of `points / scale`."""
    with np.errstate(divide="ignore"):
        total = math.fsum((1 / block).sum() for block in _distances(as_matrix(points), "l2"))
    return total * positive_number(scale, "scale") ** 2


def maxpro(points: ArrayLike, scale: float = 1) -> float:
    """Joseph, Gul and Ba's criterion (mean over pairs of 1/∏ⱼ Δⱼ²)^(1/k), on `points / scale`."""
    columns = np.ascontiguousarray(as_matrix(points).T) / positive_number(scale, "scale")
    k, n = columns.shape

    def logs() -> Iterator[Floats]:
        for rows, others, later in _row_blocks(n, _CACHED_PAIRS):
            total = np.zeros(later.shape)
            for first in range(0, k, 16):  # One logarithm for 16 factors, which cannot underflow.
                total += np.log(math.prod(_gaps(columns[first : first + 16], rows, others)))
            yield -2 * total[later]

    return math.exp((_log_sum_exp(logs()) - math.log(math.comb(n, 2))) / k) if n > 1 else 0.0


def _unit_columns(unit: ArrayLike) -> Floats:
    columns = np.ascontiguousarray(as_matrix(unit).T)
    if columns.min() < 0 or columns.max() > 1:
        raise ValueError("A discrepancy needs points in the unit cube. Scale each column to 0..1.")
    return columns


def _discrepancy(
    unit: ArrayLike,
    whole: float,
    mean: Callable[[Floats], Floats],
    own: Callable[[Floats], Floats],
    between: Callable[[Floats], Floats],
) -> float:
    """For the kernel own(x) + own(y) + between(|x − y|), whose integrals are `mean` and `whole`."""
    columns = _unit_columns(unit)
    k, n = columns.shape
    offsets = np.abs(columns - 0.5)
    halves = own(offsets)
    sums = [(2 * halves).prod(axis=0).sum(), -2 * n * mean(offsets).prod(axis=0).sum()]
    for rows, others, later in _row_blocks(n, _CACHED_PAIRS):
        product = np.ones(later.shape)
        for half, gap in zip(halves, _gaps(columns, rows, others), strict=True):
            factor = between(gap)
            factor += half[rows, None]
            factor += half[others]
            product *= factor
        sums.append(2 * product[later].sum())
    return whole**k + math.fsum(sums) / n**2


def mixture_discrepancy(unit: ArrayLike) -> float:
    """The squared mixture discrepancy (Zhou, Fang and Ning 2013), scipy's `method="MD"`."""
    return _discrepancy(
        unit,
        whole=19 / 12,
        mean=lambda offset: 5 / 3 - offset / 4 - offset**2 / 4,
        own=lambda offset: 15 / 16 - offset / 4,
        between=lambda gap: gap * (gap / 2 - 3 / 4),
    )


def centered_discrepancy(unit: ArrayLike) -> float:
    """The squared centred L2 discrepancy (Hickernell 1998), scipy's `method="CD"`."""
    return _discrepancy(
        unit,
        whole=13 / 12,
        mean=lambda offset: 1 + offset / 2 - offset**2 / 2,
        own=lambda offset: 1 / 2 + offset / 2,
        between=lambda gap: gap / -2,
    )


def simulation_discrepancy(unit: ArrayLike) -> float:
    """The squared error of the points on smooth interactions, which `simulation` lowers.

    The error is measured from independent variables on the midpoints of n strata.
    """
    columns = 2 * _unit_columns(unit) - 1
    k, n = columns.shape
    kernel = simulation_kernel(n, k)
    parts = np.array_split(columns, -(-n * k // _MOST_EXPANDED_CELLS), axis=1)
    sums = [(kernel.factor(part, part).prod(axis=0) - 1).sum() for part in parts]

    # The smooth part of a column's factors is a product of two thin matrices.
    def thin_matrices(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        z = kernel.normal_score(y)
        powers = [np.ones_like(z), y, y * y, z, z * z, z * z * z]
        return np.stack(kernel.series(x), axis=-1), np.stack(powers, axis=-2)

    # They take twelve times the design's memory, so those of a large one are not kept.
    kept = thin_matrices(columns, columns) if len(parts) == 1 else None
    for rows, others, later in _row_blocks(n, _CACHED_PAIRS if kept else _MOST_EXPANDED_CELLS):
        product = np.ones(later.shape)
        for at, gap in enumerate(_gaps(2 * kernel.rough_weight * columns, rows, others)):
            if kept:
                left, right = kept[0][at, rows], kept[1][at, :, others]
            else:
                left, right = thin_matrices(columns[at, rows], columns[at, others])
            product *= np.subtract(left @ right, gap, out=gap)
        sums.append(2 * (product[later] - 1).sum())
    radii = np.hstack([np.sum(kernel.radius_terms(part), axis=1) for part in parts])
    sums += [errors.sum() ** 2 for errors in kernel.moment_errors(*radii)]
    return math.fsum(sums) / n**2


def entropy(points: ArrayLike, theta: float = 2, q: float = 2, scale: float = 1) -> float:
    """−log det R, where Rᵢⱼ = exp(−θ Σ |Δ|^q) on `points / scale`. Smaller is better.

    It is infinite where R is singular to working precision; a larger `theta` mends that.
    """
    columns = as_matrix(points).T / positive_number(scale, "scale")
    theta, q = positive_number(theta, "theta"), positive_number(q, "q")
    if columns.shape[1] > MAX_ENTROPY_POINTS:
        raise ValueError(f"entropy needs an n × n matrix, and takes n ≤ {MAX_ENTROPY_POINTS:,}.")
    exponent = sum(gap**q for gap in _gaps(columns, slice(None), slice(None)))
    sign, log_determinant = np.linalg.slogdet(np.exp(-theta * exponent))
    return -float(log_determinant) if sign > 0 else math.inf


def minimax_distance(
    points: ArrayLike, candidates: ArrayLike | None = None, metric: str = "l2"
) -> float:
    """The farthest that any candidate is from its nearest point.

    With `candidates` it is exact for that set. Without, it is an estimate from below for the unit
    cube: the candidates are 16,384 Sobol' points, and the same pushed to the faces and corners.
    """
    from scipy.spatial import KDTree

    matrix = as_matrix(points)
    _check_metric(metric)
    if candidates is None:
        from scipy.stats import qmc

        if matrix.min() < 0 or matrix.max() > 1:
            raise ValueError("Give points in the unit cube, or pass candidates in their units.")
        inside = qmc.Sobol(matrix.shape[1], scramble=False).random_base2(14)
        candidates = np.vstack([inside, np.clip(2 * inside - 0.5, 0, 1), np.rint(inside)])
    sites = as_matrix(candidates, "candidates")
    if sites.shape[1] != matrix.shape[1]:
        raise ValueError(f"candidates need {matrix.shape[1]} columns; they have {sites.shape[1]}.")
    return float(KDTree(matrix).query(sites, p=1 if metric == "l1" else 2)[0].max())


def correlations(points: ArrayLike) -> Floats:
    """The k × k Pearson correlations of the columns. A constant column has 0 with the others."""
    matrix = as_matrix(points)
    centred = matrix - matrix.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    lengths[np.ptp(matrix, axis=0) == 0] = math.inf
    result = np.clip(centred.T @ centred / np.outer(lengths, lengths), -1, 1)
    np.fill_diagonal(result, 1)
    return result


def max_correlation(points: ArrayLike) -> float:
    """The largest absolute correlation between two columns."""
    return float(np.abs(np.triu(correlations(points), 1)).max())
