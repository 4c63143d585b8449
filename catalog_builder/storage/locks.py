"""One process at a time for a task. The system frees the lock of a process that is killed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lhdcat.errors import CatalogError
from lhdcat.utils.extras import require


@contextmanager
def sole_process(folder: Path, task: str) -> Iterator[None]:
    filelock = require("filelock", "build")
    lock = filelock.FileLock(folder / f"build.{task}.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise CatalogError(
            f"Another `lhdcat-build {task}` is working in {folder}. "
            "Wait for it, or use another folder and merge them."
        ) from None
    try:
        yield
    finally:
        lock.release()
