"""A Python mapping from names to variables."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from lhdcat.inputs.variables import specs
from lhdcat.inputs.variables.entry import Entry


def entries(variables: Any) -> list[Entry] | None:
    if not isinstance(variables, Mapping):
        return None
    specs.note_passed_over("variables", variables.values())
    return [Entry(name, partial(specs.law_of, name, spec)) for name, spec in variables.items()]
