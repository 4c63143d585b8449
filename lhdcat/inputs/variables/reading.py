"""Reading variables from a file, pasted text, a data frame, a SALib problem or a mapping."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcat.inputs.variables import laws, sources
from lhdcat.inputs.variables.records import ORIGINAL, Cell, Context, Fault, Record
from lhdcat.inputs.variables.sources import Loaded, load_variables
from lhdcat.sampling.variable import Conditional, Margin, Variable
from lhdcat.tables.steering import IGNORE, Steering, listed, typed
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text
from lhdcat.utils.messages import counted, note

Variables: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Any
"""A path, a mapping or a data frame."""
_NAMES_IN_A_NOTE = 8


class Listing(NamedTuple):
    """The variables of a source, the texts of its constraints, and the columns not used.

    `reading` says what each of the other columns was taken for, as --column would. `correlation` is
    the source's own, as `read_correlation` takes it.
    """

    variables: list[Variable]
    constraints: list[str]
    passed_over: list[str]
    reading: Mapping[str, str] = {}
    correlation: Any = None


class Unread(ValueError):
    """A file with variables that are not understood. `cause` is less the pointer to the draft."""

    def __init__(self, cause: str, pointer: str, records: list[Record], listing: Listing) -> None:
        super().__init__(cause + pointer)
        self.cause, self.records, self.listing = cause, records, listing

    def __reduce__(self) -> tuple[Any, ...]:
        return ValueError, self.args


def read_variables(
    variables: Variables | Loaded, *, steering: Steering | None = None
) -> list[Variable]:
    """The variables alone, for a caller that has no use for constraints."""
    listing = read_listing(variables, steering=steering)
    if listing.constraints:
        count = counted(len(listing.constraints), "constraint")
        note(f"The variables come with {count}, which this does not take into account.")
    return listing.variables


def read_pasted(text: str) -> Listing:
    """Read text from someone who is not trusted. It opens no file, and refuses scipy.NAME."""
    listing = read_listing(Text.of(text, "The table"), is_pasted=True)
    if listing.correlation is not None:
        raise ValueError("The table has a correlation, which only `lhdcat sample` can apply.")
    return listing


def read_listing(
    variables: Variables | Loaded, *, steering: Steering | None = None, is_pasted: bool = False
) -> Listing:
    found = load_variables(variables, steering := steering or Steering())
    source = getattr(found, "source", "variables")
    context = Context(steering, source, is_pasted, isinstance(found, Mapping))
    try:
        records = [r for r in sources.records_of(found, context) if _settle(r, context)]
    except Fault as fault:
        raise ValueError(_with_advice(fault, context)) from None
    if not records:
        subject = "The mapping" if context.is_python else source
        cure = "List one, under a header such as name,min,max if it is a table, and switch it on."
        raise ValueError(f"{subject} has no variables. {cure}")
    _check_names(records, context)
    read = context.reading()
    listing = Listing(
        [Variable(r.name, r.law, r.origin) for r in records if r.law and not r.fault],
        context.constraints,
        [title for title in context.columns if title not in read],
        read,
        context.correlation,
    )
    if len(listing.variables) < len(records):
        raise _refusal(found, records, listing, context)
    for record in records:
        if isinstance(record.law, Margin) and record.law.caveat:
            note(f"{record.origin}: {record.law.caveat}")
    for text, names in context.notes.items():
        subject = f"{listed(names, _NAMES_IN_A_NOTE)}: " if names else ""
        note(f"{source}: {subject}{text}")
    return listing


def _settle(record: Record, context: Context) -> bool:
    """Give the record its law or its fault. False if it is left out."""
    if context.ignores(record.name):
        context.note("left out.", record.name)
        return False
    try:
        if isinstance(law := record.read(), dict):
            stated = [Cell(key, key, True, "", value) for key, value in law.items()]
            law = laws.law_of(record.name, stated, context)
        record.law = law
    except (ValueError, TypeError) as error:
        record.fault = error
    except ArithmeticError:
        record.fault = Fault("a parameter is too large or too small. Change its units.")
    return bool(record.law or record.fault)


def _check_names(records: list[Record], context: Context) -> None:
    seen: dict[str, Record] = {}
    for record in records:
        given = record.law.given if isinstance(record.law, Conditional) else ()
        if not isinstance(record.name, str):
            record.fault = TypeError("a name must be text.")
        elif not record.name.strip():
            record.fault = Fault("it has no name. Give it one, or put units in brackets.")
        elif later := [name for name in given if name not in seen]:
            record.fault = Fault(f"it is given {later[0]!r}, which must be listed before it.")
        elif (first := seen.setdefault(record.name, record)) is not record and record.law:
            names = [title for title, key in context.columns.items() if key == "name"]
            others = [title for title, key in context.columns.items() if key in ("", IGNORE)]
            parting = [t for t in others if first.original.get(t) != record.original.get(t)][:1]
            offer = dict.fromkeys(names + parting, "name") if names and parting else {}
            record.fault = Fault("that name is used twice. Rename one of them.", offer)
    is_total = record.where and re.fullmatch(r"(?i)totals?|sum(me)?", str(record.name))
    if is_total and len(records) > 2:  # A last row whose max is the sum of the others'.
        *above, last = [(getattr(r.law, "bounds", None) or (0, np.nan))[1] for r in records]
        if np.isclose(np.nansum(above), last):
            message = "it may be the total of the rows above. If not, rename it."
            record.fault = Fault(message, {record.name: IGNORE})


def _refusal(found: Loaded, records: list[Record], listing: Listing, context: Context) -> Exception:
    first, *others = [record for record in records if record.fault]
    message = f"{first.origin}: {_with_advice(first.fault, context)}"
    if context.is_python:
        return TypeError(message) if isinstance(first.fault, TypeError) else ValueError(message)
    if others:
        message += f" Not understood either: {listed((r.name for r in others), _NAMES_IN_A_NOTE)}."
    is_draft = any(title.startswith(ORIGINAL) for title in first.original)
    command = f"lhdcat describe {typed(context.source)} -o draft.csv"
    pointer = f" For a draft to fill in, run this with any flags that you gave: {command}"
    has_no_draft = context.is_pasted or is_draft or isinstance(found, Table)
    return Unread(message, "" if has_no_draft else pointer, records, listing)


def _with_advice(error: Exception | None, context: Context) -> str:
    sentences = [str(error)]
    for offer in [] if context.is_pasted else getattr(error, "offers", []):
        theirs = " and ".join("it" if name == "distribution" else repr(str(name)) for name in offer)
        ours = " and ".join(dict.fromkeys(offer.values()))
        purpose = f"leave out {theirs}" if ours == IGNORE else f"read {theirs} as {ours}"
        flags = " ".join(context.steering.variables_flag(*pair) for pair in offer.items())
        sentences.append(f"To {purpose}, add {flags}.")
    return " ".join(sentences)
