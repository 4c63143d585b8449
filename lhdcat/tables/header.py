"""The one rule for the header: it is the row of names that stands above the numbers."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import takewhile
from typing import Any, TypeAlias

import numpy as np

from lhdcat.tables.columns import Kind, has_no_value
from lhdcat.tables.numerals import is_number
from lhdcat.tables.table import Row, Table
from lhdcat.tables.text import TOP_LINES
from lhdcat.utils.messages import note

Known: TypeAlias = Collection[str] | Callable[[str], bool]
_ALWAYS_KNOWN = {"run", "id", "name"}
_YEARS = range(1000, 3001)
_FAILURE = re.compile(r"(?i)[+-]?(nan|inf)|(fail|crash|diverg|abort)(ed)?|error|timeout|#\S+|\*+")
_SYMBOL = (
    r"([kMGmµμucnh]?(m|g|s|N|Pa|J|Wh?|V|A|K|Hz|l|L|mol|bar|Nm|Ohm|Ω)|°[CF]?|deg[CF]?|rad|%|1|t"
    r"|h|d|min|sec|hours?|days?|yr|years?|rpm|psi|ksi|ft|in|lbf?|ppm|dB|[€$£]|EUR|USD"
    r"|ha|bbl|cP|mD|[mµμun]M|[kMG]?eV)\^?-?[\d²³]?"
)
_UNIT = re.compile(
    rf"[\[(].*[\])]|[-–—]|:?-{{3,}}:?|(?i:units?)|{_SYMBOL}(([ /*·.]|(?<=[23²³])){_SYMBOL})*"
)
_MARK = re.compile(r"(#|%|!|//)+ *")


def known_by(known: Known) -> Callable[[str], bool]:
    if callable(known):
        return known
    names = {name.casefold() for name in known}
    return lambda cell: cell.casefold() in names


def with_header(cells: Table, known: Known = ()) -> Table:
    """The rows below the header, which may hold the `known` names, or else below any titles."""
    if cells.has_header:
        return cells
    top = _Top(cells, known_by(known))
    header = top.header()
    if header is None:
        titles = list(takewhile(top.is_title, top.rows[:-1]))
    else:
        titles = [row for row in top.rows if row.line < header.line]
    for row in titles:
        if sum(map(is_number, re.split(r"[\t;,|]", "\t".join(map(str, row.cells))))) > 1:
            raise ValueError(
                f"{cells.where(row.line)} has numbers, and is no part of the table below it. Give "
                "one table with one separator, or start the line with # if it is a remark."
            )
    below = [row for row in top.rows[len(titles) :] if header is None or row.line > header.line]
    units = list(takewhile(top.is_units, below[:-1])) if header else []
    for row in units:
        note(f"{cells.where(row.line)}: passed over, as a row of units.")
    below = below[len(units) :]
    if header and below and top.is_wordy(below[0]):
        raise ValueError(
            f"{cells.where(below[0].line)} has words where the other rows have numbers. If they "
            "are units, put them in brackets. If the run failed, write NaN."
        )
    is_kept = cells.lines >= below[0].line if below else np.zeros(len(cells), dtype=bool)
    widths = cells.widths
    if header and below and widths is not None and widths[is_kept].max() < len(header.filled):
        raise ValueError(
            f"{cells.where(header.line)} has more names than the rows have cells. Quote any name "
            "that has a space in it."
        )
    for row in cells.remarks:
        if header and row.line > header.line and len(row.filled) >= top.width and _has_number(row):
            note(f"{cells.where(row.line)}: passed over, since it starts with #.")
    if header:
        is_kept[_repeats(cells, header)] = False
    remarks = sorted([*titles, *(r for r in cells.remarks if not header or r.line != header.line)])
    return _headed(replace(cells.take(np.flatnonzero(is_kept)), remarks=remarks), header, units)


class _Top:
    """The first rows of a table. The later half of them shows what its own rows are like."""

    def __init__(self, cells: Table, known: Callable[[str], bool]) -> None:
        self.cells, self._known = cells, known
        self.rows = cells.take(np.arange(min(len(cells), TOP_LINES))).rows()
        later = [row for row in self.rows if _has_number(row)] or self.rows
        later = later[len(later) // 2 :]
        counts = Counter(len(row.filled) for row in later)
        self.width = max(counts, key=lambda count: (counts[count], count))
        columns = list(zip(*(row.cells for row in later), strict=True))
        self.used = {at for at, own in enumerate(columns) if any(cell != "" for cell in own)}
        self.numeric = {at for at in self.used if all(map(_is_value, columns[at]))}
        self.is_spaced = cells.delimiter == " "

    def header(self) -> Row | None:
        above = list(takewhile(lambda row: not self.is_full(row), self.rows))
        named = [row for row in map(self._tidied, above) if self._could_be_header(row)]
        if not named:
            comments = [self._unmarked(r) for r in self.cells.remarks if r.line < self.rows[0].line]
            named = [r for r in comments if self._could_be_header(r) and self._fits(r)][-1:]
        if not named:
            numbered = [row for row in self.rows[:-1] if _has_number(row)]
            return next(filter(self._names_a_series, numbered[:1]), None)
        best = max(map(self._merit, named))
        first, *rivals = [row for row in named if self._merit(row) == best]
        for row in rivals:
            if self.is_units(row) or all(_is_value(row.cells[at]) for at in self.numeric):
                break
            if not (self.is_spaced or self.width == 1 or row.line > first.line + 1):
                raise ValueError(
                    f"{self.cells.where(first.line)} and the next could each be the header. Put "
                    "an empty row below a title, and units in brackets."
                )
            first = row
        return first

    def is_full(self, row: Row) -> bool:
        """Whether it is like the table's own rows, which "Beam study 2024" is not."""
        words = sum(not _is_value(row.cells[at]) for at in self.numeric)
        is_numeric = _has_number(self._tidied(row)) and 2 * words < max(len(self.numeric), 1)
        return len(row.filled) >= self.width and is_numeric

    def is_title(self, row: Row) -> bool:
        if self.is_spaced and not _is_value(row.cells[0]) and self.numeric == self.used:
            return True
        return 2 * len(row.filled) <= self.width and not any(map(_is_value, row.filled))

    def is_units(self, row: Row) -> bool:
        words = [row.cells[at] for at in self.numeric if not _is_value(row.cells[at])]
        are_dashes = len(row.filled) > 1 and set(row.filled) <= set("-–—")
        return bool(words or are_dashes) and all(_UNIT.fullmatch(str(cell)) for cell in row.filled)

    def is_wordy(self, row: Row) -> bool:
        """Whether it may be units that we do not know, since it has no label and no value."""
        labels = [row.cells[at] for at in self.used - self.numeric]
        cells = [row.cells[at] for at in self.numeric if not has_no_value(row.cells[at])]
        return all(map(has_no_value, labels)) and bool(cells) and not any(map(_is_value, cells))

    def _could_be_header(self, row: Row) -> bool:
        corner = 0 if 0 in self.numeric else 1  # Above labels, it may hold anything.
        if not row.filled or any(map(is_number, row.cells[corner:])):
            return False
        if self._count_known(row):
            return len(row.filled) > 1 or self.width == 1 or row.cells[0] == ""
        words = [row.cells[at] for at in self.numeric]
        if words and all(_is_value(word) and str(word).casefold() != "error" for word in words):
            return False
        is_wide = 2 * len(row.filled) >= max(len(self.used), 3) or self._fits(row)
        return is_wide and not (self.is_spaced and len(row.filled) > len(self.used))

    def _fits(self, row: Row) -> bool:
        """Whether it names each column that is in use, but for one of row numbers."""
        named = {at for at, cell in enumerate(row.cells) if cell != ""}
        return named | {min(self.used)} == self.used

    def _merit(self, row: Row) -> tuple[int, int]:
        named = {at for at, cell in enumerate(row.cells) if cell != ""} | {min(self.used)}
        return self._count_known(row), -len(
            self.used ^ named if self.is_spaced else self.used - named
        )

    def _count_known(self, row: Row) -> int:
        words = {cell for cell in row.filled if isinstance(cell, str) and not is_number(cell)}
        usual = _ALWAYS_KNOWN if self.numeric else ()  # Among labels alone, they may be labels.
        return sum(word.casefold() in usual or self._known(word) for word in words)

    def _names_a_series(self, row: Row) -> bool:
        """Whether a row with numbers is a header, as depth,2050,2100 and pandas' 0,1,2 are."""
        texts = [str(cell).replace(",", ".") for cell in row.cells if is_number(cell)]
        series = [float(text) for text in texts if re.fullmatch(r"-?\d+(\.\d+)?", text)]
        if series != sorted(set(series)) or len(series) < len(texts):
            return False
        words = [at for at, cell in enumerate(row.cells) if not _is_value(cell)]
        if any(at in self.numeric or row.cells[at].casefold() in _ALWAYS_KNOWN for at in words):
            return is_number(row.filled[-1]) or bool(self._count_known(row))
        below = [r.cells for r in self.rows if r.line > row.line]
        cells = [str(own[at]) for own in below for at, c in enumerate(row.cells) if is_number(c)]
        if texts == [str(at) for at in range(len(texts))] and len(texts) > 1 and not words:
            return row.cells[0] == "" != below[0][0] or not any(map(str.isdecimal, cells))
        is_like = re.compile(r"[12]\d{3}([.,].*)?").fullmatch
        are_years = len(series) > 1 and all(year in _YEARS for year in series)
        return are_years and len(below) > 2 and not any(map(is_like, cells))

    def _tidied(self, row: Row) -> Row:
        """Between spaces, a unit in brackets belongs to the name before it."""
        if not self.is_spaced or len(row.filled) <= self.width:
            return row
        names = re.findall(
            r"\S+(?: (?:\[.*?\]|\(.*?\)))?", re.sub(r"(?i)^(variables ?=|[^\w\s]+ )", "", row.text)
        )
        return Row(row.line, names + [""] * (len(row.cells) - len(names)))

    def _unmarked(self, row: Row) -> Row:
        """The names in a comment, as in numpy's "# a b y" or Dakota's "%eval_id a b"."""
        first, *others = row.cells
        is_extra = self.is_spaced or len(row.filled) > len(self.used)
        if not self._known(first):  # A column may be called "% fat".
            first = _MARK.sub("", first, count=1) or ("" if is_extra else first)
        cells = [first, *others] if first else others
        return self._tidied(Row(row.line, cells + [""] * (len(self.cells.columns) - len(cells))))


def _is_value(cell: Any) -> bool:
    """Whether it may stand in a column of numbers."""
    return is_number(cell) or has_no_value(cell) or bool(_FAILURE.fullmatch(str(cell)))


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _repeats(cells: Table, header: Row) -> list[int]:
    """Tables that were joined end to end have their header again."""
    at = header.cells.index(header.filled[0])
    rows = np.array(cells.columns[at].rows_with(header.cells[at]), dtype=np.int64)
    for column, name in zip(cells.columns, header.cells, strict=False):
        rows = rows[column.take(rows).rows_with(name)]
    return rows.tolist()


def _is_inset(top: list[str], header: Row, table: Table) -> bool:
    """Whether the header starts beyond the first column, as R and pandas print it."""
    above, below = ("".join(top[line - 1 : line]) for line in (header.line, *table.lines[:1]))
    return bool(below[: len(above) - len(above.lstrip())].split()[:1] == below.split()[:1])


def _headed(table: Table, header: Row | None, units: list[Row]) -> Table:
    """With these headers, without the empty columns, and in a style that writes its top again."""
    names = [str(cell) for cell in header.cells] if header else [""] * len(table.columns)
    used = [at for at, c in enumerate(table.columns) if names[at] or (c.kinds != Kind.BLANK).any()]
    names, columns = [names[at] for at in used], [table.columns[at] for at in used]
    top, first = (table.style.head or "").split("\n"), table.lines[0] if len(table) else 0
    is_whole = used == list(range(len(used)))
    if header and len(table) and not names[-1] and all(names[:-1]) and columns[-1].kinds.all():
        numbered = (str(cell) == str(at) for at, cell in enumerate(columns[0], 1))
        # R leaves out the header's cell above its row names, which it quotes or else numbers.
        is_quoted = table.delimiter == " " and all(
            line[:1] in '"' for line in top[header.line - 1 :]
        )
        if is_quoted or all(numbered) or (table.delimiter == " " and _is_inset(top, header, table)):
            names, is_whole = ["", *names[:-1]], False
    table = replace(table, columns=columns, headers=names if header else [])
    has_head = table.delimiter and is_whole and 0 < first <= len(top) and "\n" not in "".join(names)
    style = replace(
        table.style,
        head="".join(line + "\n" for line in top[: first - 1]) if has_head else None,
        names=tuple(table.names),
        header_line=header.line - 1 if header else None,
    )
    return replace(table, style=style, units=[str(r.cells[at]) for r in units[:1] for at in used])
