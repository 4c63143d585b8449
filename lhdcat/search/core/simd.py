"""A numba type for 16 floats in vector registers, with arithmetic like numpy's.

LLVM vectorises a sum of floats only under fastmath, which makes results differ between processors.
With explicit lanes the order of every sum is fixed, and LLVM fits them to the registers at hand.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload_method,
    register_model,
    type_callable,
)

from lhdcat.search.core.jit import INLINE_OPTIONS
from lhdcat.utils.arrays import Array

WIDTH = 16
_CACHE_LINE = 64


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def aligned(rows: int, length: int, dtype: Any) -> Array:
    """An unfilled matrix whose rows are whole vectors, each within as few cache lines as can be."""
    size = rows * padded(length) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, dtype=np.uint8)
    start = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, padded(length))


def aligned_copy(matrix: Array, dtype: Any) -> Array:
    """The same, filled from `matrix`. Its padding is NaN, with which every comparison is false."""
    rows, length = matrix.shape
    copy = aligned(rows, length, dtype)
    copy[:, :length], copy[:, length:] = matrix, np.nan
    return copy


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


MASK = Lanes(types.boolean)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, indices)


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    """`value` itself if it is a vector; else that number in every lane."""
    if isinstance(given, Lanes):
        return value
    number = context.cast(builder, value, given, lanes.dtype)
    blank = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, number, ir.IntType(32)(0)), [0] * WIDTH)


def _lanes_among(*given: Any) -> Lanes | None:
    vectors = {kind for kind in given if isinstance(kind, Lanes)}
    numeric = all(isinstance(kind, Lanes | types.Number) for kind in given)
    return vectors.pop() if numeric and len(vectors) == 1 else None


def _define(function: Any, emit: Callable[..., Any], result: Lanes | None = None) -> None:
    """Make a binary operator work on two vectors, or on a vector and a number."""

    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda a, b: (result or _lanes_among(a, b)) if _lanes_among(a, b) else None

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Number)
    @lower_builtin(function, types.Number, Lanes)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _lanes_among(*signature.args)
        assert lanes
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair, lanes) for pair in pairs))


def _comparison(sign: str) -> Callable[..., Any]:
    """Unlike Python's, even != is false for NaN, which lets NaN mark the padding."""
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _comparison(_sign), MASK)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)


@type_callable(abs)
def _type_abs(context: Any) -> Any:
    return lambda x: x if isinstance(x, Lanes) else None


@lower_builtin(abs, Lanes)
def _lower_abs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = values[0].type
    name = f"llvm.fabs.v{WIDTH}f{signature.return_type.dtype.bitwidth}"
    fabs = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)
    return builder.call(fabs, values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type = signature.args[0]
    data = context.make_array(array_type)(context, builder, values[0]).data
    vector = context.get_value_type(Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, first: Any) -> Any:
    """`array[first : first + WIDTH]`, of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, first: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.none(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def filled(typing: Any, like: Any, number: Any) -> Any:
    """`number` in every lane, at the precision of the array `like`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_lanes(context, builder, values[1], number, signature.return_type)

    return Lanes(like.dtype)(like, number), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    lanes = _lanes_among(chosen, otherwise)
    assert lanes, "where needs a vector among its choices"

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(_as_lanes(context, builder, *p, lanes) for p in pairs))

    return lanes(MASK, chosen, otherwise), emit


@overload_method(Lanes, "clip", jit_options=INLINE_OPTIONS)
def _clip(lanes: Any, low: Any, high: Any) -> Any:
    def clip_below(lanes: Any, low: Any, high: Any) -> Any:
        return where(lanes > low, lanes, low)

    def clip(lanes: Any, low: Any, high: Any) -> Any:
        raised = where(lanes > low, lanes, low)
        return where(raised < high, raised, high)

    return clip_below if isinstance(high, types.NoneType) else clip


@intrinsic
def widened(typing: Any, lanes: Any) -> Any:
    """The same values as float64."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fpext(values[0], context.get_value_type(signature.return_type))

    return Lanes(types.float64)(lanes), emit


def _reduction(combine: Callable[..., Any]) -> Any:
    def reduce_lanes(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = values[0]
            while (half := vector.type.count // 2) > 0:
                halves = (list(range(start, start + half)) for start in (0, half))
                vector = combine(builder, *(_shuffle(builder, vector, part) for part in halves))
            number = builder.extract_element(vector, ir.IntType(32)(0))
            return context.cast(builder, number, lanes.dtype, types.float64)

        return types.float64(lanes), emit

    return intrinsic(reduce_lanes)


sum_of = _reduction(ir.IRBuilder.fadd)
least_of = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
