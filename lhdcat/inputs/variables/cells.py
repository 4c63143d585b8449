"""From one cell to a parameter's value: a number, a range, or a list of values or weights."""

import math
import re
from typing import Any

import numpy as np

from lhdcat.tables.numerals import Numerals, PerCentShown, is_number

_END = r"[+−-]?(?:[\d.]+(?:[eE][+-]?\d+)?|inf)"
_RANGE = re.compile(rf"[(\[]?\s*({_END})\s*(?:…|to|[,;:|–—~-]|\s)\s*({_END})\s*[)\]]?")
# Beside a dash or a semicolon, a comma between digits can only belong to a number.
_COMMA_END = r"[+−-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?"
_COMMA_RANGE = re.compile(rf"[(\[]?\s*({_COMMA_END})\s*(?:…|to|[;–—~-])\s*({_COMMA_END})\s*[)\]]?")
_LONGEST_RANGE = 100


class Untyped(list[Any]):
    """A YAML list, whose entries are text until they are read as a table's cells are."""


def has_number(cell: Any) -> bool:
    """Whether it starts as a number does, or a list or range of them."""
    return str(cell).lstrip("([{±+-−.<>~ ")[:1].isdecimal()


def parsed(key: str, cell: Any, numerals: Numerals) -> Any:
    try:
        if key == "values":
            is_typed = not isinstance(cell, str | Untyped)
            items = [item.item() if isinstance(item, np.generic) else item for item in _items(cell)]
            return items if is_typed else _labels(items, numerals)
        if key == "value":
            return (
                _labels([cell], numerals)[0]
                if isinstance(cell, str)
                else parsed("values", [cell], numerals)[0]
            )
        if key == "weights":
            items = _items(cell)
            are_shares = all(isinstance(item, str) and item.endswith("%") for item in items)
            return [numerals.read(item[:-1] if are_shares else item) for item in items]
        if key in ("cv", "probability") and isinstance(cell, PerCentShown):
            return cell / 100
        if key in ("cv", "probability") and isinstance(cell, str) and cell.endswith("%"):
            return numerals.read(cell[:-1]) / 100
        is_spread = key in ("sd", "half_width") and type(cell) is str
        number = numerals.read(re.sub(r"^(±|\+/?-)", "", cell) if is_spread else cell)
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
    if is_number(cell) or len(cell) > _LONGEST_RANGE:
        return None
    text = re.sub(r"\.\.\.?", " to ", cell.strip())
    if text.startswith(("(", "[")) != text.endswith((")", "]")):
        return None  # A separator cut the cell in two, as it does [1,5; 2,5].
    found = _RANGE.fullmatch(text) or _COMMA_RANGE.fullmatch(text)
    # In "1 -2" the sign may be a dash.
    return (found[1], found[2]) if found and not re.search(r"\d -\d", cell) else None


def arguments_in(cell: Any) -> list[Any]:
    """
    >>> arguments_in("10,2"), arguments_in("[1,5; 2]")
    (['10', '2'], ['1,5', '2'])
    """
    if not isinstance(cell, str):
        return _items(cell)
    separator = ";" if ";" in cell else ", " if ", " in cell else ","
    return [part.strip() for part in cell.strip("()[]{} ").split(separator)]


def _items(cell: Any) -> list[Any]:
    """Entries are separated by |, or else by semicolons or commas where that is certain."""
    if not isinstance(cell, str):
        return list(cell) if np.iterable(cell) else [cell]
    if not is_number(cell) and len(parts := cell.split()) > 1 and all(map(is_number, parts)):
        raise ValueError(f"{cell!r} could be one entry or several. Separate entries with |.")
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


def _labels(items: list[Any], numerals: Numerals) -> list[Any]:
    """Text becomes booleans if it all is, and numbers if it all is numbers and not codes."""
    texts = list(map(str, items))
    if all(text.casefold() in ("true", "false") for text in texts):
        return [text.casefold() == "true" for text in texts]
    if not all(map(is_number, items)) or _are_codes(texts):
        return items
    numbers = [numerals.read(item) for item in items]
    return numbers if len(set(numbers)) == len(set(texts)) else items


def _are_codes(texts: list[str]) -> bool:
    """Such as 007, 2D3, or the version 3.10 beside 3.9."""
    if any(re.match(r"0\d|\d+[dD]\d", text) for text in texts):
        return True
    decimals = [found[1] for text in texts if (found := re.fullmatch(r"[1-9]\d*[.,](\d+)", text))]
    shortest = min(map(len, decimals), default=0)
    return any(part.endswith("0") and len(part) > shortest for part in decimals)
