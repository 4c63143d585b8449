"""What a source says of one variable, and what one reading of a source keeps beside that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, Steering, typed

GAP = "FILL IN"
"""What a draft has where the user must decide."""
ORIGINAL = "original: "
"""The start of a draft's headers for the user's own cells."""
_SETS_OFFERED = 20
_OPTIONAL = ("nominal", "value", "range", IGNORE)


class Fault(ValueError):
    """Why something cannot be read. Each of the `offers` has the --column flags for one reading.

    `draft` has the cells of its row in a draft, as far as they are sure.
    """

    def __init__(self, message: str, *offers: Mapping[Any, str], draft: Any = None) -> None:
        super().__init__(message)
        self.offers, self.draft = list(filter(None, offers)), draft or {}


class Cell(NamedTuple):
    """A `value` with its column's `title`, as a flag names it, and the `key` of ours that it holds.

    The key is IGNORE for bookkeeping, and "" if unknown; then `hint` is what it may hold. `is_said`
    is true if a flag gives the key, so that it is beyond doubt.
    """

    title: str
    key: str
    is_said: bool = False
    hint: str = ""
    value: Any = None


@dataclass
class Record:
    """One variable. `original` has the source's own cells, for a draft.

    `read` gives its law, or that as a plain dict in our keys, or None if it is left out. Whatever
    that raises is the `fault` of this variable alone.
    """

    name: Any
    where: str
    original: dict[str, Any]
    read: Callable[[], Margin | Conditional | dict[str, Any] | None]
    law: Margin | Conditional | None = None
    fault: Exception | None = None

    @property
    def origin(self) -> str:
        return f"{self.where}: variable {self.name!r}" if self.where else f"Variable {self.name!r}"


@dataclass
class Context:
    """The user's choices, and what a reading finds beside the variables.

    Text that `is_pasted` comes from a stranger, who has no flags and may not use scipy.NAME.
    `columns` has the key that each column was taken for, and `used` those that gave a parameter.
    Each of the `notes` has the variables that it concerns, so that it is given once. `remarks` are
    a table's titles, comments and footnotes, by their places.
    """

    steering: Steering = field(default_factory=Steering)
    source: str = "variables"
    is_pasted: bool = False
    is_python: bool = False
    numerals: Numerals = field(default_factory=Numerals)
    columns: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    notes: dict[str, list[str]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)
    correlation: Any = None

    def said(self, theirs: Any) -> str | None:
        """What the user says that a header, a word or a variable is."""
        return self.steering.take(theirs, "variables")

    def mentions(self, *words: Any) -> bool:
        """Whether a flag is about any of these. It does not count as used yet."""
        return any(self.steering.mentions(word, "variables") for word in words)

    def ignores(self, *spellings: Any) -> bool:
        """Whether the user says to leave out this variable, section or sheet."""
        own = (word for word in spellings if word not in self.columns and not str(word).isdecimal())
        return any(self.said(word) == IGNORE for word in own)

    def reading(self) -> dict[str, str]:
        """The columns that were read. A nominal value or a range counts only if it was used."""
        idle = {title for title, key in self.columns.items() if key in _OPTIONAL} - self.used
        return {t: key for t, key in self.columns.items() if key and t not in idle}

    def choose(self, names: Sequence[str], what: str) -> int:
        """Which of a source's sets of variables to read. The user chooses one as a sheet."""
        if chosen := self.steering.sheet_among(names, "variables"):
            return names.index(chosen)
        if len(names) == 1:
            return 0
        flags = " or ".join(f"--sheet {typed(name)}" for name in names[:_SETS_OFFERED])
        cure = "Keep one" if self.is_pasted else f"Choose one: {flags}"
        raise ValueError(f"{self.source} has {len(names):,} {what}. {cure}.")

    def note(self, text: str, name: str | None = None) -> None:
        self.notes.setdefault(text, []).extend([] if name is None else [name])
