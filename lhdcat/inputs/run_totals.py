"""Rows at the foot of a table of runs that sum it up, and so are no runs."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lhdcat.inputs.counters import are_labels
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import Row, Table
from lhdcat.utils.arrays import Floats
from lhdcat.utils.messages import note

Statistic = Callable[[Floats], Any]
_TOTAL = re.compile(
    r"(?i)((grand )?totals?|sum|mean|average|avg|median|min\w*|max\w*|count|variance|sd"
    r"|std\.? ?\w*|st\.? ?dev\w*|standard dev\w*|mittel\w*|moyenne|m[eé]di[ao]|promedio)[.:]?"
)
_MOST_ROWS = 12
# Among fewer runs, one may be the sum of the others by chance, as 3 is of 0, 1 and 2.
_FEWEST_TO_JUDGE = 5
_ROUNDED = 1e-3


def without_totals(table: Table, rows: list[Row]) -> list[Row]:
    if not rows:
        return rows
    end = _end_of_numbered_runs(rows)
    runs, foot = rows[:end], rows[end:]
    while foot and _is_total(foot[-1], runs):
        foot.pop()
    end += len(foot)
    if end == len(rows) and _holds(rows[-1], rows[:-1], np.sum):
        end -= 1
    if end < len(rows):
        note(f"{table.where(rows[end])}: passed over the rows from here, which sum up the runs.")
    return rows[:end]


def _end_of_numbered_runs(rows: list[Row]) -> int:
    """Where the first column stops holding numbers, or labels such as run_1."""
    at = rows[0].cells.index(rows[0].filled[0])
    firsts = [row.cells[at] for row in rows]
    is_plain = is_number(firsts[0])
    belongs = is_number if is_plain else lambda cell: str(cell)[-1:].isdecimal()
    end = len(rows)
    while end > max(1, len(rows) - _MOST_ROWS) and not belongs(firsts[end - 1]):
        end -= 1
    if end == len(rows) or (
        all(map(is_number, firsts[:end])) if is_plain else are_labels(firsts[:end])
    ):
        return end
    return len(rows)


def _is_total(row: Row, runs: list[Row]) -> bool:
    label = row.filled[0]
    is_worded = bool(_TOTAL.fullmatch(str(label)))
    # Among names, one may well be Mean, so there the numbers must bear the word out.
    if is_worded and is_number(runs[0].filled[0]):
        return True
    statistics: list[Statistic] = [np.sum, np.std, lambda values: np.std(values, ddof=1)]
    # A run called "baseline" may have the means too.
    statistics += [np.mean] if is_worded or is_number(label) else []
    statistics += [np.median, np.min, np.max] if is_worded else []
    return any(_holds(row, runs, statistic, is_worded) for statistic in statistics)


def _holds(row: Row, runs: list[Row], statistic: Statistic, is_worded: bool = False) -> bool:
    """Whether each of the row's numbers is that statistic of the runs above it."""
    numbers = {at: _value(cell) for at, cell in enumerate(row.cells) if is_number(cell)}
    if len(runs) < _FEWEST_TO_JUDGE or len(numbers) < 2:
        return False
    is_telling = is_worded
    for at, number in numbers.items():
        above = np.array([_value(run.cells[at]) for run in runs])
        if not len(above := above[np.isfinite(above)]):
            return False
        with np.errstate(all="ignore"):
            if not math.isclose(number, statistic(above), rel_tol=_ROUNDED):
                return False
            # A run in the middle of ranges around 0 has their sums.
            centre = above.min() / 2 + above.max() / 2
            is_telling |= abs(number - centre) > _ROUNDED * np.ptp(above)
    return is_telling


def _value(cell: Any) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return math.nan
