"""Matching a table's columns to the names and the categories of inputs."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.steering import column_flag, folded, listed, name_among
from lhdcat.utils.arrays import Array

_MOST_FLAGS, _MOST_COMPARED = 12, 200


def match_by_name(table: RunTable, names: Sequence[str]) -> dict[int, str]:
    """The columns that have these names, exactly or else but for case."""
    exact = {name: at for at, name in enumerate(table.names) if at not in table.ignored}
    matched = {exact[name]: name for name in names if name in exact}
    alike: dict[str, list[int]] = {}
    for header, at in exact.items():
        alike.setdefault(folded(header), []).append(at)
    for name in names:
        places = [at for at in alike.get(folded(name), ()) if at not in matched]
        if name not in exact and len(places) == 1:
            matched[places[0]] = name
    return matched


def match_columns(table: RunTable, names: Sequence[str], needed: Sequence[str]) -> dict[int, str]:
    """The column of each name, by position if the columns have no names of their own.

    Those that are not `needed`, such as constants, may lack one.
    """
    matched = match_by_name(table, names)
    if not (missing := [name for name in needed if name not in {*matched.values()}]):
        return matched
    places = [at for at in range(len(table.names)) if table.is_input(at)]
    if all(re.fullmatch(r"(?i)[xv]?\d+", table.names[at]) for at in places):
        for chosen in (names, needed):
            if len(chosen) == len(places):
                return dict(zip(places, chosen, strict=True))
    cure = f"Say which is which, as with {renaming(table, missing, matched)}."
    if not table.has_header:
        cure = f"Without a header, it needs a column for each of {listed(needed)}. {cure}"
    raise ValueError(
        f"{table.source} has no column for the variable {missing[0]!r}. Its columns are "
        f"{listed(table.names)}. {cure}"
    )


def renaming(table: RunTable, missing: Sequence[str], taken: Iterable[int]) -> str:
    """Flags that give each name a column with a header like it, or else the next that is left."""
    places = sorted(set(range(len(table.names))).difference(taken))[:_MOST_COMPARED]
    flags, free = [], [table.names[at] for at in places if table.is_input(at)]
    for name in missing[:_MOST_FLAGS]:
        like = [t for t in free if re.sub(r"\s*[(\[].*", "", t).casefold() == name.casefold()]
        theirs = next(iter(like or get_close_matches(name, free, 1) or free), "THEIRS")
        free = [header for header in free if header != theirs]
        flags.append(column_flag(theirs, name))
    return " ".join(flags)


def used_columns(table: RunTable, use: Any) -> list[int]:
    """Those that `use` names: by a list of names or positions, or by names between commas."""
    if not isinstance(use, Iterable) or not (given := [use] if isinstance(use, str) else list(use)):
        raise TypeError(f"use must be a list of the columns' names or positions; got {use!r}.")
    chosen, places = set(), {n: at for at, n in enumerate(table.names) if at not in table.ignored}
    for each in given:
        is_list = isinstance(each, str) and each not in table.names
        for name in map(str.strip, each.split(",")) if is_list else [each]:
            if not (isinstance(name, int | np.integer) and 0 <= name < len(table.names)):
                name = places[name_among(name, places, f"the columns of {table.source}") or ""]
            chosen.add(int(name))
    return sorted(chosen)


def categories(table: RunTable, at: int, labels: Sequence[Any]) -> Array:
    """The column, with each cell as the one of the `labels` that it stands for."""
    # A spreadsheet saves True as TRUE, and a data frame may hold 2 as 2.0.
    known: dict[Any, Any] = {folded(label): label for label in labels}
    known |= {str(label): label for label in labels}
    known |= {float(text): known[text] for text in known if re.fullmatch(r"-?\d+(\.\d+)?", text)}
    found = np.empty(len(table), dtype=object)
    for row, (cell, number) in enumerate(
        zip(table.cells(at), table.table.numbers(at), strict=True)
    ):
        key = str(cell) if str(cell) in known else folded(cell)
        if key not in known and (key := number) not in known:
            raise ValueError(
                f"{table.where(row, at)}: {cell!r} is not one of its values, which are "
                f"{', '.join(map(str, labels))}. Correct it, or add it to them."
            )
        found[row] = known[key]
    return found
