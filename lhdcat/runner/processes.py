"""Finding and ending all the processes that a simulator started."""

import ctypes
import os
import sys
import time
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_POLL_SECONDS = 0.02
# About two seconds. They are counted, so that a busy machine cannot use up the time to kill.
_POLLS_TO_TIDY_UP = 80


def adopt_orphans() -> None:
    """Have Linux keep a process in this one's tree, even if it detaches as a daemon does."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def has_children() -> bool:
    """Whether any child still runs. It is quick enough to ask after every run."""
    if sys.platform == "win32":
        return bool(psutil.Process().children())
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def tree(leader: int) -> list[psutil.Process]:
    """The living descendants of a session's leader, and the session's orphans if it has died.

    Parents come first, since a script whose child is ended before it would go on to its next step.
    """
    found = set()
    with suppress(psutil.NoSuchProcess):
        found.update(psutil.Process(leader).children(recursive=True))
    if sys.platform != "win32":
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if pid != leader and os.getsid(pid) == leader:
                    found.add(psutil.Process(pid))
    return sorted(filter(_is_alive, found), key=_depth)


def _depth(process: psutil.Process) -> int:
    try:
        return len(process.parents())
    except psutil.Error:
        return 0


def end_tree(leader: int) -> None:
    """Ask first, so that a simulator can hand back its licence. Then kill, until none is left."""
    asked: set[psutil.Process] = set()
    # A process that waits for a dead disk cannot be killed, so even this has an end.
    for poll in range(2 * _POLLS_TO_TIDY_UP):
        if not (left := tree(leader)):
            return
        for process in left:
            with suppress(psutil.Error):
                if poll >= _POLLS_TO_TIDY_UP:
                    process.kill()
                elif process not in asked:
                    process.terminate()
        asked.update(left)
        time.sleep(_POLL_SECONDS)


def has_open(processes: list[psutil.Process], path: str) -> bool:
    for process in processes:
        with suppress(psutil.Error):
            if os.path.realpath(path) in (file.path for file in process.open_files()):
                return True
    return False


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
