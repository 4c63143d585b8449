"""Reading variables from a file, pasted text, a SALib problem or a mapping."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.inputs.variables import proposals, sources
from lhdcat.inputs.variables.context import SHEET, Context, Fault
from lhdcat.inputs.variables.hints import Hints
from lhdcat.inputs.variables.outcome import Outcome, RepeatedName, outcome_of
from lhdcat.inputs.variables.sources import File, Loaded
from lhdcat.inputs.variables.words import OFF, hint_in
from lhdcat.sampling.variable import Margin, Variable
from lhdcat.tables.documents import Document
from lhdcat.tables.encodings import plain
from lhdcat.tables.reading import Table, Text
from lhdcat.tables.steering import IGNORE, Steering, listed, typed
from lhdcat.utils.messages import counted, note

Variables: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
_NAMES_IN_A_NOTE = 8


class Listing(NamedTuple):
    """The variables of a source, the texts of its constraints, and the columns not used.

    `reading` says what each of the other columns was taken for, as --column would.
    """

    variables: list[Variable]
    constraints: list[str]
    passed_over: list[str]
    reading: Mapping[str, str] = {}


class Unread(ValueError):
    """A file that was opened and not understood.

    `outcome` has the part that was, and `cause` is the message less its pointer to the draft, if it
    has one.
    """

    def __init__(self, cause: str, pointer: str, outcome: Outcome, can_be_drafted: bool) -> None:
        super().__init__(cause + pointer)
        self.cause, self.outcome, self.can_be_drafted = cause, outcome, can_be_drafted

    def __reduce__(self) -> tuple[Any, ...]:
        return ValueError, self.args


def load_variables(variables: Variables | Loaded, steering: Steering | None = None) -> Loaded:
    """A file's content, or else the object itself. Standard input can be read only once."""
    if isinstance(variables, str | os.PathLike):
        return sources.load(Path(variables), steering or Steering())
    return variables


def read_listing(
    variables: Variables | Loaded, *, uncorrelated: bool = False, steering: Steering | None = None
) -> Listing:
    """If they are to be `uncorrelated`, the user is told when their file has a correlation too."""
    steering = steering or Steering()
    found = load_variables(variables, steering)
    if isinstance(found, File):
        return _listing(found, Context(steering, found.source, uncorrelated, has_flags=True))
    return _listing(found, Context(steering, uncorrelated=uncorrelated))


def read_variables(
    variables: Variables | Loaded, *, steering: Steering | None = None
) -> list[Variable]:
    """The variables alone, for a caller that has no use for constraints."""
    listing = read_listing(variables, steering=steering)
    if listing.constraints:
        count = counted(len(listing.constraints), "constraint")
        note(f"The variables come with {count}, which this does not take into account.")
    return listing.variables


def read_pasted(text: str, source: str = "The table") -> Listing:
    """Read text from someone who is not trusted. It opens no file, and refuses scipy.NAME."""
    context = Context(Steering(), source, uncorrelated=True, named_only=True)
    return _listing(sources.load_text(Text(source, plain(text)), context.steering), context)


def _listing(found: Loaded, context: Context) -> Listing:
    parts = found.parts if isinstance(found, Table | Document) else ()
    if context.uncorrelated and any(part.casefold().startswith("correlation") for part in parts):
        note(f"{context.source} also has a correlation. To use it, give that file as one too.")
    found, texts = sources.split_constraints(found)

    outcome = outcome_of(sources.parts_of(found, context), context)
    if not (outcome.fault or outcome.faulty or outcome.laws):
        outcome = _without_switches(found, outcome)
    outcome.constraints += texts
    hints = Hints(outcome, partial(_read_again, found))
    if outcome.fault or outcome.faulty or not outcome.laws:
        raise _refusal(found, outcome, hints)
    _send_notes(found, outcome, hints)
    passed_over = list(outcome.context.passed_over)
    return Listing(outcome.variables, outcome.constraints, passed_over, outcome.flags)


def _without_switches(found: Loaded, outcome: Outcome) -> Outcome:
    """A column that would switch every variable off must mean something else."""
    context, statements = outcome.context, filter(None, (e.statement for e in outcome.entries))
    switches = {s.traits[OFF].theirs: IGNORE for s in statements if OFF in s.traits}
    if not switches or any(map(context.peek, switches)):
        return outcome
    again = _read_again(found, context.anew(context.steering.with_choices(switches)))
    again.context.doubt(f"passed over {listed(switches)}, with which no variable would be left.")
    return again if again.laws and not again.faulty else outcome


def _read_again(found: Loaded, context: Context) -> Outcome:
    if isinstance(found, Table) and found.parts:  # The choice of a sheet may have changed.
        try:
            found = sources.load(Path(found.source), context.steering)
        except ValueError as error:
            return Outcome(context, fault=error)
    return outcome_of(sources.parts_of(found, context), context)


def _refusal(found: Loaded, outcome: Outcome, hints: Hints) -> Exception:
    context, is_file = outcome.context, isinstance(found, File)
    if fault := outcome.fault:
        message, advice = str(fault), hints.advice(getattr(fault, "proposals", ()))
    elif outcome.faulty:
        entry = outcome.faulty[0]
        fault, message = entry.fault, f"{entry.origin}: {entry.fault}"
        if isinstance(fault, RepeatedName) and entry.statement:
            advice = hints.advice(proposals.for_repeated_name(entry.statement))
        else:
            advice = hints.advice(proposals.for_entry(entry), entry.name)
            advice = advice or hints.advice(proposals.leaving_out(outcome.faulty))
    else:
        source = context.source if is_file else "The mapping"
        cure = "All are switched off or left out." if outcome.entries else "List at least one."
        message, advice = f"{source} has no variables. {cure}", ""
    if not is_file:  # In a file, even a TypeError is about the content and not about an argument.
        return TypeError(message) if isinstance(fault, TypeError) else ValueError(message)
    if any(context.headers):
        message += f" The headers are {listed(filter(None, context.headers))}."
    message += advice
    if isinstance(found, Table) and found.parts:
        message += f" The workbook also has {listed(found.parts)}."
        message += "" if advice else hints.advice({SHEET: title} for title in found.parts)
    can_be_drafted = isinstance(found, Table) and isinstance(fault, Fault)
    can_be_drafted = can_be_drafted or bool(outcome.faulty and not outcome.fault)
    pointer = ""
    if can_be_drafted and context.has_flags and not outcome.is_draft:
        command = f"lhdcat describe {typed(context.source)} -o draft.csv"
        is_steered = context.steering.has_sheets or context.steering.has_columns
        how = "run this with the same flags" if is_steered else "run"
        pointer = f" For a draft to fill in, with your own cells beside the gaps, {how}: {command}"
    return Unread(message, pointer, outcome, can_be_drafted)


def _send_notes(found: Loaded, outcome: Outcome, hints: Hints) -> None:
    for entry in outcome.entries:
        if isinstance(entry.law, Margin) and entry.law.caveat:
            note(f"{entry.origin}: {entry.law.caveat}")
    for (where, text), kept in outcome.context.notes.items():
        subject = f"{listed(kept.names, _NAMES_IN_A_NOTE)}: " if kept.names else ""
        advice = hints.advice(kept.proposals, next(iter(kept.names), None))
        note(f"{where}: {subject}{text}{advice}")
    is_plain = all(v.describe().get("distribution") == "uniform" for v in outcome.variables)
    if isinstance(found, Table) and is_plain:  # A title or a comment may say what no column does.
        for row in found.rows:
            is_remark = row.commented or len(row.filled) == 1 or found.delimiter == " "
            if is_remark and (hint := hint_in(" ".join(map(str, row.filled)))):
                note(f"{found.where(row)} speaks of {hint}, which is not applied.")
                break
