"""The same work on many items, on every core where that pays."""

import math
import pickle
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeVar

from lhdcat.utils.progress import progress

Item = TypeVar("Item")
Made = TypeVar("Made")

# Starting the processes takes about as long as this many models do.
_FEWEST_FOR_PROCESSES = 12
_MOST_CHUNKS = 60


def one_thread() -> AbstractContextManager[object]:
    """Threads slow small matrices down, and their number would change the last digits."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, user_api="blas")


def _each(work: Callable[[Item], Made], items: Sequence[Item]) -> list[Made]:
    with one_thread():
        return [work(item) for item in items]


@lru_cache(maxsize=1)
def _unpacked(work: bytes) -> Any:
    """A process unpacks the work once, so what that caches serves all of its items."""
    return pickle.loads(work)


def _each_packed(work: bytes, items: Sequence[Any]) -> list[Any]:
    return _each(_unpacked(work), items)


def on_all_cores(work: Callable[[Item], Made], items: Sequence[Item], label: str) -> list[Made]:
    """`work` of each item, in order, with a progress bar. Both must pickle."""
    size = math.ceil(len(items) / _MOST_CHUNKS) or 1
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    if len(items) < _FEWEST_FOR_PROCESSES:
        done = (_each(work, chunk) for chunk in chunks)
    else:
        import joblib

        cores = min(joblib.cpu_count(), len(items) // (_FEWEST_FOR_PROCESSES // 2))
        pool = joblib.Parallel(cores, return_as="generator", batch_size=1, max_nbytes=None)
        packed = pickle.dumps(work)
        done = pool(joblib.delayed(_each_packed)(packed, chunk) for chunk in chunks)
    return [made for _, chunk in zip(progress(chunks, label), done, strict=True) for made in chunk]
