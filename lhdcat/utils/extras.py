"""Optional dependencies."""

from importlib import import_module
from types import ModuleType

from lhdcat.errors import MissingExtra


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say in one line which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in your copy of lhdcat.'
        ) from error


def require_pandas() -> ModuleType:
    try:
        return import_module("pandas")
    except ImportError as error:
        raise MissingExtra("This needs pandas: run pip install pandas.") from error
