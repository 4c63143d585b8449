"""What a rule is, and what it gives."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Column, Grid
from lhdcat.inputs.variables.meanings import Meaning


class Claim(NamedTuple):
    """With a `scope`, the column has that meaning only in the rows of that distribution."""

    column: Column
    meaning: Meaning
    scope: str = ""


Claims: TypeAlias = Iterator[Claim]
Rule: TypeAlias = Callable[[Grid, Context], Claims]
