"""Numbers as people write them: 0.5, 0,5, 1 234,5, 1,234.5, −3 and 1.5D+03."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from numbers import Real
from typing import Any

from lhdcat.utils.messages import note

_SIGNS = str.maketrans({"−": "-", "–": "-", "D": "e", "d": "e", "E": "e"})
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""For `str.translate`: from the full-width forms that East Asian keyboards type, to ASCII."""
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?")
EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""A number such as 1,234, whose mark may stand before decimals or between thousands."""
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
        r"(?<!,)"  # "1." is a number, but "1," is part of a list.
    )
    for mark, group in (".,", ",.")
}
_STARTS_AS_NUMBER = re.compile(r"[\s+\-−–.,＋－．，]*+\d")
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)


class Percentage(float):
    """A workbook's number that is shown with a per cent sign: 0.05 for 5%."""


class PerCentShown(float):
    """A workbook's number that only has a per cent sign put after it: 5 for 5%."""


class Unsaved(str):
    """A workbook's formula that has no saved value. It is an error only where it is needed."""

    @property
    def problem(self) -> str:
        return f"the formula {self} has no saved value. Recalculate the workbook, and save it."


def _tidied(text: str) -> str:
    text = (text if text.isascii() else text.translate(NARROW)).strip().translate(_SIGNS)
    return re.sub(r"[\s'’]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_STARTS_AS_NUMBER.match(cell) and _possible_marks(_tidied(cell)))
    return isinstance(cell, Real) and not isinstance(cell, bool)


class Numerals:
    """Reads the numbers of one table, whose other cells settle what 1,234 and 1.234 mean."""

    def __init__(
        self, cells: Callable[[], Iterable[Any]] = tuple, delimiter: str = "", source: str = ""
    ) -> None:
        self._cells = cells
        self._delimiter = delimiter
        self.source = source
        self._noted = False

    def read(self, cell: Any) -> float:
        """The cell's value, an int if it is written as one. An error's text starts at the cell."""
        if not isinstance(cell, str):
            if not is_number(cell):
                raise TypeError(f"{cell!r} is not a number.")
            is_whole = isinstance(cell, PerCentShown) and cell.is_integer()
            return int(cell) if is_whole or isinstance(cell, int) else float(cell)
        if isinstance(cell, Unsaved):
            raise ValueError(cell.problem)
        text = _tidied(cell)
        marks = _possible_marks(text)
        if not marks:
            if _INFINITY.fullmatch(text):
                return float(text.replace("∞", "inf"))
            cure = "Write digits only, with no unit."
            if text.endswith("%"):
                cure = "Write the amount itself: 5% of 200 is 10, and 5% alone is 0.05."
            raise ValueError(f"{cell!r} is not a number. {cure}")
        either = EITHER_MARK.fullmatch(text)
        mark = self._settle(text, either[1]) if either else marks[0]
        plain = text.replace("," if mark == "." else ".", "").replace(",", ".")
        return int(plain) if plain.lstrip("+-").isdigit() and len(plain) < 19 else float(plain)

    @property
    def has_decimal_comma(self) -> bool:
        """Whether the table writes a half as 0,5. Without a sign of either, it does not."""
        if self._marks_in_use or self._delimiter != ";":
            return self._marks_in_use == {","}
        return any(
            isinstance(cell, str) and "," in cell and is_number(cell) for cell in self._cells()
        )

    @cached_property
    def _marks_in_use(self) -> set[str]:
        cells = (cell.removesuffix("%") for cell in self._cells() if isinstance(cell, str))
        texts = map(_tidied, filter(is_number, cells))
        return {marks[0] for marks in map(_possible_marks, texts) if len(marks) == 1}

    def _settle(self, text: str, written: str) -> str:
        """The decimal mark of a number such as 1,234."""
        usual = "," if self._delimiter == ";" else "."
        marks = self._marks_in_use or ({usual} if written == usual else set())
        if marks == {written} or (written == usual == "." and "." in marks):
            return written
        whole = text.replace(written, "")
        if len(marks) != 1:
            decimal = text.replace(",", ".")
            raise ValueError(f"{text!r} could mean {whole} or {decimal}. Write {whole} or {text}0.")
        if not self._noted:
            note(f"{self.source}: read {text} as {whole}, to agree with the other numbers.")
            self._noted = True
        return next(iter(marks))
