"""What every layout is given, and what it gives for each variable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.steering import IGNORE, Steering, listed
from lhdcat.utils.messages import note

Choice = tuple[str, Sequence[tuple[Any, str]]]
"""A reading, such as "If it is a group", and the pairs of THEIRS and OURS that select it."""
_NAMES_IN_A_NOTE = 8


@dataclass
class Context:
    """The user's choices, and what a layout finds beside the variables.

    `uncorrelated` says that no correlation was given. `has_flags` says that the source is a file,
    whose errors can name a flag. With `named_only`, scipy.NAME is refused. `headers` are shown with
    any refusal, and `other_layouts` with one for want of parameters. With `has_sets`, the choice
    of a sheet is free to pick some of the rows, as in a text file.
    """

    steering: Steering = field(default_factory=Steering)
    source: str = "variables"
    uncorrelated: bool = False
    has_flags: bool = False
    named_only: bool = False
    is_table: bool = False
    has_sets: bool = False
    headers: Sequence[str] = ()
    other_layouts: Sequence[Choice] = ()
    passed_over: dict[str, None] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def said(self, theirs: Any) -> str | None:
        """What the user says that a header, a word or a variable is."""
        return self.steering.take(theirs, "variables")

    def leaves_out(self, name: Any) -> bool:
        """Whether the user says to ignore this variable."""
        is_ignored = self.steering.peek(name, "variables") == IGNORE and name not in self.headers
        if is_ignored and not str(name).isdecimal():
            self.said(name)
            self.pass_over(str(name))
            return True
        return False

    def choose_set(self, names: Sequence[str], what: str) -> int:
        """Which of a table's sets of variables to read. The user chooses one as a sheet."""
        if len(names) == 1:
            return 0
        if chosen := self.steering.set_among(names):
            return names.index(chosen)
        flags = " or ".join(self.steering.sheet_flag(name, "variables") for name in names[:20])
        cure = f"Choose one: {flags}" if self.has_flags else "Keep one"
        raise ValueError(f"{self.source} has {len(names):,} {what}. {cure}.")

    def advice(self, *choices: Choice) -> str:
        """Sentences that give the flags for each reading, to follow a message."""
        sentences = []
        for reading, pairs in choices if self.has_flags else ():
            flags = " ".join(self.steering.flag(theirs, ours) for theirs, ours in pairs)
            sentences.append(f" {reading}, add {flags}.")
        return "".join(sentences)

    def note(self, text: str, name: str | None = None) -> None:
        """Keep a note until all is read, so that one that concerns many variables comes once."""
        self._notes.setdefault(text, []).extend([] if name is None else [name])

    def pass_over(self, header: str, why: str = "") -> None:
        self.passed_over[header] = None
        if why:
            self.note(f"passed over {header!r}, {why}")

    def send_notes(self) -> None:
        for text, names in self._notes.items():
            more = f" and {len(names) - _NAMES_IN_A_NOTE:,} more" * (len(names) > _NAMES_IN_A_NOTE)
            subject = f"{listed(names[:_NAMES_IN_A_NOTE])}{more}: " if names else ""
            note(f"{self.source}: {subject}{text}")


class Entry(NamedTuple):
    """`make` is called later, so that its errors can name the variable and `where` it stands.

    It gives None for a variable that is to be left out.
    """

    name: Any
    make: Callable[[], Margin | Conditional | None]
    where: str = ""
