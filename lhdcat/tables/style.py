"""How a table is written as text: its separator, decimal mark, encoding and heading."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}
# What a spreadsheet would run, perhaps behind apostrophes. A sign or number is no formula.
_FORMULA = re.compile(r"'*(?![+-](\d*[.,]?\d+([eE][+-]?\d+)?)?\Z)\s*[=+\-@]")


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@dataclass(frozen=True)
class Style:
    """The defaults are plain CSV. A table that was read from text has that file's own.

    `head` is all that stood above the file's first run: titles, header and units, or nothing. It is
    written again as long as the columns start with `names`, and `header_line` is the line of it,
    from 0, that can take more. `suffix` is the file's own.
    """

    separator: str = ","
    decimal_comma: bool = False
    encoding: str = "utf-8"
    newline: str = "\n"
    head: str | None = None
    names: tuple[str, ...] = ()
    suffix: str = ""
    header_line: int | None = None

    def heading(self, names: Sequence[str], quoted: Callable[[str], str]) -> str:
        """The text above the first run, in a table of these columns."""
        known, added = tuple(names[: len(self.names)]), names[len(self.names) :]
        if self.head is None or known != self.names or (added and self.header_line is None):
            return self.separator.join(map(quoted, names)) + "\n"
        lines = self.head.split("\n")
        if added and (at := self.header_line) is not None:
            lines[at] = self.separator.join([lines[at].rstrip(" "), *map(quoted, added)])
        return "\n".join(lines)

    def chosen(self, suffix: str, separator: Any = None, decimal_comma: Any = None) -> "Style":
        """The style for a file of this suffix. What the user asks for comes first."""
        is_converted = suffix != self.suffix
        if separator is not None:
            separator = _separator(separator)
        elif is_converted and suffix == ".tsv":
            separator = "\t"
        elif is_converted and suffix == ".csv" and self.separator not in ",;":
            separator = ";" if self.decimal_comma or decimal_comma else ","
        else:
            separator = ";" if decimal_comma and self.separator == "," else self.separator
        if decimal_comma is None:
            decimal_comma = self.decimal_comma and (separator != "," or self.separator == ",")
        head = self.head if separator == self.separator else None
        return replace(self, separator=separator, decimal_comma=bool(decimal_comma), head=head)


def _separator(given: Any) -> str:
    wanted = f"separator must be comma, semicolon, tab, space or bar, or that sign; got {given!r}."
    if not isinstance(given, str):
        raise TypeError(wanted)
    separator = _SEPARATORS.get(given.casefold(), given)
    if separator not in _SEPARATORS.values():
        raise ValueError(wanted)
    return separator
