"""A reading: what each column and word of a grid means, as plain data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

KIND, SCIPY, ARGUMENTS, CONSTRAINTS = "kind", "scipy", "arguments", "constraints"
"""The keys of a column of scales or types; of a parameter that only scipy has; of a column that
lists all the parameters in each cell; and of one of constraints."""


class Standing(IntEnum):
    """How sure it is that a column means what it is read as."""

    POSSIBLE = 0
    """Only its cells suggest it."""
    LIKELY = 1
    """Its header suggests it, though such columns are also kept only for information."""
    FIRM = 2
    """A value there is used or refused."""
    SAID = 3
    """The user or a specification says so."""


class Meaning(NamedTuple):
    """A column of words has the traits of each that is understood. A blank cell is ""."""

    key: str
    standing: Standing
    words: Mapping[str, frozenset[str]] | None = None


@dataclass(frozen=True)
class Reading:
    """`columns` has the meaning of each column that has one, by its place.

    `scoped` has other keys that hold in one distribution's rows, `orders` the order of a
    distribution's numbers, and `default` the distribution of the rows that name none.
    """

    columns: Mapping[int, Meaning]
    scoped: Mapping[tuple[str, int], str] = field(default_factory=dict)
    orders: Mapping[str, list[str]] = field(default_factory=dict)
    default: str = ""

    def without(self, places: Collection[int]) -> "Reading":
        kept = {place: meaning for place, meaning in self.columns.items() if place not in places}
        return replace(self, columns=kept)

    def places(self, *keys: str) -> list[int]:
        return [place for place, meaning in self.columns.items() if meaning.key in keys]

    def flags(self, theirs: list[str]) -> dict[str, str]:
        """As --column would say it, given what each column is called."""
        flags = {theirs[place]: meaning.key for place, meaning in self.columns.items()}
        flags |= {f"{name}:{theirs[place]}": key for (name, place), key in self.scoped.items()}
        flags |= {name: ",".join(order) for name, order in self.orders.items()}
        return flags | ({"distribution": self.default} if self.default else {})
