"""Judging each column of variables: it is applied, it is a doubt, or it is passed over."""

import re
from collections.abc import Sequence
from typing import Any

from lhdcat.inputs.variables import headers, kinds, words
from lhdcat.inputs.variables.cells import has_number
from lhdcat.inputs.variables.headers import percentile_key, probability_of
from lhdcat.inputs.variables.records import ORIGINAL, Cell, Context
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

_NAME_RANKS = {word: at for at, word in enumerate(words.HEADERS["name"].split())}


def fields_of(
    titles: Sequence[str], rows: Sequence[Sequence[Any]], context: Context, has_names: bool = True
) -> list[Cell]:
    """A cell with no value for each column."""
    columns = [[row[at] for row in rows if not has_no_value(row[at])] for at in range(len(titles))]
    said = list(map(_said_key, titles, context.steering.for_headers(titles, "variables")))
    keys = [ours or key for ours, key in zip(said, _keys_of(titles), strict=True)]
    name = _name_column(titles, keys, columns) if has_names and "name" not in said else None
    fields = []
    for at, (title, cells) in enumerate(zip(titles, columns, strict=True)):
        key, hint = ("name" if at == name else said[at] or IGNORE), ""
        if (title or at) and not said[at] and at != name:  # The rows' numbers need no header.
            key, hint = _judged(title, keys[at], cells, keys, len(rows))
        fields.append(Cell(title or str(at + 1), key, bool(said[at]), hint))
        if (title or cells) and not title.startswith(ORIGINAL):
            context.columns[fields[-1].title] = key
    return fields


def _said_key(title: str, ours: str | None) -> str:
    """The key that a flag gives. It has none if it is about a distribution of the column's name."""
    is_default = title.casefold() == "distribution" and kinds.traits_of(ours)
    return "" if ours is None or is_default or "," in ours else headers.key_named(ours)


def _keys_of(titles: Sequence[str]) -> list[str]:
    """Each header's key, where its neighbours settle what it alone leaves open."""
    keys = [IGNORE if t.startswith(ORIGINAL) else headers.key_of(t) or "" for t in titles]
    own = list(map(headers.word_of, titles))
    for at, word in enumerate(own):
        stem, probability = word[:-1], probability_of(keys[at])
        is_series = f"{stem}1" in own and (f"{stem}2" in own or len(stem) > 3)
        if stem in words.POSITION_STEMS and word[-1].isdecimal() and is_series:
            keys[at] = f"param{word[-1]}"
        elif (
            re.fullmatch(r"upper\d+", word) and percentile_key(100 - 100 * probability) not in keys
        ):
            keys[at] = ""  # Without a "lower 5%", "upper 95%" may end an interval.
    points = [p for key in keys if (p := probability_of(key)) and key != "median"]
    if len(points) > 1 and max(points) < 0.01:  # Such as p0.05 and p0.95.
        return [percentile_key(p * 1e4) if (p := probability_of(k)) in points else k for k in keys]
    return keys


def _name_column(titles: Sequence[str], keys: list[str], columns: list[list[Any]]) -> int | None:
    """The one with the best header for names, or else the first of distinct text."""

    def could_be(at: int) -> bool:
        cells = columns[at]
        is_text = len({c for c in cells if isinstance(c, str) and not is_number(c)}) == len(cells)
        is_free = not keys[at] and not headers.word_of(titles[at]).startswith("unit")
        return is_free and is_text and 2 * sum(map(kinds.is_telling, cells)) < len(cells)

    def rank(at: int) -> tuple[bool, int]:
        word = headers.word_of(titles[at])
        return word != "name" and all(map(is_number, columns[at])), _NAME_RANKS.get(word, 1)

    def plainness(at: int) -> tuple[int, bool]:
        is_id = "id" in headers.tokens_of(titles[at])
        return len(columns[at]), is_id or not headers.is_bookkeeping(titles[at])

    if headed := [at for at, key in enumerate(keys) if key == "name" and columns[at]]:
        return min(headed, key=rank)
    return max(filter(could_be, range(len(titles))), key=plainness, default=None)


def _judged(title: str, key: str, cells: list[Any], keys: list[str], rows: int) -> tuple[str, str]:
    """Its key and its hint. The cells only tell apart the meanings that a header may have."""
    word, has_numbers = headers.word_of(title), any(map(has_number, cells))
    switches = {kinds.switch_of(cell) for cell in cells}
    is_on_off = bool(cells) and (None not in switches or (len(switches) == 3 and not has_numbers))
    is_on_off &= len(switches) == 2 or len(cells) < rows or not has_numbers or "log" in word
    if word == "estimate" and is_on_off:  # Else it is a point estimate.
        is_sure = not has_numbers or "value" in keys or keys.count("nominal") > 1
        return ("active", "") if is_sure else ("", "active")
    if word in words.NO_NAMES and any(has_number(cell) or "=" in str(cell) for cell in cells):
        return words.NO_NAMES[word], ""
    is_class = word == "type" and keys.count(key) > 1 and not any(map(kinds.traits_of, cells))
    if is_class or (word in ("loc", "location", "from", "to") and not has_numbers):
        return IGNORE, ""
    if key and key != "name":
        return key, ""
    hint = headers.hint_of(title, has_numbers) if title else "unheaded" * has_numbers
    if headers.is_bookkeeping(title):
        return "" if has_numbers and hint else IGNORE, ""  # A "reference range" is no constant's.
    if is_on_off and (title or not has_numbers):
        return "", "log" if word.startswith("log") else "active"
    is_figure = has_numbers and words.FIGURES.intersection(headers.tokens_of(title))
    return "", "" if is_figure and hint not in ("multiplier", "shift") else hint
