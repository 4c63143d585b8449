"""One column of cells, held compactly: as Python strings, they take ten times a file's room."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from lhdcat.tables.numerals import Numerals, Unsaved, is_number
from lhdcat.utils.arrays import Array, Floats

Block: TypeAlias = bytes | Array
"""Some of a column's cells: a file's texts in UTF-8 with NUL between them, or else an array."""

_ROWS_IN_BLOCK = 50_000
_SHAPES = bytes.maketrans(b"023456789\x01", b"1111111110")
_BEFORE_DIGITS = (b"\0", b"-", b"+", "−".encode())
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_CODE = re.compile(r"0\d|\d{16,}$|\w*[dD]")


class Kind(IntEnum):
    BLANK = 0
    NO_VALUE = 1
    """Such as NA, NaN or a dash."""
    NUMBER = 2
    TEXT = 3


def as_cell(value: Any) -> Any:
    """A number, or else trimmed text, which is "" for a blank."""
    if type(value) in (float, Unsaved):
        return value
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, str) and is_number(value):
        return value
    return "" if is_absent(value) else str(value).strip()


def is_absent(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType")  # Those are pandas'.


def has_no_value(cell: Any) -> bool:
    """Whether a cell is blank, or says so in the way of a person, R or pandas."""
    if isinstance(cell, str):
        return cell.strip().casefold() in _NO_VALUE
    return cell is None or (isinstance(cell, float) and np.isnan(cell))


@lru_cache(maxsize=4096, typed=True)
def _kind(cell: Any) -> int:
    if has_no_value(cell):
        return Kind.BLANK if cell == "" else Kind.NO_VALUE
    return Kind.NUMBER if is_number(cell) else Kind.TEXT


def packed(texts: Iterable[str]) -> bytes:
    return "\0".join(texts).encode()


def _size(block: Block) -> int:
    return block.count(0) + 1 if isinstance(block, bytes) else len(block)


def _is_numeric(block: Block) -> bool:
    return not isinstance(block, bytes) and block.dtype.kind in "iuf"


def _cells(block: Block) -> list[Any]:
    if isinstance(block, bytes):
        return block.decode().split("\0")
    return block.tolist() if _is_numeric(block) else list(map(as_cell, block.tolist()))


def _shapes(block: Block) -> list[Any]:
    """The cells, with 1 for each digit of a file's texts but a leading 0.

    Cells of one shape are read in one way, and a column of numbers has few shapes.
    """
    if not isinstance(block, bytes):
        return _cells(block)
    block = b"\0" + block
    for before in _BEFORE_DIGITS:
        if before[:1] in block:
            block = block.replace(before + b"0", before + b"\x01")
    return block.translate(_SHAPES).decode().split("\0")[1:]


class Column:
    """Iterating gives the cells as they were written. `dtype` names the type of a frame's."""

    def __init__(self, blocks: Iterable[Block] = (), dtype: str = "") -> None:
        self.dtype = dtype
        self._blocks = list(blocks)
        self._starts = [0]
        for block in self._blocks:
            self._starts.append(self._starts[-1] + _size(block))

    @classmethod
    def of(cls, values: Any) -> "Column":
        """From a list, an array or a series."""
        if isinstance(values, np.ma.MaskedArray):
            values = values.tolist()
        dtype = getattr(values, "dtype", None)
        if isinstance(values, list | tuple):
            array = np.fromiter(values, dtype=object, count=len(values))
        elif isinstance(dtype, np.dtype) and dtype.kind in "mM":
            array = np.asarray(values).astype(f"{dtype.kind}8[us]").astype(object)
        else:
            array = np.asarray(values, None if isinstance(dtype, np.dtype) else object)
        starts = range(0, len(array), _ROWS_IN_BLOCK)
        return cls((array[at : at + _ROWS_IN_BLOCK] for at in starts), str(dtype or ""))

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[Any]:
        for block in self._blocks:
            yield from _cells(block)

    def __getitem__(self, row: int) -> Any:
        return next(iter(self.take(np.array([range(len(self))[row]]))))

    def take(self, rows: Array) -> "Column":
        """The cells in these rows, which ascend."""
        blocks: list[Block] = []
        ends = np.searchsorted(rows, self._starts)
        for at in np.flatnonzero(np.diff(ends)).tolist():
            block, own = self._blocks[at], rows[ends[at] : ends[at + 1]] - self._starts[at]
            if len(own) == self._starts[at + 1] - self._starts[at]:
                blocks.append(block)
            elif isinstance(block, bytes):
                cells = block.split(b"\0", own[-1] + 1)
                blocks.append(b"\0".join([cells[row] for row in own.tolist()]))
            else:
                blocks.append(block[own])
        return Column(blocks, self.dtype)

    def rows_with(self, cell: Any) -> list[int]:
        rows: list[int] = []
        for start, block in zip(self._starts, self._blocks, strict=False):
            if not isinstance(block, bytes) or str(cell).encode() in block:
                rows += [row for row, own in enumerate(_cells(block), start) if own == cell]
        return rows

    @cached_property
    def kinds(self) -> Array:
        """Each cell's `Kind`."""
        kinds = np.empty(len(self), dtype=np.int8)
        for start, block in zip(self._starts, self._blocks, strict=False):
            own: Any
            if _is_numeric(block):
                own = np.where(np.isnan(block), Kind.NO_VALUE, Kind.NUMBER)
            else:
                shapes = _shapes(block)
                known = {shape: int(_kind(shape)) for shape in set(shapes)}
                own = list(map(known.__getitem__, shapes))
            kinds[start : start + len(own)] = own
        return kinds

    def numbers(self, numerals: Numerals) -> Floats:
        """NaN where a cell is no number, or is one that could be read in two ways."""

        def number(cell: Any) -> float:
            with suppress(ValueError, OverflowError):
                return float(numerals.read(cell)) if is_number(cell) else math.nan
            return math.nan

        blocks = (b if _is_numeric(b) else _read(b, number, numerals) for b in self._blocks)
        return np.concatenate([np.empty(0), *(np.asarray(block, float) for block in blocks)])

    def values(self, numerals: Numerals) -> list[Any]:
        """Plain Python values, with None for a blank. A code such as 007 stays text."""

        def value(cell: Any) -> Any:
            if not isinstance(cell, str):
                return None if is_absent(cell) else cell
            if is_number(cell := cell.strip()) and not _CODE.match(cell):
                with suppress(ValueError):
                    return numerals.read(cell)
            return cell or None

        return [each for block in self._blocks for each in _read(block, value, numerals)]

    def examples(self) -> Iterator[str]:
        """Texts that show each way in which the column writes its numbers."""
        for block in self._blocks:
            if not _is_numeric(block):
                yield from (shape for shape in set(_shapes(block)) if isinstance(shape, str))


def _read(block: Block, read: Callable[[Any], Any], numerals: Numerals) -> list[Any]:
    """`read` of each cell. Python's own float or int does it for a shape that it reads alike."""
    if not isinstance(block, bytes):
        if unsaved := [cell for cell in block.tolist() if isinstance(cell, Unsaved)]:
            raise ValueError(f"{numerals.source}: {unsaved[0].problem}")
        return [cell if type(cell) is float else read(cell) for cell in block.tolist()]
    cells, shapes, plain = _cells(block), _shapes(block), {}
    for shape, cell in dict(zip(reversed(shapes), reversed(cells), strict=True)).items():
        kind = type(found := read(cell))
        with suppress(ValueError):
            if kind in (int, float) and kind(cell.replace(",", ".")) == found:
                plain[shape] = kind
    pointed = _cells(block.replace(b",", b".")) if b"," in block else cells
    spellings = zip(map(plain.get, shapes), pointed, cells, strict=True)
    return [kind(text) if kind else read(cell) for kind, text, cell in spellings]
