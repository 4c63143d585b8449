"""Text with placeholders, such as {{load}} or {{load:10.3E}}."""

import codecs
import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

MAX_BYTES = 100_000_000
RUN = "run"
"""The placeholder for a run's number."""

_BRACES = re.compile(r"\{\{([^{}\r\n]{1,300})\}\}")
# Other braces are the simulator's own, as in C's {{1, 2}}.
_MEANT = re.compile(r"[^\W\d]|(?=.*[-+*/^(]).*?(?<![\w.])[^\W\d]")
_SIGNS = re.compile(r"[-+*/^%(<>=]")
# Python's formats, with a width and a precision small enough to be meant.
_FORMAT = re.compile(
    r"(?:.?[<>^])?[-+ ]?#?0?(?P<width>[1-9]\d{0,2})?(?P<precision>\.\d{1,2})?(?P<kind>[deEfFgGs])?"
)
_MOST_DIGITS = 17
_FEWEST_DIGITS = 3
_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class Truth(str):
    """True or false, as the table spells it."""


class Formula(NamedTuple):
    """The columns in it, and its value from theirs."""

    names: frozenset[str]
    value: Callable[[Mapping[str, Any]], float]


class Language(NamedTuple):
    """The columns' names, and what reads a formula in them, with a ValueError if it is none."""

    names: Collection[str]
    read: Callable[[str], Formula]


class Placeholder(NamedTuple):
    name: str
    format: str
    formula: Formula | None = None


@dataclass(frozen=True)
class Template:
    """`source` names it in messages, and `encoding` gives a file's other bytes back unchanged."""

    source: str
    parts: Sequence[str | Placeholder]
    encoding: str = "utf-8"

    @property
    def placeholders(self) -> set[Placeholder]:
        return {part for part in self.parts if isinstance(part, Placeholder)}

    def fill(self, values: Mapping[str, Any]) -> str:
        texts = {each: self.written(each, values) for each in self.placeholders}
        return "".join(part if isinstance(part, str) else texts[part] for part in self.parts)

    def written(self, placeholder: Placeholder, values: Mapping[str, Any]) -> str:
        formula, value = placeholder.formula, values.get(placeholder.name, math.nan)
        try:
            if formula and not math.isfinite(value := formula.value(values)):
                raise ValueError("it is no finite number.")
            text = _formatted(value, placeholder.format)
            text.encode(self.encoding)
        except (ValueError, OverflowError) as error:
            is_encoding = isinstance(error, UnicodeError)
            problem = "the file's encoding lacks a character. Save it as UTF-8."
            raise ValueError(
                f"{self.source}: cannot write {placeholder.name} = {value!r}, since "
                f"{problem if is_encoding else error}"
            ) from None
        return text


def read_template(path: Path, language: Language, delimiters: str | None = None) -> Template:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(
            f"{path} is over the limit of {MAX_BYTES // 1_000_000} MB for a template. "
            "Move what does not vary to a file of its own, and copy that."
        )
    content = path.read_bytes()
    encoding = _MARKS.get(content[:2], "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeError:
        encoding = "latin-1"  # It gives any bytes back.
        text = content.decode(encoding)
    if delimiters is None:
        return Template(str(path), _in_braces(text, language, str(path)), encoding)
    return Template(str(path), _between(delimiters, text, language.names), encoding)


def parse_word(word: str, language: Language, delimiters: str | None = None) -> Template:
    """A word of the command. Braces always work there, since {{run}} has no other spelling."""
    source = "The command"
    parts: list[str | Placeholder] = []
    for part in [word] if delimiters is None else _between(delimiters, word, language.names):
        parts += _in_braces(part, language, source) if isinstance(part, str) else [part]
    return Template(source, parts)


def _in_braces(text: str, language: Language, source: str) -> list[str | Placeholder]:
    known = {*language.names, RUN}
    parts: list[str | Placeholder] = []
    end = 0
    for match in _BRACES.finditer(text):
        inside = match[1].strip()
        name, _, layout = inside.rpartition(":")
        name, layout = (name.strip(), layout) if name and inside not in known else (inside, "")
        if name in known or _MEANT.match(name):
            try:
                parts += [text[end : match.start()], _placeholder(name, layout, language)]
            except ValueError as error:
                line = text.count("\n", 0, match.start()) + 1
                where = f"{source}, line {line}" if "\n" in text else source
                raise ValueError(f"{where}: {match[0]} {error}") from None
            end = match.end()
    return [*parts, text[end:]]


def _placeholder(name: str, layout: str, language: Language) -> Placeholder:
    is_column = name in language.names or name == RUN
    if not is_column and not _SIGNS.search(name):
        if close := difflib.get_close_matches(name, language.names, 1):
            raise ValueError(f"names no column of the runs. Did you mean {close[0]!r}?")
        raise ValueError(
            f"names no column of the runs, which are {', '.join(language.names)}. If the braces "
            "are the simulator's own, mark the variables with other delimiters."
        )
    if not _FORMAT.fullmatch(layout):
        raise ValueError("has a format that lhdcat does not know. Write one such as 12, .4f or d.")
    return Placeholder(name, layout, None if is_column else language.read(name))


def _between(delimiters: str, text: str, names: Collection[str]) -> list[str | Placeholder]:
    """Only the names are looked for, since such delimiters have other uses in the file."""
    marks = [re.escape(mark) for mark in delimiters.split()]
    if len(marks) != 2:
        raise ValueError(
            f"The delimiters must be two, with a space between, such as '< >'; got {delimiters!r}."
        )
    choices = "|".join(map(re.escape, sorted(filter(None, names), key=len, reverse=True)))
    inside = rf" {{0,40}}(?P<name>{choices})(?::(?P<format>{_FORMAT.pattern}))? {{0,40}}"
    parts: list[str | Placeholder] = []
    end = 0
    for match in re.finditer(marks[0] + inside + marks[1], text):
        parts += [text[end : match.start()], Placeholder(match["name"], match["format"] or "")]
        end = match.end()
    return [*parts, text[end:]]


def _formatted(value: Any, layout: str) -> str:
    """
    >>> [_formatted(1e-5 / 3, layout) for layout in ("", "8", "10.3E")]
    ['3.3333333333333337e-06', '3.333e-6', ' 3.333E-06']
    """
    if value is None:
        raise ValueError("its cell is blank. Fill it in, or leave out the run.")
    parts = _FORMAT.fullmatch(layout)
    assert parts
    width, kind = int(parts["width"] or 0), parts["kind"]
    if isinstance(value, str) and (parts["precision"] or kind not in (None, "s")):
        raise ValueError(f"the format {layout} is for numbers. Leave it out.")
    if kind == "d":
        if value != int(value):
            raise ValueError("the format d is for whole numbers. To round, write .0f.")
        text = format(int(value), layout)
    elif kind == "s":
        text = format(str(value), layout)
    elif isinstance(value, str) or kind:
        text = format(value, layout)
    elif parts["precision"]:
        text = format(float(value), layout)
    elif layout in ("", parts["width"]) and isinstance(value, float):
        text = _fitted(value, width).rjust(width)
    else:
        text = format(value, layout)
    if 0 < width < len(text):
        raise ValueError(f"{text} is wider than its field of {width}. Change the format {layout}.")
    return text


def _fitted(value: float, width: int) -> str:
    """All the digits that the width has room for, with the point that marks a real number."""
    text = repr(value)
    if "e" in text and "." not in text:
        text = text.replace("e", ".0e")
    for digits in range(_MOST_DIGITS, _FEWEST_DIGITS - 1, -1):
        if not 0 < width < len(text) or math.isinf(value):
            break
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        shorter = min(f"{value:#.{digits}g}", f"{mantissa}e{int(exponent)}", key=len)
        if math.isfinite(float(shorter)):
            text = shorter
    return text
