"""A keeper is a process that makes runs one at a time, and answers for all that they start.

It stores each record itself, and ends its run when the pipe from its parent closes. So nothing is
lost or left running, however the parent ends. multiprocessing's pools would not do: they run the
user's script again, fail every run when one crashes, and cannot be started from a Dask worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import warnings
from contextlib import suppress
from typing import Any

from lhdcat.runner import processes
from lhdcat.runner.records import Record
from lhdcat.runner.simulator import Task, make, stopping
from lhdcat.utils.cores import THREAD_LIMITS, usable_cores
from lhdcat.utils.messages import note
from lhdcat.utils.processes import Child, Died, last_acts

_SECONDS_TO_END = 6.0
_work: list[Any] = []


class Keeper(Child):
    """The parent's end. `work` is a pickle of the simulator and the study's folder."""

    def __init__(self, work: bytes, jobs: int) -> None:
        # The user's own limits come first.
        share = dict.fromkeys(THREAD_LIMITS, str(usable_cores() // jobs or 1)) if jobs > 1 else {}
        # Ctrl-C must reach only the parent, or a simulator that it ends would count as failed.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        super().__init__(env=share | dict(os.environ), **apart)
        self._close.atexit = False  # Killed, it would leave its run going.
        self._unsent = work

    def make(self, task: Task) -> Record | None:
        try:
            if self._unsent:
                self.call(None, _begin, self._unsent)
                self._unsent = b""
            return self.call(None, _make, task)
        except Died:
            self.close()
            raise
        finally:
            while self.notes:
                note(self.notes.pop(0))

    def close(self) -> None:
        self.hang_up()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_END)
        if self._process.returncode != 0:
            processes.end_tree(self._process.pid)
        self._close()


def _begin(work: bytes) -> None:
    os.dup2(2, 1)  # What a function prints is for the user, but is no part of the table.
    processes.adopt_orphans()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A simulator would inherit that it is ignored.
    signal.signal(signal.SIGTERM, lambda *_: _terminated())
    last_acts.append(_end_run)
    _work[:] = pickle.loads(work)


def _make(task: Task) -> Record | None:
    warnings.simplefilter("default", RuntimeWarning)
    return make(_work[0], _work[1], task)


def _end_run() -> None:
    stopping.set()
    processes.end_tree(os.getpid())
    with suppress(OSError, RuntimeError):
        sys.stdout.flush()


def _terminated() -> None:
    _end_run()
    os._exit(signal.SIGTERM)
