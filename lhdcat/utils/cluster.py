"""Reaching a Dask scheduler, with one clear message if that fails."""

import asyncio
import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from lhdcat.utils.extras import require

_CONNECT_SECONDS = 10
# These log a traceback for each task and connection that a lost scheduler leaves behind.
_DASK_LOGGERS = ("distributed", "tornado", "asyncio", "concurrent.futures")


def _silence(loggers: Iterable[str]) -> None:
    """For good, since Dask's threads go on logging until the process ends."""
    for name in loggers:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        for child in list(logging.root.manager.loggerDict):
            if child.startswith(f"{name}."):
                logging.getLogger(child).setLevel(logging.NOTSET)


def connected(address: str) -> Any:
    """A client, to be closed by a `with` block."""
    distributed = require("distributed", "cluster")
    _silence(_DASK_LOGGERS)

    async def knock() -> None:
        async with distributed.rpc(address, timeout=_CONNECT_SECONDS) as scheduler:
            await scheduler.identity()

    try:
        # A Client that fails to connect holds up the exit, and ends it with a traceback.
        # A notebook's own thread has a loop running already.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, knock()).result()
    except (OSError, ValueError) as error:
        raise ValueError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error
    return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)


def threads_of(client: Any, address: str) -> int:
    with suppress(OSError):
        if client.status == "running":
            return sum(client.nthreads().values())
    raise ConnectionError(
        f"Lost the Dask scheduler at {address}. The results so far are stored. "
        "Start the scheduler, and run this again."
    )
