"""Opening a source of variables, and telling its dialect or layout."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from lhdcat.inputs.variables import documents, layouts, sections
from lhdcat.inputs.variables.dialects import dakota, ert, fmudesign, pest, petab, salib
from lhdcat.inputs.variables.dialects.dakota_syntax import is_dakota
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
        content = documents.untyped(content) if language == "YAML" else content
        return Document(variables.source, content)
    if hasattr(variables, "columns") and not isinstance(variables, Table):
        return _of_frame(variables)
    return variables


def _of_frame(frame: Any) -> Table:
    """With its index as a first column, if that has labels."""
    table, labels = read_cells(frame, "variables"), list(getattr(frame, "index", ()))
    if not any(isinstance(label, str) for label in labels):
        return table
    columns = [labels, *map(list, table.columns)]
    return Table.of(table.source, columns, [frame.index.name, *table.headers])


def records_of(found: Loaded, context: Context) -> Iterable[Record]:
    content = found.content if isinstance(found, Document) else found
    if documents.is_provenance(content):
        return documents.of_provenance(content, context.source)  # type: ignore[arg-type]
    if salib.is_problem(content):
        return salib.of_problem(content, context.source * isinstance(found, Document))
    if isinstance(found, Document):
        return documents.of_document(content, context)
    if isinstance(found, Mapping):
        return documents.of_mapping(found, context)
    if isinstance(found, Text):
        for is_own, read in (is_dakota, dakota.records), (pest.is_pest, pest.records):
            if is_own(found.text):
                return read(found, context)
        if ert.is_ert(found.text, context):
            return ert.records(found, context)
        _check_size(found.text.count("\n"), found.source)
        return _of_table(sections.of_text(found, context), context)
    if isinstance(found, Workbook):
        if fmudesign.input_sheet(found):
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
    if isinstance(opened, Workbook) and fmudesign.input_sheet(opened):
        list(fmudesign.of_workbook(opened, context))
    elif isinstance(opened, Text) and is_dakota(opened.text):
        list(dakota.records(opened, context))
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
        # A flag for one of its columns says that the table is not that tool's.
        titles = table.headers or range(1, len(table.columns) + 1)
        if not any(context.steering.mentions(title, "variables") for title in titles):
            for dialect in (petab, pest, fmudesign, salib):
                if dialect.fits(table):
                    return dialect.of_table(table, context)
        grid = layouts.grid_of(table, context)
    return layouts.records_of(grid, cells, context)
