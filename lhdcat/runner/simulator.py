"""What a command and a Python function have in common, and making one run of either."""

import errno
import itertools
import os
import shutil
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import filelock

from lhdcat.runner.files import stamp
from lhdcat.runner.outputs import Results, Unreadable
from lhdcat.runner.records import Record, Run, digest, load_record

# With less room than this, a simulator may fail, or have its output cut short without a word.
_LEAST_FREE_BYTES = 100_000
_LOCKS = ".locks"
_PREPARED = ".prepared"

stopping = threading.Event()
"""Set in a keeper that is ending its run. Whatever the simulator then leaves is no result."""


class Simulator(ABC):
    """A simulator that has been checked against a table's columns.

    Attributes
    ----------
    identity, data
        A hash of all that decides its results, and one for each file that it may only be reading.
    reading, result_names
        A hash of how its output is read, and the results' names if that tells them.
    used
        The columns that its placeholders name.
    """

    identity: str
    data: Mapping[str, str] = {}
    reading = ""
    result_names: Sequence[str] = ()
    used: Collection[str] = ()

    def check(self, runs: Sequence[Run]) -> None:  # noqa: B027
        """Refuse before the first run what would go wrong in a later one."""

    def write_inputs(self, run: Run, folder: Path) -> None:  # noqa: B027
        """Write the files that the run needs."""

    @abstractmethod
    def start(self, run: Run, record: Record) -> None:
        """Make the run, put its results or its failure in the record, and save that."""

    def read(self, folder: Path) -> Results:
        raise Unreadable("its record has no results.")

    def made(self, record: Record) -> bool:
        """Whether the record is of this simulator as it now is."""
        is_same_data = all(self.data.get(path) == was for path, was in record.data.items())
        return record.simulator == self.identity and is_same_data

    def outcome(self, record: Record) -> Results | str:
        """The results, or the reason why there are none. A new pattern needs no new run."""
        if reason := record.failure or record.unreadable:
            return reason
        known = record.results.get(self.reading)
        if not known:  # An output that was missing may have come late.
            try:
                record.results[self.reading] = self.read(Path(record.folder))
            except Unreadable as error:
                record.results[self.reading], record.unreadable = {}, str(error)
            if record.results[self.reading] != known:
                with suppress(OSError):  # The output can be read again.
                    record.save()
        return record.unreadable or record.results[self.reading]


class Task(NamedTuple):
    """`rejected` are the folders of failed attempts. `waits` is for a run that another has."""

    run: Run
    rejected: Collection[str] = ()
    waits: bool = False


def make(simulator: Simulator, folder: Path | None, task: Task) -> Record | None:
    """Make the run, unless another process has done so. None means that one is at it now."""
    run = task.run
    record = Record(run.number, run.key, list(run.values), simulator.identity)
    if folder is None:
        simulator.start(run, record)
        return record
    if not (folder / _LOCKS).is_dir():
        raise ValueError(f"{folder} is gone, or is not on a disk that every worker shares.")
    lock = filelock.FileLock(folder / _LOCKS / run.folder_name())
    try:
        lock.acquire(blocking=task.waits)
    except filelock.Timeout:
        return None
    try:
        found = _claim(simulator, folder, task)
        if isinstance(found, Record):
            return found
        record.folder = str(found)
        simulator.start(run, record)
        return record
    finally:
        lock.release()


def open_folder(folder: Path) -> None:
    (folder / _LOCKS).mkdir(parents=True, exist_ok=True)


def prepare(simulator: Simulator, folder: Path, task: Task) -> None:
    """Write the run's folder, and mark it as fit for use while it stays untouched."""
    if isinstance(path := _claim(simulator, folder, task), Path):
        (path / _PREPARED).write_text(_state(simulator, path))


def _state(simulator: Simulator, path: Path) -> str:
    files = (each for each in sorted(path.rglob("*")) if each.is_file() and each.name != _PREPARED)
    return digest([simulator.identity, [(str(each), stamp(each)) for each in files]])


def _claim(simulator: Simulator, folder: Path, task: Task) -> Path | Record:
    """A folder with the run's inputs and nothing else, or the record of an attempt that stands."""
    attempts = itertools.count(1)
    while True:
        path = folder / task.run.folder_name(next(attempts))
        try:
            # Unlike a look at the folder, this is never answered from a shared disk's cache.
            path.mkdir()
        except FileExistsError:
            record = None if str(path) in task.rejected else load_record(str(path))
            if record and record.key == task.run.key and simulator.made(record):
                return record
            mark = path / _PREPARED
            if mark.is_file() and mark.read_text() == _state(simulator, path):
                mark.unlink()
                return path
        else:
            check_room(folder)
            simulator.write_inputs(task.run, path)
            return path


def check_room(folder: Path) -> None:
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < _LEAST_FREE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))


def seconds_since(start: float) -> float:
    return round(time.monotonic() - start, 3)
