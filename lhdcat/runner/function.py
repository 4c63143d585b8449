"""A simulator that is a Python function."""

import functools
import hashlib
import inspect
import re
import time
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from lhdcat.runner.files import file_hash, is_installed
from lhdcat.runner.outputs import Unreadable, results_of
from lhdcat.runner.records import Record, Run, digest
from lhdcat.runner.simulator import Simulator, seconds_since, stopping

# What follows a name where the code changes its value.
_CHANGED = r"(\.(append|add|extend|update|setdefault)\(|\[.*\]\s*[-+]?=[^=]|\s*[-+]=)"
_DEEPEST = 30


class Function(Simulator):
    """It is given a `bookkeeping` column, such as the run's number, only if its code names it."""

    def __init__(
        self, function: Callable[..., Any], bookkeeping: Collection[str], is_stored: bool
    ) -> None:
        self._function = function
        texts = getattr(getattr(function, "__code__", None), "co_consts", ())
        self.used = [name for name in bookkeeping if name in texts]
        self.identity = digest(_facts(function, ())) if is_stored else ""

    def start(self, run: Run, record: Record) -> None:
        began = time.monotonic()
        try:
            record.results[self.reading] = results_of(self._function(dict(run.values)))
        except Unreadable as error:
            record.failure = str(error)
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            record.failure = f"it raised {type(error).__name__} ({where}): {error}"
        if stopping.is_set():
            raise InterruptedError("The run was stopped.")
        record.seconds = seconds_since(began)
        if record.folder:
            record.save()


def _facts(value: Any, within: tuple[int, ...]) -> Any:
    """What decides a function's results, the same in every process: its code and what that reads.

    Installed code counts by its name, and an object of an installed class by its class alone.
    """
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic | Path):
        return repr(value)
    if id(value) in within or len(within) > _DEEPEST:
        return None
    facts = functools.partial(_facts, within=(*within, id(value)))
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
    return [getattr(value, "__name__", kind.__name__), facts(getattr(value, "__wrapped__", None))]


def _is_own(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return file is not None and Path(file).is_file() and not is_installed(Path(file))


def _read_by(function: FunctionType) -> dict[str, Any]:
    """The values from outside that it uses, less those that it changes."""
    outside = function.__globals__
    used = {name: outside[name] for name in _names(function.__code__) if name in outside}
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
