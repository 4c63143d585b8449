"""Reading results from what a simulator wrote."""

import codecs
import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

MAX_RESULTS = 5_000
RESULT = "result"
"""The name of a result that comes without one."""

Results = dict[str, float]
"""A run's results by name. One that is no finite number is NaN."""

_BLOCK = 4_000_000
_OVERLAP = 100_000
_MOST_QUOTED = 100
# Fortran writes 1.5D+00, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[eEdDqQ]([+-]?\d++))?", re.ASCII)
_WITHOUT_LETTER = re.compile(r"([+-]?\d?\.\d++)([+-]\d{3})", re.ASCII)
_NO_NUMBER = re.compile(r"(?i)[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#\w+|\*+)|na")
# A value may be followed by a unit, and then by another name and value.
_ASSIGNMENT = re.compile(
    r"\s*+(?P<name>[^\W\d][^=,;:]{0,100}+)=\s*+(?P<value>[^\s=]++)"
    r"(?:\s++(?:[^\W\d]|[%°])[^\s=]*+(?=\s*+$|\s++[^\W\d]))?(?=\s*+$|\s++[^\W\d])"
)
_CURE = "Give a pattern for each result with --read NAME=REGEX."


class Unreadable(ValueError):
    """An output has no results. The message is the reason why its run failed."""


def read_output(path: Path, patterns: Mapping[str, re.Pattern[str]]) -> Results:
    with path.open("rb") as raw:
        is_wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as file:
        if patterns:
            return _matched(file, patterns)
        text = file.read(_BLOCK)
        if file.read(1):
            raise Unreadable(f"the output is too long to be only results. {_CURE}")
    return parse_output(text)


def parse_output(text: str) -> Results:
    """One number, a JSON object, lines of name = value, or a table.

    >>> parse_output("Solving\\npeak = 1.5D+02 MPa"), parse_output("t,T\\n0,20\\n0.5,31")
    ({'peak': 150.0}, {'T_0': 20.0, 'T_0.5': 31.0})
    """
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        raise Unreadable("the output is empty.")
    if len(lines) == 1 and (value := number(lines[0])) is not None:
        return {RESULT: value}
    for layout in (_json, _table, _assignments):
        if results := layout(lines):
            return _checked(results)
    raise Unreadable(f"no result was found in the output, which ends {_quoted(lines[-1])}. {_CURE}")


def results_of(value: Any) -> Results:
    """From a number, a list of them or a dict of either. A list's items are numbered from 1."""
    named = value if hasattr(value, "items") else {RESULT: value}
    results: Results = {}
    for name, each in named.items():
        for full_name, found in _flattened(str(name), each):
            if full_name in results:
                raise Unreadable(f"two results are named {full_name!r}. Rename one.")
            results[full_name] = found
    if not results:
        raise Unreadable(f"it gave {_quoted(value)}, which holds no number.")
    return _checked(results)


def number(text: str) -> float | None:
    """The value, NaN for such as inf or *****, or None for text that is no number.

    >>> [number(text) for text in ("1.2345-101", "*****", "1,5")]
    [1.2345e-101, nan, None]
    """
    if match := _NUMBER.fullmatch(text) or _WITHOUT_LETTER.fullmatch(text):
        return _finite(f"{match[1]}e{match[2] or 0}")
    return math.nan if _NO_NUMBER.fullmatch(text) else None


def _finite(value: Any) -> float:
    with suppress(OverflowError):
        if math.isfinite(found := float(value)):
            return found
    return math.nan


def _quoted(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}…"


def _checked(results: Results) -> Results:
    if len(results) > MAX_RESULTS:
        raise Unreadable(f"it gave {len(results):,} results, over the limit of {MAX_RESULTS:,}.")
    return results


def _flattened(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        value = dict(enumerate(value, 1))
    if hasattr(value, "items"):
        for key, inner in value.items():
            yield from _flattened(f"{name}_{key}", inner)
    elif isinstance(value, str):
        if (found := number(value)) is not None:
            yield name, found
    elif hasattr(value, "__float__") and not np.iscomplexobj(value):
        yield name, _finite(value)


def _matched(file: TextIO, patterns: Mapping[str, re.Pattern[str]]) -> Results:
    """The file may be of any size, so it is searched in blocks of lines that overlap."""
    last, before = {}, ""
    while block := file.read(_BLOCK):
        text = before + block + file.readline(_BLOCK)
        for name, pattern in patterns.items():
            for match in pattern.finditer(text):
                if match.end() > len(before):
                    last[name] = (match[1 if pattern.groups else 0] or "").strip()
        before = text[-_OVERLAP:].partition("\n")[2] if len(text) > _OVERLAP else text
    results = {}
    for name in patterns:
        if name not in last:
            raise Unreadable(f"nothing in the output matches the pattern for {name}.")
        if (value := number(last[name].rstrip(",;"))) is None:
            raise Unreadable(f"the pattern for {name} gives {_quoted(last[name])}, not a number.")
        results[name] = value
    return results


def _json(lines: list[str]) -> Results | None:
    """The whole output, or its last line after a log."""
    for text in ("\n".join(lines), lines[-1]):
        with suppress(json.JSONDecodeError, RecursionError):
            if text.startswith("{"):
                return results_of(json.loads(text, parse_int=float))
    return None


def _assignments(lines: list[str]) -> Results:
    """A name's last line counts, even if it has no number: an earlier one would be stale."""
    last: dict[str, float | None] = {}
    for line in lines:
        if "=" in line:
            last[line.partition("=")[0].strip()] = None
        at = 0
        while match := _ASSIGNMENT.match(line, at):
            last[match["name"].strip()], at = number(match["value"].rstrip(",;")), match.end()
    return {name: value for name, value in last.items() if value is not None}


def _table(lines: list[str]) -> Results | None:
    """One row is a result for each column. More are a series along the first column."""
    while len(lines) > 1 and lines[0].startswith("#") and lines[1].startswith("#"):
        lines = lines[1:]
    separator = next((mark for mark in ";\t," if mark in lines[-1]), None)
    cells = [[cell.strip(' "') for cell in line.lstrip("#").split(separator)] for line in lines]
    header = cells[0] if any(number(cell) is None for cell in cells[0]) else None
    if header is None and (separator == "," or len(cells) == 1):
        return None  # This may be one number with a decimal comma, or several of no name.
    rows = []
    for row in cells[1:] if header else cells:
        values = [number(cell.replace(",", ".") if separator == ";" else cell) for cell in row]
        rows.append([value for value in values if value is not None])
        if not len(rows[-1]) == len(row) == len(cells[0]):
            return None
    if not rows or (header and "=" in lines[0]):
        return None
    return _by_name(header, rows)


def _by_name(header: list[str] | None, rows: list[list[float]]) -> Results:
    width = len(rows[0])
    if header and len(rows) == 1:
        named = list(zip(header, rows[0], strict=True))
    elif header and width == 1:
        return results_of({header[0]: [value for (value,) in rows]})
    elif width == 1:
        raise Unreadable(f"the output is {len(rows):,} numbers with no header. {_CURE}")
    else:
        unnamed = [RESULT] if width == 2 else [f"{RESULT}{at}" for at in range(1, width)]
        named = [
            (f"{name}_{row[0]:.12g}", row[at])
            for at, name in enumerate(header[1:] if header else unnamed, 1)
            for row in rows
        ]
    if len(dict(named)) < len(named):
        raise Unreadable(f"its table repeats a header, or a value of its first column. {_CURE}")
    return {name: value for name, value in named if name}
