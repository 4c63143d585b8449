"""The files that a command depends on: which they are, where they go, and whether they change."""

import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_SCRIPTS = {".py", ".sh", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".tcl", ".lua", ".jar", ".ps1"}
_SYSTEM = ("/usr", "/bin", "/lib", os.environ.get("PROGRAMFILES"), os.environ.get("SYSTEMROOT"))
_INSTALLED = [Path(root) for root in (sys.prefix, sys.base_prefix, *_SYSTEM) if root]
_PACKAGES = {"site-packages", "dist-packages"}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def stamp(path: Path) -> tuple[int, int] | None:
    """What changes when the file does, and is quick to get."""
    try:
        facts = path.stat()
    except FileNotFoundError:
        return None
    return facts.st_size, facts.st_mtime_ns


def is_installed(path: Path) -> bool:
    """Whether it is the system's or a package's, and so may differ between a cluster's machines."""
    if _PACKAGES.intersection(path.parts):
        return True
    # A project may lie under such a root too, as in /usr/src/app.
    here = Path.cwd()
    return any(
        path.is_relative_to(root) and not (here.is_relative_to(root) and path.is_relative_to(here))
        for root in _INSTALLED
    )


def is_script(path: Path) -> bool:
    if path.suffix.lower() in _SCRIPTS:
        return True
    with path.open("rb") as file:
        return file.read(4).startswith((b"#!", b"\x7fELF"))


def contents(source: Path, place: Path) -> Iterator[tuple[Path, Path]]:
    """A file, or a folder and all in it, each with its place in a run's folder."""
    yield place, source
    if source.is_dir():
        for inner in sorted(source.iterdir()):
            if inner.is_symlink() and source.resolve().is_relative_to(inner.resolve()):
                raise ValueError(f"{inner} links to a folder that holds it, so cannot be copied.")
            if inner.name != "__pycache__":
                yield from contents(inner, place / inner.name)
