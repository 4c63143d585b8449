"""From one cell to a parameter's value: a number, a range, or a list of values or weights."""

import math
import re
from typing import Any

import numpy as np

from lhdcat.tables.numerals import Numerals, Percentage, PerCentShown, is_number

_BETWEEN_ENDS = re.compile(r"\.\.\.?|to|[\s…,;:|–—~-]")
_LONGEST_RANGE = 100


def has_number(cell: Any) -> bool:
    """Whether it starts as a number does, or a list or range of them."""
    return str(cell).lstrip("([{±+-−.<>~ ")[:1].isdecimal()


def parsed(key: str, cell: Any, numerals: Numerals) -> Any:
    """What a cell under that key gives."""
    try:
        if key == "value":
            return typed([cell], numerals)[0] if isinstance(cell, str) else _plain(cell)
        if key not in ("values", "weights"):
            return _number(key, cell, numerals)
        items = list(map(_plain, _items(cell)))
        if key == "values":
            return typed(items, numerals) if isinstance(cell, str) else items
        are_shares = all(str(item).endswith("%") for item in items)
        return [numerals.read(item[:-1] if are_shares else item) for item in items]
    except (ValueError, TypeError) as error:
        raise type(error)(f"in {key}, {error}") from None


def _plain(item: Any) -> Any:
    return item.item() if isinstance(item, np.generic) else item


def _number(key: str, cell: Any, numerals: Numerals) -> float:
    if key in ("cv", "cv_percent", "probability") and not isinstance(cell, Percentage):
        if str(cell).endswith("%"):
            return Percentage(numerals.read(cell[:-1]) / 100)
        if key == "cv_percent" or isinstance(cell, PerCentShown):
            return Percentage(numerals.read(cell) / 100)
    is_spread = key in ("sd", "half_width") and type(cell) is str
    number = numerals.read(cell.removeprefix("±") if is_spread else cell)
    if math.isinf(number) and key not in ("min", "max", "a", "b"):
        raise ValueError(f"the number must be finite; got {number}.")
    return number / int(key[0]) if key[0].isdecimal() else number  # As in 2sd.


def ends_of(cell: Any) -> list[Any] | None:
    """The two ends of a range in one cell.

    >>> ends_of("[0, 1]"), ends_of("1e-3 - 5"), ends_of("-5..-1"), ends_of("1,5"), ends_of("1e-3")
    (['0', '1'], ['1e-3', '5'], ['-5', '-1'], None, None)
    """
    if not isinstance(cell, str):
        return ends if len(ends := listed_in(cell)) == 2 else None
    if is_number(cell) or len(cell) > _LONGEST_RANGE:
        return None
    text = _unbracketed(cell)
    cuts = _BETWEEN_ENDS.finditer(text)
    pairs = {(text[: cut.start()].strip(), text[cut.end() :].strip()) for cut in cuts}
    ranges = [pair for pair in pairs if all(is_number(x) and x == x.strip(",") for x in pair)]
    return list(ranges[0]) if len(ranges) == 1 else None  # In "1 -2" the sign may be a dash.


def _unbracketed(cell: str) -> str:
    return re.sub(r"^[\[({](.*)[\])}]$", r"\1", cell.strip())


def listed_in(cell: Any) -> list[Any]:
    """Entries are separated by |, or else by semicolons or commas.

    >>> listed_in("10,2"), listed_in("[1,5; 2]")
    (['10', '2'], ['1,5', '2'])
    """
    if not isinstance(cell, str):
        return list(cell) if np.iterable(cell) else [cell]
    if "|" in cell or not re.search("[,;]", cell):
        return [item.strip() for item in cell.split("|")]
    if ";" not in cell and ", " in cell and re.search(r",\S", cell):
        raise ValueError(f"{cell!r} has commas of two kinds. Separate entries with |.")
    items = _unbracketed(cell).split(";" if ";" in cell else ",")
    return [item.strip().strip("'\"") for item in items]


def _items(cell: Any) -> list[Any]:
    """As `listed_in`, where the count is not known, so that "1,5" and "8 10" are in doubt."""
    parts = re.split(r"(?<![,\s])\s+|/|\.\.+|(?<=\d)-", cell) if isinstance(cell, str) else []
    is_cut = "," in str(cell) if is_number(cell) else len(parts) > 1 and all(map(is_number, parts))
    if is_cut:
        raise ValueError(f"{cell!r} could be one entry or several. Separate entries with |.")
    return listed_in(cell)


def typed(texts: list[str], numerals: Numerals) -> list[Any]:
    """Text becomes booleans if it all is, and numbers if it all is numbers and not codes."""
    if all(text.casefold() in ("true", "false") for text in texts):
        return [text.casefold() == "true" for text in texts]
    if not all(map(is_number, texts)) or _are_codes(texts):
        return texts
    numbers = list(map(numerals.read, texts))
    return numbers if len(set(numbers)) == len(set(texts)) else texts


def _are_codes(texts: list[str]) -> bool:
    """Such as 007, 2D3, or the version 3.10 beside 3.9."""
    if any(re.match(r"0\d|\d+[dD]\d", text) for text in texts):
        return True
    decimals = [found[1] for text in texts if (found := re.fullmatch(r"[1-9]\d*[.,](\d+)", text))]
    shortest = min(map(len, decimals), default=0)
    return any(part.endswith("0") and len(part) > shortest for part in decimals)
