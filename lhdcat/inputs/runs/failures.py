"""Telling a failed run from a result, and both from a slip of the pen."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.runs.fields import Field
from lhdcat.tables.columns import Kind, has_no_value
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE, column_flag, typed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted

_TRUTHS = {"true": 1.0, "false": 0.0}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_NUMBER_LIKE = re.compile(
    r"""
    [^\w#]* \d (?!\.\#)  # With a unit or a sign, or mistyped. But Windows prints NaN as -1.#IND.
    # After a currency or a name, or as a spreadsheet makes a date of it. But Err:502 is a failure.
    | (?! (?i: err | rc | sig ) ) [^\W\d]{1,3} [\s.=-]* \d [\d.,]* $
    | =  # A formula.
    | (?i: about | approx | ca | circa | over | under ) \.? \s? -? \d
    | [\w.]+ \( \[? -? \d+ \.  # As Python prints it, such as np.float64(3.2).
    """,
    re.VERBOSE,
)
_BROKE = r"(error|crash|diverg|abort|killed|time[d _-]*out|(did )?(not?|non|un)[ _-]?conv)"
_FAILED = re.compile(rf"(?i)-?nan|n/?a|#[a-z/0]+[!?]?|(fail|{_BROKE}).*")
_WELL = r"ok(ay)?|success\w*|succeeded|converged|done|complete\w*|finished|normal|pass\w*|true|yes"
_STATUSES = [
    # A header, the cells under it that surely mean failure, and those that may.
    (r"(is|has)?[ _]?converge(d|nce)", rf"0|false|no|(fail|{_BROKE}).*", "(?!)"),
    (r"(exit|return|error)[ _]?(code|status)", r"-?[1-9]\d*", "(?!)"),
    (r"(is)?[ _]?(success(ful)?|succeeded|ok|valid)", rf"{_BROKE}.*", r"0|false|no|fail.*"),
    (r"(\w+[ _])?status", rf"(failed|{_BROKE}).*", rf"(?!({_WELL}|0)\.?$).+"),
    (r".*", "(?!)", rf"(fail|{_BROKE})\w*"),
]
_SENTINEL = re.compile(r"-?(9{2,}|8{3,})(\.9+|\.25)?|-?32767|-32768")
_ROUND = re.compile(r"0|-\d+|10{3,}|1e\+\d+")
_HUGE = 1e20  # netCDF fills with 1e37, and optimisers' penalties are as large.
_MOST_STATUSES = 20  # A column with more words than this has names or remarks.
_FEWEST_OTHERS = 5
# How far a code lies from the other values, in their ranges. A plain number must lie farther.
_APART, _FAR, _VERY_FAR = 0.1, 3, 10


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
    return isinstance(cell, str) and bool(_FAILED.fullmatch(cell))


def is_status(header: str) -> bool:
    return any(re.fullmatch(own, header, re.IGNORECASE) for own, _, _ in _STATUSES[:-1])


def holds_results(field: Field) -> bool:
    """Whether most of a column's cells are numbers or truth values, failures aside."""
    truths = [str(text).casefold() in _TRUTHS for text in field.texts if not is_failure(text)]
    return bool(np.sum(field.cells.kinds == Kind.NUMBER) + sum(truths) > truths.count(False))


def result_numbers(field: Field) -> Floats:
    """A column's values, with 1 and 0 for true and false, and NaN where a run has none."""
    cells, values = field.cells, field.numbers()
    # A simulator may print 4.200 into a table whose other numbers have decimal commas.
    is_dotted = all(_THOUSANDS.fullmatch(str(cell)) for cell in cells if is_number(cell))
    if is_dotted and field.has_numbers and field.table.numerals.has_decimal_comma:
        first = str(next(filter(is_number, cells)))
        raise ValueError(
            f"{field.table.source} has decimal commas, so {first} in {field.name!r} could mean "
            f"{first.replace('.', '')} or {first.replace('.', ',')}. Write it in one such way."
        )
    unread = np.flatnonzero(np.isnan(values) & (cells.kinds >= Kind.NUMBER))
    for row, cell in zip(unread.tolist(), cells.take(unread), strict=True):
        if not is_failure(cell) and str(cell).casefold() not in _TRUTHS:
            raise field.refusal(row, "For a failed run, write the word failed.")
        values[row] = _TRUTHS.get(str(cell).casefold(), math.nan)
    return np.where(np.isinf(values), math.nan, values)


class Codes:
    """What the user says stands for failure: CODE or COLUMN=CODE, and "none" for nothing else."""

    def __init__(self, failed_as: Any = None) -> None:
        is_list = isinstance(failed_as, Iterable) and not isinstance(failed_as, str)
        given = list(map(str, failed_as if is_list else [] if failed_as is None else [failed_as]))
        self._is_complete = "none" in given
        self._codes = [text.casefold().rpartition("=")[::2] for text in given]

    def _of(self, name: str) -> list[str]:
        return [code.strip() for own, code in self._codes if own.strip() in ("", name.casefold())]

    def by_status(self, field: Field, with_result: Array) -> Array:
        """The rows that a column calls failed. It is an error if it only may, beside a result."""
        name, cells = field.name, list(map(str, field.ids() if field.has_numbers else field.cells))
        _, sure, unsure = next(s for s in _STATUSES if re.fullmatch(s[0], name, re.I | re.S))
        words = set(cells) if len(set(cells)) <= _MOST_STATUSES or is_status(name) else set()
        words = {word for word in words if not has_no_value(word)}
        codes = self._of(name)
        failing = {w for w in words if w.casefold() in codes or re.fullmatch(sure, w, re.I)}
        doubtful = {word for word in words - failing if re.fullmatch(unsure, word, re.I)}
        rows = [row for row in with_result.tolist() if row >= 0 and cells[row] in doubtful]
        # Once the user has named a column's codes, or if all runs have one, the rest are sound.
        is_settled = self._is_complete or any(own == name.casefold() for own, _ in self._codes)
        if rows and len(set(cells)) > 1 and not is_settled:
            raise ValueError(
                f"{field.where(rows[0])} says {cells[rows[0]]!r} beside a result. If such runs "
                f"failed, add --failed-as {typed(f'{name}={cells[rows[0]]}')}. If their results "
                f"are real, add {column_flag(name, IGNORE)}, or name it with --result if it is one."
            )
        return np.array([cell in failing for cell in cells])

    def removed(self, results: Mapping[str, Floats], is_fair: Array) -> dict[str, Floats]:
        """The results with NaN for each code. A number that only may be one is an error."""
        results = dict(results)
        for name, values in results.items():
            codes = [float(code) for code in self._of(name) if re.fullmatch(r"[-+\d.e]*\d", code)]
            results[name] = np.where(np.isin(values, codes), math.nan, values)
        table = np.array(list(results.values()))
        shared = table[0, (table == table[0]).all(axis=0)].tolist() if len(table) > 1 else []
        for name, values in () if self._is_complete else results.items():
            if (code := _likely_code(values, is_fair, shared)) is not None:
                runs = counted(int((values == code).sum()), "run")
                raise ValueError(
                    f"{name!r} is exactly {code:.10g} in {runs}, beyond all its other "
                    f"values, as a code for failure would be. If it is one, add --failed-as "
                    f"{repr(code).removesuffix('.0')}. If it is real, add --failed-as none."
                )
        return results


def _likely_code(values: Floats, is_fair: Array, shared: list[float]) -> float | None:
    """The least or the greatest value, if it looks like a code and unlike the rest.

    `shared` has the values that some run gives in every result.
    """
    distinct = np.unique(values[~np.isnan(values)])
    for code in distinct[[0, -1]].tolist() if len(distinct) > 2 else ():
        others = distinct[distinct != code]
        are_many, are_whole = len(others) >= _FEWEST_OTHERS, (others == np.rint(others)).all()
        usual = others[1:-1] if are_many else others  # A second code must not hide this one.
        gap = float(np.abs(others - code).min()) / float(np.ptp(usual))
        # Aimed runs gather wherever a result is extreme, so only fair ones count.
        recurs = are_many and np.count_nonzero((values == code) & is_fair) > 2
        if code == -1 and (code in shared or recurs) and others.min() >= 0:
            is_code = code in shared or not are_whole or others.min() > 0
        elif _SENTINEL.fullmatch(f"{code:.10g}") or (code == -1 and code in shared):
            is_code = gap > (_FAR if are_whole else _APART)
        elif code in shared or _ROUND.fullmatch(f"{code:.10g}"):
            is_code = recurs and gap > (_FAR if code in shared else _VERY_FAR)
        else:
            is_code = False
        if is_code or (abs(code) >= _HUGE and gap > _HUGE**0.5):
            return float(code)
    return None
