"""Splitting text into cells, whichever delimiter it uses."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, takewhile
from typing import TypeAlias, TypeVar

from lhdcat.tables.numerals import is_number

_DELIMITERS = "\t;,|"
_LINES_TO_JUDGE = 100


Record: TypeAlias = tuple[int, list[str], bool]
"""The line at which it starts, its cells, and whether it is a comment."""
_Taken = TypeVar("_Taken")


def split(
    parts: Callable[[], Iterator[str]], source: str, take: Callable[[Iterator[Record]], _Taken]
) -> tuple[str, _Taken]:
    """The delimiter, and what `take` makes of the records of a text in parts of whole lines."""
    head = next(parts()).split("\n")
    marked = _percent_comments(head)
    declared = re.fullmatch(r'"?sep=(.)"?[;,\t]*', head[0], re.IGNORECASE)
    delimiter = declared[1] if declared else _find_delimiter(head[marked:])

    def lines() -> Iterator[str]:
        return chain([""], islice(lines_of(parts()), 1, None)) if declared else lines_of(parts())

    try:
        return delimiter, take(_records(lines(), delimiter, source, marked, strict=True))
    except csv.Error:
        pass  # Outside this block, what the first attempt took is let go.
    return delimiter, take(_records(lines(), delimiter, source, marked, strict=False))


def lines_of(parts: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(part.removesuffix("\n").split("\n") for part in parts)


def first_record(lines: Iterator[str], delimiter: str) -> list[str]:
    """The lines that it takes: one, unless a quoted cell spans more."""
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line + "\n"

    next(csv.reader(noted(), delimiter=delimiter, skipinitialspace=True))
    return taken


def _percent_comments(lines: list[str]) -> int:
    """How many lines at the top are MATLAB's or COMSOL's comments. One alone may be a header."""
    count = sum(1 for _ in takewhile(lambda line: line.startswith("%"), lines))
    return count if count > 1 else 0


def split_outside_brackets(line: str, delimiter: str) -> list[str]:
    """The cells of a line of formulas, where the comma in max(a, b) ends no cell.

    >>> split_outside_brackets('max(a, b) < 1,"a,b",', ",")
    ['max(a, b) < 1', 'a,b', '']
    """
    cells, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', line):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == delimiter and delimiter in ",;\t" and depth <= 0:
            cells.append("")
        else:
            cells[-1] += piece
    quoted = (re.fullmatch(r'\s*"((?:[^"]|"")*)"\s*', cell) or cell for cell in cells)
    return [cell if isinstance(cell, str) else cell[1].replace('""', '"') for cell in quoted]


def _records(
    lines: Iterable[str], delimiter: str, source: str, marked: int, strict: bool
) -> Iterator[Record]:
    """The first `marked` lines are comments.

    Without `strict`, a space may follow a closing quote, but no cell may span lines.
    """
    start, is_comment = 0, False

    def ended() -> Iterator[str]:
        nonlocal is_comment
        for number, line in enumerate(lines):
            if number == start:
                is_comment = number < marked or line.lstrip().startswith("#")
            yield (line.replace("\t", " ").strip() if delimiter == " " else line) + "\n"

    reader = csv.reader(ended(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            if not strict and any("\n" in cell for cell in cells):
                raise csv.Error
            yield start + 1, cells, is_comment
            start = reader.line_num
    except csv.Error:
        if strict:
            raise
        raise ValueError(
            f"{source}, line {start + 1}: a cell does not end. Close or remove its quotation mark."
        ) from None


def _find_delimiter(lines: list[str]) -> str:
    """Of those that split most lines, the one that leaves the fewest delimiters inside cells."""
    filled = (line for line in lines if line.strip() and not line.lstrip().startswith("#"))
    head = [re.sub(r'"[^"]*"', "text", line) for line in islice(filled, _LINES_TO_JUDGE)]
    # Titles come first, so the later lines are the ones to trust.
    later = head[len(head) // 2 :]

    def splits_most(delimiter: str) -> bool:
        return 2 * sum(delimiter in line.strip(" ") for line in later) >= max(len(later), 1)

    def leftovers(delimiter: str) -> float:
        cells = [cell.strip() for line in head for cell in line.split(delimiter)]
        mixed = [cell for cell in cells if re.search(r"[\t;,]", cell) and not is_number(cell)]
        return len(mixed) / len(cells)

    candidates = [delimiter for delimiter in _DELIMITERS if splits_most(delimiter)]
    spaced = all(len(line.split()) > 1 and all(map(is_number, line.split())) for line in later)
    if spaced and not any("\t" in line and " " not in line for line in later):
        return " "
    if candidates:
        return min(candidates, key=leftovers)
    # SALib takes colons too. A time of day or a title has too few numbers after them.
    fields = [line.split(":") for line in later]
    if fields and all(
        len(f) > 2 and all(map(is_number, f[1:3])) and not is_number(f[0]) for f in fields
    ):
        return ":"
    return " " if splits_most(" ") else ","
