"""The files that a command depends on: which they are, where they go, and whether they change."""

import ast
import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

_SCRIPTS = {".py", ".sh", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".tcl", ".lua", ".jar", ".ps1"}
_SYSTEM = ("/usr", "/bin", "/lib", os.environ.get("PROGRAMFILES"), os.environ.get("SYSTEMROOT"))
_INSTALLED = [Path(root) for root in (sys.prefix, sys.base_prefix, *_SYSTEM) if root]
_PACKAGES = {"site-packages", "dist-packages"}
_PATH = re.compile(r"""(?<=['"])[^'"\n]++(?=['"])|(?:[A-Za-z]:)?[^\s'"=,;:<>|&()@]++""")
_MOST_BYTES_SEARCHED = 1_000_000


def file_hash(path: Path, size: int = sys.maxsize) -> str:
    """That of its first `size` bytes."""
    hashed = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(size - file.tell(), 2**18)):
            hashed.update(block)
    return hashed.hexdigest()[:32]


def keeps_its_lines(path: Path, size: int, earlier_hash: str) -> bool:
    """Whether it is as it was when it had `size` bytes, but for any further lines."""
    with path.open("rb") as file:
        file.seek(max(size - 1, 0))
        last, more = file.read(1), file.read(1)
    return (not size or last == b"\n" or not more) and file_hash(path, size) == earlier_hash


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


def text_of(path: Path) -> str:
    with path.open(encoding="latin-1") as file:
        return "" if "\0" in (text := file.read(_MOST_BYTES_SEARCHED)) else text


def named_in(text: str) -> list[Path]:
    """The user's files that a text names in full, as in sh -c "sh /x/s.sh" or if=/x/k.txt."""
    names = {*_PATH.findall(text), *_PATH.findall(text.replace("'", " ").replace('"', " "))}
    paths = (Path(name) for name in sorted(names) if os.path.isabs(name) and os.path.isfile(name))
    return [p for p in paths if not is_installed(p) and p.parts[1] not in ("proc", "sys", "dev")]


def module_files(name: str, roots: Iterable[Path]) -> Iterator[Path]:
    """The files that importing a dotted name runs. A package need not have an __init__.py."""
    for place in roots if name.partition(".")[0] != "lhdcat" else ():
        for part in filter(None, name.split(".")):
            place /= part
            yield from filter(os.path.isfile, (place.with_suffix(".py"), place / "__init__.py"))


def search_path() -> list[Path]:
    """Where the user's own modules may be, whichever Python the command starts."""
    places = ["", *os.environ.get("PYTHONPATH", "").split(os.pathsep), *sys.path]
    return [path for path in {Path(place).absolute() for place in places} if not is_installed(path)]


def called_by(scripts: Iterable[Path]) -> set[Path]:
    """These, and all that they import or name, in full or beside them, and so on.

    modulefinder would not do: it fails on a package without an __init__.py.
    """
    waiting, found = list(scripts), set()
    roots = [*{path.parent for path in waiting}, *search_path()]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            text = text_of(path)
            code = re.sub(r"(?m)^[ \t]*#.*", "", text)
            names = re.findall(r"(?<![\w.-])[\w.-]++(?:/[\w.-]++)*+", code)
            beside = (path.parent / name for name in names if Path(name).suffix.lower() in _SCRIPTS)
            others = [*filter(os.path.isfile, beside), *filter(is_script, named_in(code))]
            is_python = path.suffix == ".py" or re.match("#!.*python", text)
            waiting += _imported(path, [path.parent, *roots]) if is_python else others
    return found


def _imported(path: Path, roots: list[Path]) -> Iterator[Path]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, package = getattr(node, "level", 0), getattr(node, "module", None) or ""
                for each in node.names:
                    name = f"{package}.{each.name}".lstrip(".")
                    yield from module_files(name, [path.parents[level - 1]] if level else roots)


def contents(source: Path, place: Path) -> Iterator[tuple[Path, Path]]:
    """A file, or a folder and all in it, each with its place in a run's folder."""
    yield place, source
    if source.is_dir():
        for inner in sorted(source.iterdir()):
            if inner.is_symlink() and source.resolve().is_relative_to(inner.resolve()):
                raise ValueError(f"{inner} links to a folder that holds it, so cannot be copied.")
            if inner.name != "__pycache__":
                yield from contents(inner, place / inner.name)
