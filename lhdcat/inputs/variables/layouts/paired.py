"""A table with a column for each bound of each variable, such as speed_min and speed_max."""

import re
from collections.abc import Iterator

from lhdcat.inputs.variables.entry import Context, Entry
from lhdcat.inputs.variables.layouts import rows as by_rows
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table

_SIDE = "min|max|lower|upper|low|high|lb|ub"
_BOUND = re.compile(rf"(?i)(?P<name>.+)[ _.](?P<side>{_SIDE})|(?P<start>{_SIDE})[ _.](?P<rest>.+)")


def entries(table: Table, context: Context) -> Iterator[Entry] | None:
    header, *rows = [row for row in table.rows if not row.commented] or table.rows
    places: dict[str, dict[bool, int]] = {}
    for at, title in enumerate(header.cells):
        if found := _BOUND.fullmatch(str(title)):
            is_upper = (found["side"] or found["start"]).casefold() in (
                "max",
                "upper",
                "high",
                "ub",
            )
            places.setdefault(found["name"] or found["rest"], {})[is_upper] = at
    is_paired = 2 * len(places) == len(header.filled) > 2
    if not is_paired or not all(len(pair) == 2 for pair in places.values()):
        return None
    if not rows or not all(is_number(cell) for row in rows for cell in row.filled):
        return None
    context.headers = header.filled
    numbers = [str(at + 1) for at in range(len(rows))]
    row = rows[context.choose_set(numbers, "rows of bounds")]
    context.note("read each pair of columns as the bounds of a variable.")
    turned = [
        Row(row.line, [n, row.cells[p[False]], row.cells[p[True]]]) for n, p in places.items()
    ]
    wheres = [table.where(row)] * len(turned)
    return by_rows.entries_under(["name", "min", "max"], turned, wheres, table, context)
