"""Calling a criterion's energy from compiled code. Importing this module makes that possible."""

import functools
from typing import Any

from numba import types
from numba.extending import overload_method

from lhdcat.criteria.base import Energy, Values
from lhdcat.search.core.jit import INLINE_OPTIONS, inline
from lhdcat.search.core.simd import load
from lhdcat.utils.arrays import Array


def _expose(name: str) -> None:
    """Let kernels call this method of an energy. Its class picks the code at compile time."""

    @functools.wraps(getattr(Energy, name))  # numba reads the signature.
    def implementation(self: Any, *arguments: Any) -> Any:
        is_energy = issubclass(self.instance_class, Energy)
        return getattr(self.instance_class, name) if is_energy else None

    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=INLINE_OPTIONS)(
        implementation
    )


for _name, _member in vars(Energy).items():
    if callable(_member) and not _name.startswith("_"):
        _expose(_name)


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
