"""Telling a failed run from a result, and both from a slip of the pen."""

import math
import re
from typing import Any

import numpy as np

from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.columns import Kind
from lhdcat.tables.numerals import is_number
from lhdcat.utils.arrays import Floats

_TRUTHS = {"true": 1.0, "false": 0.0}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_NUMBER_LIKE = re.compile(
    r"""
    [^\w#]* \d (?!\.\#)  # With a unit or a sign, or mistyped. But Windows prints NaN as -1.#IND.
    | [A-Z]{3} \s? \d+ [.,] \d  # After a currency.
    | (?i: about | approx | ca | circa | over | under ) \.? \s? -? \d
    | [\w.]+ \( \[? -? \d+ \.  # As Python prints it, such as np.float64(3.2).
    """,
    re.VERBOSE,
)

_FAILED = re.compile(
    r"-?nan|n/?a|#[a-z/0]+[!?]?|(fail|error|crash|diverge|abort|time[d ]*out|not conv|unconv).*"
)


def is_failure(cell: Any) -> bool:
    """Whether a cell is blank, not finite, or has words in place of a number.

    >>> [is_failure(cell) for cell in ("", "#N/A", "did not converge", "0", "12 MPa")]
    [True, True, True, False, False]
    """
    if is_number(cell):
        return not isinstance(cell, str | int) and not math.isfinite(cell)
    return str(cell).casefold() not in _TRUTHS and not _NUMBER_LIKE.match(str(cell))


def is_marked_failed(cell: Any) -> bool:
    """Whether a cell says in so many words that its run failed, and so can be no label."""
    return isinstance(cell, str) and bool(_FAILED.fullmatch(cell.casefold()))


def tells_success(header: str) -> bool:
    """Whether a 0 or false in the column of this name marks a run that failed."""
    return bool(re.fullmatch(r"(?i)(is|has)?[ _]?(converged|success(ful)?|succeeded)", header))


def holds_results(table: RunTable, at: int) -> bool:
    """Whether most of a column's cells are numbers or truth values, failures aside."""
    column = table.cells(at)
    texts = column.take(np.flatnonzero(column.kinds == Kind.TEXT))
    truths = [text.casefold() in _TRUTHS for text in texts if not is_failure(text)]
    return bool(np.count_nonzero(column.kinds == Kind.NUMBER) + sum(truths) > truths.count(False))


def result_numbers(table: RunTable, at: int) -> Floats:
    """A column's values, with 1 and 0 for true and false, and NaN where a run has none."""
    column = table.cells(at)
    _check_decimal_point(table, at)
    values = column.numbers(table.numerals)
    unread = np.flatnonzero(np.isnan(values) & (column.kinds >= Kind.NUMBER))
    for row, cell in zip(unread.tolist(), column.take(unread), strict=True):
        if str(cell).casefold() in _TRUTHS:
            values[row] = _TRUTHS[cell.casefold()]
        elif not is_failure(cell):
            try:
                values[row] = table.numerals.read(cell)
            except (ValueError, OverflowError) as error:
                cure = "For a failed run, write the word failed."
                raise ValueError(f"{table.where(row, at)}: {error} {cure}") from None
    values[np.isinf(values)] = math.nan
    return values


def _check_decimal_point(table: RunTable, at: int) -> None:
    """A simulator may print 4.200 into a table whose other numbers have decimal commas."""
    cells = (str(cell) for cell in table.cells(at) if is_number(cell))
    first = next(cells, "")
    is_doubtful = _THOUSANDS.fullmatch(first) and all(map(_THOUSANDS.fullmatch, cells))
    if is_doubtful and table.numerals.has_decimal_comma:
        whole, decimal = first.replace(".", ""), first.replace(".", ",")
        raise ValueError(
            f"{table.source} has decimal commas, so {first} in {table.names[at]!r} could mean "
            f"{whole} or {decimal}. Write that column in one of those two ways."
        )
