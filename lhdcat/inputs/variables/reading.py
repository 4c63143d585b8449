"""Reading variables from a file, pasted text, a SALib problem or a mapping."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.inputs.variables import constraints, layouts
from lhdcat.inputs.variables.entry import Context, Entry
from lhdcat.inputs.variables.words import hint_in
from lhdcat.sampling.variable import Conditional, Margin, Variable, blaming
from lhdcat.tables.encodings import plain
from lhdcat.tables.reading import Document, Table, read_file, read_text
from lhdcat.tables.steering import Steering, listed
from lhdcat.utils.messages import counted, note

Variables: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Loaded: TypeAlias = Table | Document | Mapping[str, Any]


class Listing(NamedTuple):
    """The variables of a source, the texts of its constraints, and the columns not used."""

    variables: list[Variable]
    constraints: list[str]
    passed_over: list[str]


def load_variables(variables: Variables, steering: Steering | None = None) -> Loaded:
    """A file's content, or else the object itself. Standard input can be read only once."""
    if isinstance(variables, str | os.PathLike):
        return read_file(Path(variables), "variables", steering)
    return variables


def read_listing(
    variables: Variables | Loaded, *, uncorrelated: bool = False, steering: Steering | None = None
) -> Listing:
    """If they are to be `uncorrelated`, the user is told when their file has a correlation too."""
    context = Context(steering or Steering(), uncorrelated=uncorrelated, has_flags=True)
    if not isinstance(variables, Table | Document):
        variables = load_variables(variables, context.steering)
    return _listing(variables, context)


def read_variables(
    variables: Variables | Loaded, *, uncorrelated: bool = False, steering: Steering | None = None
) -> list[Variable]:
    """The variables alone, for a caller that has no use for constraints."""
    listing = read_listing(variables, uncorrelated=uncorrelated, steering=steering)
    if listing.constraints:
        count = counted(len(listing.constraints), "constraint")
        note(f"The variables come with {count}, which this does not take into account.")
    return listing.variables


def read_pasted(text: str, source: str = "The table") -> Listing:
    """Read text from someone who is not trusted. It opens no file, and refuses scipy.NAME."""
    found = read_text(plain(text), source, "variables")
    return _listing(found, Context(Steering(), uncorrelated=True, named_only=True))


def _listing(found: Loaded, context: Context) -> Listing:
    if not isinstance(found, Table | Document):
        context.has_flags = False
        found, texts = constraints.split_off(found, "variables")
        variables = _checked(_entries(found, layouts.OBJECT_LAYOUTS, context), "The mapping")
        context.send_notes()
        return Listing(variables, texts, list(context.passed_over))
    context.source, context.is_table = found.source, isinstance(found, Table)
    context.has_sets = context.has_flags and isinstance(found, Table) and bool(found.delimiter)
    if context.uncorrelated and any(p.casefold().startswith("correlation") for p in found.parts):
        note(f"{found.source} also has a correlation. To use it, give that file as one too.")
    if isinstance(found, Table):
        possible, texts = (
            layouts.TABLE_LAYOUTS,
            constraints.in_rows(found.constraints, found.source),
        )
    else:
        content, texts = constraints.split_off(found.content, found.source)
        possible, found = layouts.DOCUMENT_LAYOUTS, Document(found.source, content, found.text)
    try:
        variables = _checked(_entries(found, possible, context), found.source)
    except (ValueError, TypeError) as error:
        # The argument's type was right, so even a TypeError is about the file's content.
        shown = f" The headers are {listed(filter(None, context.headers))}." * any(context.headers)
        if shown and context.has_flags and "--" not in str(error):
            shown += " If one was misunderstood, say what it is with --column THEIRS=OURS."
        raise ValueError(f"{error}{shown}{_other_sheets(found, context)}") from error
    if isinstance(found, Table):
        _note_remarks(found, variables)
    context.send_notes()
    return Listing(variables, context.constraints + texts, list(context.passed_over))


def _note_remarks(table: Table, variables: list[Variable]) -> None:
    """A title or a comment may say what no column does."""
    if any(variable.describe().get("distribution") != "uniform" for variable in variables):
        return
    for row in table.rows:
        is_remark = row.commented or len(row.filled) == 1 or table.delimiter == " "
        if is_remark and (hint := hint_in(" ".join(map(str, row.filled)))):
            note(f"{table.where(row)} speaks of {hint}, which is not applied.")
            return


def _other_sheets(found: Table | Document, context: Context) -> str:
    if isinstance(found, Document) or not found.parts:
        return ""
    flag = context.steering.sheet_flag(found.parts[0], "variables")
    return f" The workbook also has {listed(found.parts)}; to read another sheet, add {flag}."


def _entries(found: Loaded, possible: list[layouts.Layout], context: Context) -> Iterable[Entry]:
    for layout in possible:
        if (entries := layout(found, context)) is not None:
            return entries
    raise TypeError(
        "variables must be a path, a SALib problem, or a mapping such as "
        f"{{'load': (0, 10)}}; got {type(found).__name__}."
    )


def _checked(entries: Iterable[Entry], source: str) -> list[Variable]:
    variables: dict[str, Variable] = {}
    for name, make, where in entries:
        origin = f"{where}: variable {name!r}" if where else f"Variable {name!r}"
        with blaming(origin):
            if not isinstance(name, str):
                raise TypeError("a name must be text.")
            if not name.strip():
                raise ValueError("it has no name. Give it one.")
            if name in variables:
                raise ValueError("that name is used twice. Rename one of them.")
            if (law := make()) is None:
                continue
            for given in law.given if isinstance(law, Conditional) else ():
                if given not in variables:
                    raise ValueError(f"it is given {given!r}, which must be listed before it.")
        if isinstance(law, Margin) and law.caveat:
            note(f"{origin}: {law.caveat}")
        variables[name] = Variable(name, law, origin)
    if not variables:
        raise ValueError(f"{source} has no variables. List at least one.")
    return list(variables.values())
