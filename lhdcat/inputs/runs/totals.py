"""Rows at the foot of a table that sum it up, and so are neither runs nor candidates."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.runs.counters import are_labels
from lhdcat.tables.columns import Kind
from lhdcat.tables.grid import Grid
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row
from lhdcat.utils.arrays import Floats

Statistic = Callable[[Floats], Any]
_SPREADS: list[Statistic] = [np.std, partial(np.std, ddof=1)]
_SUM = r"(grand )?totals?|sum"
_MEAN = r"mean|average|avg|mittel\w*|moyenne|m[eé]di[ao]|promedio"
_WORDS: dict[str, list[Statistic]] = {
    _SUM: [np.sum, np.mean],
    _MEAN: [np.mean],
    r"median": [np.median],
    r"min\w*": [np.min],
    r"max\w*": [np.max],
    r"count": [len],
    r"variance": [np.var, partial(np.var, ddof=1)],
    r"sd|std\.? ?\w*|st\.? ?dev\w*|standard dev\w*": _SPREADS,
}
"""What a row may be called, and what its numbers then are."""
_MOST_ROWS = 12
# Among fewer runs, one may be the sum of the others by chance, as 3 is of 0, 1 and 2.
_FEWEST_TO_JUDGE = 5
_FEWEST_UNDER_A_WORD = 2
_ROUNDED = 1e-3
_ROUNDED_UNDER_A_WORD = 5e-3


def rows_of_totals(grid: Grid, numerals: Numerals, needs_word: bool) -> int:
    """How many there are. A site may be called Mean, so the numbers must bear a word out."""
    top = max(1, len(grid) - _MOST_ROWS)
    foot = dict(enumerate(grid.rows(range(top, len(grid))), top))
    numbered, is_plain = _end_of_numbered_runs(grid, top)
    worded = len(grid)
    while worded > top and _word(foot[worded - 1], grid):
        worded -= 1

    def is_total(row: int, runs: int) -> bool:
        """Whether the row sums up that many first rows."""
        word, first = _word(foot[row], grid), foot[row].filled[0]
        if row >= numbered and is_plain and _word_in(first):
            return True
        pairs = partial(_pairs, foot[row], grid, runs, numerals)
        if word and runs >= _FEWEST_UNDER_A_WORD and _bears_out(word, pairs(), len(grid) - runs):
            return True
        if needs_word or runs < _FEWEST_TO_JUDGE or sum(map(is_number, foot[row].cells)) < 2:
            return False
        statistics: list[Statistic] = [np.sum] if row >= numbered or row == len(grid) - 1 else []
        if row >= numbered:
            # A run called "baseline" may have the means too.
            statistics += [*_SPREADS, np.mean] if is_number(first) else _SPREADS
        return any(_holds(pairs(), statistic) for statistic in statistics)

    ends = [len(grid)]
    for runs in {numbered, *range(worded, len(grid)), len(grid) - 1}:
        end = len(grid)
        while end > max(runs, top) and is_total(end - 1, runs):
            end -= 1
        ends.append(end)
    return len(grid) - min(ends)


def _end_of_numbered_runs(grid: Grid, top: int) -> tuple[int, bool]:
    """Where the first column stops holding numbers or labels such as run_1, and which it holds."""
    first = next((column for column in grid.columns if column[0] != ""), grid.columns[0])
    is_plain = is_number(first[0])
    belongs = is_number if is_plain else lambda cell: str(cell)[-1:].isdecimal()
    end = len(grid)
    while end > top and not belongs(first[end - 1]):
        end -= 1
    if end < len(grid):
        above = first.take(np.arange(end))
        if (above.kinds == Kind.NUMBER).all() if is_plain else are_labels(above):
            return end, is_plain
    return len(grid), is_plain


def _word_in(cell: Any) -> str:
    """The one of the `_WORDS` that the cell is, or ""."""
    return next((word for word in _WORDS if re.fullmatch(f"(?i)({word})[.:]?", str(cell))), "")


def _word(row: Row, grid: Grid) -> str:
    """The row's word for a statistic. One that other rows have too is a category."""
    for cell, column in zip(row.cells, grid.columns, strict=True):
        if not is_number(cell) and _word_in(cell) and len(column.rows_with(cell)) == 1:
            return _word_in(cell)
    return ""


def _pairs(row: Row, grid: Grid, runs: int, numerals: Numerals) -> Iterator[tuple[float, Floats]]:
    """Each number of the row, and those of the runs above it."""
    at = int(np.searchsorted(grid.lines, row.line))
    for cell, column in zip(row.cells, grid.columns, strict=True):
        if is_number(cell):
            numbers = column.numbers(numerals)
            yield numbers[at], numbers[:runs][np.isfinite(numbers[:runs])]


def _is_close(number: float, above: Floats, statistic: Statistic, tolerance: float) -> bool:
    with np.errstate(all="ignore"):
        return len(above) > 1 and math.isclose(number, statistic(above), rel_tol=tolerance)


def _bears_out(word: str, pairs: Iterator[tuple[float, Floats]], rows: int) -> bool:
    """Whether enough of a row's numbers agree with its word, in a foot of that many `rows`.

    A sum is never met by chance. A mean may be, and one extreme often is.
    """
    statistics = _WORDS[word]
    agreed = np.array(
        [
            [_is_close(number, above, each, _ROUNDED_UNDER_A_WORD) for each in statistics]
            for number, above in pairs
            if len(above) and np.ptp(above)
        ]
    ).reshape(-1, len(statistics))
    if not (most := agreed.sum(axis=0).max()) or word == _SUM:
        return bool(most)
    return bool(2 * most >= len(agreed) if word == _MEAN or rows > 1 else most == len(agreed) > 1)


def _holds(pairs: Iterator[tuple[float, Floats]], statistic: Statistic) -> bool:
    """Whether each number of a row without a word is that statistic of the runs above it."""
    is_telling = False
    for number, above in pairs:
        if not _is_close(number, above, statistic, _ROUNDED):
            return False
        with np.errstate(all="ignore"):  # A run in the middle of ranges around 0 has their sums.
            centre = above.min() / 2 + above.max() / 2
            is_telling |= abs(number - centre) > _ROUNDED * np.ptp(above)
    return bool(is_telling)
