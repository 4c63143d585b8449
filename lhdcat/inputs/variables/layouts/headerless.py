"""A table with a row for each variable and no header, whose columns are told by their contents."""

from collections.abc import Iterator

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.cells import ends_of, is_numbering
from lhdcat.inputs.variables.columns import is_blank
from lhdcat.inputs.variables.entry import Choice, Context, Entry
from lhdcat.inputs.variables.kinds import default_distribution
from lhdcat.inputs.variables.layouts.rows import entries_under
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table


def uncommented(table: Table, context: Context) -> list[Row]:
    """The rows, less comments, and less the header name,0,1 that pandas gives unnamed columns."""
    rows = [row for row in table.rows if not row.commented]
    for row in rows if table.delimiter == " " else ():
        marks = [at for at, cell in enumerate(row.cells) if cell == "#" or cell.startswith("# ")]
        for at in marks[:1]:
            if words.is_strong(remark := " ".join(row.cells[at:]).strip("# ")):
                context.note(f"its comment says {remark!r}, which is not applied.", row.cells[0])
            row.cells[at:] = [""] * (len(row.cells) - at)
    if len(rows) > 1:
        corner, *numbers = (str(cell) for cell in rows[0].cells)
        numbers = list(filter(None, numbers))
        is_corner = corner.casefold() in ("", "name", "names", "parameter", "variable", "index")
        if is_corner and len(numbers) > 1 and is_numbering(numbers):
            context.note("passed over its first row, which only numbers the columns.")
            return rows[1:]
    return rows


def entries(table: Table, context: Context) -> Iterator[Entry]:
    rows = uncommented(table, context) or table.rows
    width = max(at for row in rows for at, cell in enumerate(row.cells) if cell != "") + 1
    rows = [row._replace(cells=row.cells[:width]) for row in rows]
    columns = [[c for row in rows if not is_blank(c := row.cells[at])] for at in range(width)]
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
    if "distribution" in keys or default_distribution(context):
        for position, at in enumerate(numeric, 1):
            keys[at] = f"param{position}"
    elif len(numeric) == len(bounds) and ("name" in keys or any(said)):
        for at, key in zip(numeric, bounds, strict=True):
            keys[at] = key
    elif len(ranges) == 1 and not numeric:
        keys[ranges[0]] = "range"
    elif bounds:
        raise _unclear(rows, numeric, table, context)
    context.steering.assume(dict(zip(numbers, keys, strict=True)), "variables")
    shown = ", ".join(f"{n} as {key}" for n, key in zip(numbers, keys, strict=True) if key)
    context.note(f"it has no header, so its columns were read by their contents: {shown}.")
    return entries_under(numbers, rows, list(map(table.where, rows)), table, context)


def _unclear(rows: list[Row], numeric: list[int], table: Table, context: Context) -> ValueError:
    choices: list[Choice] = []
    if len(numeric) == 2:
        choices.append(
            ("If each row is a variable", [(numeric[0] + 1, "min"), (numeric[1] + 1, "max")])
        )
    elif len(numeric) == 3:
        first, second, third = (at + 1 for at in numeric)
        choices = [
            ("For a triangle's min, mode and max", [("distribution", "triangular")]),
            ("For min, max and something else", [(third, "ignore")]),
            ("For a nominal value, min and max", [(first, "nominal")]),
            ("For min, a nominal value and max", [(second, "nominal")]),
        ]
    elif numeric:
        choices.append(("To say which columns are the bounds", [("N", "min"), ("M", "max")]))
    context.headers = ()
    start = ", ".join(map(str, rows[0].filled[:8]))
    return ValueError(
        f"{table.where(rows[0])}: found no header here or below; the table starts with {start!r}. "
        "It needs a column 'name' and columns for the parameters, as in: "
        f"name,distribution,min,max.{context.advice(*choices)}"
    )
