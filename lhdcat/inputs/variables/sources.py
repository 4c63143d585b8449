"""Opening a source of variables, and telling its dialect or layout."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from lhdcat.inputs.provenance import Provenance, is_provenance
from lhdcat.inputs.variables import documents, layouts, sections
from lhdcat.inputs.variables.dialects import dakota, ert, fmudesign, pest, petab, salib
from lhdcat.inputs.variables.documents import Document
from lhdcat.inputs.variables.records import Context, Record
from lhdcat.tables.languages import language_of, read_document
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.sources import MAX_BYTES, open_file, read_cells
from lhdcat.tables.steering import Steering
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text

Loaded: TypeAlias = Text | Workbook | Table | Document | Mapping[str, Any]
_MAX_BYTES = 10_000_000
_MAX_ROWS = 100_000


def load_variables(variables: Any, steering: Steering | None = None) -> Loaded:
    """A file's content, or else the object itself. A document has its data as `content`."""
    if isinstance(variables, str | os.PathLike):
        path = Path(variables)  # A provenance may be large, and JSON takes little memory.
        variables = open_file(path, steering, MAX_BYTES if path.suffix == ".json" else _MAX_BYTES)
    if isinstance(variables, Text) and (language := language_of(variables)):
        content = read_document(variables)
        content = documents.with_lists_typed(content) if language == "YAML" else content
        return Document(variables.source, content)
    if hasattr(variables, "columns") and not isinstance(variables, Table):
        index: Any = getattr(variables, "index", ())
        if str in map(type, index) and index.name not in variables.columns:  # It has the names.
            variables = variables.reset_index(names=index.name or "")
        return read_cells(variables, "variables")
    return variables


def records_of(found: Loaded, context: Context) -> Iterable[Record]:
    content: Any = found.content if isinstance(found, Document) else found
    if is_provenance(content):  # Its other options are for the caller.
        specs = Provenance(content, context.source).variables.items()
        return [Record(name, context.source, {}, partial(dict, spec)) for name, spec in specs]
    if salib.is_problem(content):
        return salib.of_problem(content, context)
    if isinstance(found, Document):
        return documents.of_document(content, context)
    if isinstance(found, Mapping):
        return documents.of_mapping(found, context)
    if isinstance(found, Text):
        for dialect in (dakota, pest, ert):
            if dialect.is_own(found.text, context):
                return dialect.of_text(found.text, context)
        _check_size(found.text.count("\n"), found.source)
        return _of_table(sections.of_text(found, context), context)
    if isinstance(found, Workbook):
        if fmudesign.is_own(found):
            return fmudesign.of_workbook(found, context)
        title = found.choose("variables", context.steering)
        return _of_table(sections.of_workbook(found, title, context), context)
    if isinstance(found, Table):
        return _of_table(sections.of_sheet(found, context), context)
    raise TypeError(
        "variables must be a path, a data frame, a SALib problem, or a mapping such as "
        f"{{'load': (0, 10)}}; got {type(found).__name__}."
    )


def correlation_in(opened: Text | Workbook | Table, steering: Steering) -> Any:
    """That of a Dakota or fmudesign file which is given for its correlation alone. Else None."""
    context = Context(steering, opened.source)
    if isinstance(opened, Workbook) and fmudesign.is_own(opened):
        list(fmudesign.of_workbook(opened, context))
    elif isinstance(opened, Text) and dakota.is_own(opened.text, context):
        list(dakota.of_text(opened.text, context))
    return context.correlation


def _check_size(rows: int, source: str) -> None:
    if rows > _MAX_ROWS:
        raise ValueError(f"{source} is over the limit of {_MAX_ROWS:,} rows of variables.")


def _of_table(cells: Table, context: Context) -> Iterable[Record]:
    _check_size(len(cells), cells.source)
    if not cells.columns:
        raise ValueError(f"{cells.source} is empty.")
    if not (grid := layouts.across(cells, context)):
        table = layouts.headed(cells, context)
        context.numerals = table.numerals
        # A flag for one of its columns says that the table is not that tool's.
        if not context.mentions(*(table.headers or range(1, len(table.columns) + 1))):
            for dialect in (petab, pest, salib):
                if dialect.fits(table):
                    return dialect.of_table(table, context)
        grid = layouts.grid_of(table, context)
    return layouts.records_of(grid, cells, context)
