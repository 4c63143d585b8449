"""Splitting text into cells, whichever delimiter it uses."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lhdcat.tables.numerals import is_number

_DELIMITERS = "\t;,|"
_LINES_TO_JUDGE = 100


def split(text: str, path: Path) -> tuple[str, list[tuple[int, list[str], bool]]]:
    """The delimiter, and each record's line, cells, and whether it starts with a bare #."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\t]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _find_delimiter(lines)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    try:
        return delimiter, list(_records(lines, delimiter, path, strict=True))
    except csv.Error:
        return delimiter, list(_records(lines, delimiter, path, strict=False))


def _records(
    lines: list[str], delimiter: str, path: Path, strict: bool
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
            f"{path}, line {start + 1}: a cell does not end. Close or remove its quotation mark."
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
    return " " if splits_most(" ") else ","
