"""The same work on many items, on every core where that pays."""

import math
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import Any, TypeVar

from lhdcat.utils.progress import working

Item = TypeVar("Item")
Made = TypeVar("Made")

# Starting the processes takes about as long as this many models do.
_FEWEST_FOR_PROCESSES = 12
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


def _in_processes(work: Callable[[Item], Made], chunks: list[Any], most: int) -> Iterator[Any]:
    import joblib

    cores, packed = min(joblib.cpu_count(), most), pickle.dumps(work)
    pool = joblib.Parallel(cores, return_as="generator", batch_size=1, max_nbytes=None)
    try:
        yield from pool(joblib.delayed(_each_packed)(packed, chunk) for chunk in chunks)
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process was killed, most likely for lack of memory. Name fewer results at a "
            "time, or set LOKY_MAX_CPU_COUNT=1 to work in one process."
        ) from error


def on_all_cores(work: Callable[[Item], Made], items: Sequence[Item], label: str) -> list[Made]:
    """`work` of each item, in order, with a progress bar. Both must pickle."""
    size = math.ceil(len(items) / _MOST_CHUNKS) or 1
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    done: Iterator[list[Made]] = (_each(work, chunk) for chunk in chunks)
    if len(items) >= _FEWEST_FOR_PROCESSES:
        done = _in_processes(work, chunks, len(items) // (_FEWEST_FOR_PROCESSES // 2))
    made: list[Made] = []
    with working(label, len(chunks)) as step:
        for chunk in done:
            made += chunk
            step()
    return made
