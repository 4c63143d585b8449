"""Optimised Latin hypercube designs, from a catalog or a fast search."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lhdcat import metrics
from lhdcat.api.designs import get, lookup, optimize
from lhdcat.api.score import score
from lhdcat.design import Design
from lhdcat.errors import CatalogError, NotInCatalog, SimulatorError
from lhdcat.pickles import register_moved_names
from lhdcat.scores import Scores
from lhdcat.version import __version__

if TYPE_CHECKING:
    from lhdcat.api.calibrate import calibrate
    from lhdcat.api.describe import describe
    from lhdcat.api.emulate import emulate
    from lhdcat.api.extend import extend
    from lhdcat.api.run import run
    from lhdcat.api.sample import sample
    from lhdcat.api.select import select
    from lhdcat.api.summarize import summarize
    from lhdcat.runner.command import Command
    from lhdcat.sampling.sample import Sample

register_moved_names()

# These need scipy or other libraries, which take far longer to import than a lookup takes to run.
_LAZY = {
    "Command": "lhdcat.runner.command",
    "run": "lhdcat.api.run",
    "Sample": "lhdcat.sampling.sample",
    "sample": "lhdcat.api.sample",
    "calibrate": "lhdcat.api.calibrate",
    "describe": "lhdcat.api.describe",
    "emulate": "lhdcat.api.emulate",
    "extend": "lhdcat.api.extend",
    "select": "lhdcat.api.select",
    "summarize": "lhdcat.api.summarize",
}

__all__ = [
    "CatalogError",
    "Command",
    "Design",
    "NotInCatalog",
    "Sample",
    "Scores",
    "SimulatorError",
    "__version__",
    "calibrate",
    "describe",
    "emulate",
    "extend",
    "get",
    "lookup",
    "metrics",
    "optimize",
    "run",
    "sample",
    "score",
    "select",
    "summarize",
]


def __getattr__(name: str) -> Any:
    if name == "qmc":
        return import_module("lhdcat.qmc")
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'lhdcat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "qmc"]
