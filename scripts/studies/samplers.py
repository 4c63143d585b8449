"""Repeated samples of the unit cube, by each method that the studies compare."""

import warnings
from functools import cache

import numpy as np
from scipy.stats import qmc

import lhdcat
from lhdcat.utils.arrays import Floats

EXTENDED = "extended"
"""Half of the runs from `sample`, and the other half from `extend`."""


def points_of(method: str, n: int, k: int, seed: int) -> Floats:
    if method == "Monte Carlo":
        return np.random.default_rng(seed).random((n, k))
    if method == "Plain LHS":
        return qmc.LatinHypercube(k, rng=seed).random(n)
    if method == "Sobol'":
        with warnings.catch_warnings(action="ignore"):  # It would like n to be a power of two.
            return qmc.Sobol(k, rng=seed).random(n)
    if method == EXTENDED:
        # Extending takes a search, so one extended design is rearranged as a catalog's would be.
        order, flips = np.random.default_rng(seed).random((2, k))
        points = _extended(n, k)[:, order.argsort()]
        return np.where(flips < 0.5, points, 1 - points)
    return lhdcat.get(n, k, method, seed=seed).unit


@cache
def _extended(n: int, k: int) -> Floats:
    first = lhdcat.sample({f"x{column}": (0, 1) for column in range(k)}, n // 2)
    return np.asarray(lhdcat.extend(first, n - n // 2))


@cache
def unit_points(method: str, n: int, k: int, seeds: int) -> Floats:
    """Seed, run, variable."""
    return np.stack([points_of(method, n, k, seed) for seed in range(seeds)])
