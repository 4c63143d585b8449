"""A table with a row for each variable and no header, whose columns are told by their contents."""

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.cells import ends_of, is_numbering
from lhdcat.inputs.variables.context import Context, Fault, Flags
from lhdcat.inputs.variables.grid import Grid, grid_under
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table, has_no_value


def without_comments(table: Table, context: Context) -> list[Row]:
    """The rows, less comments, and less the header name,0,1 that pandas gives unnamed columns."""
    rows = [Row(row.line, list(row.cells)) for row in table.uncommented]
    if table.delimiter == " ":
        for row in rows:
            _clear_comment(row.cells, context)
    if len(rows) > 1:
        corner, *numbers = (str(cell) for cell in rows[0].cells)
        numbers = list(filter(None, numbers))
        is_corner = corner.casefold() in ("", "name", "names", "parameter", "variable", "index")
        if is_corner and len(numbers) > 1 and is_numbering(numbers):
            context.note("passed over its first row, which only numbers the columns.")
            return rows[1:]
    return rows


def _clear_comment(cells: list[str], context: Context) -> None:
    at = next((at for at, cell in enumerate(cells) if cell == "#" or cell.startswith("# ")), None)
    if at is not None:
        if words.is_strong(remark := " ".join(cells[at:]).strip("# ")):
            context.note(f"its comment says {remark!r}, which is not applied.", cells[0])
        cells[at:] = [""] * (len(cells) - at)


def grid(table: Table, context: Context) -> Grid:
    rows = without_comments(table, context) or table.rows
    width = max(at for row in rows for at, cell in enumerate(row.cells) if cell != "") + 1
    rows = [row._replace(cells=row.cells[:width]) for row in rows]
    columns = [[c for row in rows if not has_no_value(c := row.cells[at])] for at in range(width)]
    numbers = [str(at + 1) for at in range(width)]
    said = context.steering.for_headers(numbers, "variables")
    keys = [ours and headers.key_named(ours) for ours in said]
    free = [at for at in range(width) if columns[at] and not keys[at]]
    numeric = [at for at in free if 2 * sum(map(is_number, columns[at])) > len(columns[at])]
    texts = [at for at in free if at not in numeric]
    if numeric[:1] == [0] and texts[:1] == [1] and is_numbering([row.cells[0] for row in rows]):
        keys[numeric.pop(0)] = "ignore"  # It numbers the rows.
    if "name" not in keys and texts:
        keys[texts.pop(0)] = "name"
    kinds = [at for at in texts if all(map(words.traits_of, columns[at]))]
    kinds = [
        at for at in kinds if any(map(words.is_strong, columns[at])) or at < min(numeric, default=0)
    ]
    if "distribution" not in keys and kinds:
        keys[kinds[0]] = "distribution"
    ranges = [at for at in texts if all(map(ends_of, columns[at]))]
    bounds = [key for key in ("min", "max") if key not in keys]
    if "distribution" in keys or words.traits_of(context.peek("distribution")):
        for position, at in enumerate(numeric, 1):
            keys[at] = f"param{position}"
    elif len(numeric) == len(bounds) and ("name" in keys or any(said)):
        for at, key in zip(numeric, bounds, strict=True):
            keys[at] = key
    elif len(ranges) == 1 and not numeric:
        keys[ranges[0]] = "range"
    elif bounds:
        start = ", ".join(map(str, rows[0].filled[:8]))
        raise Fault(
            f"{table.where(rows[0])}: found no header here or below; the table starts with "
            f"{start!r}. It needs a column 'name' and columns for the parameters, as in: "
            "name,distribution,min,max.",
            *readings_of([at + 1 for at in numeric]),
        )
    shown = ", ".join(f"{n} as {key}" for n, key in zip(numbers, keys, strict=True) if key)
    context.note(f"it has no header, so its columns were read by their contents: {shown}.")
    return grid_under(numbers, ((row, table.where(row)) for row in rows), table, context, keys)


def readings_of(numbers: list[int]) -> list[Flags]:
    """What these columns of numbers could be, where nothing says what they are."""
    if len(numbers) != 3:
        return [dict(zip(numbers, ("min", "max"), strict=True))] if len(numbers) == 2 else []
    triangle = {"distribution": "triangular"}
    return [
        triangle,
        triangle | {"triangular": "min,max,mode"},
        *({number: key} for key in ("nominal", "ignore") for number in numbers),
        {numbers[2]: "step"},
    ]
