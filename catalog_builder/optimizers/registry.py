"""The list of optimizers."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from catalog_builder.optimizers.protocol import Optimizer

# Each name maps to the module whose METHODS hold it.
_MODULES = {
    "dls": "dls",
    "edls": "dls",
    "ils": "ils",
    "tplhd": "tplhd",
    "lapso-p": "lapso",
    "lapso-g": "lapso",
    "lapso-l": "lapso",
    "cp": "cp",
    "cp-symmetric": "cp",
    "ga": "ga",
    "ese": "ese",
    "sa": "sa",
    "two-factor": "two_factor",
    "anneal": "native",
    "periodic": "native",
    "fold-over": "native",
}
GPU_METHODS = ("lapso-p", "lapso-g", "lapso-l")


class _Optimizers(Mapping[str, Optimizer]):
    """Imports a method's module, and numba with it, only when the method is looked up."""

    def __getitem__(self, name: str) -> Optimizer:
        module = import_module(f"{__package__}.{_MODULES[name]}")
        return next(method for method in module.METHODS if method.name == name)

    def __contains__(self, name: object) -> bool:
        return name in _MODULES

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


OPTIMIZERS: Mapping[str, Optimizer] = _Optimizers()
