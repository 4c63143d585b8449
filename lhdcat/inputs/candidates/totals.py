"""Rows at the foot of a table that sum it up, and so are no candidates."""

import re
from collections.abc import Sequence

import numpy as np

from lhdcat.inputs.candidates.columns import Column

_LABEL = re.compile(r"(?i)((grand )?totals?|sum|mean|average|avg)[.:]?")
_MOST_ROWS = 2
_ROUNDED = 5e-3


def drop_totals(columns: Sequence[Column]) -> int:
    """Take them off the columns, and give their number.

    A site may be called Mean, so the numbers must bear the label out.
    """
    rows = end = len(columns[0].numbers)
    while end > max(rows - _MOST_ROWS, 2) and any(_has_label(c, end - 1) for c in columns):
        end -= 1
    if not all(any(_sums_up(c, row, end) for c in columns) for row in range(end, rows)):
        return 0
    for column in columns:
        for _ in range(end, rows):
            column.drop_last()
    return rows - end


def _has_label(column: Column, row: int) -> bool:
    code = column.codes[row]
    is_alone = code >= 0 and np.count_nonzero(column.codes == code) == 1
    return bool(is_alone and _LABEL.fullmatch(list(column.texts)[code]))


def _sums_up(column: Column, row: int, end: int) -> bool:
    above = column.numbers[:end][~np.isnan(column.numbers[:end])]
    if len(above) < 2 or above.min() == above.max():
        return False
    return bool(np.isclose(column.numbers[row], [above.sum(), above.mean()], _ROUNDED, 0).any())
