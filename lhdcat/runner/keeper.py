"""A keeper is a process that makes runs one at a time, and answers for all that they start.

It stores each record itself, and ends its run when the pipe from its parent closes. So nothing is
lost or left running, however the parent ends. multiprocessing's pools would not do: they run the
user's script again, fail every run when one crashes, and cannot be started from a Dask worker.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

from lhdcat.runner import processes
from lhdcat.runner.records import Record
from lhdcat.runner.simulator import Task, make, stopping
from lhdcat.utils.cores import THREAD_LIMITS, usable_cores

_START = "import sys; sys.path[:] = sys.argv[1:]; from lhdcat.runner.keeper import serve; serve()"
_SECONDS_TO_FINISH = 0.5
_SECONDS_TO_END = 6.0


class KeeperDied(Exception):
    """Its argument is the exit code."""


class Keeper:
    """The parent's end. `work` is a pickle of the simulator and the study's folder."""

    def __init__(self, work: bytes, jobs: int) -> None:
        # The user's own limits come first.
        share = dict.fromkeys(THREAD_LIMITS if jobs > 1 else (), str(usable_cores() // jobs or 1))
        # Ctrl-C must reach only the parent, or a simulator that it ends would count as failed.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=share | dict(os.environ),
            **apart,
        )
        self._unsent = [work]

    def make(self, task: Task) -> Record | None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        try:
            for message in (*self._unsent, task):
                pickle.dump(message, requests)
            self._unsent = []
            requests.flush()
            answer = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.close()
            raise KeeperDied(self._process.returncode) from None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def hang_up(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def close(self) -> None:
        self.hang_up()
        try:
            self._process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            processes.end_tree(self._process.pid)
            self._process.kill()
        if self._process.wait() != 0:
            processes.end_tree(self._process.pid)
        assert self._process.stdout
        self._process.stdout.close()


def serve() -> None:
    """The keeper's own end."""
    # The pipes are moved aside, so that a simulator's reading and printing cannot disturb them.
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    processes.adopt_orphans()
    signal.signal(signal.SIGTERM, lambda *_: _end(signal.SIGTERM))
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    work, simulator, folder = inbox.get(), None, None
    while work and (task := inbox.get()):
        answer: Any
        try:
            if simulator is None:
                simulator, folder = pickle.loads(work)
            answer = make(simulator, folder, task)
        except (ValueError, OSError, ImportError) as error:
            answer = error
        with suppress(OSError):
            pickle.dump(answer, answers)
            answers.flush()
    _end(0)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    inbox.put(None)
    time.sleep(_SECONDS_TO_FINISH)
    _end(0)


def _end(code: int) -> None:
    stopping.set()
    processes.end_tree(os.getpid())
    with suppress(OSError, RuntimeError):
        sys.stdout.flush()
    os._exit(code)
