"""A bounded pool of processes for visitors' work, since a thread cannot be stopped at a deadline.

The catalog stays with the server, which keeps to one edition of it. So a request is followed on a
thread of the server, and that hands each costly step to its worker.
"""

import asyncio
import faulthandler
import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from lhdcat.utils.cores import usable_cores
from lhdcat.utils.messages import note

Result = TypeVar("Result")

DEADLINE = 10.0
"""The seconds of work that one request may take."""
REQUESTS_FOR_WORKER = 4
"""One is worked on while the others wait."""
_FEWEST_WORKERS, _MOST_WORKERS = 2, 4
_NICENESS = 5


class Unavailable(Exception):
    """No worker can take the request now, through no fault of its own."""


class Overdue(Exception):
    """The request's work was stopped at the deadline."""


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


def _attempt(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Exception | None, Any]:
    """The result or the error, and the notes. These quote a visitor, so no log gets them."""
    logger, notes = logging.getLogger("lhdcat"), _Notes()
    logger.handlers = [notes]
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        try:
            return function(*arguments), None, notes.texts
        except Exception as error:
            error.add_note(traceback.format_exc())
            return None, error, notes.texts


def _serve(server: Connection, prepare: Callable[[], object], patience: float) -> None:
    """A worker's life, which ends when the server hangs up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # A terminal sends it to the workers too.
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # Pages come first.
    with open(os.devnull, "w") as nowhere, suppress(EOFError, ConnectionError):
        _attempt(prepare)
        server.send("ready")
        while True:
            call = server.recv()
            # A server that was killed cannot stop its workers. This ends even compiled code.
            faulthandler.dump_traceback_later(patience, file=nowhere, exit=True)
            answer = _attempt(*call)
            faulthandler.cancel_dump_traceback_later()
            server.send(answer)


class Worker:
    """One process, as the server sees it. `notes` has what the present request's calls said."""

    def __init__(self, prepare: Callable[[], object], seconds: float) -> None:
        self.notes: list[str] = []
        self._seconds, self._is_ready, self._deadline = seconds, False, 0.0
        # A fork would copy the server's threads, sockets and open catalog.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        arguments = theirs, prepare, 2 * seconds
        self.process = context.Process(target=_serve, args=arguments, daemon=True)
        with theirs:
            self.process.start()

    def begin(self) -> None:
        """Start a request's clock, once the process has prepared itself."""
        if not self._is_ready:
            self._is_ready = bool(self._exchange(None, None))
        self.notes, self._deadline = [], time.monotonic() + self._seconds

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call it in the process. The function, the arguments and the result must all pickle."""
        left = max(self._deadline - time.monotonic(), 0)
        result, error, notes = self._exchange((function, *arguments), left)
        self.notes += notes
        if error:
            raise error
        return result

    def _exchange(self, message: Any, seconds: float | None) -> Any:
        try:
            if message:
                self._pipe.send(message)
            if self._pipe.poll(seconds):
                return self._pipe.recv()
        except (EOFError, OSError):
            self.stop()
            raise Unavailable("The server's work was interrupted. Try again.") from None
        self.stop()
        raise Overdue(f"That takes more than this site's limit of {self._seconds:g} seconds.")

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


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
        finally:
            with self._lock:
                self._busy.remove(worker)
                if is_alive := worker.process.is_alive():
                    self._idle.append(worker)
            if not is_alive:
                self._top_up()

    def _take(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise Unavailable("The server is shutting down. Try again later.")
            self._idle = deque(worker for worker in self._idle if worker.process.is_alive())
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
