"""Calling a criterion's energy from compiled code. Importing this module makes that possible."""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method

from lhdcat.criteria.base import Energy, ProductEnergy, Values
from lhdcat.search.core.jit import INLINE_OPTIONS, inline
from lhdcat.search.core.simd import load
from lhdcat.simulation_kernel import SimulationKernel
from lhdcat.utils.arrays import Array


def _expose(base: type, name: str) -> None:
    """Let kernels call this method of a named tuple. Its class picks the code at compile time."""

    @functools.wraps(getattr(base, name))  # numba reads the signature.
    def implementation(self: Any, *arguments: Any) -> Any:
        has_it = issubclass(self.instance_class, base)
        return getattr(self.instance_class, name) if has_it else None

    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=INLINE_OPTIONS)(
        implementation
    )


for _base in (Energy, SimulationKernel):
    for _name, _member in vars(_base).items():
        if callable(_member) and not _name.startswith("_"):
            _expose(_base, _name)


@inline
def joined(
    energy: Energy, total: Values, points: Array, columns: range, row: int, first: int
) -> Values:
    """`total` with these columns' terms, between `row` and the rows from `first` on."""
    for column in columns:
        total = energy.join(total, energy.term(points[column, row], load(points[column], first)))
    return total


@inline
def point_factors(energy: Energy, points: Array, columns: range, row: int) -> tuple[float, float]:
    first = second = 1.0
    for column in columns:
        factors = energy.point_factors(points[column, row])
        first *= factors[0]
        second *= factors[1]
    return first, second


def typical_distance(energy: Energy, points: Array, neighbour: int, most_rows: int = 4) -> float:
    """The total from a point to its nearest, second nearest, … `neighbour`, judged from a few."""
    if isinstance(energy, ProductEnergy):  # It has no use for a target.
        return 1.0
    rows = range(min(most_rows, points.shape[1]))
    distances = np.array([energy.term(points[:, [row]], points).sum(axis=0) for row in rows])
    return float(np.sort(distances)[:, min(max(neighbour, 1), points.shape[1] - 1)].mean())
