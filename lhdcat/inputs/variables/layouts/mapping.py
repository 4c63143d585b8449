"""A Python mapping from names to variables."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from lhdcat.inputs.variables import specs
from lhdcat.inputs.variables.entry import Context, Entry


def entries(variables: Any, context: Context) -> list[Entry] | None:
    if not isinstance(variables, Mapping):
        return None
    return [
        Entry(name, partial(specs.law_of, name, spec, context)) for name, spec in variables.items()
    ]
