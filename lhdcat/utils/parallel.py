"""The same work on many items, on every core where that pays."""

import math
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import Any, TypeVar

from lhdcat.utils.cores import usable_cores
from lhdcat.utils.progress import working

Item = TypeVar("Item")
Made = TypeVar("Made")

# A process takes over a second to start, so one is started for each so many seconds of work left.
_SECONDS_FOR_PROCESS = 2.5
_MOST_CHUNKS = 60


@cache
def _libraries() -> Any:
    """Finding them takes milliseconds. scipy brings a BLAS of its own, so it is loaded first."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Threads slow small matrices down, and their number would change the last digits."""
    return _libraries().limit(limits=1, user_api="blas")


def _each(work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
    with one_thread():
        return [work(item) for item in items]


@lru_cache(maxsize=1)
def _unpacked(work: bytes) -> Any:
    """A process unpacks the work once, so what that caches serves all of its items."""
    return pickle.loads(work)


def _each_packed(work: bytes, items: Sequence[Any]) -> list[Any]:
    return _each(_unpacked(work), items)


def _done(work: Callable[[Item], Made], chunks: list[Sequence[Item]]) -> Iterator[list[Made]]:
    """The first chunk fills the caches, and each later one shows how long the rest would take."""
    packed = pickle.dumps(work) if len(chunks) > 3 else b""  # Before the caches make it large.
    for at, chunk in enumerate(chunks):
        began, left = time.thread_time(), chunks[at + 1 :]
        yield _each(work, chunk)
        wanted = min(len(left) * (time.thread_time() - began) / _SECONDS_FOR_PROCESS, len(left))
        if at and wanted >= 2:
            break
    else:
        return
    import joblib

    cores = min(usable_cores(), int(wanted))
    pool = joblib.Parallel(cores, return_as="generator", batch_size=1, max_nbytes=None)
    try:
        yield from pool(joblib.delayed(_each_packed)(packed, chunk) for chunk in left)
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process was killed, most likely for lack of memory. Name fewer results at a "
            "time, or set LOKY_MAX_CPU_COUNT=1 to work in one process."
        ) from error


def on_all_cores(work: Callable[[Item], Made], items: Sequence[Item], label: str) -> list[Made]:
    """`work` of each item, in order, with a progress bar. Both must pickle."""
    size = math.ceil(len(items) / _MOST_CHUNKS) or 1
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    made: list[Made] = []
    with working(label, len(chunks)) as step:
        for chunk in _done(work, chunks):
            made += chunk
            step()
    return made
