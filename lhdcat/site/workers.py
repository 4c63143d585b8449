"""A bounded pool of processes for visitors' work, since a thread cannot be stopped at a deadline.

The catalog stays with the server, which keeps to one edition of it. So a request is followed on a
thread of the server, and that hands each costly step to its worker.
"""

import asyncio
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from lhdcat.utils.cores import usable_cores
from lhdcat.utils.processes import Child, Died, Overdue

Result = TypeVar("Result")

DEADLINE = 10.0
"""The seconds of work that one request may take."""
REQUESTS_FOR_WORKER = 4
"""One is worked on while the others wait."""
_FEWEST_WORKERS, _MOST_WORKERS = 2, 4
_NICENESS = 5


class Unavailable(Exception):
    """No worker can take the request now, through no fault of its own."""


class Worker:
    """One process. `notes` has what the present request's calls said, which no log gets."""

    def __init__(self, prepare: Callable[[], object], seconds: float) -> None:
        self._seconds, self._is_ready, self._deadline = seconds, False, 0.0
        self.process = Child()
        self.notes = self.process.notes
        self.process.send(None, _prepare, prepare)

    def begin(self) -> None:
        """Start a request's clock, once the process has prepared itself."""
        if not self._is_ready:
            self._is_ready = True
            self.process.receive()
        self.notes = self.process.notes = []
        self._deadline = time.monotonic() + self._seconds

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return self.process.call(self._deadline - time.monotonic(), function, *arguments)
        except Overdue:
            limit = f"this site's limit of {self._seconds:g} seconds"
            raise Overdue(f"That takes more than {limit}.") from None


def _prepare(prepare: Callable[[], object]) -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # Pages come first.
    prepare()


class Workers:
    """Each process calls `prepare` when it starts, with no deadline."""

    def __init__(
        self, prepare: Callable[[], object], size: int | None = None, seconds: float = DEADLINE
    ) -> None:
        self.size = size or min(max(usable_cores() - 1, _FEWEST_WORKERS), _MOST_WORKERS)
        self._prepare, self._seconds = prepare, seconds
        self._threads = ThreadPoolExecutor(self.size)
        self._places = threading.Semaphore(self.size * REQUESTS_FOR_WORKER)
        self._lock, self._is_closed = threading.Lock(), False
        self._idle: deque[Worker] = deque()
        self._busy: set[Worker] = set()

    async def run(self, request: Callable[[Worker], Result]) -> Result:
        """Call `request` on a thread, with a worker to itself."""
        if not self._places.acquire(blocking=False):
            raise Unavailable("The server is busy with other requests. Try again in a moment.")
        work = self._threads.submit(self._follow, request)
        work.add_done_callback(lambda _: self._places.release())
        return await asyncio.wrap_future(work)

    async def start(self) -> None:
        """Wait for the first worker, which may have to compile. The others then load its code."""
        await self.run(lambda _: None)
        self._top_up()

    def _follow(self, request: Callable[[Worker], Result]) -> Result:
        worker = self._take()
        try:
            worker.begin()
            return request(worker)
        except Died:
            raise Unavailable("The server's work was interrupted. Try again.") from None
        finally:
            with self._lock:
                self._busy.remove(worker)
                if is_alive := worker.process.is_alive:
                    self._idle.append(worker)
            if not is_alive:
                self._top_up()

    def _take(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise Unavailable("The server is shutting down. Try again later.")
            self._idle = deque(worker for worker in self._idle if worker.process.is_alive)
            worker = self._idle.pop() if self._idle else Worker(self._prepare, self._seconds)
            self._busy.add(worker)
            return worker

    def _top_up(self) -> None:
        """New workers go last in line, since they need a moment to prepare."""
        with self._lock:
            while not self._is_closed and len(self._idle) + len(self._busy) < self.size:
                self._idle.appendleft(Worker(self._prepare, self._seconds))

    def close(self) -> None:
        """Stop all work at once. Requests that are under way or waiting become `Unavailable`."""
        with self._lock:
            self._is_closed = True
            for worker in (*self._idle, *self._busy):
                worker.process.kill()
