"""Judging each column of variables: it is applied, it is a doubt, or it is passed over."""

import re
from collections.abc import Sequence
from typing import Any

from lhdcat.inputs.variables import headers, kinds, words
from lhdcat.inputs.variables.cells import has_number
from lhdcat.inputs.variables.headers import percentile_key, probability_of
from lhdcat.inputs.variables.records import ORIGINAL, Cell, Context
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

_NAME_WORDS = words.HEADERS["name"].split()


def fields_of(
    titles: Sequence[str], columns: Sequence[Sequence[Any]], context: Context, named: bool = False
) -> list[Cell]:
    """A cell with no value for each of the `columns`, which are less their blanks.

    If `named`, none of them holds the names.
    """
    said = list(map(_said_key, titles, context.steering.for_headers(titles, "variables")))
    keys = [ours or key for ours, key in zip(said, _keys_of(titles, said), strict=True)]
    name = None if named or "name" in said else _name_column(titles, keys, columns)
    fields, rows = [], max(map(len, columns), default=0)
    for at, (title, cells) in enumerate(zip(titles, columns, strict=True)):
        key, hint = ("name" if at == name else said[at] or IGNORE), ""
        if (title or at) and not said[at] and at != name:  # The rows' numbers need no header.
            key, hint = _judged(title, keys[at], cells, keys, rows)
        fields.append(Cell(title or str(at + 1), key, bool(said[at]), hint))
        if (title or cells) and not title.startswith(ORIGINAL):
            # These count as read only once a variable has used them.
            is_read = key not in (IGNORE, "nominal", "value", "range")
            context.columns[fields[-1].title] = key if is_read else ""
    return fields


def _said_key(title: str, ours: str | None) -> str:
    """The key that a flag gives. It has none if it is about a distribution of the column's name."""
    is_default = title.casefold() == "distribution" and kinds.traits_of(ours)
    return "" if ours is None or is_default or "," in ours else headers.key_named(ours)


def _keys_of(titles: Sequence[str], said: Sequence[str]) -> list[str]:
    """Each header's key, where its neighbours settle what it alone leaves open."""
    keys = [IGNORE if t.startswith(ORIGINAL) else headers.key_of(t) or "" for t in titles]
    own = list(map(headers.word_of, titles))
    series = [[f"{stem}{n}" for n in range(1, 10)] for stem in words.POSITION_STEMS.split()]
    for names in series + [list("abcd")] * ("distribution" in [*keys, *said]):
        if names[0] in own and (names[1] in own or len(names[0]) > 4):
            positions = {word: f"param{at}" for at, word in enumerate(names, 1)}
            keys = list(map(positions.get, own, keys))
            break
    points = {
        at: p for at, key in enumerate(keys) if key != "median" and (p := probability_of(key))
    }
    for at, p in points.items():
        if len(points) > 1 and max(points.values()) < 0.01:  # Such as p0.05 and p0.95.
            keys[at] = percentile_key(p * 1e4)
        elif re.fullmatch(r"upper\d+", own[at]) and percentile_key(100 - 100 * p) not in keys:
            keys[at] = ""  # Without a "lower 5%", "upper 95%" may end an interval.
    return keys


def _name_column(
    titles: Sequence[str], keys: Sequence[str], columns: Sequence[Sequence[Any]]
) -> int | None:
    """The one with the best header for names, or else the first of distinct text."""

    def rank(at: int) -> tuple[bool, int]:
        word = headers.word_of(titles[at])
        is_numbers = word != "name" and all(map(is_number, columns[at]))
        return is_numbers, _NAME_WORDS.index(word) if word in _NAME_WORDS else 1

    def could_be(cells: Sequence[Any]) -> bool:
        is_text = not any(map(is_number, cells)) and len(set(map(str, cells))) == len(cells)
        return is_text and 2 * sum(map(kinds.is_telling, cells)) < len(cells)

    if headed := [at for at, key in enumerate(keys) if key == "name" and columns[at]]:
        return min(headed, key=rank)
    others = [at for at, key in enumerate(keys) if not key and could_be(columns[at])]
    others = [at for at in others if not headers.word_of(titles[at]).startswith("unit")]
    plain = [t for t in titles if not headers.is_bookkeeping(t) or "id" in headers.tokens_of(t)]
    return min(others, key=lambda at: (-len(columns[at]), titles[at] not in plain), default=None)


def _judged(
    title: str, key: str, cells: Sequence[Any], keys: list[str], rows: int
) -> tuple[str, str]:
    """Its key and its hint. The cells only tell apart the meanings that a header may have."""
    word, has_numbers = headers.word_of(title), any(map(has_number, cells))
    switches = {kinds.switch_of(cell) for cell in cells}
    is_on_off = bool(cells) and (None not in switches or (len(switches) == 3 and not has_numbers))
    is_on_off &= len(switches) == 2 or len(cells) < rows or not has_numbers or "log" in word
    if word == "estimate" and is_on_off:  # Else it is a point estimate.
        is_sure = not has_numbers or "value" in keys or keys.count("nominal") > 1
        return ("active", "") if is_sure else ("", "active")
    is_stated = has_numbers or any("=" in str(cell) for cell in cells)
    if key == "name" and is_stated and word in ("var", "parameters", "params"):
        return "variance" if word == "var" else "arguments", ""
    is_class = key == "distribution" and keys.count(key) > 1 and "dist" not in word
    is_place = word in ("location", "from", "to") and not has_numbers
    if is_place or (is_class and word.endswith("type") and not any(map(kinds.traits_of, cells))):
        return IGNORE, ""
    if key and key != "name":
        return key, ""
    hint = headers.hint_of(title, has_numbers) if title else "unheaded" * has_numbers
    if headers.is_bookkeeping(title):
        return "" if has_numbers and hint else IGNORE, ""  # A "reference range" is no constant's.
    if is_on_off and (title or not has_numbers):
        return "", "log" if word.startswith("log") else "active"
    is_figure = has_numbers and headers.has_word(title, words.FIGURES)
    return "", "" if is_figure and hint not in ("multiplier", "shift") else hint
