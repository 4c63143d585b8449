"""From one cell to a parameter's value: a number, a range, or a list of values or weights."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from lhdcat.tables.numerals import Numerals, PerCentShown, is_number

_END = r"[+−-]?(?:[\d.]+(?:[eE][+-]?\d+)?|inf)"
_RANGE = re.compile(rf"[(\[]?\s*({_END})\s*(?:\.\.\.?|…|to|[,;:|–—~-]|\s)\s*({_END})\s*[)\]]?")
# Beside a dash or a semicolon, a comma between digits can only belong to a number.
_COMMA_END = r"[+−-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?"
_COMMA_RANGE = re.compile(rf"[(\[]?\s*({_COMMA_END})\s*(?:…|to|[–—~-])\s*({_COMMA_END})\s*[)\]]?")
_BRACKETED_RANGE = re.compile(rf"[(\[]\s*({_COMMA_END})\s*;\s*({_COMMA_END})\s*[)\]]")


def is_zero(cell: Any) -> bool:
    return is_number(cell) and not str(cell).strip("0.,")


def parsed(key: str, cell: Any, numerals: Numerals) -> Any:
    try:
        if key == "values":
            return _labels(_items(cell), numerals, typed=not isinstance(cell, str))
        if key in ("value", "nominal"):
            return _labels([cell], numerals, typed=False)[0]
        if key == "weights":
            return _weights(_items(cell), numerals)
        if key in ("cv", "cv_percent") and isinstance(cell, str) and cell.endswith("%"):
            return numerals.read(cell.removesuffix("%")) / (100 if key == "cv" else 1)
        if key == "probability" and isinstance(cell, str) and cell.endswith("%"):
            return numerals.read(cell.removesuffix("%")) / 100
        if key in ("cv", "probability") and isinstance(cell, PerCentShown):
            return cell / 100
        if key in ("sd", "half_width") and isinstance(cell, str):
            cell = re.sub(r"^(±|\+/?-)", "", cell)
        number = numerals.read(cell)
    except (ValueError, TypeError) as error:
        raise type(error)(f"in {key}, {error}") from None
    if math.isinf(number) and key not in ("min", "max", "a", "b"):
        raise ValueError(f"{key} must be finite; got {number}.")
    return number


def ends_of(cell: Any) -> tuple[Any, Any] | None:
    """The two ends of a range in one cell.

    >>> ends_of("[0, 1]"), ends_of("1e-3 - 5"), ends_of("-5..-1"), ends_of("1,5"), ends_of("1e-3")
    (('0', '1'), ('1e-3', '5'), ('-5', '-1'), None, None)
    """
    if not isinstance(cell, str):
        is_pair = isinstance(cell, list | tuple | np.ndarray) and len(cell) == 2
        return (cell[0], cell[1]) if is_pair else None
    if is_number(cell) or len(cell) > 100:
        return None
    text = re.sub(r"\.\.\.?", " to ", cell.strip())
    if text.startswith(("(", "[")) != text.endswith((")", "]")):
        return None  # A separator cut the cell in two, as it does [1,5; 2,5].
    found = _RANGE.fullmatch(text) or _COMMA_RANGE.fullmatch(text)
    found = found or _BRACKETED_RANGE.fullmatch(text)
    # In "1 -2" the sign may be a dash.
    return (found[1], found[2]) if found and not re.search(r"\d -\d", cell) else None


def _items(cell: Any) -> list[Any]:
    """Entries are separated by |, or else by semicolons or commas where that is certain."""
    if not isinstance(cell, str):
        return list(cell) if np.iterable(cell) else [cell]
    if "|" in cell or not re.search("[,;]", cell):
        return [item.strip() for item in cell.split("|")]
    if is_number(cell):
        raise ValueError(f"{cell!r} could be one entry or several. Separate entries with |.")
    inner = re.sub(r"^\s*[\[({](.*)[\])}]\s*$", r"\1", cell)
    separator = ";" if ";" in inner else ", " if ", " in inner else ","
    items = [item.strip().strip("'\"") for item in inner.split(separator)]
    if separator == ", " and any("," in item and not is_number(item) for item in items):
        raise ValueError(f"{cell!r} has commas of two kinds. Separate entries with |.")
    return items


def _labels(items: list[Any], numerals: Numerals, typed: bool) -> list[Any]:
    """Text becomes numbers if it all is numbers, and not codes."""
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    if typed or not all(map(is_number, items)) or _are_codes([str(item) for item in items]):
        return items
    return [numerals.read(item) for item in items]


def _are_codes(texts: list[str]) -> bool:
    """Such as 007, 2D3, or the version 3.10 beside 3.9."""
    if any(re.match(r"0\d|\d+[dD]\d", text) for text in texts):
        return True
    decimals = [match[1] for text in texts if (match := re.fullmatch(r"[1-9]\d*\.(\d+)", text))]
    return any(part.endswith("0") and len(part) > min(map(len, decimals)) for part in decimals)


def _weights(items: list[Any], numerals: Numerals) -> list[float]:
    if all(isinstance(item, str) and item.endswith("%") for item in items):
        items = [item.removesuffix("%") for item in items]
    return [numerals.read(item) for item in items]


def is_numbering(cells: Sequence[Any]) -> bool:
    """Whether they are written as 0, 1, 2 or as 1, 2, 3, and so on."""
    texts = list(map(str, cells))
    return any(texts == [str(first + at) for at in range(len(texts))] for first in (0, 1))
