"""Compiling kernels with numba."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lhdcat.errors import CompilerDisabled
from lhdcat.search.core.kernel_cache import KernelCache
from lhdcat.utils.messages import note

Function = TypeVar("Function", bound=Callable[..., Any])

# Without fastmath a seed gives the same sums whatever the processor's vector width.
# No kernel allocates, so all can skip numba's atomic reference counts (_nrt).
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
INLINE_OPTIONS: dict[str, Any] = {"forceinline": True, **OPTIONS}


def check_compiler() -> None:
    """The kernels use vector types that exist only in compiled code."""
    if numba.config.DISABLE_JIT:
        raise CompilerDisabled(
            "This needs numba's compiler, which NUMBA_DISABLE_JIT has turned off. "
            "Unset that variable. Designs in the catalog need no compiler."
        )


def hot_kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where that is possible."""
    if numba.config.DISABLE_JIT:
        return cast(Function, lambda *_, **__: check_compiler())
    dispatcher = numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function)
    with suppress(RuntimeError):  # No cache folder is writable.
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A small helper for kernels. It cannot be called from Python."""
    compile_it = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **INLINE_OPTIONS)
    return cast(Function, compile_it(function))


class _CompileNotice(event.Listener):
    """Says once that a pause is compilation. Loading from the cache raises no event."""

    def __init__(self) -> None:
        self._unsaid = threading.Lock()

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(("lhdcat.", "catalog_builder.")) and self._unsaid.acquire(False):
            note("Compiling for this machine. That takes a few seconds, the first time.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
