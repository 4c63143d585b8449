"""What every layout gives for a variable."""

from collections.abc import Callable
from typing import Any, NamedTuple

from lhdcat.sampling.variable import Conditional, Margin


class Entry(NamedTuple):
    """`make` is called later, so that its errors can name the variable and `where` it stands."""

    name: Any
    make: Callable[[], Margin | Conditional]
    where: str = ""
