"""Where jobs run: on processes of this machine, or on a Dask cluster."""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from lhdcat.utils.extras import require

_CONNECT_SECONDS = 10
# The builder has a process for each core already.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Workers(NamedTuple):
    executor: Executor
    capacity: Callable[[], int]
    """How many jobs can run at once now."""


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


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask runs a job again elsewhere if its worker dies."""
    distributed = require("distributed", "cluster")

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
        if client.status != "running":
            raise ConnectionError(
                f"Lost the Dask scheduler at {address}. The results so far are stored."
            )
        return max(sum(client.nthreads().values()), 1)

    with client:
        yield Workers(client.get_executor(pure=False), count)
