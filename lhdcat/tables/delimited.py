"""Splitting text into cells, whichever delimiter it uses."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, takewhile

from lhdcat.tables.numerals import is_number

_DELIMITERS = "\t;,|"
_LINES_TO_JUDGE = 100


def split(text: str, source: str) -> tuple[str, list[tuple[int, list[str], bool]]]:
    """The delimiter, and each record's line, cells, and whether it is a comment."""
    lines = text.split("\n")
    marked = _percent_comments(lines)
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\t]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _find_delimiter(lines[marked:])
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    try:
        records = list(_records(lines, delimiter, source, strict=True))
    except csv.Error:
        records = list(_records(lines, delimiter, source, strict=False))
    records[:marked] = [(line, cells, True) for line, cells, _ in records[:marked]]
    return delimiter, records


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
    lines: list[str], delimiter: str, source: str, strict: bool
) -> Iterator[tuple[int, list[str], bool]]:
    """Without `strict`, a space may follow a closing quote, but no cell may span lines."""
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)
    start = 0
    try:
        for cells in reader:
            if not strict and any("\n" in cell for cell in cells):
                raise csv.Error
            yield start + 1, cells, lines[start].lstrip().startswith("#")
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
