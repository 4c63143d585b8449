"""The ways in which variables can be laid out, with a file for each.

A layout is a function that gives the entries of a source, or None if the source is laid out in
another way. The layouts of each list are tried in order.
"""

from collections.abc import Callable, Iterable
from typing import Any

from lhdcat.inputs.variables.entry import Entry
from lhdcat.inputs.variables.layouts import documents, mapping, rows, salib

Layout = Callable[[Any], Iterable[Entry] | None]

TABLE_LAYOUTS: list[Layout] = [rows.entries, salib.table_entries]
DOCUMENT_LAYOUTS: list[Layout] = [salib.document_entries, documents.entries]
OBJECT_LAYOUTS: list[Layout] = [salib.problem_entries, mapping.entries]
