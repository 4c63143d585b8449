"""How a table is written as text: its separator, decimal mark, encoding and heading."""

from dataclasses import dataclass, replace
from typing import Any

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}


@dataclass(frozen=True)
class Style:
    """The defaults are plain CSV. A table that was read from text has that file's own.

    `head` is all that stood above the file's first run: titles, header and units, or nothing. It is
    written again as long as the columns are still `names`. `suffix` is the file's own.
    """

    separator: str = ","
    decimal_comma: bool = False
    encoding: str = "utf-8"
    newline: str = "\n"
    head: str | None = None
    names: tuple[str, ...] = ()
    suffix: str = ""

    def chosen(self, suffix: str, separator: Any = None, decimal_comma: Any = None) -> "Style":
        """The style for a file of this suffix. What the user asks for comes first."""
        if separator is not None:
            separator = _separator(separator)
        elif suffix == ".tsv" != self.suffix:
            separator = "\t"
        elif suffix == ".csv" != self.suffix and self.separator not in ",;":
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
