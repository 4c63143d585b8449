"""Where jobs run: on processes of this machine, or on a Dask cluster."""

import asyncio
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from lhdcat.search.core.jit import check_compiler
from lhdcat.utils.extras import require
from lhdcat.utils.messages import note

_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61
# These log a traceback for each task and connection that a lost scheduler leaves behind.
_DASK_LOGGERS = ("distributed", "tornado", "asyncio", "concurrent.futures")
# The builder has a process for each core already.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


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
    for name in _ONE_THREAD:
        os.environ.setdefault(name, "1")
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(count, context, _follow_parent, (lifeline,))
    try:
        yield Workers(executor, lambda: count)
    finally:
        held_end.close()
        executor.shutdown(cancel_futures=True)


def _silence(loggers: Iterable[str]) -> None:
    """For good, since Dask's threads go on logging until the process ends."""
    for name in loggers:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        for child in list(logging.root.manager.loggerDict):
            if child.startswith(f"{name}."):
                logging.getLogger(child).setLevel(logging.NOTSET)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask runs a job again elsewhere if its worker dies."""
    distributed = require("distributed", "cluster")
    _silence(_DASK_LOGGERS)

    async def knock() -> None:
        async with distributed.rpc(address, timeout=_CONNECT_SECONDS) as scheduler:
            await scheduler.identity()

    try:
        # A Client that fails to connect holds up the exit, and ends it with a traceback.
        asyncio.run(knock())
    except (OSError, ValueError) as error:
        raise ValueError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
    client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def count() -> int:
        with suppress(OSError):
            if client.status == "running":
                return sum(client.nthreads().values())
        raise ConnectionError(
            f"Lost the Dask scheduler at {address}. The results so far are stored. "
            "Start the scheduler, and run this again."
        )

    with client:
        yield Workers(client.get_executor(pure=False), count)
