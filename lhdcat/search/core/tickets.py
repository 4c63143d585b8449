"""Handing out numbered tasks to threads from within a kernel, which is far quicker than Python.

A thread claims a task only once the tasks before its phase are done. So the work goes on whichever
threads the system happens to run, and one thread alone does it all in order.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# The counters are a cache line apart, so that watching one does not slow the other.
CLAIMED, DONE = 0, 8
COUNTERS = 16


def _counter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, signature.args[0], array, [arguments[1]])


@intrinsic
def read(typing: Any, counters: Any, which: Any) -> Any:
    """A counter's value, and with it all that was written before it was last raised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, arguments), "acquire", 8)

    return types.int64(counters, types.intp), generate


@intrinsic
def add_one(typing: Any, counters: Any, which: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = _counter(context, builder, signature, arguments)
        return builder.atomic_rmw("add", counter, context.get_constant(types.int64, 1), "acq_rel")

    return types.int64(counters, types.intp), generate


@intrinsic
def claim(typing: Any, counters: Any, which: Any, ticket: Any) -> Any:
    """Raise a counter from `ticket` by one, unless another thread has just done so."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = _counter(context, builder, signature, arguments)
        following = builder.add(arguments[2], context.get_constant(types.int64, 1))
        outcome = builder.cmpxchg(counter, arguments[2], following, "acq_rel", "acquire")
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate
