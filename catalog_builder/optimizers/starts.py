"""A user's starting design: onto the integers that the searches work in, and back."""

import math
from typing import Any

import numpy as np

from catalog_builder.optimizers.protocol import Optimizer
from lhdcat.inputs.scaling import read_design
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import as_matrix, ranks

# The cube's diagonal on the fine grid. Its square, and so every distance, stays exact in int64.
_FINE_DIAGONAL = 2**29


def on_integers(start: Any, optimizer: Optimizer, n: int, k: int) -> Array:
    """The start as levels, or on a much finer grid if the method takes points between levels."""
    if optimizer.starts == "none":
        raise ValueError(f"{optimizer.name} takes no starting design. Leave it out, or use edls.")
    values = as_matrix(start, "start")
    if values.shape != (n, k):
        rows, columns = values.shape
        raise ValueError(
            f"The starting design is {rows} × {columns}, not {n} × {k}. Ask for its own size."
        )
    positions, _, latin = read_design(values)
    if optimizer.starts == "any":
        steps_in_level = int(_FINE_DIAGONAL / (n * math.sqrt(k)))
        return np.rint(positions * steps_in_level).astype(np.int64)
    if not latin:
        raise ValueError(
            f"{optimizer.name} needs a Latin hypercube to start from, and this is not one. "
            "dls and edls take any points."
        )
    return ranks(values)


def in_own_values(start: Any, before: Array, after: Array) -> Array:
    """Rearrange each column of `start` as the search rearranged `before` into `after`."""
    values: Floats = as_matrix(start).copy()
    for column, old, new in zip(values.T, before.T, after.T, strict=True):
        moved = np.flatnonzero(old != new)
        column[moved[np.argsort(new[moved], kind="stable")]] = np.sort(column[moved])
    whole = (values == np.rint(values)).all() and np.abs(values).max() < 2**53
    return values.astype(np.int64) if whole else values
