"""A table with a row for each variable, under a header that names the parameters."""

from collections.abc import Iterator
from functools import partial

from lhdcat.inputs.variables import headers, parameters, specs
from lhdcat.inputs.variables.entry import Entry
from lhdcat.inputs.variables.layouts.salib import is_parameter_file
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table
from lhdcat.utils.messages import note


def entries(table: Table) -> Iterator[Entry] | None:
    header = _find_header(table)
    return None if header is None else _entries_under(header, table)


def _find_header(table: Table) -> Row | None:
    """The row that names the most parameters. A SALib file's commented header does not count."""

    def keys(row: Row) -> set[str | None]:
        return set(map(headers.key_of, row.cells)) - {None}

    rows = [row for row in table.rows[:100] if "name" in keys(row) and len(keys(row)) > 1]
    if is_parameter_file(table):
        rows = [row for row in rows if not row.commented]
    return max(rows, key=lambda row: (not row.commented, len(keys(row))), default=None)


def _entries_under(header: Row, table: Table) -> Iterator[Entry]:
    titles = [str(cell) for cell in header.cells]
    for title in titles:
        if headers.key_of(title) and titles.count(title) > 1:
            raise ValueError(f"{table.where(header)}: two columns are named {title!r}. Keep one.")
    rows = _variable_rows(header, table)
    records = [dict(zip(titles, row.cells, strict=True)) for row in rows]
    name, in_use = headers.header_for("name", titles), specs.scipy_keys_in(records)
    known = [
        at
        for at, title in enumerate(titles)
        if title.casefold() in in_use or headers.key_of(title) not in (None, "name")
    ]
    numerals = table.numerals(rows, known)
    numbering = [title for title in titles[: titles.index(name)] if not headers.key_of(title)]
    headers.note_passed_over(table.source, records, {*in_use, *numbering})
    headers.note_mixed_units(table.source, titles)
    for row, record in zip(rows, records, strict=True):
        make = partial(parameters.margin_of, record, numerals, in_use)
        yield Entry(str(record[name]), make, table.where(row))


def _variable_rows(header: Row, table: Table) -> list[Row]:
    first = header.cells.index(header.filled[0])
    rows = []
    for row in table.rows:
        if row.line <= header.line or row.cells == header.cells:
            continue
        if row.commented:
            if any(map(is_number, row.cells)) or any("|" in cell for cell in row.cells):
                note(f"{table.where(row)} starts with #, so it is passed over as a comment.")
            continue
        for title, cell in list(zip(header.cells, row.cells, strict=True))[first:]:
            if title == "" and is_number(cell):
                raise ValueError(
                    f"{table.where(row)}: {cell!r} has no header above it. "
                    "Name the column, or quote any number that holds a comma."
                )
        rows.append(row)
    return rows
