"""Telling a failed run from a result, and both from a slip of the pen."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from lhdcat.tables.numerals import Numerals, is_number

_TRUTHS = {"true": 1.0, "false": 0.0}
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


def result_number(cell: Any, numerals: Numerals) -> float:
    """The cell's value, with 1 and 0 for true and false, or NaN if its run failed."""
    if isinstance(cell, Decimal) or (isinstance(cell, np.ndarray) and cell.size == 1):
        cell = float(np.asarray(cell).item())
    if is_failure(cell):
        return math.nan
    value = None if is_number(cell) else _TRUTHS.get(str(cell).casefold())
    value = numerals.read(cell) if value is None else value
    return value if math.isfinite(value) else math.nan
