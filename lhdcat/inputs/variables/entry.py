"""What every layout is given, and what it gives for each variable."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.steering import Steering


@dataclass
class Context:
    """The user's choices, and what a layout finds beside the variables.

    `uncorrelated` says that no correlation was given. With `named_only`, scipy.NAME is refused.
    """

    steering: Steering = field(default_factory=Steering)
    uncorrelated: bool = False
    named_only: bool = False
    passed_over: dict[str, None] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)


class Entry(NamedTuple):
    """`make` is called later, so that its errors can name the variable and `where` it stands."""

    name: Any
    make: Callable[[], Margin | Conditional]
    where: str = ""
