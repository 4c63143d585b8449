"""From a file's untouched bytes to its dialect, and from there to grids."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from lhdcat.inputs.variables import constraints, specs
from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.dialects import dakota, documents, ert, fmudesign, pest, petab, salib
from lhdcat.inputs.variables.dialects.dakota_syntax import is_dakota
from lhdcat.inputs.variables.grid import Grid
from lhdcat.inputs.variables.layouts import across, headerless, paired, rows
from lhdcat.inputs.variables.strict import Entry
from lhdcat.tables.delimited import split_outside_brackets
from lhdcat.tables.documents import Document, language_of
from lhdcat.tables.encodings import MAX_BYTES
from lhdcat.tables.reading import Table, Text, open_file, read_text, table_of, unfenced
from lhdcat.tables.steering import Steering
from lhdcat.tables.workbooks import Workbook, is_named
from lhdcat.tables.writing import unescape_formula
from lhdcat.utils.messages import note

_MAX_BYTES = 10_000_000
# Each gives None for a table that is laid out in another way, and they are tried in order.
_LAYOUTS: list[Callable[[Table, Context], Grid | None]] = [
    petab.grid,
    fmudesign.grid,
    paired.grid,
    across.grid,
    rows.grid,
    salib.grid,
]


class Script(NamedTuple):
    """A text in another tool's own language, and the function that reads it."""

    file: Text
    read: Callable[[Text, Context], Grid]

    @property
    def source(self) -> str:
        return self.file.source


File: TypeAlias = Table | Document | Script
Loaded: TypeAlias = File | Mapping[str, Any]


def load(path: Path, steering: Steering) -> File:
    # A provenance may be large, and JSON takes far less memory than a table's rows do.
    found = open_file(path, steering, MAX_BYTES if path.suffix == ".json" else _MAX_BYTES)
    if isinstance(found, Workbook):
        return _sheet(found, steering)
    return load_text(found, steering) if isinstance(found, Text) else found


def load_text(file: Text, steering: Steering) -> File:
    file = file._replace(text=unfenced(file.text))
    if language_of(file.text, file.suffix):
        return read_text(file.text, file.source, file.suffix)
    if is_dakota(file.text):
        return Script(file, dakota.grid)
    if pest.is_pest(file.text):
        return Script(file, pest.grid)
    if ert.is_ert(file.text, Context(steering)):
        return Script(file, ert.grid)
    text, section = constraints.split_section(file.text)
    if section and not text.strip():
        raise ValueError(
            f"{file.source} has nothing but its section of constraints. If the variables come "
            "below it, put a line that says variables above their header."
        )
    found = read_text(text, file.source)
    if isinstance(found, Table):
        split = (split_outside_brackets(line, found.delimiter) for line in section)
        found.constraints = [list(map(unescape_formula, cells)) for cells in split]
    return found


def _sheet(book: Workbook, steering: Steering) -> Table:
    if title := fmudesign.input_sheet(book):  # There, --sheet may also choose a sensitivity.
        title = steering.set_among(book.titles) or title
    else:
        title = book.choose("variables", steering)
    cells, unsaved = book.shown_rows(title) if title else ([], set())
    rules: list[list[Any]] = []
    for at, row in enumerate(cells):
        filled = [str(cell) for cell in row if cell not in (None, "")]
        if len(filled) == 1 and re.fullmatch(r"(?i)\[?constraints?\]?:?", filled[0].strip()):
            cells, rules = cells[:at], cells[at + 1 :]
            if not any(cell is not None for above in cells for cell in above):
                raise ValueError(
                    f"{book.source} has no variables above its constraints. Put the constraints "
                    "below them, or in a sheet of their own."
                )
            break
    for other in [t for t in book.titles if t != title and "constraint" in t.casefold()]:
        if other in book.visible:
            rules += book.rows(other)
        else:
            note(f"{book.source}: the sheet {other!r} is hidden, so it is not applied.")
    table, others = table_of(book.source, cells), [t for t in book.visible if t != title]
    table.parts = [t for t in others if not is_named(t, "correlation") or book.is_filled(t)]
    table.constraints, table.unsaved = rules, unsaved
    return table


def split_constraints(found: Loaded) -> tuple[Loaded, list[str]]:
    """The source less its section of constraints, and their texts."""
    if isinstance(found, Table):
        return found, constraints.in_rows(found.constraints, found.source)
    if isinstance(found, Document):
        content, texts = constraints.split_off(found.content, found.source)
        return replace(found, content=content), texts
    return (found, []) if isinstance(found, Script) else constraints.split_off(found, "variables")


def parts_of(found: Loaded, context: Context) -> Iterable[Grid | Entry]:
    if isinstance(found, Script):
        yield found.read(found.file, context)
    elif isinstance(found, Table):
        grids = (layout(found, context) for layout in _LAYOUTS)
        yield next(filter(None, grids), None) or headerless.grid(found, context)
    elif isinstance(found, Document):
        problem = salib.problem_grid(found.content, context, found.source)
        yield from [problem] if problem else documents.parts(found, context)
    elif problem := salib.problem_grid(found, context):
        yield problem
    elif isinstance(found, Mapping):
        yield from (specs.part_of(name, spec, "", context) for name, spec in found.items())
    else:
        raise TypeError(
            "variables must be a path, a SALib problem, or a mapping such as "
            f"{{'load': (0, 10)}}; got {type(found).__name__}."
        )
