"""Which columns the chosen rows are to stand for."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np

from lhdcat.inputs.candidates.columns import Column
from lhdcat.inputs.candidates.reading import Candidates
from lhdcat.tables.steering import listed
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import MAX_SEARCH_VARIABLES
from lhdcat.utils.messages import counted, note

_IDENTIFIER = re.compile(r"(?i:[ _.-](id|no|nr|key|code)\.?$)|[a-z](ID|Id)$|^(OBJECT|F)ID$")
_FEW_LABELS = 20


def features(candidates: Candidates, use: Any) -> tuple[list[Floats], list[bool]]:
    """The values of each column that counts, and whether they are labels."""
    chosen = None if use is None else _named(candidates, use)
    if len(chosen or candidates.columns) > MAX_SEARCH_VARIABLES:
        raise ValueError(
            f"{candidates.source} is over the limit of {MAX_SEARCH_VARIABLES:,} columns. "
            "Name the ones that matter with --use."
        )
    found, nominal, names, naming = [], [], [], []
    for at in chosen or sorted(set(range(len(candidates.columns))) - candidates.ignored):
        column = candidates.columns[at]
        values = column.values()
        if names_rows(column, values) or (chosen is None and at in candidates.counters):
            if chosen is None:
                naming.append(column.name)
                continue
            if column.is_nominal:
                raise ValueError(
                    f"Most rows have a text of their own in {column.name!r}, so no choice can "
                    "stand for it. Leave it out, or write it as a number."
                )
        _check_numbers(candidates, column)
        _note_similar_labels(candidates.source, column)
        if _varies(values):
            found.append(values)
            nominal.append(column.is_nominal)
            names.append(column.name)
    if naming:
        note(
            f"{candidates.source}: passed over {listed(naming)}, as the rows' names or numbers. "
            "To choose the columns that count, give --use."
        )
    if not found:
        raise ValueError(
            f"No column of {candidates.source} tells its rows apart by numbers or categories. "
            f"Its columns are {listed(candidates.names)}; name those that count with --use."
        )
    _note_blanks(candidates.source, names, found)
    return found, nominal


def _varies(values: Floats) -> bool:
    """A column of ticks has only one value, and varies by its blanks."""
    blank = np.isnan(values)
    return bool(np.fmin.reduce(values) < np.fmax.reduce(values) or blank.any() > blank.all())


def names_rows(column: Column, values: Floats) -> bool:
    """Whether it holds identifiers, dates or remarks, which say nothing of what a row is like."""
    if not (column.is_nominal or _IDENTIFIER.search(column.name)):
        return False
    filled = values[~np.isnan(values)]
    distinct = len(np.unique(filled))
    if not column.is_nominal:
        return distinct == len(values) and bool((filled == np.rint(filled)).all())
    return distinct == len(filled) or distinct > max(len(filled) / 2, _FEW_LABELS)


def _named(candidates: Candidates, use: Any) -> list[int]:
    names = candidates.names
    if not isinstance(use, Iterable) or not (given := [use] if isinstance(use, str) else list(use)):
        raise TypeError(f"use must be a list of the columns' names or positions; got {use!r}.")
    wanted: list[Any] = []
    for name in given:
        is_list = isinstance(name, str) and name not in names
        wanted += [part.strip() for part in name.split(",")] if is_list else [name]
    folded, chosen = [name.casefold() for name in names], []
    for name in wanted:
        if isinstance(name, int | np.integer) and 0 <= name < len(names):
            chosen.append(int(name))
        elif name in names or folded.count(str(name).casefold()) == 1:
            chosen.append(
                names.index(name) if name in names else folded.index(str(name).casefold())
            )
        else:
            close = get_close_matches(str(name), names, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {listed(names)}."
            raise ValueError(f"{name!r} is not one of the columns of {candidates.source}. {hint}")
    return sorted(set(chosen))


def _check_numbers(candidates: Candidates, column: Column) -> None:
    cure = "Correct it, leave it blank, or name the other columns with --use."
    if column.doubt:
        row, problem = column.doubt
    elif column.texts and not column.is_nominal:
        row = int(np.argmax(column.codes >= 0))
        problem = f"{next(iter(column.texts))!r} is not a number, as most of the column is. {cure}"
    elif np.isinf(column.numbers).any():
        row, problem = int(np.isinf(column.numbers).argmax()), f"it is not finite. {cure}"
    else:
        return
    raise ValueError(f"{candidates.where(row)}, column {column.name!r}: {problem}")


def _note_similar_labels(source: str, column: Column) -> None:
    """They stay apart, since case can matter, as it does in the genotypes AA and Aa."""
    seen: dict[str, str] = {}
    for label in column.texts:
        if (first := seen.setdefault(label.casefold().rstrip("."), label)) != label:
            note(
                f"{source}: {first!r} and {label!r} count as two categories of {column.name!r}. "
                "If they are one, spell them alike."
            )
            return


def _note_blanks(source: str, names: list[str], columns: list[Floats]) -> None:
    has_blank, affected = np.zeros(len(columns[0]), dtype=bool), []
    for name, values in zip(names, columns, strict=True):
        if (blank := np.isnan(values)).any():
            has_blank |= blank
            affected.append(name)
    if affected:
        note(
            f"{source} has blanks in {counted(int(has_blank.sum()), 'row')}, "
            f"in {listed(affected)}. A blank counts as a value of its own, so such rows can be "
            "chosen. If they must not be, remove them first."
        )
