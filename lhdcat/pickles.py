"""Lets a pickle from an earlier release load, although some of what it names has moved."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# For each module that is gone, the names that pickles hold and the modules that have them now.
_MOVED = {
    "lhdcat.inputs.run_matching": {"_Spelt": "lhdcat.tables.spelling"},
    "lhdcat.sampling.existing": {"_Spelt": "lhdcat.tables.spelling"},
    "lhdcat.analysis.importance": {"Importance": "lhdcat.analysis.result"},
    "lhdcat.sampling.numerals": {"Percentage": "lhdcat.tables.numerals"},
    "lhdcat.sampling.variables": {
        "_call_quantile": "lhdcat.inputs.variables.specs",
        "_margin_given": "lhdcat.inputs.variables.specs",
    },
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MOVED[self.__name__][name]), name)


def register_moved_names() -> None:
    for name in _MOVED:
        sys.modules.setdefault(name, _FormerModule(name))
