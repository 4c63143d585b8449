"""A simulator that is a Python function."""

import dis
import functools
import hashlib
import inspect
import re
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from lhdcat.runner.files import called_by, file_hash, is_installed, module_files, search_path
from lhdcat.runner.outputs import Unreadable, results_of
from lhdcat.runner.records import Record, Run, digest
from lhdcat.runner.simulator import CODE, WRITTEN, Simulator

# What follows a name where the code changes its value.
_CHANGED = r"(\.(append|add|extend|update|setdefault)\(|\[.*\]\s*[-+]?=[^=]|\s*[-+]=)"
_DEEPEST = 30
_GENERATORS = np.random.RandomState, np.random.Generator


class Function(Simulator):
    """`names` are the columns that it may ask for."""

    def __init__(
        self, function: Callable[..., Any], names: Collection[str], is_stored: bool
    ) -> None:
        self._function = function
        met: list[Any] = []
        self.identity = digest(_facts(function, (), met))
        codes = [each for each in met if isinstance(each, CodeType)]
        words = {word for code in codes for word in code.co_consts if isinstance(word, str)}
        own = getattr(function, "__code__", None)
        called = (code for code in codes if code is not own)
        words.update(*(c.co_varnames[: c.co_argcount + c.co_kwonlyargcount] for c in called))
        self.mentioned = words.intersection(names)
        self.used = _looked_up(own).intersection(names) if own else set()
        objects = [e for e in met if is_stored and not isinstance(e, CodeType | ModuleType)]
        self._objects = {f"<{type(each).__name__} {at}>": each for at, each in enumerate(objects)}
        self.data = {name: _hash(each) for name, each in self._objects.items()}
        tables = (name for name, each in self._objects.items() if hasattr(type(each), "__array__"))
        self.certain = [CODE, *tables]
        files = called_by(_module_files(met, codes)) if is_stored else ()
        self.data[CODE] = digest(sorted(map(file_hash, files)))

    def start(self, run: Run, record: Record) -> None:
        # Its first run shows which objects are its own state, such as a solver or a cache.
        before = {name: _hash(each) for name, each in self._objects.items()}
        try:
            record.results[self.reading] = results_of(self._function(run.given))
        except Unreadable as error:
            record.failure = str(error)
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            record.failure = f"it raised {type(error).__name__} ({where}): {error}"
        changed = {n: WRITTEN for n, was in before.items() if _hash(self._objects[n]) != was}
        self._objects = self._objects if record.failure else {}
        record.data = self.data | changed


def _hash(value: Any) -> str:
    from joblib.hashing import NumpyHasher

    class Hasher(NumpyHasher):
        def save(self, part: Any) -> None:
            """Each process seeds its own generator, which scipy's distributions hold."""
            super().save(None if isinstance(part, _GENERATORS) else part)

    try:
        return Hasher().hash(value)
    except Exception:  # Such as a lock or an open file.
        return "none"


def _looked_up(code: CodeType) -> set[str]:
    """The keys that it reads straight from its argument, as in run["load"] or run.get("load")."""
    steps = [step for step in dis.get_instructions(code) if step.argval != "get"]
    read, stored = set[str](), set[str]()
    for first, key, last in zip(steps, steps[1:], steps[2:], strict=False):
        loaded = first.argval[-1:] if isinstance(first.argval, tuple) else (first.argval,)
        if re.search("LOAD_(FAST|DEREF)", first.opname) and loaded == code.co_varnames[:1]:
            keys = (
                [key.argval] if key.opname == "LOAD_CONST" and isinstance(key.argval, str) else []
            )
            (stored if last.opname == "STORE_SUBSCR" else read).update(keys)
    return read - stored


def _module_files(met: list[Any], codes: list[CodeType]) -> Iterator[Path]:
    """The user's modules that the code uses, reaches through a package, or imports itself."""
    names = {name for code in codes for name in code.co_names}
    modules = list({each: None for each in met if isinstance(each, ModuleType)})
    for module in modules:
        inner = (vars(module).get(name) for name in names)
        modules += [e for e in inner if isinstance(e, ModuleType) and e not in modules]
        if _is_own(module) and module.__name__.partition(".")[0] != "lhdcat":
            yield Path(str(module.__file__))
    roots = search_path()
    for code in codes:
        for step in (step for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"):
            for name in code.co_names:
                yield from module_files(f"{step.argval}.{name}", roots)


def _facts(value: Any, within: tuple[int, ...], met: list[Any]) -> Any:
    """What decides a function's results, the same in every process: its code and what that reads.

    Installed code counts by its name, and an object of an installed class by its class alone. Such
    objects, modules and code gather in `met`. Stored runs are known by this, so it must not change.
    """
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic | Path):
        return repr(value)
    if id(value) in within or len(within) > _DEEPEST:
        return None
    facts = functools.partial(_facts, within=(*within, id(value)), met=met)
    met += [value] if isinstance(value, CodeType | ModuleType) else []
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, list | tuple | np.ndarray):
        return [facts(each) for each in (value.flat if isinstance(value, np.ndarray) else value)]
    if isinstance(value, set | frozenset):
        return sorted(digest(facts(each)) for each in value)
    if isinstance(value, dict):
        return [facts(pair) for pair in value.items()]
    if isinstance(value, functools.partial):
        return facts([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return facts([value.__func__, value.__self__])
    if isinstance(value, CodeType):
        return facts([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, ModuleType):
        return file_hash(Path(str(value.__file__))) if _is_own(value) else value.__name__
    if isinstance(value, FunctionType) and not is_installed(Path(value.__code__.co_filename)):
        return facts([value.__code__, value.__defaults__, value.__kwdefaults__, _read_by(value)])
    kind = value if isinstance(value, type) else type(value)
    if kind.__module__ == "__main__" or _is_own(inspect.getmodule(kind)):
        members = [vars(each) for each in (value, *kind.__mro__[:-1]) if hasattr(each, "__dict__")]
        named = {name: inner for each in reversed(members) for name, inner in each.items()}
        return facts(_unchanged_by(named.values(), named, "self."))
    met += [] if inspect.isroutine(value) or isinstance(value, type | np.ufunc) else [value]
    return [getattr(value, "__name__", kind.__name__), facts(getattr(value, "__wrapped__", None))]


def _is_own(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return file is not None and Path(file).is_file() and not is_installed(Path(file))


def _read_by(function: FunctionType) -> dict[str, Any]:
    """The values from outside that it uses, less those that it changes."""
    outside = function.__globals__
    used = {name: outside[name] for name in _names(function.__code__) if name in outside}
    with suppress(ValueError):  # A variable that it shares has no value yet.
        used |= inspect.getclosurevars(function).nonlocals
    return _unchanged_by([function], used)


def _unchanged_by(code: Iterable[Any], values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values but for the counters, logs and caches, which differ from call to call."""
    source = ""
    for each in code:
        if isinstance(each, FunctionType) and each.__name__ != "__init__":
            with suppress(OSError):
                source += inspect.getsource(each.__code__)
    return {
        name: value
        for name, value in values.items()
        if name == "__call__" or not name.startswith("__")
        if not re.search(rf"(?<![\w.]){re.escape(prefix + name)}{_CHANGED}", source)
    }


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
