"""A table with a row for each variable, under a header."""

import re
from collections.abc import Sequence
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import Grid, grid_under
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table, has_no_value
from lhdcat.tables.steering import IGNORE, listed

ROWS_TO_JUDGE = 100
_PLACEHOLDER = re.compile(r"(?i)[\s<>~≈+−-]*[.,]?\d.*|[#=?].*|tb[adc]|todo|fill in|unknown|x+|\.+")
# A number that stands by itself, as in "€ 100" or "log(2)", but not in "m2", "1/s" or "95%".
_AMOUNT = re.compile(r"[\s($€£¥][+−-]?\d[\d.,]*\)?$")
_RESCALES = re.compile(r"(?i)p\d\d?(\.\d)?|log(10)?|ln|percentiles?|quantiles?|\d\d ?% ?CI")
_SAY_NOTHING_NEW = {None, "name", "min", "max", "distribution", "remark", "unit"}


def grid(table: Table, context: Context) -> Grid | None:
    header = header_by_keys(table, context) or header_by_shape(table)
    if header is None:
        return None
    _check_above(header, table, context)
    rows = _variable_rows(header, table, context)
    context.headers = titles = _with_heading_above(_aligned(header, rows, table), header, table)
    if rows and _is_second_header(titles, rows) and not context.leaves_out(rows[0].filled[0]):
        _refuse_if_a_variable(rows, table)
        context.note("passed over, as a row of units or descriptions.", where=table.where(rows[0]))
        context.headers = titles = list(map(_with_unit, titles, rows.pop(0).cells))
    rows = _chosen_set(_without_headings(rows, table, context), table, context)
    found = grid_under(titles, ((row, table.where(row)) for row in rows), table, context)
    _refuse_untitled_numbers(found)
    if len(rows) == 2 and not headers.spans(keys_in(titles, context)):  # They may run across.
        found.proposals.append({rows[0].filled[0]: "min", rows[1].filled[0]: "max"})
    return found


def keys_in(cells: Sequence[Any], context: Context) -> set[str | None]:
    """The keys that these cells would be as headers, the user's choices included."""
    keys = set()
    for cell in cells:
        if isinstance(cell, str) and cell and not is_number(cell):
            ours = context.peek(cell)
            keys.add(
                headers.key_of(cell)
                if ours is None or "," in ours
                else headers.key_of(ours) or ours
            )
    return keys - {None, IGNORE}


def header_by_keys(table: Table, context: Context) -> Row | None:
    """The row that names the most parameters."""
    first = next(iter(table.uncommented), None)
    is_salib = (
        first is not None and len(first.filled) > 2 and all(map(is_number, first.filled[1:3]))
    )
    plain = (row for row in table.rows[:ROWS_TO_JUDGE] if not row.commented)
    widest = max((len(row.filled) for row in plain), default=0)
    best, most = None, (False, False, 0)
    for row in table.rows[:ROWS_TO_JUDGE]:
        keys = keys_in(row.cells, context)
        has_numbers = any(map(is_number, row.cells))
        if len(row.filled) < 2 or not (headers.spans(keys) or ("name" in keys and len(keys) > 1)):
            continue
        if has_numbers and not ("name" in keys and headers.spans(keys)):
            continue
        if row.commented and table.delimiter == " " and len(row.filled) > widest + 1:
            continue  # It is a sentence.
        # A comment above a SALib file is its header only if it says what SALib would not expect.
        if row.commented and is_salib and not _overrules_salib(row, first, keys):
            continue
        merit = (not row.commented, headers.spans(keys), len(keys))
        if merit > most:
            best, most = row, merit
    return best


def _overrules_salib(comment: Row, first: Row | None, keys: set[str | None]) -> bool:
    titles = [cell for cell in comment.filled if cell != "#"]
    is_as_wide = (
        first is not None and len(titles) == len(first.filled) and comment.line < first.line
    )
    return is_as_wide and len(keys) >= len(titles) - 1 and bool(keys - _SAY_NOTHING_NEW)


def header_by_shape(table: Table) -> Row | None:
    """The first row of text that stands above every number of the first row of numbers."""
    plain = [row for row in table.rows[:ROWS_TO_JUDGE] if not row.commented]
    counts = [sum(map(is_number, row.cells)) for row in plain]
    wanted = min(2, max(counts, default=0))
    data = next((at for at, count in enumerate(counts) if count >= wanted > 0), None)
    if data is None:
        return None
    for row in plain[:data]:
        numeric = [at for at, cell in enumerate(plain[data].cells) if is_number(cell)]
        is_short_by_one = len(row.filled) == len(numeric) == len(plain[data].filled) - 1
        if not any(map(is_number, row.cells)) and (
            is_short_by_one or all(row.cells[at] != "" for at in numeric)
        ):
            return row
    return None


def _check_above(header: Row, table: Table, context: Context) -> None:
    """Titles are passed over, but not a table of other variables."""
    for row in table.uncommented:
        if row.line >= header.line:
            break
        if sum(map(is_number, row.cells)) > 1:
            above = (r for r in table.uncommented if r.line < row.line)
            if any(headers.spans(keys_in(r.cells, context)) for r in above):
                raise ValueError(
                    f"{table.where(header)} starts a second table. Put all the variables under "
                    "one header."
                )
            context.note("passed over, as it is above the header.", where=table.where(row))


def _variable_rows(header: Row, table: Table, context: Context) -> list[Row]:
    rows = []
    for row in table.rows:
        is_rule = all(
            isinstance(c, str) and re.fullmatch(r"[:+]?[-=+]{2,}[:+]?", c) for c in row.filled
        )
        if row.line <= header.line or row.cells == header.cells or is_rule:
            continue
        if not row.commented:
            rows.append(row)
        elif any(map(is_number, row.cells)) or any("|" in cell for cell in row.cells):
            context.note(
                "starts with #, so it is passed over as a comment.", where=table.where(row)
            )
    return rows


def _aligned(header: Row, rows: list[Row], table: Table) -> list[str]:
    """The titles, each above its own column."""
    titles = [str(cell) for cell in header.cells]
    width = len(header.filled)
    if table.delimiter == " " and titles[0] in ("#", "%") and rows and len(rows[0].filled) < width:
        return [*titles[1:], ""]
    # R leaves out the header's cell above the names of its rows.
    is_short = table.delimiter and rows and all(len(row.filled) == width + 1 for row in rows)
    if is_short and titles[0] and headers.key_of(titles[0]) != "name" and "" in titles:
        is_named = not any(is_number(row.cells[0]) for row in rows)
        if (
            is_named
            and all(row.cells[width] != "" for row in rows)
            and (headers.key_of(titles[0]) not in (None, "remark") or table.delimiter == " ")
        ):
            return ["", *titles[:-1]]
    return titles


def _is_second_header(titles: list[str], rows: list[Row]) -> bool:
    """Whether the first row has words, and nothing else, where the rows below have numbers."""
    first, below, numeric = rows[0], rows[1:ROWS_TO_JUDGE], _numeric_below_first(rows)
    above = [first.cells[at] for at in numeric if not has_no_value(first.cells[at])]
    keys = list(map(headers.key_of, titles))
    is_variable = any(
        (key in ("value", "values", "nominal") and "|" in str(cell))
        or (key not in ("name", "unit") and words.is_strong(cell) and not headers.is_parameter(key))
        for key, cell in zip(keys, first.cells, strict=True)
    )
    if is_variable or any(map(is_number, first.cells)):
        return False
    if not above:  # A row of units may have none for the numbers, such as "-".
        return len(first.filled) > 1 and has_no_value(first.cells[0]) and bool(numeric)
    names, is_named = {row.filled[0] for row in below}, _could_be_a_name(_name_cell(rows))
    return not any(
        cell in names or (_PLACEHOLDER.fullmatch(cell) and not _is_unit_with_digits(cell, is_named))
        for cell in above
    )


def _numeric_below_first(rows: list[Row]) -> list[int]:
    below = rows[1:ROWS_TO_JUDGE]
    return [at for at in range(len(rows[0].cells)) if any(is_number(r.cells[at]) for r in below)]


def _name_cell(rows: list[Row]) -> str:
    """What the first row has where the second has its name."""
    return str(rows[0].cells[next(at for at, cell in enumerate(rows[1].cells) if cell != "")])


def _could_be_a_name(cell: str) -> bool:
    is_heading = headers.key_of(cell) in ("name", "unit", "remark") or _RESCALES.fullmatch(cell)
    return bool(re.match(r"\w", cell)) and not is_heading


def _refuse_if_a_variable(rows: list[Row], table: Table) -> None:
    """A row such as angle,-pi,pi has no numbers either, and must not be lost as a header."""
    first, name, numeric = rows[0], _name_cell(rows), _numeric_below_first(rows)
    above = [cell for at in numeric if not has_no_value(cell := first.cells[at])]
    is_plain = len(above) > 1 and len(set(above)) == len(above)
    is_plain = is_plain and not any(re.search(r"[\s(\[%]", cell) for cell in above)
    has_amount = any(_AMOUNT.search(cell) and cell != "(1)" for cell in above)
    if (is_plain or has_amount) and _could_be_a_name(name):
        raise Fault(
            f"{table.where(first)}: {name!r} has {listed(above)} where the other rows have "
            f"numbers. If it is a variable, write numbers, or list its values.",
            {name: IGNORE},
        )


def _is_unit_with_digits(cell: str, is_named: bool) -> bool:
    """Such as 1/s or 95%. Beside a name, 95% is that variable's own value."""
    if is_named and cell.endswith("%"):
        return False
    is_percentile = headers.probability_of(headers.key_of(cell)) is not None
    return is_percentile or bool(re.match(r"1/\D", cell))


def _with_heading_above(titles: list[str], header: Row, table: Table) -> list[str]:
    """A cell such as P10 or log10 above a header changes what the column is."""
    above = [row for row in table.rows[:ROWS_TO_JUDGE] if row.line == header.line - 1]
    if not above or above[0].commented or table.delimiter == " ":
        return titles
    return [
        _with_unit(title, cell) if title and _RESCALES.fullmatch(str(cell)) else title
        for title, cell in zip(titles, above[0].cells, strict=True)
    ]


def _with_unit(title: str, below: str) -> str:
    """A second header such as P10 or log10 changes what the column is."""
    if not title or (headers.key_of(title) in (None, "range") and headers.key_of(below)):
        return below if headers.key_of(below) else title
    changes = len(below) < 25 and headers.MODIFIER.search(below)
    return (
        f"{title} ({below.strip('()[]')})"
        if changes and headers.is_parameter(headers.key_of(title))
        else title
    )


def _without_headings(rows: list[Row], table: Table, context: Context) -> list[Row]:
    """A lone cell is a remark if it reads like one. Else it may be a variable left unfinished."""
    kept, unclear = [], []
    for row in rows:
        text = str(row.filled[0])
        if len(row.filled) > 1 or is_number(text):
            kept.append(row)
        elif ":" in text or len(text.split()) > 3 or re.match(r"[*\[=-]", text):
            context.note("passed over, as a heading or a remark.", where=table.where(row))
        elif not context.leaves_out(text):
            unclear.append(row)
    if unclear:
        texts = [row.filled[0] for row in unclear]
        message = f"{table.where(unclear[0])}: {listed(texts)} has no parameters. Fill them in."
        raise Fault(message, dict.fromkeys(texts, IGNORE))
    return kept


def _chosen_set(rows: list[Row], table: Table, context: Context) -> list[Row]:
    """The rows of the model or site that the user chose as a sheet, or else all of them."""
    if not table.delimiter or not context.steering.has_sheets:
        return rows
    for cells in zip(*(row.cells for row in rows), strict=True):
        labels = [label for label in dict.fromkeys(cells) if label and not is_number(label)]
        if 1 < len(labels) < len(cells) and (chosen := context.steering.set_among(labels)):
            return [row for row, cell in zip(rows, cells, strict=True) if cell == chosen]
    return rows


def _refuse_untitled_numbers(found: Grid) -> None:
    """They are most often the second half of a number with a decimal comma."""
    first = next(column.place for column in found.columns if column.title or column.said)
    stray = [c for c in found.columns[first:] if not c.title and not c.said and c.has_numbers]
    if stray:
        column = stray[0]
        line = next(line for line in found.lines if is_number(line.cells[column.place]))
        raise Fault(
            f"{line.where}: {line.cells[column.place]!r} has no header above it. "
            "Name the column, or quote any number that holds a comma.",
            {column.theirs: IGNORE for column in stray},
        )
