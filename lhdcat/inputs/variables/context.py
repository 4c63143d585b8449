"""The user's choices for one reading of a source, and what that reading finds beside variables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from lhdcat.tables.steering import IGNORE, Steering

Flags: TypeAlias = Mapping[Any, str]
"""Pairs of THEIRS and OURS, as --column takes them. The key SHEET stands for --sheet."""
SHEET = None
_SETS_OFFERED = 20


class Fault(ValueError):
    """Why a row or a table cannot be read.

    Its `proposals` might mend it, and are tried before any is shown. `missing` has the parameters
    that a row lacks.
    """

    def __init__(self, message: str, *proposals: Flags, missing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.proposals, self.missing = list(proposals), missing


@dataclass
class Note:
    """The variables that a note concerns, and the flags that would read them otherwise."""

    names: list[str]
    proposals: list[Flags]
    is_doubt: bool


@dataclass
class Context:
    """`uncorrelated` says that no correlation was given, and `has_flags` that the source is a file.

    With `named_only`, scipy.NAME is refused. `headers` are shown with any refusal.
    """

    steering: Steering = field(default_factory=Steering)
    source: str = "variables"
    uncorrelated: bool = False
    has_flags: bool = False
    named_only: bool = False
    headers: Sequence[str] = ()
    passed_over: dict[str, None] = field(default_factory=dict)
    notes: dict[tuple[str, str], Note] = field(default_factory=dict)

    def anew(self, steering: Steering | None = None) -> "Context":
        """The same settings with nothing found yet, for a trial."""
        return replace(self, steering=steering or self.steering, passed_over={}, notes={})

    def take_in(self, other: "Context") -> None:
        """Keep what a trial found."""
        self.passed_over |= other.passed_over
        for key, note in other.notes.items():
            if self.notes.setdefault(key, note) is not note:
                self.notes[key].names += note.names

    def peek(self, theirs: Any) -> str | None:
        """What the user says that a header, a word or a variable is."""
        return self.steering.peek(theirs, "variables")

    def said(self, theirs: Any) -> str | None:
        """As `peek`, for a choice that is then taken up."""
        return self.steering.take(theirs, "variables")

    def leaves_out(self, name: Any) -> bool:
        """Whether the user says to ignore this variable."""
        if self.peek(name) != IGNORE or name in self.headers or str(name).isdecimal():
            return False
        self.said(name)
        self.pass_over(str(name))
        return True

    def choose_set(self, names: Sequence[str], what: str) -> int:
        """Which of a source's sets of variables to read. The user chooses one as a sheet."""
        if len(names) == 1:
            return 0
        if chosen := self.steering.set_among(names):
            return names.index(chosen)
        flags = (self.steering.sheet_flag(name, "variables") for name in names[:_SETS_OFFERED])
        cure = f"Choose one: {' or '.join(flags)}" if self.has_flags else "Keep one"
        raise ValueError(f"{self.source} has {len(names):,} {what}. {cure}.")

    def note(self, text: str, name: str | None = None, where: str = "") -> Note:
        """Keep a note until all is read, so that one that concerns many variables comes once."""
        kept = self.notes.setdefault((where or self.source, text), Note([], [], is_doubt=False))
        if name is not None:
            kept.names.append(name)
        return kept

    def doubt(self, text: str, name: str | None = None, proposals: Iterable[Flags] = ()) -> None:
        """A note that the reading may well not be the one that was meant."""
        kept = self.note(text, name)
        kept.is_doubt, kept.proposals = True, kept.proposals or list(proposals)

    def pass_over(self, header: str, why: str = "") -> None:
        self.passed_over[header] = None
        if why:
            self.note(f"passed over {header!r}, {why}")
