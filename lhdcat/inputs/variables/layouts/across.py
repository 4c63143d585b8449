"""A table with a column for each variable, and a row for each parameter."""

from dataclasses import replace

from lhdcat.inputs.variables import headers
from lhdcat.inputs.variables.context import Context, Fault, Flags
from lhdcat.inputs.variables.grid import Grid, grid_under
from lhdcat.inputs.variables.layouts import rows as by_rows
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table, has_no_value


def grid(table: Table, context: Context) -> Grid | None:
    header = by_rows.header_by_keys(table, context)
    keys = by_rows.keys_in(header.cells, context) if header else set()
    rows = table.uncommented
    labels = by_rows.keys_in([row.cells[0] for row in rows[: by_rows.ROWS_TO_JUDGE]], context)
    # A variable may be called "type" or "mean", but hardly two "min" and "max".
    telling = keys - {"distribution", "values", "range"}
    if {"min", "max"} <= labels:
        telling &= {"name", "min", "max"}
    if (headers.spans(keys) and telling) or context.peek(1) == "name":
        return None
    return _labelled(rows, table, context) or _unlabelled(rows, table, context)


def _labelled(rows: list[Row], table: Table, context: Context) -> Grid | None:
    """The rows are labelled min, max and so on, in one of the first columns."""
    if len(rows) > by_rows.ROWS_TO_JUDGE:
        return None
    for left in range(min(3, len(table.rows[0].cells) - 1)):
        keys = [by_rows.keys_in([row.cells[left]], context) for row in rows]
        every = set().union(*keys)
        has_bounds = {"min", "max"} <= every
        if not has_bounds and not (headers.spans(every) and len(every - {"name"}) > 1):
            continue
        start = next(at for at, own in enumerate(keys) if own - {"name"})
        body = [row for row in rows[start:] if any(cell != "" for cell in row.cells[left + 1 :])]
        if 2 * sum(map(bool, keys[start:])) <= len(body):
            continue
        labels = [row.cells[left] for row in body]
        if left and table.delimiter and len(set(labels)) < len(labels):
            sets = list(dict.fromkeys(str(row.cells[left - 1]) for row in body))
            chosen = sets[context.choose_set(sets, "sets of bounds")]
            body = [row for row in body if str(row.cells[left - 1]) == chosen]
        used = [
            at for at in range(left + 1, len(rows[0].cells)) if any(r.cells[at] != "" for r in body)
        ]
        if not used:
            continue
        above = [row for row in rows[:start] if all(row.cells[at] != "" for at in used)]
        above = [row for row in above if not is_number(row.cells[used[0]]) or row.cells[left] == ""]
        if any("name" in own for own in keys[start:]) and not all(
            is_number(r.cells[used[0]]) for r in body
        ):
            return _transposed(None, body, [row.cells[left] for row in body], used, table, context)
        if above:
            names = next(
                (row for row in above if "name" in by_rows.keys_in(row.cells[: left + 1], context)),
                above[0],
            )
            return _transposed(names, body, [row.cells[left] for row in body], used, table, context)
        # In a SALib file, variables may well be called mu and sigma.
        are_measures = all(key in headers.MEASURED or headers.probability_of(key) for key in every)
        if has_bounds or (all(keys) and are_measures and not {"mu", "sigma"} & set(labels)):
            context.headers = [str(row.cells[left]) for row in body]
            raise Fault(
                f"{table.where(body[0])}: the variables seem to run across the columns, and have "
                "no names. Add a first row with their names.",
                {1: "name"},
            )
    return None


def _unlabelled(rows: list[Row], table: Table, context: Context) -> Grid | None:
    """Names above nothing but numbers, as doepy has them. Two rows are the bounds."""
    if len(rows) == 3 and [str(row.cells[0]) for row in rows] == ["", "0", "1"]:
        rows = [row._replace(cells=["", *row.cells[1:]]) for row in rows]  # The index of pandas.
        table = replace(table, rows=rows)
    names = by_rows.header_by_shape(table)
    if names is None:
        return None
    body = [row for row in rows if row.line > names.line]
    used = [at for at, name in enumerate(names.cells) if name != ""]
    if not all(is_number(cell) or has_no_value(cell) for row in body for cell in row.cells):
        return None
    if any(cell != "" for row in body for cell in row.cells[used[-1] + 1 :]):
        return None
    labels = [f"row{number}" for number in range(1, len(body) + 1)]
    if not any(context.peek(label) for label in labels):
        context.headers = list(map(str, names.filled))
        numerals = table.numerals(body, used)
        ends = [[row.cells[at] for row in body] for at in used]
        if len(body) != 2 or not all(
            all(map(is_number, pair)) and numerals.read(pair[0]) <= numerals.read(pair[1])
            for pair in ends
        ):
            raise _not_bounds(names, labels, table)
        labels = ["min", "max"]
        context.note("read each column as a variable, and its two rows as min and max.")
    return _transposed(names, body, labels, used, table, context)


def _not_bounds(names: Row, labels: list[str], table: Table) -> Fault:
    proposals: list[Flags] = [{"row1": "min", label: "max"} for label in (labels[-1], "row2")]
    if len(labels) == 2:
        proposals = [{"row1": "mean", "row2": "sd", "distribution": "normal"}]
    if len(names.filled) == 2:
        proposals.insert(0, dict(zip(names.filled, ("min", "max"), strict=True)))
    return Fault(
        f"{table.where(names)}: there are only numbers under this header, and not two rows of min "
        "and max, so it may be a table of runs. Variables need a header such as "
        "name,distribution,min,max.",
        *(proposals if len(labels) < 10 else []),
    )


def _transposed(
    names: Row | None,
    body: list[Row],
    labels: list[str],
    used: list[int],
    table: Table,
    context: Context,
) -> Grid:
    lines, titles = ([names, *body], ["name", *labels]) if names else (body, labels)
    rows = [Row(lines[0].line, [line.cells[at] for line in lines]) for at in used]
    places = [f"{table.source}, column {at + 1}" for at in used]
    return grid_under(list(map(str, titles)), zip(rows, places, strict=True), table, context)
