"""Which rows of a table are its runs, and which are its titles, header, units or totals."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile

from lhdcat.inputs.run_totals import without_totals
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table, has_no_value, table_of
from lhdcat.utils.messages import note

_ROWS_TO_JUDGE = 200
_MOST_ROWS_OF_UNITS = 3
_BOUND = re.compile(r"(?i)(min|max|low|high|upper)\w*( bound| limit)?[.:]?|[lu]b")
_NUMBERED_RUN = re.compile(r"(?i)(run|sample|sim|simulation|case|reali[sz]ation)[ _.#-]?\d+")


def with_runs_down(table: Table) -> Table:
    """The table, turned if it has a column for each run and a named row for each variable."""
    header, *rows = table.rows
    is_across = len(header.cells) > 2 and all(
        _NUMBERED_RUN.fullmatch(str(cell)) for cell in header.cells[1:]
    )
    if not is_across or not rows or any(is_number(row.cells[0]) for row in rows):
        return table
    note(f"{table.source}: read each column as a run, and each row as a variable.")
    columns = [["run", *header.cells[1:]], *(row.cells for row in rows)]
    numerals = table.numerals(rows, range(1, len(header.cells)))
    turned = [[numerals.read(c) if is_number(c) else c for c in column] for column in columns]
    return table_of(f"{table.source} (turned)", zip(*turned, strict=True))


def header_and_runs(table: Table, expected: Collection[str]) -> tuple[Row | None, list[Row]]:
    """A header may have the `expected` names."""
    plain = [row for row in table.rows if not row.commented] or table.rows
    head = plain[:_ROWS_TO_JUDGE]
    width = _commonest([len(row.filled) for row in head[len(head) // 2 :]])
    header = _header_with(expected, table.rows) or _header_by_shape(table, plain, width)
    header = header and _unmarked(table, header, width)
    if header is None:
        titles = list(takewhile(lambda row: _is_title(row, width), plain))
        rows = plain[len(titles) :] or plain
        _refuse_lone_decimal_commas(table, titles, rows)
        rows = _without_size(table, rows, width)
    else:
        # A full row that starts with # may be a run, so it is read and not dropped.
        below = [row for row in table.rows if row.line > header.line]
        rows = [row for row in below if not row.commented or len(row.filled) == width > 1]
        rows = _without_units(table, [row for row in rows if row.cells != header.cells])
        rows = without_totals(table, _without_bounds(table, rows))
    if not rows:
        raise ValueError(f"{table.source} has a header and no runs.")
    return header, rows


def _unmarked(table: Table, header: Row, width: int) -> Row:
    """The header without a comment's mark, as in "% a b y" or Dakota's "%eval_id a b"."""
    cells = list(header.cells)
    if table.delimiter == " " and len(header.filled) > width:
        cells = _joined(cells)
    first, is_extra = str(cells[0]), len(cells) - cells.count("") == width + 1
    if is_extra and re.fullmatch(r"[#%!/;*$'-]+|(?i:variables ?=)", first):
        del cells[0]
    elif header.commented or table.delimiter == " ":
        cells[0] = re.sub(r"^(#|%|!|//)+ *", "", first) or first
    return header._replace(cells=cells + [""] * (len(header.cells) - len(cells)))


def _joined(words: list[str]) -> list[str]:
    """Between spaces, a unit in brackets or an equals sign belongs to the word before it."""
    cells: list[str] = []
    is_open = False
    for word in map(str, words):
        if cells and word and (is_open or word[0] in "([="):
            cells[-1] += f" {word}"
            is_open = (is_open or word[0] != "=") and word[-1] not in ")]"
        else:
            cells.append(word)
    return cells


def _commonest(counts: Sequence[int]) -> int:
    return max(Counter(counts).items(), key=lambda item: (item[1], item[0]))[0]


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _is_title(row: Row, width: int) -> bool:
    return len(row.filled) < width and not is_number(row.filled[0])


def _header_with(names: Collection[str], rows: list[Row]) -> Row | None:
    wanted = {name.casefold() for name in names}
    for row in rows[:_ROWS_TO_JUDGE] if wanted else ():
        if wanted <= {str(cell).casefold() for cell in row.cells}:
            return row
    return None


def _header_by_shape(table: Table, plain: list[Row], width: int) -> Row | None:
    """The row of text, as wide as the table, above the first row of numbers."""
    if plain[0].line == 0 or _is_pandas_header(table, plain):
        return plain[0]
    usual = _commonest([_count_numbers(row) for row in plain[:_ROWS_TO_JUDGE][-20:]])
    above = list(takewhile(lambda row: _count_numbers(row) < max(usual, 1), plain))
    # Above a column of labels, the corner may hold anything.
    is_labelled = width > 2 and usual == width - 1 and not is_number(plain[-1].cells[0])
    texts = [row for row in above if not any(map(is_number, row.cells[is_labelled:]))]
    texts = [row for row in texts if not str(row.filled[0]).endswith(":")]
    if width == 1:
        return texts[-1] if texts and len(above) < len(plain) else next(iter(texts), None)
    # The column of row numbers may have no name.
    wide = [row for row in texts if len(row.filled) >= width - (width > 2 or row.cells[0] == "")]
    if wide:
        # Headings of groups of columns repeat or leave gaps, and units come after the names.
        return max(wide, key=lambda row: min(len({*row.cells[1:]} - {"", row.cells[0]}), width - 1))
    # numpy.savetxt writes its header as a comment.
    for row in reversed(list(takewhile(lambda row: row.commented, table.rows))):
        names = [name for cell in row.filled if (name := cell.lstrip("#% ") or "#") != "#"]
        if row.cells[0] == "#" and len(names) == width - 1 and table.delimiter != " ":
            return row
        if len(names) == width and not any(map(is_number, names)):
            return Row(row.line, names + [""] * (len(row.cells) - width))
    return None


def _is_pandas_header(table: Table, rows: list[Row]) -> bool:
    """Whether the first row is 0, 1, 2 and so on, and cannot be a run like the others."""
    first, others = rows[0], rows[1:]
    labels = [str(cell) for cell in first.filled]
    if len(labels) < 2 or not others or labels != [str(label) for label in range(len(labels))]:
        return False
    if first.cells[0] == "":
        return others[0].cells[0] != ""
    columns = [[str(row.cells[at]) for row in others] for at in range(len(labels))]
    levels = [{str(level + start) for level in range(len(others))} for start in (0, 1)]
    fractions = all("." in cell for column in columns for cell in column)
    is_latin = any(all(set(column) == wanted for column in columns) for wanted in levels)
    if fractions or is_latin:
        note(f"{table.where(first)}: read {', '.join(labels[:3])}… as a header, not as a run.")
    return fractions or is_latin


def _refuse_lone_decimal_commas(table: Table, titles: list[Row], rows: list[Row]) -> None:
    pairs = (re.fullmatch(r"-?\d+,\d+", ",".join(map(str, row.filled))) for row in rows)
    if titles and table.delimiter == "," and all(pairs):
        raise ValueError(
            f"{table.where(rows[0])} could be two whole numbers, or one with a decimal comma. "
            "Name both columns, or write decimal points."
        )


def _without_units(table: Table, rows: list[Row]) -> list[Row]:
    """The rows, less the first few if they have words where the runs have numbers."""
    head = rows[: _MOST_ROWS_OF_UNITS + 1]
    for count in range(len(head) - 1, 0, -1):
        if all(_are_units(row, head[count]) for row in head[:count]):
            for row in head[:count]:
                note(f"{table.where(row)}: passed over, as a row of units.")
            return rows[count:]
    return rows


def _are_units(row: Row, run: Row) -> bool:
    above = [cell for cell, below in zip(row.cells, run.cells, strict=True) if is_number(below)]
    # A dash is the unit of a pure number, but NA or NaN is a run that is missing.
    if not above or (all(map(has_no_value, above)) and not set(above) & set("-–—")):
        return False
    if not _count_numbers(row):
        return True
    # So is a 1, if units come before it. In 1,failed it numbers a run.
    words = [c for c in above if not has_no_value(c) and not re.match(r"[\W_]*\d", str(c))]
    are_ones = all(str(cell) == "1" for cell in row.cells if is_number(cell))
    return are_ones and above[0] in words and len(words) >= _count_numbers(row)


def _without_bounds(table: Table, rows: list[Row]) -> list[Row]:
    """The rows, less a minimum and a maximum above numbered runs."""
    is_bounded = len(rows) > 2 and all(_BOUND.fullmatch(str(row.cells[0])) for row in rows[:2])
    if not is_bounded or not all(is_number(row.cells[0]) for row in rows[2:]):
        return rows
    note(f"{table.where(rows[0])}: passed over this row and the next, which are bounds.")
    return rows[2:]


def _without_size(table: Table, rows: list[Row], width: int) -> list[Row]:
    """The rows, less one or two at the top that count the runs and the variables."""
    for count in (1, 2) if len(rows) > 3 else ():
        sizes = [str(cell) for row in rows[:count] for cell in row.filled]
        if not all(map(str.isdecimal, sizes)) or str(len(rows) - count) not in sizes:
            continue
        is_short = all(len(row.filled) < width for row in rows[:count])
        below = (cell for row in rows[count:_ROWS_TO_JUDGE] for cell in row.filled)
        if is_short or (
            sizes[count:] and str(width) in sizes and all("." in str(c) for c in below)
        ):
            note(f"{table.where(rows[0])}: passed over, as the size of the table.")
            return rows[count:]
    return rows
