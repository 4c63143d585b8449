"""What a command and a Python function have in common, and making one run of either."""

import errno
import itertools
import os
import shutil
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from lhdcat.runner.files import stamp
from lhdcat.runner.outputs import Measured, Results, Unreadable
from lhdcat.runner.records import Record, Run, digest, load_record

# With less room than this, a simulator may fail, or have its output cut short without a word.
_LEAST_FREE_BYTES = 100_000
_LOCKS = ".locks"
_PREPARED = ".prepared"

CODE = "<code>"
"""In a record's data, the key of the code that a simulator calls."""
WRITTEN = ""
"""There, the mark of a log or an object that the run itself changed."""
GROWN = "grown"
"""There, the mark of a file that was added to. It is a log if that was so in every run."""

stopping = threading.Event()
"""Set in a keeper that is ending its run. Whatever the simulator then leaves is no result."""


class Simulator(ABC):
    """A simulator that has been checked against a table's columns.

    Attributes
    ----------
    identity, data
        A hash of the simulator itself, and one for each thing beside it that it may be reading.
    certain
        The data that no run is expected to change. An early record is taken to have had them.
    reading, result_names
        A hash of how its output is read, and the results' names if that tells them.
    files, outputs
        The user's files that it depends on, and those in a run's folder that hold the results.
    used, mentioned
        The columns that it certainly reads, and those whose names its code holds.
    """

    identity: str
    data: dict[str, str]
    certain: Collection[str] = (CODE,)
    reading = ""
    result_names: Sequence[str] = ()
    files: Collection[Path] = ()
    outputs: Collection[Path] = ()
    used: Collection[str] = ()
    mentioned: Collection[str] = ()

    def check(self, runs: Sequence[Run]) -> None:  # noqa: B027
        """Refuse before the first run what would go wrong in a later one."""

    def write_inputs(self, run: Run, folder: Path) -> None:  # noqa: B027
        """Write the files that the run needs."""

    @abstractmethod
    def start(self, run: Run, record: Record) -> None:
        """Make the run, and put its data and any failure in the record."""

    def read(self, folder: Path) -> Results:
        raise Unreadable("its record has no results.")

    def current(self, records: Sequence[Record]) -> list[Record]:
        """Those of this simulator as it now is. What it writes itself outdates none."""
        own = [record for record in records if record.simulator == self.identity]
        states = defaultdict(set)
        for record in [record for record in own if not record.failure] or own:
            for name, state in record.data.items():
                states[name].add(state)
        written = {name for name, seen in states.items() if WRITTEN in seen or seen == {GROWN}}
        for record in own:
            if CODE not in record.data:
                record.data |= {name: self.data[name] for name in self.certain}
                record.amend()
        return [
            r for r in own if all(self.data.get(n) == r.data[n] for n in r.data.keys() - written)
        ]

    def outcome(self, record: Record) -> Results | str:
        """The results, or the reason why there are none. A new pattern needs no new run."""
        if reason := record.failure or record.unreadable:
            return reason
        known = record.results.get(self.reading)
        if not known:  # An output that was missing may have come late.
            try:
                record.results[self.reading] = results = self.read(Path(record.folder))
                units = {name: v.unit for name, v in results.items() if isinstance(v, Measured)}
                record.units |= {self.reading: units} if units else {}
            except Unreadable as error:
                record.results[self.reading], record.unreadable = {}, str(error)
            if record.results[self.reading] != known:
                record.amend()
        return record.unreadable or record.results[self.reading]


class Task(NamedTuple):
    """`rejected` are the folders of known attempts. `waits` is for a run that another has."""

    run: Run
    rejected: Collection[str] = ()
    waits: bool = False


def make(simulator: Simulator, folder: Path | None, task: Task) -> Record | None:
    """Make the run, unless another process has done so. None means that one is at it now."""
    if folder is None:
        return _attempt(simulator, task.run, "")
    if not (folder / _LOCKS).is_dir():
        raise ValueError(f"{folder} is gone, or is not on a disk that every worker shares.")
    with _locked(folder, task.run.folder_name(), task.waits) as is_ours:
        found = _claim(simulator, folder, task) if is_ours else None
        return _attempt(simulator, task.run, str(found)) if isinstance(found, Path) else found


def _attempt(simulator: Simulator, run: Run, folder: str) -> Record:
    record, began = run.record(simulator.identity), time.monotonic()
    record.folder = folder
    simulator.start(run, record)
    if stopping.is_set():
        raise InterruptedError("The run was stopped.")
    record.seconds = round(time.monotonic() - began, 3)
    if folder:
        record.save(*(Path(folder, output) for output in simulator.outputs))
    simulator.outcome(record)
    return record


def open_folder(folder: Path) -> None:
    (folder / _LOCKS).mkdir(parents=True, exist_ok=True)
    with _locked(folder, "trial", waits=False):
        pass


@contextmanager
def _locked(folder: Path, name: str, waits: bool) -> Iterator[bool]:
    """Without flock, filelock would use marker files, which a killed study leaves for ever."""
    path, is_ours = os.path.join(folder, _LOCKS, name), True
    with ExitStack() as stack:
        try:
            if sys.platform == "win32":
                import filelock

                stack.enter_context(filelock.FileLock(path, blocking=waits))
            else:
                import fcntl

                file = stack.enter_context(open(path, "ab"))
                fcntl.flock(file, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
                stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # A forked child may hold it too.
        except (BlockingIOError, TimeoutError):
            is_ours = False
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            raise ValueError(
                f"{folder} is on a disk without file locks (flock: {error.strerror}). Choose "
                "another with --folder, or have it mounted with the option flock."
            ) from None
        yield is_ours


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
            if record and record.key == task.run.key and record.simulator == simulator.identity:
                return record
            mark = path / _PREPARED
            if mark.is_file() and mark.read_text() == _state(simulator, path):
                mark.unlink()
                return path
        else:
            check_room(folder)
            simulator.write_inputs(task.run, path)
            return path


def check_room(folder: Path) -> int:
    """The bytes that are free, which must be enough."""
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < _LEAST_FREE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
    return usage.free if usage.total else sys.maxsize
