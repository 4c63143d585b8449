"""Slow, plainly right versions of what lhdcat computes quickly."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
from hypothesis import strategies as st
from scipy.stats import qmc


def latin(n, k, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.permutation(n) for _ in range(k)])


def designs(least_n=2, most_n=40, most_k=8, least_k=1):
    sizes = st.integers(least_n, most_n), st.integers(least_k, most_k)
    return st.builds(latin, *sizes, st.integers(0, 1000))


def is_latin(levels):
    return all(sorted(column) == list(range(len(levels))) for column in np.asarray(levels).T)


def gaps(points):
    rows = np.asarray(points).tolist()
    return [[abs(x - y) for x, y in zip(a, b, strict=True)] for a, b in combinations(rows, 2)]


def squared_distances(points):
    return [sum(gap**2 for gap in pair) for pair in gaps(points)]


def distance_list(points):
    return sorted(Counter(squared_distances(points)).items())


def d2(points):
    return min(squared_distances(points))


def simulation(levels):
    """From the kernel's definition: a table over the levels, and the moments of two radii."""
    n, k = levels.shape
    u = (2 * np.arange(n) + 1) / n - 1
    z = u * (1.08 + 0.2 / (1.12 - u * u))

    def standard(values):
        values = values - values.mean()
        return values / values.std() if values.std() > 1e-6 else 0 * values

    cubic = z**3 - z * (z**4).sum() / (z**2).sum()
    parts = zip((0.345, 0.025, 0.49, 0.085, 0.015), (u, u * u, z, z * z, cubic), strict=True)
    table = sum(weight * np.outer(standard(part), standard(part)) for weight, part in parts)
    rough = abs(u[:, None] - u) * (2 - abs(u[:, None] - u))
    table = 1 + 0.6 / (k + 2) * (table + 0.04 * (1 - rough / rough.mean()))
    product = table[levels[:, None], levels].prod(axis=2).mean() - 1

    def radius_moments(squares):
        """Those of the design, and those of independent variables, by the binomial theorem."""
        term, ideal = standard(squares) / math.sqrt(k), [1, 0, 0, 0, 0]
        for _ in range(k):
            ideal = [
                sum(math.comb(p, q) * ideal[q] * (term ** (p - q)).mean() for q in range(p + 1))
                for p in range(5)
            ]
        return [(term[levels].sum(axis=1) ** p).mean() - ideal[p] for p in range(5)]

    rank, score = radius_moments(u * u), radius_moments(z * z)
    errors = np.array([rank[2], rank[3], rank[4] - 6 * rank[2], score[2]])
    return product + errors**2 @ [4e-3, 3e-4, 3e-5, 2e-4]


def scores(levels):
    n, k = levels.shape
    squares, unit = squared_distances(levels), (levels + 0.5) / n
    projections = [1 / math.prod(gap**2 for gap in pair) for pair in gaps(unit)]
    correlations = [abs(np.corrcoef(a, b)[0, 1]) for a, b in combinations(levels.T, 2)]
    manhattan = [sum(pair) for pair in gaps(levels)]
    return {
        "d2": min(squares),
        "j1": squares.count(min(squares)),
        "phi_p": sum((math.sqrt(square) / (n - 1)) ** -50 for square in squares) ** (1 / 50),
        "force": sum(1 / square for square in squares),
        "discrepancy": qmc.discrepancy(unit, method="MD"),
        "centered_discrepancy": qmc.discrepancy(unit, method="CD"),
        "maxpro": (sum(projections) / len(projections)) ** (1 / k),
        "max_correlation": max(correlations, default=0),
        "simulation": simulation(levels),
        "d1": min(manhattan),
        "d1_pairs": manhattan.count(min(manhattan)),
    }


def row_set(levels):
    return sorted(map(tuple, np.asarray(levels).tolist()))
