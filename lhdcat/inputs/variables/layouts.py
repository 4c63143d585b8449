"""The layouts of a table of variables. Each is turned into one with a row for each variable."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from lhdcat.inputs.variables import columns, headers, kinds
from lhdcat.inputs.variables.records import Cell, Context, Fault, Record
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.header import with_header
from lhdcat.tables.numerals import EITHER_MARK, Numerals, Unsaved, is_number
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.table import Row, Table

_SENTENCE = re.compile(r": |^[*†]|^(\S+\s+){4}\S")  # A label, a footnote, or five words.
_ENDS = "min|max|lower|upper|low|high|lo|hi|lb|ub"
_RUNS = "has no names beside its numbers, so it may be a table of runs. Variables need a header."


class Grid(NamedTuple):
    """For each variable, its place in the file and its cells under the `titles`."""

    titles: list[str]
    rows: list[tuple[str, list[Any]]]


def headed(cells: Table, context: Context) -> Table:
    def is_known(cell: str) -> bool:
        is_word = headers.key_of(cell) and not (kinds.traits_of(cell) or len(cell) < 2)
        return bool(is_word) or context.steering.mentions(cell, "variables")

    return with_header(cells, is_known)


def across(cells: Table, context: Context) -> Grid | None:
    """A column for each variable, with labels such as min and max down the side."""
    rows = [Row(0, cells.headers)] * cells.has_header + cells.rows()
    keys = [_key(row.cells[0], context) if row.filled[1:] else None for row in rows]
    if not headers.spans(keys) or len(set(keys) - {None}) < 2:
        return None
    first = next(at for at, key in enumerate(keys) if key)
    at = keys.index("name") if "name" in keys else first - 1
    if at < 0 or any(map(is_number, rows[at].cells)):
        if keys == [row.cells[0] for row in rows] and not context.said(1):
            raise Fault(f"{cells.source} has no names above its columns.", {1: "name"})
        return None
    if headers.spans([_key(name, context) for name in rows[at].cells]):
        return None
    _keep_remarks([*cells.remarks, *rows[: min(at, first)]], cells, context)
    return _turned(rows[at], [row for row in rows[min(at, first) :] if row is not rows[at]], cells)


def _key(label: Any, context: Context) -> str | None:
    is_word = isinstance(label, str) and not is_number(label) and not kinds.traits_of(label)
    ours = None if is_number(label) else context.said(label)
    return headers.key_of(ours or label) if ours or is_word else None


def _turned(names: Row, rows: Sequence[Row], table: Table) -> Grid:
    turned = zip(names.cells[1:], *(row.cells[1:] for row in rows), strict=True)
    filled = [(table.source, list(cells)) for cells in turned if any(cell != "" for cell in cells)]
    return Grid(["name", *(str(row.cells[0]) for row in rows)], filled)


def _keep_remarks(rows: Sequence[Row], table: Table, context: Context) -> None:
    for row in rows:
        if topic := kinds.speaks_of(row.text):
            context.remarks[table.where(row.line).rpartition(", ")[2]] = topic


def grid_of(table: Table, context: Context) -> Grid:
    """That of a table whose header, if it has one, has been found."""
    _keep_remarks(table.remarks, table, context)
    rows, titles = table.rows(), list(table.headers)
    if not titles:
        return _headerless(table, rows, context)
    is_bare = rows and all(is_number(c) or has_no_value(c) for row in rows for c in row.cells)
    if is_bare and (grid := _in_pairs(table, rows, context) or _bare_bounds(table, rows, context)):
        return grid
    for at, unit in enumerate(table.units):
        titles[at] += f" ({unit.strip('()[]')})" if not has_no_value(unit) else ""
    # A comment at the end of a row has no header.
    free = max((at + 1 for at, title in enumerate(titles) if title), default=0)
    return _with_comments(titles, rows, 1 if table.delimiter == " " else free, table)


def _with_comments(titles: list[str], rows: list[Row], start: int, table: Table) -> Grid:
    """What follows a # in a cell from `start` on goes to a last column of its own."""
    lines = []
    for line, cells in rows:
        marks = (at for at in range(start, len(cells)) if str(cells[at]).startswith("#"))
        at = next((at for at in marks if not has_no_value(cells[at])), len(cells))
        comment = Row(line, cells[at:]).text.lstrip("# ")
        lines.append((table.where(line), [*cells[:at], *[""] * (len(cells) - at), comment]))
    return Grid([*titles, "#" * any(cells[-1] for _, cells in lines)], lines)


def _in_pairs(table: Table, rows: list[Row], context: Context) -> Grid | None:
    """A column for each bound, as in speed_min and speed_max."""
    places: dict[str, dict[str, int]] = {}
    for at, title in enumerate(table.headers):
        found = re.fullmatch(rf"(?i)(.+)[ _.-]({_ENDS})|({_ENDS})[ _.-](.+)", title)
        if found:
            end = str(headers.key_of(found[2] or found[3]))
            places.setdefault(found[1] or found[4], {})[end] = at
        elif title and context.said(title) != IGNORE:
            return None
    if not places or any(len(ends) < 2 for ends in places.values()):
        return None
    line, cells = rows[context.choose([str(at + 1) for at in range(len(rows))], "rows of bounds")]
    bounds = [[name, cells[ends["min"]], cells[ends["max"]]] for name, ends in places.items()]
    return Grid(["name", "min", "max"], [(table.where(line), row) for row in bounds])


def _bare_bounds(table: Table, rows: list[Row], context: Context) -> Grid | None:
    """A column for each variable, with no labels."""
    if headers.spans([_key(title, context) for title in table.headers]):
        return None
    labels = [f"row{at}" for at in range(1, len(rows) + 1)]
    if not any(context.steering.mentions(label, "variables") for label in labels):
        if len(rows) != 2:
            raise Fault(f"{table.source} {_RUNS}", {"row1": "min", labels[-1]: "max"})
        labels = ["min", "max"]
    start = 0 if table.headers[0] else 1  # pandas' index has no header.
    labelled = [Row(0, [labels[at], *row.cells[start:]]) for at, row in enumerate(rows)]
    return _turned(Row(0, ["", *table.headers[start:]]), labelled, table)


def _headerless(table: Table, rows: list[Row], context: Context) -> Grid:
    """A name, and then two bounds, or a distribution and its parameters."""
    titles, lines = _with_comments([""] * len(table.columns), rows, 1, table)
    filled = [[c[at] for _, c in lines if not has_no_value(c[at])] for at in range(len(titles))]
    said = [context.said(at + 1) for at in range(len(titles))]
    free = [at for at, title in enumerate(titles) if not (title or said[at]) and filled[at]]
    numbers = [at for at in free if any(map(is_number, filled[at]))]
    texts = [at for at in free if at not in numbers]
    if "name" not in said:
        if not texts:
            raise Fault(f"{table.source} {_RUNS}", {1: "name"})
        titles[name := texts.pop(0)] = "name"
        numbers = [at for at in numbers if at > name]  # Those before it number the rows.
    laws = [at for at in texts if all(map(kinds.traits_of, filled[at]))]
    # After two numbers, SALib would take any word for a group.
    laws = [at for at in laws if at < min(numbers, default=99) or _is_no_group(filled[at])]
    for at, title in zip(laws, ("distribution", "kind"), strict=False):
        titles[at] = title
    is_stated = any(headers.is_parameter(headers.key_of(ours)) for ours in said if ours)
    if laws or "distribution" in said or context.said("distribution"):
        keys = [f"param{at + 1}" for at in range(len(numbers))]
    elif len(numbers) > 2 and not is_stated:
        message = f"{table.source} has more than two numbers in a row, and no header. Add one."
        raise Fault(message, *({a + 1: "min", b + 1: "max"} for a, b in pairwise(numbers[:3])))
    else:
        keys = ["min", "max"][: 2 * (len(numbers) == 2)]
    for at, key in zip([] if is_stated else numbers, keys, strict=False):
        titles[at] = key
    return Grid([t or str(at + 1) * bool(filled[at]) for at, t in enumerate(titles)], lines)


def _is_no_group(cells: list[Any]) -> bool:
    return any(map(kinds.is_telling, cells)) and {"norm", "lognorm", "triang"}.isdisjoint(cells)


def records_of(grid: Grid, table: Table, context: Context) -> Iterator[Record]:
    rows = [(where, cells) for where, cells in grid.rows if not _is_remark(where, cells, context)]
    filled = [[c[at] for _, c in rows if not has_no_value(c[at])] for at in range(len(grid.titles))]
    fields = columns.fields_of(grid.titles, filled, context)
    numerals = _numerals(fields, filled, table)
    names = [at for at, field in enumerate(fields) if field.key == "name"]
    if rows and not names:
        context.note("no column has names, so the variables are called x1, x2 and so on.")
    blanks = [_blank(field, cells) for field, cells in zip(fields, filled, strict=True)]
    for number, (where, cells) in enumerate(_one_set(rows, fields, names, context), 1):
        name = "_".join(str(cells[at]) for at in names) if names else f"x{number}"
        own = zip(fields, cells, blanks, strict=True)
        stated = [field._replace(value=blank if c == "" else c) for field, c, blank in own]
        original = {field.title: cell for field, cell in zip(fields, cells, strict=True)}
        # A row with no name and only bookkeeping heads a group.
        if name or any(cell.value != "" for cell in stated if cell.key != IGNORE):
            yield Record(name, where, stated, numerals, original)


def _is_remark(where: str, cells: list[Any], context: Context) -> bool:
    """A sentence on a row of its own, such as the source below a table, or a rule of dashes."""
    first, *others = [str(cell) for cell in cells if not has_no_value(cell)] or ["--"]
    is_formula = not others and any(isinstance(cell, Unsaved) for cell in cells)
    if others or not (is_formula or _SENTENCE.search(first)):
        return all(re.fullmatch(r":?--+:?", text) for text in [first, *others])
    context.note(f"passed over {where.rpartition(', ')[2]}, as a remark.")
    if topic := kinds.speaks_of(first):
        context.remarks[where.rpartition(", ")[2]] = topic
    return True


def _numerals(fields: list[Cell], filled: list[list[Any]], table: Table) -> Numerals:
    """Only the parameters say what 1,234 means, but lists and percentages among them do too."""
    pairs = zip(fields, filled, strict=True)
    own = [cell for field, cells in pairs if headers.is_parameter(field.key) for cell in cells]
    texts = [cell for cell in own if isinstance(cell, str)]
    # Among a workbook's true numbers, it may be text because its mark is not the usual one.
    for text in filter(EITHER_MARK.fullmatch, texts if len(texts) < len(own) else ()):
        raise Fault(f"{table.source}: the text {text!r} may be in thousands. Store it as a number.")
    parts = [part for text in texts for part in re.split("[|%]", text)]
    return Numerals(parts.copy, table.delimiter, table.source)


def _blank(field: Cell, cells: list[Any]) -> str:
    """Where only the active variables are marked, a blank is off. Beside yes and no, it is open."""
    marks = {kinds.switch_of(cell) for cell in cells} if field.key == "active" else set()
    return "" if True not in marks else "a blank" if False in marks else "no"


def _one_set(rows: list[Any], fields: list[Cell], names: list[int], context: Context) -> list[Any]:
    """Where names repeat, --sheet may choose the rows of one model or site."""
    if not names or len({tuple(cells[at] for at in names) for _, cells in rows}) == len(rows):
        return rows
    for at in [at for at, field in enumerate(fields) if field.key in ("", IGNORE)]:
        sets = list(dict.fromkeys(str(cells[at]) for _, cells in rows))
        if chosen := context.steering.sheet_among(sets, "variables"):
            return [(where, cells) for where, cells in rows if str(cells[at]) == chosen]
    return rows
