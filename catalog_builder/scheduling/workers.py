"""Where jobs run: on processes of this machine, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from lhdcat.search.core.jit import check_compiler
from lhdcat.utils.cluster import connected, threads_of
from lhdcat.utils.cores import THREAD_LIMITS
from lhdcat.utils.messages import note

_MOST_ON_WINDOWS = 61


class Workers(NamedTuple):
    executor: Executor
    capacity: Callable[[], int]
    """How many jobs can run at once now. Raises ConnectionError if the workers are out of reach."""


def _follow_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it lets go of the pipe, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("lhdcat").setLevel(logging.ERROR)

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    check_compiler()
    if sys.platform == "win32" and count > _MOST_ON_WINDOWS:
        count = _MOST_ON_WINDOWS
        note(f"Using {count} workers, the most that Windows allows. --scheduler can use more.")
    for name in THREAD_LIMITS:  # The builder has a process for each core already.
        os.environ.setdefault(name, "1")
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(count, context, _follow_parent, (lifeline,))
    try:
        yield Workers(executor, lambda: count)
    finally:
        held_end.close()
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask runs a job again elsewhere if its worker dies."""
    with connected(address) as client:
        yield Workers(client.get_executor(pure=False), lambda: threads_of(client, address))
