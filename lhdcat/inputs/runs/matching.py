"""Matching a table's columns to the names and the categories of inputs."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any
from unicodedata import normalize

import numpy as np

from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import column_flag, listed
from lhdcat.utils.arrays import Array

_MOST_FLAGS = 12
_MOST_COMPARED = 200


def match_by_name(table: RunTable, names: Sequence[str]) -> dict[int, str]:
    """The columns that have these names, exactly or else but for case."""
    usable = [at for at in range(len(table.names)) if at not in table.ignored]
    exact = {table.names[at]: at for at in usable}
    matched = {exact[name]: name for name in names if name in exact}
    alike: dict[str, list[int]] = {}
    for at in usable:
        alike.setdefault(_plain_name(table.names[at]), []).append(at)
    for name in names:
        places = [at for at in alike.get(_plain_name(name), ()) if at not in matched]
        if name not in exact and len(places) == 1:
            matched[places[0]] = name
    return matched


def match_columns(table: RunTable, names: Sequence[str], needed: Sequence[str]) -> dict[int, str]:
    """The column of each name, by position if the columns have no names of their own.

    Those that are not `needed`, such as constants, may lack one.
    """
    matched = match_by_name(table, names)
    found = set(matched.values())
    if not (missing := [name for name in needed if name not in found]):
        return matched
    usable = [at for at in range(len(table.names)) if at not in table.ignored]
    inputs = [at for at in usable if table.is_input(at)]
    for places in (inputs, usable):
        is_unnamed = all(re.fullmatch(r"(?i)[xv]?\d+", table.names[at]) for at in places)
        for chosen in (names, needed):
            if is_unnamed and len(chosen) == len(places):
                return dict(zip(places, chosen, strict=True))
    free = [table.names[at] for at in inputs if at not in matched]
    cure = f"Say which is which, as with {_flags(missing, free)}."
    if not table.has_header:
        cure = f"Without a header, it needs a column for each of {listed(needed)}. {cure}"
    raise ValueError(
        f"{table.source} has no column for the variable {missing[0]!r}. Its columns are "
        f"{listed(table.names)}. {cure}"
    )


def _plain_name(header: str) -> str:
    """Without case or a comment's mark, and with accents composed in one way."""
    return normalize("NFC", header).casefold().lstrip("%# ") or header


def _flags(missing: list[str], free: list[str]) -> str:
    """For each variable, a column with a name like its own, or else the next that is left."""
    flags, free = [], free[:_MOST_COMPARED]
    for name in missing[:_MOST_FLAGS]:
        like = [t for t in free if re.sub(r"\s*[(\[].*", "", t).casefold() == name.casefold()]
        theirs = next(iter(like or get_close_matches(name, free, 1) or free), "THEIRS")
        free = [title for title in free if title != theirs]
        flags.append(column_flag(theirs, name))
    return " ".join(flags)


def categories(table: RunTable, at: int, labels: Sequence[Any]) -> Array:
    """The column, with each cell as the one of the `labels` that it stands for."""
    # A spreadsheet saves True as TRUE, and a data frame may hold 2 as 2.0.
    known = {str(label).casefold(): label for label in labels}
    known |= {str(label): label for label in labels}
    numeric = {float(text): known[text] for text in known if re.fullmatch(r"-?\d+(\.\d+)?", text)}

    def label_of(row: int, cell: Any) -> Any:
        for text in (str(cell), str(cell).casefold()):
            if text in known:
                return known[text]
        if is_number(cell) and (number := table.numerals.read(cell)) in numeric:
            return numeric[number]
        raise ValueError(
            f"{table.where(row, at)}: {cell!r} is not one of its values, which are "
            f"{', '.join(map(str, labels))}. Correct it, or add it to them."
        )

    found = (label_of(row, cell) for row, cell in enumerate(table.cells(at)))
    return np.fromiter(found, dtype=object, count=len(table))
