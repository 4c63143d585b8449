"""The layouts of a table of variables. Each is turned into one with a row for each variable."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcat.inputs.variables import columns, headers, kinds, laws
from lhdcat.inputs.variables.records import Cell, Context, Fault, Record
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.header import with_header
from lhdcat.tables.numerals import EITHER_MARK, Numerals, Unsaved, is_number
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.table import Row, Table

Grid = tuple[list[str], list[Row]]
"""The titles, and each variable's cells under them."""
_SENTENCE = re.compile(r": |^[*†]|^(\S+\s+){4}\S")  # A label, a footnote, or five words.
_ENDS = "min|max|lower|upper|low|high|lo|hi|lb|ub"
_RUNS = "has no names beside its numbers, so it may be a table of runs. Variables need a header."


def headed(cells: Table, context: Context) -> Table:
    def is_known(cell: str) -> bool:
        return bool(len(cell) > 1 and _key(cell)) or context.mentions(cell)

    table = with_header(cells, is_known)
    is_comment = table.style.header_line in [row.line - 1 for row in cells.remarks]
    if is_comment and cells.delimiter == " " and _is_prose(table.headers, context):
        bare = with_header(replace(cells, remarks=[]), is_known)
        return replace(bare, remarks=sorted([*cells.remarks, *bare.remarks]))
    return table


def _is_prose(words: Sequence[str], context: Context) -> bool:
    """Whether a comment only happens to have a word for each column, as "# soil model ranges"."""
    keys = [headers.key_of(word) for word in words]
    has_parameter = any(headers.is_parameter(key) and key != "range" for key in keys)
    return keys[0] != "name" and not has_parameter and not context.mentions(*words)


def _key(label: Any) -> str | None:
    """That of a header, unless it is also a word for a cell, as beta is."""
    return None if kinds.traits_of(label) else headers.key_of(str(label))


def across(cells: Table, context: Context) -> Grid | None:
    """A column for each variable, with labels such as min and max down the side."""

    def keys_of(labels: list[Any]) -> list[str | None]:
        return [None if is_number(x) else _key(context.said(x) or x) for x in labels]

    rows = [Row(0, cells.headers)] * cells.has_header + cells.rows()
    keys = keys_of([row.cells[0] if row.filled[1:] else "" for row in rows])
    if not headers.spans(keys) or len(set(keys) - {None}) < 2:
        return None
    first = next(at for at, key in enumerate(keys) if key)
    at = keys.index("name") if "name" in keys else first - 1
    if at < 0 or any(map(is_number, rows[at].cells)):
        if keys == [row.cells[0] for row in rows] and not context.said(1):
            raise Fault(f"{cells.source} has no names above its columns.", {1: "name"})
        return None
    if headers.spans(keys_of(rows[at].cells)):
        return None
    _keep_remarks([*cells.remarks, *rows[: min(at, first)]], cells, context)
    return _turned(rows[at], [row.cells for row in rows[min(at, first) :] if row is not rows[at]])


def _turned(names: Row, rows: Sequence[list[Any]]) -> Grid:
    _, *variables = (Row(names.line, list(own)) for own in zip(names.cells, *rows, strict=True))
    return ["name", *(str(row[0]) for row in rows)], [row for row in variables if row.filled]


def _keep_remarks(rows: Sequence[Row], table: Table, context: Context) -> None:
    for row in rows:
        if topic := kinds.speaks_of(row.text):
            context.remarks[table.where(row.line).rpartition(", ")[2]] = topic


def grid_of(table: Table, context: Context) -> Grid:
    """That of a table whose header, if it has one, has been found."""
    _keep_remarks(table.remarks, table, context)
    rows, titles = table.rows(), list(table.headers) or [""] * len(table.columns)
    is_bare = rows and all(is_number(c) or has_no_value(c) for row in rows for c in row.cells)
    if is_bare and table.headers and (grid := _in_pairs(table, context) or _bare(table, context)):
        return grid
    for at, unit in enumerate(table.units):
        if unit.strip(":-") and not has_no_value(unit):  # Dashes may rule off the header.
            titles[at] += f" ({unit.strip('()[]')})"
    # A comment at the end of a row has no header.
    free = max((at + 1 for at, title in enumerate(titles) if title), default=1)
    rows = [_with_comment(row, 1 if table.delimiter == " " else free) for row in rows]
    titles.append("#" * any(row.cells[-1] for row in rows))
    return titles if table.headers else _titles_for(titles, rows, context), rows


def _with_comment(row: Row, start: int) -> Row:
    """What follows a # in a cell from `start` on goes to a last column of its own."""
    line, cells = row
    marks = (at for at in range(start, len(cells)) if re.match("#(?!N/A)", str(cells[at])))
    at = next(marks, len(cells))
    return Row(line, [*cells[:at], *[""] * (len(cells) - at), Row(0, cells[at:]).text.lstrip("# ")])


def _in_pairs(table: Table, context: Context) -> Grid | None:
    """A column for each bound, as in speed_min and speed_max."""
    places: dict[str, dict[Any, int]] = {}
    for at, title in enumerate(table.headers):
        if found := re.fullmatch(rf"(?i)(.+)[ _.-]({_ENDS})|({_ENDS})[ _.-](.+)", title):
            places.setdefault(found[1] or found[4], {})[_key(found[2] or found[3])] = at
        elif title and context.said(title) != IGNORE:
            return None
    if not places or any(len(ends) < 2 for ends in places.values()):
        return None
    chosen = context.choose([str(at + 1) for at in range(len(table))], "rows of bounds")
    line, cells = table.rows()[chosen]
    rows = [Row(line, [name, cells[at["min"]], cells[at["max"]]]) for name, at in places.items()]
    return ["name", "min", "max"], rows


def _bare(table: Table, context: Context) -> Grid | None:
    """A column for each variable, with no labels."""
    if headers.spans([_key(context.said(title) or title) for title in table.headers]):
        return None
    labels = [f"row{at + 1}" for at in range(len(table))]
    if not context.mentions(*labels):
        if len(table) != 2:
            uppers = dict.fromkeys([labels[-1], *labels[1:2]])
            raise Fault(f"{table.source} {_RUNS}", *({"row1": "min", row: "max"} for row in uppers))
        if any(np.diff(table.numbers(at))[0] < 0 for at in range(len(table.columns))):
            normal = {"row1": "mean", "row2": "sd", "distribution": "normal"}
            message = f"{table.source} has two rows with no labels, and the first is not the lower."
            raise Fault(message, normal, {"row1": "max", "row2": "min"})
        labels = ["min", "max"]
    start = 0 if table.headers[0] else 1  # pandas' index has no header.
    rows = [[label, *row.cells[start:]] for label, row in zip(labels, table.rows(), strict=True)]
    return _turned(Row(table.lines[0], ["", *table.headers[start:]]), rows)


def _titles_for(titles: list[str], rows: list[Row], context: Context) -> list[str]:
    """With no header, a name comes first. Then come two bounds, or a distribution's parameters."""
    filled = [[c[at] for _, c in rows if not has_no_value(c[at])] for at in range(len(titles))]
    said = [context.said(at + 1) for at in range(len(titles))]
    free = [at for at, title in enumerate(titles) if filled[at] and not (title or said[at])]
    # A list such as (0, 1, 2, 3) may have been cut into cells.
    numbers = [at for at in free if any(is_number(str(c).rstrip(")]},")) for c in filled[at])]
    texts = [at for at in free if at not in numbers]
    if "name" not in said:
        if not texts:
            raise Fault(f"{context.source} {_RUNS}", {1: "name"})
        titles[name := texts.pop(0)] = "name"
        numbers = [at for at in numbers if at > name]  # Those before it number the rows.
    laws = [at for at in texts if all(map(kinds.traits_of, filled[at]))]
    # After two numbers, SALib would take any word for a group.
    laws = [at for at in laws if at < min(numbers, default=99) or _is_no_group(filled[at])]
    found = dict(zip(laws, ("distribution", "kind"), strict=False))
    if laws or "distribution" in said or context.said("distribution"):
        found |= {at: f"param{position}" for position, at in enumerate(numbers, 1)}
    elif len(numbers) == 2:
        found |= dict(zip(numbers, ("min", "max"), strict=True))
    elif len(numbers) > 2:
        message = f"{context.source} has more than two numbers in a row, and no header. Add one."
        raise Fault(message, {numbers[0] + 1: IGNORE}, {numbers[2] + 1: IGNORE})
    numbered = [title or str(at + 1) * bool(filled[at]) for at, title in enumerate(titles)]
    return [found.get(at, title) for at, title in enumerate(numbered)]


def _is_no_group(cells: list[Any]) -> bool:
    return any(map(kinds.is_telling, cells)) and {"norm", "lognorm", "triang"}.isdisjoint(cells)


def records_of(grid: Grid, table: Table, context: Context) -> Iterator[Record]:
    titles, rows = grid[0], [row for row in grid[1] if not _is_remark(row, table, context)]
    fields = columns.fields_of(titles, [row.cells for row in rows], context)
    context.numerals = _numerals(fields, rows, table)
    names = [at for at, field in enumerate(fields) if field.key == "name"]
    if rows and not names:
        context.note("no column has names, so the variables are called x1, x2 and so on.")
    blanks = [_blank(field, [row.cells[at] for row in rows]) for at, field in enumerate(fields)]
    for number, (line, cells) in enumerate(_one_set(rows, fields, names, context), 1):
        name = "_".join(str(cells[at]) for at in names) if names else f"x{number}"
        own = zip(fields, cells, blanks, strict=True)
        stated = [field._replace(value=blank if c == "" else c) for field, c, blank in own]
        # A row with no name and only bookkeeping heads a group.
        if name or any(cell.value != "" for cell in stated if cell.key != IGNORE):
            yield laws.record_of(name, table.where(line), stated, context)


def _blank(field: Cell, cells: list[Any]) -> str:
    """Where only the active variables are marked, a blank is off. Beside yes and no, it is open."""
    marks = {kinds.switch_of(cell) for cell in cells} if field.key == "active" else set()
    return "" if True not in marks else "a blank" if False in marks else "no"


def _is_remark(row: Row, table: Table, context: Context) -> bool:
    """A sentence on a row of its own, such as the source below a table, or a rule of dashes."""
    first, *others = [cell for cell in row.cells if not has_no_value(cell)] or ["--"]
    if others or not (isinstance(first, Unsaved) or _SENTENCE.search(str(first))):
        return all(re.fullmatch(":?--+:?", str(cell)) for cell in [first, *others])
    context.note(f"passed over {table.where(row.line).rpartition(', ')[2]}, as a remark.")
    _keep_remarks([row], table, context)
    return True


def _numerals(fields: list[Cell], rows: list[Row], table: Table) -> Numerals:
    """Only the parameters say what 1,234 means, but lists and percentages among them do too."""
    places = [at for at, field in enumerate(fields) if headers.is_parameter(field.key)]
    own = [cells[at] for _, cells in rows for at in places if not has_no_value(cells[at])]
    texts = [cell for cell in own if isinstance(cell, str)]
    # Among a workbook's true numbers, it may be text because its mark is not the usual one.
    for text in filter(EITHER_MARK.fullmatch, texts if len(texts) < len(own) else ()):
        raise Fault(f"{table.source}: the text {text!r} may be in thousands. Store it as a number.")
    parts = [part for text in texts for part in re.split("[|%]", text)]
    return Numerals(parts.copy, table.delimiter, table.source)


def _one_set(rows: list[Row], fields: list[Cell], names: list[int], context: Context) -> list[Row]:
    """Where names repeat, --sheet may choose the rows of one model or site."""
    if len({tuple(cells[at] for at in names) for _, cells in rows}) < len(rows):
        for at in (at for at, field in enumerate(fields) if field.key in ("", IGNORE)):
            sets = list(dict.fromkeys(str(cells[at]) for _, cells in rows))
            if chosen := context.steering.sheet_among(sets, "variables"):
                return [row for row in rows if str(row.cells[at]) == chosen]
    return rows
