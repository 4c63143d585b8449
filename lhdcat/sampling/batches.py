"""Numbering the batches that runs fall into."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import whole_number
from lhdcat.utils.messages import counted, note

BATCH = "batch"
"""The name of the column that files get."""


def check_batches(batches: Any, runs: int, model: Model, name: str = "n") -> int | None:
    """`name` is the argument that gave the number of `runs`."""
    if batches is None:
        return None
    count = whole_number(batches, "batches")
    if runs % count:
        below = runs - runs % count
        nearest = " or ".join(f"{size:,}" for size in (below, below + count) if size)
        raise ValueError(
            f"{counted(runs, 'run')} cannot be split into {count:,} equal batches. "
            f"Use {name} = {nearest}."
        )
    for variable in model.variables:
        if variable.name.casefold() == BATCH:
            raise ValueError(
                f"{variable.origin} has the name of the column that numbers the batches. Rename it."
            )
    return count


def numbered(runs: int, batches: int) -> Array:
    """Each run's batch, from 1."""
    return 1 + np.arange(runs) * batches // runs


def batch_column(columns: Mapping[str, Array], model: Model) -> str | None:
    """The name of the column that numbers the batches, among those of no variable."""
    names = {variable.name for variable in model.variables}
    for name, cells in columns.items():
        if name.casefold() == BATCH and name not in names and all(map(_is_count, cells.tolist())):
            return name
    return None


def _is_count(cell: Any) -> bool:
    return isinstance(cell, Real) and 1 <= float(cell) < 2**31 and float(cell).is_integer()


def continued(old: Array | None, n: int, add: int, batches: int | None) -> tuple[Array | None, int]:
    """The batches of the old runs and the new together, and the number of new ones.

    Unless `batches` says otherwise, the new ones are of the size that the old ones have.
    """
    if old is None and batches is None:
        return None, 1
    old = np.ones(n, dtype=np.int64) if old is None else old.astype(np.int64)
    if batches is None:
        size = int(np.unique(old, return_counts=True)[1].max())
        batches = 1 if add % size else add // size
        if add % size:
            note(
                f"The {counted(add, 'new run')} make one batch. For batches like the old ones, "
                f"add a multiple of {size:,}."
            )
    return np.concatenate([old, old.max() + numbered(add, batches)]), batches
