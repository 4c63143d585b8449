"""One column of candidates, held compactly: a table may have a million rows."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.utils.arrays import Array, Floats

_NOT_PLAIN = {".": re.compile(r"[^-+.\deE\n]"), ",": re.compile(r"[^-+,\deE\n]")}
_NOT_WHOLE = re.compile(r"[^-+\d\n]")
_MOST_REMEMBERED = 50_000
_FEW_LABELS = 20


def as_label(text: str) -> str:
    """Texts that only a computer tells apart, by a kind of space or of accent, are one label."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


class Column:
    """Each row has a number, or the code of a text, or neither if it is blank.

    `mark` is the table's decimal mark, if that is beyond doubt. A column that comes in parts needs
    `room` for all its rows, since joining the parts would take twice the memory.
    """

    def __init__(
        self, name: str, numerals: Numerals | None = None, mark: str = ".", room: int = 0
    ) -> None:
        self.name = name
        self.texts: dict[str, int] = {}
        self.is_categorical = False
        """Whether its numbers are known to be labels."""
        self.doubt: tuple[int, str] | None = None
        """The first row whose number could not be read, and why."""
        self._numerals, self._mark = numerals or Numerals(), mark
        self._known: dict[str, tuple[float, int]] = {}
        self._numbers = np.empty(room)
        self._codes: Array | None = None
        self._rows = 0

    def add(self, cells: Sequence[Any] | Array) -> None:
        start, end, codes = self._rows, self._rows + len(cells), None
        numbers: Floats | None
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
            numbers = np.asarray(cells, dtype=float)
        elif (numbers := self._plain(cells)) is None:
            pairs = np.array([self._read(cell, row) for row, cell in enumerate(cells, start)])
            numbers, codes = pairs[:, 0].copy(), pairs[:, 1]
        if len(self._numbers):
            self._numbers[start:end] = numbers
        else:
            self._numbers = numbers
        if codes is not None and self.texts:
            if self._codes is None:
                self._codes = np.full(len(self._numbers), -1, np.int32)
            self._codes[start:end] = codes
        self._rows = end

    def _plain(self, cells: Sequence[Any] | Array) -> Floats | None:
        """The quick way, for text that has only plain numbers and blanks."""
        with suppress(TypeError, ValueError):
            text = "\n".join(cells)
            if not _NOT_PLAIN.get(self._mark, _NOT_WHOLE).search(text):
                parts = text.replace(",", ".").split("\n")
                if len(parts) == len(cells):
                    return np.array([float(part or "nan") for part in parts])
        return None

    def _read(self, cell: Any, row: int) -> tuple[float, int]:
        if not isinstance(cell, str):
            if is_number(cell):
                return float(cell), -1
            cell = "" if cell is None or str(cell) in ("<NA>", "NaT") else str(cell)
        if (known := self._known.get(cell)) is None:
            known = self._read_text(cell.strip(), row)
            if len(self._known) < _MOST_REMEMBERED:
                self._known[cell] = known
        return known

    def _read_text(self, text: str, row: int) -> tuple[float, int]:
        if has_no_value(text):
            return math.nan, -1
        if is_number(text):
            try:
                return self._numerals.read(text), -1
            except ValueError as error:
                self.doubt = self.doubt or (row, str(error))
        return math.nan, self.texts.setdefault(as_label(text), len(self.texts))

    def drop_last(self) -> None:
        if self.codes[-1] > self.codes[:-1].max(initial=-1):
            self.texts.popitem()
        self._rows -= 1
        if self.doubt and self.doubt[0] == self._rows:
            self.doubt = None

    @property
    def numbers(self) -> Floats:
        """NaN where there is none."""
        return self._numbers[: self._rows]

    @property
    def codes(self) -> Array:
        """−1 where there is no text."""
        if self._codes is None:
            return np.broadcast_to(np.int32(-1), self._rows)
        return self._codes[: self._rows]

    @property
    def is_nominal(self) -> bool:
        """Labels may be numbers in part, such as 1, 2 and 3+. A few texts among many are slips."""
        if self.is_categorical or not self.texts:
            return self.is_categorical
        numbers = self.numbers[~np.isnan(self.numbers)]
        if len(numbers) <= np.count_nonzero(self.codes >= 0):
            return True
        return len(np.unique(numbers)) <= min(_FEW_LABELS, len(numbers) / 2)

    def values(self) -> Floats:
        """The numbers or, of labels, a number for each. A blank is NaN."""
        if not self.is_nominal:
            return self.numbers
        has_number = ~np.isnan(self.numbers)
        values = np.where(self.codes < 0, np.nan, self.codes)
        values[has_number] = -1 - np.unique(self.numbers[has_number], return_inverse=True)[1]
        return values

    def matching(self, other: "Column", row: int, among: Array) -> Array:
        """Those rows `among` these that have what the `other` column has in one `row`."""
        if (code := other.codes[row]) >= 0:
            return among[self.codes[among] == self.texts.get(list(other.texts)[code], -2)]
        # A spreadsheet keeps only 15 digits.
        same = np.isclose(self.numbers[among], other.numbers[row], 1e-14, 0, equal_nan=True)
        return among[same & (self.codes[among] < 0)]
