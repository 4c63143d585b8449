"""A table with a column for each bound of each variable, such as speed_min and speed_max."""

import re

from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Grid, grid_under
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table

_SIDE = "min|max|lower|upper|low|high|lb|ub"
_UPPER = ("max", "upper", "high", "ub")
_BOUND = re.compile(rf"(?i)(?P<name>.+)[ _.](?P<side>{_SIDE})|(?P<start>{_SIDE})[ _.](?P<rest>.+)")


def grid(table: Table, context: Context) -> Grid | None:
    header, *rows = table.uncommented or table.rows
    places: dict[str, dict[bool, int]] = {}
    for at, title in enumerate(header.cells):
        if found := _BOUND.fullmatch(str(title)):
            is_upper = (found["side"] or found["start"]).casefold() in _UPPER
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
    placed = ((line, table.where(row)) for line in turned)
    return grid_under(["name", "min", "max"], placed, table, context)
