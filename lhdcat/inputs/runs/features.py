"""The columns of candidates that the chosen rows are to stand for."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.steering import listed, name_among
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import MAX_SEARCH_VARIABLES
from lhdcat.utils.messages import counted, note

_FEW_LABELS = 20


class Feature(NamedTuple):
    values: Floats
    """The numbers or, of labels, a number for each. A blank is NaN."""
    is_nominal: bool
    texts: list[str]
    has_text: Array
    names_rows: bool
    """Whether it holds identifiers, dates or remarks, which say nothing of what a row is like."""


@lru_cache(maxsize=10_000)
def as_label(cell: Any) -> str:
    """Texts that only a computer tells apart, by a kind of space or of accent, are one label."""
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split())


def feature_of(table: RunTable, at: int) -> Feature:
    column = table.cells(at)
    if column.dtype == "bool":
        values = np.array([cell == "True" for cell in column], dtype=float)
        return Feature(values, False, [], np.zeros(len(values), dtype=bool), False)
    values = column.numbers(table.numerals)
    has_number = ~np.isnan(values)
    has_text = ~has_number if has_number.all() else ~has_number & (column.kinds >= Kind.NUMBER)
    texts: dict[str, int] = {}
    cells = column.take(np.flatnonzero(has_text))
    codes = [texts.setdefault(as_label(cell), len(texts)) for cell in cells]
    is_nominal = column.dtype == "category" or _are_labels(values[has_number], len(codes))
    if is_nominal:
        values[has_number] = -1 - np.unique(values[has_number], return_inverse=True)[1]
        values[has_text] = codes
    names_rows = _names_rows(table.names[at], values, is_nominal)
    return Feature(values, is_nominal, list(texts), has_text, names_rows)


def _are_labels(numbers: Floats, texts: int) -> bool:
    """Labels may be numbers in part, such as 1, 2 and 3+. A few texts among many are slips."""
    if not texts or len(numbers) <= texts:
        return bool(texts)
    return len(np.unique(numbers)) <= min(_FEW_LABELS, len(numbers) / 2)


def counts_rows(table: RunTable, at: int) -> bool:
    """Whoever builds a table in memory names a counter as one, so there its values are no sign."""
    if table.grid.origin.path is not None:
        return at in table.counters or table.is_aim(at)
    is_titled = counters.is_header(table.names[at]) and at not in table.named
    return table.is_aim(at) or (is_titled and len(set(table.cells(at))) == len(table))


def features(candidates: RunTable, use: Any) -> tuple[list[Floats], list[bool]]:
    """The values of each column that counts, and whether they are labels."""
    chosen = None if use is None else _named(candidates, use)
    if len(chosen or candidates.names) > MAX_SEARCH_VARIABLES:
        raise ValueError(
            f"{candidates.source} is over the limit of {MAX_SEARCH_VARIABLES:,} columns. "
            "Name the ones that matter with --use."
        )
    found, nominal, names, naming = [], [], [], []
    for at in chosen or sorted(set(range(len(candidates.names))) - candidates.ignored):
        name, feature = candidates.names[at], feature_of(candidates, at)
        if chosen is None and (feature.names_rows or counts_rows(candidates, at)):
            naming.append(name)
            continue
        if feature.names_rows and feature.is_nominal:
            raise ValueError(
                f"Most rows have a text of their own in {name!r}, so no choice can stand for it. "
                "Leave it out, or write it as a number."
            )
        _check_numbers(candidates, at, feature)
        _note_similar_labels(candidates.source, name, feature.texts)
        if _varies(feature.values):
            found.append(feature.values)
            nominal.append(feature.is_nominal)
            names.append(name)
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
    has_some_blanks = blank.any() and not blank.all()
    return bool(np.fmin.reduce(values) < np.fmax.reduce(values) or has_some_blanks)


def _names_rows(name: str, values: Floats, is_nominal: bool) -> bool:
    if not (is_nominal or counters.is_identifier(name)):
        return False
    filled = values[~np.isnan(values)]
    distinct = len(np.unique(filled))
    if not is_nominal:
        return distinct == len(values) and bool((filled == np.rint(filled)).all())
    return distinct == len(filled) or distinct > max(len(filled) / 2, _FEW_LABELS)


def _named(candidates: RunTable, use: Any) -> list[int]:
    names = candidates.names
    if not isinstance(use, Iterable) or not (given := [use] if isinstance(use, str) else list(use)):
        raise TypeError(f"use must be a list of the columns' names or positions; got {use!r}.")
    wanted: list[Any] = []
    for name in given:
        is_list = isinstance(name, str) and name not in names
        wanted += [part.strip() for part in name.split(",")] if is_list else [name]
    chosen = []
    for name in wanted:
        if isinstance(name, int | np.integer) and 0 <= name < len(names):
            chosen.append(int(name))
        elif (known := name_among(name, names)) is not None:
            chosen.append(names.index(known))
        else:
            close = get_close_matches(str(name), names, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {listed(names)}."
            raise ValueError(f"{name!r} is not one of the columns of {candidates.source}. {hint}")
    return sorted(set(chosen))


def _check_numbers(candidates: RunTable, at: int, feature: Feature) -> None:
    column = candidates.cells(at)
    cure = "Correct it, leave it blank, or name the others with --use."
    if feature.texts and not feature.is_nominal:
        row = int(feature.has_text.argmax())
        problem = f"{column[row]!r} is not a number, as most of the column is. {cure}"
    elif np.isinf(feature.values).any():
        row, problem = int(np.isinf(feature.values).argmax()), f"it is not finite. {cure}"
    else:
        row, problem = 0, ""
    # Among labels, 1,234 is one more, and need not be read as a number.
    has_labels = feature.is_nominal and (column.kinds == Kind.TEXT).any()
    if (
        feature.texts
        and not has_labels
        and (unclear := feature.has_text & (column.kinds == Kind.NUMBER)).any()
    ):
        try:
            candidates.numerals.read(column[row := int(unclear.argmax())])
        except (ValueError, OverflowError) as error:
            problem = str(error)
    if problem:
        raise ValueError(f"{candidates.where(row, at)}: {problem}")


def _note_similar_labels(source: str, name: str, texts: list[str]) -> None:
    """They stay apart, since case can matter, as it does in the genotypes AA and Aa."""
    seen: dict[str, str] = {}
    for label in texts:
        if (first := seen.setdefault(label.casefold().rstrip("."), label)) != label:
            note(
                f"{source}: {first!r} and {label!r} count as two categories of {name!r}. "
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
