"""The ways in which variables can be laid out, with a file for each.

A layout is a function that gives the entries of a source, or None if the source is laid out in
another way. The layouts of each list are tried in order. To add one, write it and list it here.
"""

from collections.abc import Callable, Iterable
from typing import Any

from lhdcat.inputs.variables.entry import Context, Entry
from lhdcat.inputs.variables.layouts import (
    across,
    dakota,
    documents,
    headerless,
    mapping,
    paired,
    rows,
    salib,
)

Layout = Callable[[Any, Context], Iterable[Entry] | None]

TABLE_LAYOUTS: list[Layout] = [
    dakota.entries,
    paired.entries,
    across.entries,
    rows.entries,
    salib.table_entries,
    headerless.entries,
]
DOCUMENT_LAYOUTS: list[Layout] = [salib.document_entries, documents.entries]
OBJECT_LAYOUTS: list[Layout] = [salib.problem_entries, mapping.entries]
