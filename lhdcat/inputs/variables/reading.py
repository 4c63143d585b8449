"""Reading variables from a file, a SALib problem or a mapping."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from lhdcat.inputs.variables import layouts
from lhdcat.inputs.variables.entry import Entry
from lhdcat.sampling.variable import Conditional, Margin, Variable, blaming
from lhdcat.tables.reading import Document, Table, read_file
from lhdcat.utils.messages import note

Variables: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Loaded: TypeAlias = Table | Document | Mapping[str, Any]


def load_variables(variables: Variables) -> Loaded:
    """A file's content, or else the object itself. Standard input can be read only once."""
    if isinstance(variables, str | os.PathLike):
        return read_file(Path(variables), "variables")
    return variables


def read_variables(variables: Variables | Loaded, *, uncorrelated: bool = False) -> list[Variable]:
    """If they are to be `uncorrelated`, a note says when their file has a correlation too."""
    found = variables if isinstance(variables, Table | Document) else load_variables(variables)
    if not isinstance(found, Table | Document):
        return _checked(_entries(found, layouts.OBJECT_LAYOUTS), "The mapping")
    if uncorrelated and any(part.casefold().startswith("correlation") for part in found.parts):
        note(f"{found.source} also has a correlation. To use it, give that file as one too.")
    possible = layouts.TABLE_LAYOUTS if isinstance(found, Table) else layouts.DOCUMENT_LAYOUTS
    try:
        return _checked(_entries(found, possible), found.source)
    except TypeError as error:  # The argument's type was right; the file's content is wrong.
        raise ValueError(str(error)) from error


def _entries(found: Loaded, possible: list[layouts.Layout]) -> Iterable[Entry]:
    for layout in possible:
        if (entries := layout(found)) is not None:
            return entries
    if isinstance(found, Table):
        raise ValueError(
            f"{found.where(found.rows[0])}: found no header here or below. It needs a column "
            "'name' and columns for the parameters, as in: name,distribution,min,max."
        )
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
            law = make()
            for given in law.given if isinstance(law, Conditional) else ():
                if given not in variables:
                    raise ValueError(f"it is given {given!r}, which must be listed before it.")
        if isinstance(law, Margin) and law.caveat:
            note(f"{origin}: {law.caveat}")
        variables[name] = Variable(name, law, origin)
    if not variables:
        raise ValueError(f"{source} has no variables. List at least one.")
    return list(variables.values())
