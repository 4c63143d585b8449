"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise ValueError(f"Cannot write {path}: it is a folder. Name a file.")
    if not path.exists() and not path.resolve().parent.is_dir():
        raise ValueError(f"Cannot write {path}: there is no folder {path.parent}. Create it.")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    given = Path(path)
    check_writable(given)
    if given.exists() and not given.is_file():
        yield given  # A device or a pipe, such as /dev/null, must not be renamed over.
        return
    target = given.resolve()
    scratch = target.with_name(f".{target.stem}.{os.urandom(4).hex()}{given.suffix}")
    try:
        yield scratch
        flush_to_disk(scratch)
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(given)) from error
    finally:
        scratch.unlink(missing_ok=True)
