"""Reading results from what a simulator wrote or returned."""

import codecs
import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from numbers import Complex, Real
from pathlib import Path
from typing import Any, TextIO

from lhdcat.utils.messages import silenced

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
_WITHOUT_LETTER = re.compile(r"([+-]?\d*+\.\d++)([+-]\d{3})", re.ASCII)
_NO_NUMBER = re.compile(r"(?i)[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#\w+|\*+)|na")
# A value may be followed by a unit, and then by another name and value.
_THEN = r"(?=(?:\s++[,;])?(?:\s*+/?$|\s++[^\W\d]))"
_ASSIGNMENT = re.compile(
    r"[\s,;]*+(?P<name>[^\W\d][^=,;:]{0,100}+)=\s*+(?P<value>[^\s=]++)"
    rf"(?:(?<![,;])\s++(?P<unit>(?:[^\W\d]|[%°])[^\s=]*+){_THEN})?{_THEN}"
)
# What starts a line of a log or a namelist, as in "step 9:", "[info]" and "&OUT".
_LEAD = re.compile(r"(?P<namelist>&\w++)|[^=]*[:\]>|](?=[^=]*[^\s=]\s*+=)|[\W\d]*+")
_UNIT = re.compile(
    r"[ \t]*+[(\[]?((?:[fpnuµμmcdhkKMGT]?(?:s|m|g|Pa|N|Nm|J|Wh?|V|A|Hz|K|[lL]|mol|eV|B|F|H|bar|Ω)"
    r"|[Oo]hms?|(?:sec|second|min|minute|hour|day|year)s?|[hdt%kM]|psi|ksi|ft|in|lbf?|rad|deg|°?C"
    r"|°F)(?:\^?\d|[²³])?(?:[/*·]\w+)?)(?![\w=]|\s*=)"
)
_FIGURES = re.compile(r'(?i)(?=.*(?:[\d*]|nan|inf))(?:nan?|inf|\.#\w+|[-+\d\s.,;:/|"*edqtz])++')
_LABELS = re.compile(r'(?<=\d)(?:[,;\t]"?[^\W\d][^,;\t=]*+)++$')
_CURE = "Give a pattern for each result with --read NAME=REGEX."


class Unreadable(ValueError):
    """An output has no results. The message is the reason why its run failed."""


class Measured(float):
    """A number that was printed with a unit."""

    unit = ""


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
    """One number, a JSON object, or else lines of name = value and a table.

    >>> parse_output("Solving\\npeak = 1.5D+02 MPa"), parse_output("t,T\\n0,20\\n0.5,31")
    ({'peak': 150.0}, {'T_0': 20.0, 'T_0.5': 31.0})
    """
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        raise Unreadable("the output is empty.")
    if len(lines) == 1 and (value := number(lines[0])) is not None:
        return {RESULT: value}
    if results := _json(lines):
        return results
    named = _assignments(lines)
    if results := named | _table(text.splitlines(), is_all=not named):
        return _checked(results)
    raise Unreadable(f"no result was found in the output, which ends {_quoted(lines[-1])}. {_CURE}")


def results_of(value: Any) -> Results:
    """From a number, a list or series of them, or a dict of those. A list is numbered from 1."""
    is_series = getattr(value, "ndim", 0) == 1 and hasattr(value, "index")
    is_named = hasattr(value, "items") and not (is_series and value.index.dtype.kind in "iufmM")
    named = value if is_named else {str(getattr(value, "name", None) or RESULT): value}
    results: Results = {}
    for name, each in named.items():
        for full_name, found in _flattened(str(name), each):
            if full_name in results:
                raise Unreadable(f"two results are named {full_name!r}. Rename one.")
            results[full_name] = found
    if not results:
        raise Unreadable(f"it gave {_quoted(value)}, which holds no number.")
    return _checked(results)


def check_together(names: Collection[str], units: Mapping[int, Mapping[str, str] | None]) -> None:
    """Refuse results that fit in no one table. `units` has those of each run, by its number."""
    if len(names) > MAX_RESULTS:
        raise ValueError(
            f"The runs give {len(names):,} results in all, over the limit of {MAX_RESULTS:,}. "
            "Have every run write its series at the same points."
        )
    first: dict[str, tuple[str, int]] = {}
    for run in sorted(units):
        for name, unit in (units[run] or {}).items():
            other, other_run = first.setdefault(name, (unit, run))
            if other != unit and name in names:
                raise ValueError(
                    f"{name!r} is in {other} in run {other_run}, and in {unit} in run {run}. Have "
                    "the simulator print one unit. If those are no units, give a --read pattern."
                )


def number(text: str, unit: str | None = None) -> float | None:
    """The value, NaN for such as inf or *****, or None for text that is no number.

    >>> [number(text) for text in ("1.2345-101", "*****", "1,5")]
    [1.2345e-101, nan, None]
    """
    if match := _NUMBER.fullmatch(text) or _WITHOUT_LETTER.fullmatch(text):
        value = _finite(f"{match[1]}e{match[2] or 0}")
        if unit:
            value = Measured(value)
            value.unit = unit.rstrip(".,;")
        return value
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


def _at(name: str, place: Any) -> str:
    """The name of a series' value at a number or a date."""
    text = f"{place:.12g}" if isinstance(place, float) else str(place).removesuffix(" 00:00:00")
    return f"{name}_{text}"


def _flattened(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if hasattr(value, "to_series") and getattr(value, "ndim", 0) > 0:
        value = value.to_series() if value.ndim == 1 else value.values
    if isinstance(value, str):
        if (found := number(value)) is not None:
            yield name, found
    elif hasattr(value, "items"):
        for key, inner in value.items():
            yield from _flattened(_at(name, str(key) if isinstance(value, dict) else key), inner)
    elif isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        yield from _flattened(name, dict(enumerate(value, 1)))
    elif hasattr(value, "__float__"):
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, Real) or not isinstance(value, Complex | None):
            yield name, _finite(value)


def _matched(file: TextIO, patterns: Mapping[str, re.Pattern[str]]) -> Results:
    """The file may be of any size, so it is searched in blocks of lines that overlap."""
    last, before = {}, ""
    while block := file.read(_BLOCK):
        text = before + block + file.readline(_BLOCK)
        for name, pattern in patterns.items():
            for match in pattern.finditer(text):
                if match.end() > len(before):
                    last[name] = match
        before = text[-_OVERLAP:].partition("\n")[2] if len(text) > _OVERLAP else text
    if missing := [name for name in patterns if name not in last]:
        raise Unreadable(f"nothing in the output matches the pattern for {missing[0]}.")
    return {name: _captured(name, last[name]) for name in patterns}


def _captured(name: str, match: re.Match[str]) -> float:
    start, end = match.span(1 if match.re.groups else 0)
    text, rest = match.string[start:end].strip(), match.string[end:].partition("\n")[0]
    unit = _UNIT.match(rest)
    if (value := number(text.rstrip(",;"), unit and unit[1])) is None:
        raise Unreadable(f"the pattern for {name} gives {_quoted(text)}, not a number.")
    # After "peak =" the next line may be the value, as MATLAB prints it, but not "12 iterations".
    lead, line_end, indent = match.string[match.start() : start].rpartition("\n")
    has_strayed = line_end and lead.rstrip().endswith(("=", ":")) and not indent.strip()
    if has_strayed and rest.strip()[:1].isalpha() and not unit and r"\n" not in match.re.pattern:
        raise Unreadable(f"{name} has no value on its line, and the next is about something else.")
    return value


def _json(lines: list[str]) -> Results | None:
    """The whole output, or its last line after a log."""
    for text in ("\n".join(lines), lines[-1]):
        with suppress(json.JSONDecodeError, RecursionError):
            if text.startswith("{"):
                return results_of(json.loads(text, parse_int=float))
    return None


def _assignments(lines: list[str]) -> Results:
    """A name's last line counts, even if it has no number: an earlier one would be stale.

    A line of a log, such as "step 9: y = 2", brings no new name.
    """
    last: dict[str, float | None] = {}
    for line in lines:
        if line.partition(":")[0].strip() in last and "=" not in line and line[-1:] != ":":
            line = line.replace(":", "=", 1)  # As in "y: NaN" after "y = 1".
        if "=" not in line:
            continue
        lead = _LEAD.match(line)
        at, is_log = (lead.end(), lead[0] and not lead["namelist"]) if lead else (0, False)
        found: dict[str, float | None] = {line[at:].partition("=")[0].strip(): None}
        while match := _ASSIGNMENT.match(line, at):
            found[match["name"].strip()] = number(match["value"].rstrip(",;/"), match["unit"])
            at = match.end()
        last |= {name: value for name, value in found.items() if name in last or not is_log}
    return {name: value for name, value in last.items() if value is not None}


def _table(lines: list[str], is_all: bool) -> Results:
    """One row is a result for each column. More are a series along the first column."""
    figures = (_LABELS.sub("", line) for line in lines)
    rows = [at for at, line in enumerate(figures) if _FIGURES.fullmatch(line)]
    if not rows:
        return {}
    from lhdcat.tables.header import with_header
    from lhdcat.tables.text import Text

    kept = ["" if "=" in line else line for line in lines[: rows[-1] + 1]]
    try:
        with silenced():
            table = Text.of("\n".join(kept), "the output").table()
            table = with_header(table) if any(map(str.strip, kept[: rows[0]])) else table
            cells = [[_cell(cell, table.numerals) for cell in row.cells] for row in table.rows()]
    except ValueError:
        return {}
    header, width = table.headers, len(table.columns)
    # A line beside the table with a number for each column is a spoilt row, and no title or footer.
    beside = (lines[at] for at in (rows[0] - 1, rows[-1] + 1) if 0 <= at < len(lines))
    if any(_count_numbers(line) >= max(width, 2) for line in beside if "=" not in line):
        return {}
    kinds = [{type(row[at]) for row in cells} for at in range(width)]
    is_whole = all(len(each) == 1 for each in kinds) and {float} in kinds[width > 1 :]
    # A solver logs its steps in columns too, and then gives its answers.
    is_log = table.delimiter == " " and any("=" in line for line in lines[rows[-1] :])
    if not cells or not is_whole or (not is_all and (is_log or not header or width == 1)):
        return {}
    if not header and (table.delimiter == "," or len(cells) == 1 or width == 1):
        return {}  # This may be numbers with decimal commas, or several of no name.
    if len(cells) == 1:
        named = list(zip(header, cells[0], strict=True))
    elif width == 1:
        named = [(_at(header[0], at), row[0]) for at, row in enumerate(cells, 1)]
    else:
        unnamed = [RESULT] if width == 2 else [f"{RESULT}{at}" for at in range(1, width)]
        names = enumerate(header[1:] or unnamed, 1)
        named = [(_at(name, row[0]), row[at]) for at, name in names for row in cells]
    if len(dict(named)) == len(named):
        return {name: value for name, value in named if name and isinstance(value, float)}
    if is_all:
        raise Unreadable(f"its table repeats a header, or a value of its first column. {_CURE}")
    return {}


def _count_numbers(line: str) -> int:
    """Those in a line that ends with one."""
    found = [number(word) is not None for word in re.split(r"[\s,;]+", line.strip())]
    return sum(found) if found[-1] else 0


def _cell(text: str, numerals: Any) -> float | str:
    with suppress(ValueError):
        return _finite(numerals.read(text)) if (value := number(text)) is None else value
    return text
