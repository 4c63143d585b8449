"""What a source says of one variable, and what one reading of a source keeps beside that."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from lhdcat.sampling.distributions import Family
from lhdcat.sampling.distributions.bounded import UNIFORM
from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE, Steering, typed

GAP = "FILL IN"
"""What a draft has where the user must decide."""
ORIGINAL = "original: "
"""The start of a draft's headers for the user's own cells."""
_SETS_OFFERED = 20

Flags: TypeAlias = Mapping[Any, str]
"""Pairs of THEIRS and OURS, as --column takes them."""


class Fault(ValueError):
    """Why something cannot be read, the `offers` that would settle it, and what is `missing`."""

    def __init__(self, message: str, *offers: Flags, missing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.offers, self.missing = list(filter(None, offers)), missing


class Cell(NamedTuple):
    """A `value` with its column's `title`, as a flag names it, and the `key` of ours that it holds.

    The key is IGNORE for bookkeeping, and "" if unknown; then `hint` is what it may hold. `is_said`
    is true if a flag or another tool's format gives the key, so that it is beyond doubt.
    """

    title: str
    key: str
    is_said: bool = False
    hint: str = ""
    value: Any = None


@dataclass
class Record:
    """One variable's `cells`, and then its `law` or its `fault`. With neither, it is left out.

    `original` has the source's own cells, for a draft. On the way, the cells are sorted into
    `traits`, the parameters that are `given`, and those that are `unread`.
    """

    name: Any
    where: str
    cells: list[Cell] = field(default_factory=list)
    numerals: Numerals = field(default_factory=Numerals)
    original: dict[str, Any] = field(default_factory=dict)
    family: Family = UNIFORM
    traits: dict[str, Cell] = field(default_factory=dict)
    given: dict[str, Cell] = field(default_factory=dict)
    unread: list[Cell] = field(default_factory=list)
    law: Margin | Conditional | None = None
    fault: Exception | None = None

    @property
    def is_named(self) -> bool:
        return self.family is not UNIFORM or "uniform" in self.traits

    def scoped(self, key: str) -> str:
        """What a flag calls that parameter's column in the rows of this distribution."""
        return f"{self.family.name}:" * self.is_named + self.given[key].title

    @property
    def origin(self) -> str:
        return f"{self.where}: variable {self.name!r}" if self.where else f"Variable {self.name!r}"


def translated(name: Any, where: str, own: Any, keyed: Callable[..., Any], *more: Any) -> Record:
    """The record of another tool's variable. `keyed(own, *more)` gives it as a dict in our keys."""
    record = Record(name, where, original=own)
    try:
        record.cells = [Cell(key, key, True, "", value) for key, value in keyed(own, *more).items()]
    except (ValueError, TypeError, ArithmeticError) as error:
        record.fault = error
    return record


@dataclass
class Context:
    """The user's choices, and what a reading finds beside the variables.

    Text that `is_pasted` comes from a stranger, who has no flags and may not use scipy.NAME.
    `columns` has the key that each column was taken for, or "" if it was passed over. Each of the
    `notes` has the variables that it concerns, so that it is given once. `remarks` has the titles
    and comments that speak of a scale, by their lines.
    """

    steering: Steering = field(default_factory=Steering)
    source: str = "variables"
    is_pasted: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)
    correlation: Any = None

    def said(self, theirs: Any) -> str | None:
        """What the user says that a header, a word or a variable is."""
        return self.steering.take(theirs, "variables")

    def ignores(self, theirs: Any) -> bool:
        """Whether the user says to leave out this variable, section or sheet."""
        is_column = theirs in self.columns or str(theirs).isdecimal()
        return not is_column and self.said(theirs) == IGNORE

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

    def pass_over(self, title: str) -> None:
        self.columns.setdefault(title, "")
