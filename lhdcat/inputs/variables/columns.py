"""Judging each column of variables: it is applied, it is a doubt, or it is passed over."""

import re
from collections.abc import Sequence
from typing import Any

from lhdcat.inputs.variables import headers, kinds, words
from lhdcat.inputs.variables.cells import has_number
from lhdcat.inputs.variables.records import ORIGINAL, Context, Field
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

_NAME_WORDS = words.HEADERS["name"].split()


def fields_of(
    titles: Sequence[str], columns: Sequence[Sequence[Any]], context: Context, named: bool = False
) -> list[Field]:
    """The `columns` have only the cells with a value. If `named`, no column holds the names."""
    said = list(map(_said_key, titles, context.steering.for_headers(titles, "variables")))
    keys = [ours or key for ours, key in zip(said, _keys_of(titles, said), strict=True)]
    name = None if named or "name" in said else _name_column(titles, keys, columns)
    fields, rows = [], max(map(len, columns), default=0)
    for at, (title, key, cells) in enumerate(zip(titles, keys, columns, strict=True)):
        if said[at] or at == name:
            field = Field(title or str(at + 1), said[at] or "name", bool(said[at]))
        elif not (title or at):  # The rows' numbers need no header.
            field = Field("1", IGNORE)
        else:
            field = _judged(title, key, cells, keys, rows)._replace(title=title or str(at + 1))
        if (title or cells) and not title.startswith(ORIGINAL):
            # These count as read only once a variable has used them.
            is_read = field.key not in (IGNORE, "nominal", "value", "range")
            context.columns[field.title] = field.key if is_read else ""
        fields.append(field)
    return fields


def _said_key(title: str, ours: str | None) -> str:
    """The key that a flag gives. It has none if it is about a distribution of the column's name."""
    is_default = title.casefold() == "distribution" and kinds.traits_of(ours)
    return "" if ours is None or is_default or "," in ours else headers.key_named(ours)


def _keys_of(titles: Sequence[str], said: Sequence[str]) -> list[str]:
    """Each header's key, where its neighbours settle what it alone leaves open."""
    keys = [IGNORE if t.startswith(ORIGINAL) else headers.key_of(t) or "" for t in titles]
    places = {headers.word_of(title): at for at, title in enumerate(titles)}
    series = [[f"{stem}{n}" for n in range(1, 10)] for stem in words.POSITION_STEMS.split()]
    for names in series + [list("abcd")] * ("distribution" in [*keys, *said]):
        if {*names[:2]} <= places.keys() or (names[0] in places and len(names[0]) > 4):
            for position, word in enumerate(names, 1):
                if word in places:
                    keys[places[word]] = f"param{position}"
            break
    for at, key in enumerate(keys):  # Without a "lower 5%", "upper 95%" may end an interval.
        if (p := headers.probability_of(key)) and re.fullmatch(
            r"(?i)upper\W*[\d.]+ ?%", titles[at]
        ):
            keys[at] = key if headers.percentile_key(100 - 100 * p) in keys else ""
    points = [p for key in keys if key != "median" and (p := headers.probability_of(key))]
    if len(points) > 1 and max(points) < 0.01:  # Such as p0.05 and p0.95.
        fractions = [None if key == "median" else headers.probability_of(key) for key in keys]
        pairs = zip(keys, fractions, strict=True)
        keys = [headers.percentile_key(p * 1e4) if p else key for key, p in pairs]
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


def _judged(title: str, key: str, cells: Sequence[Any], keys: Sequence[str], rows: int) -> Field:
    word, has_numbers = headers.word_of(title), any(map(has_number, cells))
    switches = {kinds.switch_of(cell) for cell in cells}
    is_on_off = bool(cells) and None not in switches
    is_on_off &= len(switches) == 2 or len(cells) < rows or not has_numbers or "log" in word
    if word == "estimate" and is_on_off:  # Else it is a point estimate.
        is_sure = not has_numbers or "value" in keys or keys.count("nominal") > 1
        return Field(title, "active") if is_sure else Field(title, "", hint="active")
    if key == "name" and has_numbers and word in ("var", "parameters", "params"):
        return Field(title, "variance" if word == "var" else "arguments")
    if word == "location" and not any(map(is_number, cells)):
        return Field(title, IGNORE)
    if key and key != "name":
        return Field(title, key)
    if headers.is_bookkeeping(title):
        return Field(title, IGNORE)
    if not title and has_numbers:
        return Field(title, "", hint="unheaded")
    hint = headers.hint_of(title, has_numbers)
    if is_on_off:
        hint = "log" if word.startswith("log") else hint if hint in headers.SWITCHES else "active"
    return Field(title, "", hint=hint)
