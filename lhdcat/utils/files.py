"""Writing a file whole or not at all, and never at the cost of what was there."""

import filecmp
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from lhdcat.utils.messages import note


def flush_to_disk(path: Path) -> None:
    with path.open("rb" if os.name == "posix" else "rb+") as file:  # Windows needs to write.
        os.fsync(file.fileno())


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise ValueError(f"Cannot write {path}: it is a folder. Name a file.")
    if not path.exists() and not path.resolve().parent.is_dir():
        raise ValueError(f"Cannot write {path}: there is no folder {path.parent}. Create it.")


def protect(inputs: Iterable[Path | None], *outputs: Path | None) -> None:
    """Refuse an output that is one of the command's inputs, or another of its outputs."""
    taken = [path for path in inputs if path and str(path) != "-"]
    for path in filter(None, outputs):
        if any(_is_same_file(path, other) for other in taken):
            raise ValueError(f"Writing {path} would overwrite a file in use. Choose another name.")
        taken.append(path)


def _is_same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.is_file() and first.samefile(second)
    return first.resolve() == second.resolve()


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


@contextmanager
def saving(path: str | os.PathLike[str]) -> Iterator[Path]:
    """As `replacing`, for a file that the user named. One that differs is first moved aside."""
    with replacing(path) as scratch:
        yield scratch
        make_room(Path(path), scratch)


def make_room(
    path: Path, new: Path, is_contained: Callable[[Path, Path], bool] | None = None
) -> Path | None:
    """Move the file at `path` aside, and say where to, if it holds something that `new` lacks."""
    if not path.is_file() or not path.stat().st_size or filecmp.cmp(path, new, shallow=False):
        return None
    if is_contained and is_contained(path, new):
        return None
    new.chmod(path.stat().st_mode)
    return set_aside(path)


def set_aside(path: Path) -> Path:
    """Rename runs.csv to runs.1.csv, or to the first such name that is free."""
    old = path.resolve() if path.is_symlink() else path
    for number in count(1):
        aside = old.with_name(f"{old.stem}.{number}{old.suffix}")
        with suppress(FileExistsError):
            aside.touch(exist_ok=False)  # This claims the name, even against another process.
            break
    try:
        old.replace(aside)
    except OSError:
        aside.unlink()
        raise
    note(f"Moved the old {path} to {aside}, since it holds what the new one does not.")
    return aside
