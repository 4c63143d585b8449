"""Checks on arguments, and the limits on sizes."""

import math
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from lhdcat.utils.arrays import Array, Floats, Levels

MAX_SEARCH_RUNS = 10_000
MAX_SEARCH_VARIABLES = 1_000
MAX_RUNS = 1_000_000
MAX_CELLS = 50_000_000


def whole_number(value: Any, name: str, least: int = 1) -> int:
    """`value` as an int. A float such as 50.0 is accepted; 2.5 and True are not."""
    wanted = f"{name} must be a whole number, {least} or more; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(wanted)
    if not (isinstance(value, Integral) or float(value).is_integer()) or value < least:
        raise ValueError(wanted)
    return int(cast(float, value))


def positive_number(value: Any, name: str) -> float:
    wanted = f"{name} must be a finite number above 0; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(wanted)
    if not 0 < float(value) < math.inf:
        raise ValueError(wanted)
    return float(value)


def check_seed(seed: Any) -> int:
    return whole_number(seed, "seed", least=0)


def check_size(n: Any, k: Any) -> tuple[int, int]:
    """The size as two ints, if it is within the limits."""
    runs = whole_number(n, "n (the number of runs)")
    variables = whole_number(k, "k (the number of variables)")
    if runs > MAX_RUNS:
        raise ValueError(f"n = {runs:,} is over the limit of {MAX_RUNS:,} runs. Ask for fewer.")
    if runs <= MAX_SEARCH_RUNS and variables > MAX_SEARCH_VARIABLES:
        raise ValueError(
            f"k = {variables:,} is over the limit of {MAX_SEARCH_VARIABLES:,} variables. "
            "Ask for fewer."
        )
    if runs * variables > MAX_CELLS:
        raise ValueError(
            f"n × k = {runs * variables:,} is over the limit of {MAX_CELLS:,} values. "
            "Ask for fewer runs or variables."
        )
    return runs, variables


def as_matrix(points: Any, name: str = "points") -> Floats:
    """`points` as a finite n × k matrix of floats. A flat list is one column."""
    if isinstance(points, str | bytes) or points is None:
        raise TypeError(f"{name} must be an n × k array of numbers; got {points!r}.")
    try:
        matrix = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be an n × k array of numbers ({error}).") from None
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(f"{name} must be an n × k array, not empty; its shape is {matrix.shape}.")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise ValueError(
            f"{name} has {matrix[row, column]} in row {row + 1}, column {column + 1}. "
            "Fill it in or remove the row."
        )
    return matrix


def is_latin(levels: Array) -> bool:
    """Whether each column is a permutation of 0..n-1."""
    steps = np.arange(len(levels))
    return levels.ndim == 2 and all(np.array_equal(np.sort(column), steps) for column in levels.T)


def ranks(points: Array) -> Levels:
    """The Latin hypercube with the same order in each column. Ties go by row."""
    levels = np.empty(points.shape, dtype=np.int64)
    steps = np.arange(len(points))
    for column in range(points.shape[1]):
        levels[np.argsort(points[:, column], kind="stable"), column] = steps
    return levels
