"""Reading variables from a file, pasted text, a data frame, a SALib problem or a mapping."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from lhdcat.inputs.variables import doubts, laws, sections, sources
from lhdcat.inputs.variables.records import ORIGINAL, Context, Fault, Flags, Record
from lhdcat.inputs.variables.sources import Loaded, load_variables
from lhdcat.sampling.variable import Conditional, Margin, Variable
from lhdcat.tables.sheets import Workbook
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


def read_listing(variables: Variables | Loaded, *, steering: Steering | None = None) -> Listing:
    steering = steering or Steering()
    found = load_variables(variables, steering)
    return _listing(found, Context(steering, getattr(found, "source", "variables")))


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
    context = Context(source="The table", is_pasted=True)
    listing = _listing(load_variables(Text.of(text, context.source)), context)
    if listing.correlation is not None:
        raise ValueError("The table has a correlation, which only `lhdcat sample` can apply.")
    return listing


def _listing(found: Loaded, context: Context) -> Listing:
    records: list[Record] = []
    try:
        for record in sources.records_of(found, context):
            if context.ignores(record.name):
                context.note("left out.", record.name)
                continue
            context.constraints += sections.of_record(record)
            laws.settle(record, context)
            records += [record] if record.law or record.fault else []
    except Fault as fault:
        raise ValueError(f"{fault}{_advice(fault.offers, context)}") from None
    _check_names(records)
    doubts.mark_total(records)
    listing = Listing(
        [Variable(r.name, r.law, r.origin) for r in records if r.law and not r.fault],
        context.constraints,
        [title for title, key in context.columns.items() if not key],
        {title: key for title, key in context.columns.items() if key},
        context.correlation,
    )
    if len(listing.variables) < len(records):
        raise _refusal(found, records, listing, context)
    if not records:
        source = "The mapping" if isinstance(found, Mapping) else context.source
        cure = "List one, under a header such as name,min,max if it is a table, and switch it on."
        raise ValueError(f"{source} has no variables. {cure}")
    for record in records:
        if isinstance(record.law, Margin) and record.law.caveat:
            note(f"{record.origin}: {record.law.caveat}")
    for text, names in context.notes.items():
        subject = f"{listed(names, _NAMES_IN_A_NOTE)}: " if names else ""
        note(f"{context.source}: {subject}{text}")
    return listing


def _check_names(records: list[Record]) -> None:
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
            names = [cell.title for cell in record.cells if cell.key == "name"]
            others = (cell for cell in record.cells if cell.key in ("", IGNORE))
            parting = [c.title for c in others if first.original.get(c.title) != c.value][:1]
            offer = dict.fromkeys(names + parting, "name") if names and parting else {}
            record.fault = Fault("that name is used twice. Rename one of them.", offer)


def _refusal(found: Loaded, records: list[Record], listing: Listing, context: Context) -> Exception:
    first, *others = [record for record in records if record.fault]
    message = f"{first.origin}: {first.fault}{_advice(getattr(first.fault, 'offers', []), context)}"
    if isinstance(found, Mapping):
        return TypeError(message) if isinstance(first.fault, TypeError) else ValueError(message)
    if others:
        message += f" Not understood either: {listed((r.name for r in others), _NAMES_IN_A_NOTE)}."
    if isinstance(found, Workbook) and len(found.visible) > 1:
        message += f" The workbook's sheets are {listed(found.visible)}; --sheet chooses one."
    is_draft = any(title.startswith(ORIGINAL) for title in first.original)
    command = f"lhdcat describe {typed(context.source)} -o draft.csv"
    pointer = f" For a draft to fill in, run this with any flags that you gave: {command}"
    has_no_draft = context.is_pasted or is_draft or isinstance(found, Table)
    return Unread(message, "" if has_no_draft else pointer, records, listing)


def _advice(offers: list[Flags], context: Context) -> str:
    sentences = []
    for offer in [] if context.is_pasted else offers:
        names = ["it" if name == "distribution" else repr(str(name)) for name in offer]
        purpose = f"read {' and '.join(names)} as {' and '.join(offer.values())}"
        if list(offer.values()) == ["name", "name"]:
            purpose = f"join {' and '.join(names)}"
        elif set(offer.values()) == {IGNORE}:
            purpose = f"leave out {' and '.join(names)}"
        flags = " ".join(context.steering.variables_flag(*pair) for pair in offer.items())
        sentences.append(f" To {purpose}, add {flags}.")
    return "".join(sentences)
