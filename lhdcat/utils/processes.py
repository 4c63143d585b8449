"""Calling functions in a process of their own, which a deadline ends even inside compiled code.

multiprocessing does not serve: it would either fork a program's threads or run its script again.
"""

import faulthandler
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
import warnings
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, NoReturn, TypeVar

from lhdcat.utils.messages import note

Result = TypeVar("Result")

# A terminal sends Ctrl-C to the child as well, but only its parent decides what follows.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    f"from {__name__} import serve; serve()"
)
_SHORTEST_WAIT = 1e-6
_SECONDS_TO_FINISH = 0.5

last_acts: list[Callable[[], None]] = []
"""What a child does when its parent hangs up, even in the middle of a call."""


class Overdue(Exception):
    """The call was stopped at its deadline."""


class Died(Exception):
    """The process crashed, or was killed. The argument is its exit code."""


class Child:
    """A process that makes one call at a time. Its notes and warnings gather in `notes`."""

    def __init__(self, **options: Any) -> None:
        self.notes: list[str] = []
        command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options
        )
        self._close = weakref.finalize(self, _close, self._process)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, seconds: float | None, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call. The function, the arguments and the result must all pickle."""
        assert self._process.stdin
        self._seconds, self._began = seconds, time.monotonic()
        request = pickle.dumps(pickle.dumps((seconds, function, arguments)))
        with suppress(OSError, ValueError):  # If the process has died, `receive` will say so.
            self._process.stdin.write(request)
            self._process.stdin.flush()

    def receive(self) -> Any:
        """Wait for the call's result, or raise its error."""
        assert self._process.stdout
        try:
            result, error, notes = pickle.load(self._process.stdout)
        except (EOFError, ValueError, pickle.UnpicklingError):
            self._close()
            is_late = self._seconds is not None and time.monotonic() - self._began >= self._seconds
            raise Overdue if is_late else Died(self._process.wait()) from None
        except BaseException:  # After Ctrl-C, its answer would be taken for the next call's.
            self._close()
            raise
        self.notes += notes
        if error:
            raise error
        return result

    def call(self, seconds: float | None, function: Callable[..., Result], *given: Any) -> Result:
        self.send(seconds, function, *given)
        return self.receive()

    def hang_up(self) -> None:
        """Have it end, after its last acts. Any thread may call this."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def kill(self) -> None:
        """Any thread may call this."""
        self._process.kill()


def _close(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _attempt(function: Callable[..., Any], arguments: Any) -> tuple[Any, Exception | None, Any]:
    notes: list[str] = []

    def gather(record: logging.LogRecord) -> bool:
        notes.append(record.getMessage())
        return False  # It is the parent's to show.

    logging.getLogger("lhdcat").filters = [gather]
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        try:
            return function(*arguments), None, notes
        except Exception as error:
            error.add_note(traceback.format_exc())
            return None, error, notes


def serve() -> None:
    """The child's life, which ends when its parent hangs up.

    It keeps its own deadline, so that even a parent that was killed leaves nothing running.
    """
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # What a call reads or prints must not disturb the pipes.
        os.dup2(nowhere, stream)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while request := inbox.get():
        seconds, function, arguments = pickle.loads(request)
        if seconds is not None:
            # This timer is a thread in C, which needs neither the GIL nor a signal.
            faulthandler.dump_traceback_later(max(seconds, _SHORTEST_WAIT), file=nowhere, exit=True)
        answer = _attempt(function, arguments)
        faulthandler.cancel_dump_traceback_later()
        with suppress(OSError):
            answers.write(pickle.dumps(answer))
            answers.flush()
    _leave()


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[bytes]) -> None:
    """A request is a pickle in a pickle, so that its modules are imported by the main thread."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    inbox.put(b"")
    time.sleep(_SECONDS_TO_FINISH)
    _leave()


def _leave() -> NoReturn:
    for act in last_acts:
        act()
    os._exit(0)
