"""Which rows of a table are its runs, and which are its titles, header or units."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile

import numpy as np

from lhdcat.inputs.runs.counters import whole_numbers
from lhdcat.inputs.runs.failures import is_failure, is_marked_failed
from lhdcat.tables.columns import Kind
from lhdcat.tables.grid import Grid, grid_of
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, has_no_value
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note

_ROWS_TO_JUDGE = 200
_MOST_ROWS_OF_UNITS = 3
_FEWEST_TO_JUDGE = 4
_YEARS = range(1000, 3001)
_NO_RESULT = {"nan", "-nan", "NaN", "NAN", "NA", "inf", "-inf", "Inf", "failed", "FAILED"}
_BOUND = re.compile(r"(?i)(min|max|low|high|upper)\w*( bound| limit)?[.:]?|[lu]b")
_NUMBERED_RUN = re.compile(r"(?i)(run|sample|sim|simulation|case|reali[sz]ation)[ _.#-]?\d+")


def with_runs_down(grid: Grid) -> Grid:
    """The table, turned if it has a column for each run and a named row for each variable."""
    is_across = len(grid.columns) > 2 and all(
        _NUMBERED_RUN.fullmatch(str(column[0])) for column in grid.columns[1:]
    )
    if not is_across or len(grid) < 2 or (grid.columns[0].kinds[1:] == Kind.NUMBER).any():
        return grid
    note(f"{grid.source}: read each column as a run, and each row as a variable.")
    numerals = grid.numerals()
    rows = [[numerals.read(c) if is_number(c) else c for c in column] for column in grid.columns]
    rows[0][0] = "run"
    return grid_of(f"{grid.source} (turned)", list(zip(*rows, strict=True)))


def header_and_runs(grid: Grid, expected: Collection[str]) -> tuple[Row | None, Array]:
    """The header, which may have the `expected` names, and the places of the rows below it."""
    plain = np.flatnonzero(~grid.commented | grid.commented.all())
    head = grid.rows(plain[:_ROWS_TO_JUDGE])
    width = _commonest([len(row.filled) for row in head[len(head) // 2 :]])
    comments = grid.rows(np.flatnonzero(grid.commented)[:_ROWS_TO_JUDGE])
    found = _header_with(expected, sorted([*comments, *head], key=lambda row: row.line))
    if found is None and (head[0].line == 0 or _is_numbered_header(grid, head[0], plain[1:])):
        found = head[0]
    found = found or _header_by_shape(grid, head, plain, width)
    if found is None:
        titles = list(takewhile(lambda row: _is_title(row, width), head))
        rows = plain[len(titles) :] if len(titles) < len(head) else plain
        if titles:
            refuse_lone_decimal_commas(grid, rows)
        return None, rows[_rows_of_size(grid, rows, width) :]

    header = _unmarked(grid, found, width)
    is_run = (grid.lines > header.line) & ~grid.commented
    if width > 1 and len(marked := np.flatnonzero((grid.lines > header.line) & grid.commented)):
        # A full row that starts with # may be a run, so it is read and not dropped.
        filled = sum(column.kinds != Kind.BLANK for column in grid.take(marked).columns)
        is_run[marked] = filled == width
    is_run[_repeats_of(header, grid)] = False
    rows = np.flatnonzero(is_run)
    rows = rows[_rows_of_units(grid, rows) :]
    if not len(rows):
        raise ValueError(f"{grid.source} has a header and no runs.")
    return header, rows[_rows_of_bounds(grid, rows) :]


def _repeats_of(header: Row, grid: Grid) -> list[int]:
    """Tables that were joined end to end have their header again."""
    at = header.cells.index(header.filled[0]) if header.filled else 0
    rows = np.array(grid.columns[at].rows_with(header.cells[at]), dtype=np.int64)
    for column, name in zip(grid.columns, header.cells, strict=True):
        rows = rows[column.take(rows).rows_with(name)]
    return rows.tolist()


def _unmarked(grid: Grid, header: Row, width: int) -> Row:
    """The header without a comment's mark, as in "% a b y" or Dakota's "%eval_id a b"."""
    cells = list(header.cells)
    if grid.origin.delimiter == " " and len(header.filled) > width:
        cells = _joined(cells)
    first, is_extra = str(cells[0]), len(cells) - cells.count("") == width + 1
    if is_extra and re.fullmatch(r"[#%!/;*$'-]+|(?i:variables ?=)", first):
        del cells[0]
    elif header.commented or grid.origin.delimiter == " ":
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


def _is_failed_run(row: Row) -> bool:
    """A file of results may well start with one."""
    return set(row.filled) <= _NO_RESULT


def _is_title(row: Row, width: int) -> bool:
    return len(row.filled) < width and not is_number(row.filled[0]) and not _is_failed_run(row)


def _header_with(names: Collection[str], rows: list[Row]) -> Row | None:
    wanted = {name.casefold() for name in names}
    for row in rows:
        if wanted and wanted <= {str(cell).casefold() for cell in row.cells}:
            return row
    return None


def _header_by_shape(grid: Grid, head: list[Row], plain: Array, width: int) -> Row | None:
    """The row of text, as wide as the table, above the first row of numbers."""
    usual = _commonest([_count_numbers(row) for row in head[-20:]])
    above = list(takewhile(lambda row: _count_numbers(row) < max(usual, 1), head))
    # Above a column of labels, the corner may hold anything.
    is_labelled = width > 2 and usual == width - 1 and not is_number(grid.columns[0][plain[-1]])
    left = 1 if is_labelled else 0
    texts = [row for row in above if not any(map(is_number, row.cells[left:]))]
    texts = [
        row for row in texts if not str(row.filled[0]).endswith(":") and not _is_failed_run(row)
    ]
    if width == 1:
        return texts[-1] if texts and len(above) < len(head) else next(iter(texts), None)
    # The column of row numbers may have no name.
    wide = [
        row
        for row in texts
        if len(row.filled) >= (width - 1 if width > 2 or row.cells[0] == "" else width)
    ]
    if wide:
        # Headings of groups of columns repeat or leave gaps, and units come after the names.
        return max(wide, key=lambda row: min(len({*row.cells[1:]} - {"", row.cells[0]}), width - 1))
    # numpy.savetxt writes its header as a comment.
    for row in reversed(grid.rows(np.arange(plain[0])[-_ROWS_TO_JUDGE:])):
        names = [name for cell in row.filled if (name := cell.lstrip("#% ") or "#") != "#"]
        if row.cells[0] == "#" and len(names) == width - 1 and grid.origin.delimiter != " ":
            return row
        if len(names) == width and not any(map(is_number, names)):
            return Row(row.line, names + [""] * (len(row.cells) - width))
    first = next((row for row in head if not _is_title(row, width)), head[0])
    return first if _names_a_series(grid, first, plain[grid.lines[plain] > first.line]) else None


def _is_numbered_header(grid: Grid, first: Row, below: Array) -> bool:
    """Whether the first row is pandas' 0, 1, 2 and so on, and cannot be a run like the others."""
    labels = [str(cell) for cell in first.filled]
    if len(labels) < 2 or not len(below) or labels != [str(at) for at in range(len(labels))]:
        return False
    if first.cells[0] == "":
        return grid.columns[0][below[0]] != ""
    columns = grid.take(below).columns[: len(labels)]
    levels = [{str(level + start) for level in range(len(below))} for start in (0, 1)]
    fractions = all("." in str(cell) for column in columns for cell in column)
    is_latin = any(all(set(map(str, column)) == wanted for column in columns) for wanted in levels)
    if fractions or is_latin:
        note(f"{grid.where(first.line)}: read {', '.join(labels[:3])}… as a header, not as a run.")
    return fractions or is_latin


def _names_a_series(grid: Grid, first: Row, below: Array) -> bool:
    """Whether the first row names columns by rising numbers, as in a,2050,2100.

    It does if a word comes first, above nothing but numbers, or if they are years and the columns
    hold nothing like them.
    """
    words = list(takewhile(lambda cell: not is_number(cell), first.cells))
    series = first.cells[len(words) : len(words) + len(first.filled) - sum(map(bool, words))]
    if not series or not len(below) or not all(map(is_number, series)):
        return False
    try:
        steps = np.diff([float(str(cell).replace(",", ".")) for cell in series])
    except ValueError:
        return False
    whole = whole_numbers(series)
    is_even = len(steps) > 1 and np.allclose(steps, steps[0])
    if not (steps > 0).all() or (whole is None and not is_even):
        return False
    rest = grid.take(below[:_ROWS_TO_JUDGE])
    is_header = any(
        is_failure(word)
        and not (has_no_value(word) or is_marked_failed(word))
        and (column.kinds == Kind.NUMBER).all()
        for word, column in zip(words, rest.columns, strict=False)
    )
    if not is_header and whole is not None and len(whole) > 1 and len(rest) >= _FEWEST_TO_JUDGE:
        numerals = rest.numerals()
        years = zip(whole.tolist(), rest.columns[len(words) :], strict=False)
        is_header = all(y in _YEARS and _is_far(y, each.numbers(numerals)) for y, each in years)
    if is_header:
        names = ", ".join(map(str, first.filled[:3]))
        note(f"{grid.where(first.line)}: read {names}… as a header, not as a run.")
    return is_header


def _is_far(value: float, others: Array) -> bool:
    """Whether it lies further outside the others' range than that range is wide."""
    if not len(others := others[~np.isnan(others)]):
        return True
    return not others.min() - np.ptp(others) <= value <= others.max() + np.ptp(others)


def refuse_lone_decimal_commas(grid: Grid, rows: Array) -> None:
    head = grid.rows(rows[:_ROWS_TO_JUDGE])
    lines = [",".join(map(str, row.filled)) for row in head if not _is_failed_run(row)]
    pairs = [re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines]
    if grid.origin.delimiter == "," and all(pairs) and any("," in line for line in lines):
        raise ValueError(
            f"{grid.where(head[0].line)} could be two whole numbers, or one with a decimal comma. "
            "Name both columns, or write decimal points."
        )


def _rows_of_units(grid: Grid, rows: Array) -> int:
    """How many of the first few have words where the runs have numbers."""
    head = grid.rows(rows[: _MOST_ROWS_OF_UNITS + 1])
    for count in range(len(head) - 1, 0, -1):
        if all(_are_units(row, head[count]) for row in head[:count]):
            for row in head[:count]:
                note(f"{grid.where(row.line)}: passed over, as a row of units.")
            return count
    return 0


def _are_units(row: Row, run: Row) -> bool:
    above = [cell for cell, below in zip(row.cells, run.cells, strict=True) if is_number(below)]
    # A dash is the unit of a pure number, but NA or NaN is a run that is missing.
    if not above or (all(map(has_no_value, above)) and not set(above) & set("-–—")):
        return False
    if all(map(is_marked_failed, above)):
        return False
    if not _count_numbers(row):
        return True
    # So is a 1, if units come before it. In 1,failed it numbers a run.
    words = [c for c in above if not has_no_value(c) and not re.match(r"[\W_]*\d", str(c))]
    are_ones = all(str(cell) == "1" for cell in row.cells if is_number(cell))
    return are_ones and above[0] in words and len(words) >= _count_numbers(row)


def _rows_of_bounds(grid: Grid, rows: Array) -> int:
    """Two, if a minimum and a maximum stand above numbered runs."""
    first = grid.columns[0]
    is_bounded = len(rows) > 2 and all(_BOUND.fullmatch(str(first[row])) for row in rows[:2])
    if not is_bounded or np.mean(first.kinds[rows[2:]] == Kind.NUMBER) <= 0.5:
        return 0
    note(f"{grid.where(grid.lines[rows[0]])}: passed over this row and the next, which are bounds.")
    return 2


def _rows_of_size(grid: Grid, rows: Array, width: int) -> int:
    """One or two, if so many at the top count the runs and the variables."""
    if len(rows) < _FEWEST_TO_JUDGE:
        return 0
    head = grid.rows(rows[:_ROWS_TO_JUDGE])
    for count in (1, 2):
        sizes = [str(cell) for row in head[:count] for cell in row.filled]
        if not all(map(str.isdecimal, sizes)) or str(len(rows) - count) not in sizes:
            continue
        is_short = all(len(row.filled) < width for row in head[:count])
        below = (cell for row in head[count:] for cell in row.filled)
        if is_short or (
            sizes[count:] and str(width) in sizes and all("." in str(c) for c in below)
        ):
            note(f"{grid.where(head[0].line)}: passed over, as the size of the table.")
            return count
    return 0
