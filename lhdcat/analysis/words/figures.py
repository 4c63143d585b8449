"""Estimates as text, to the digits that their intervals make worth showing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any, TypeAlias

from lhdcat.analysis.estimates import TOO_FAR_OUT

Record: TypeAlias = Mapping[str, Any]
"""The plain values that JSON gets, where an open end is None."""

_MOST_DIGITS = 15


def _place(estimate: Record) -> int:
    """The power of ten of the last digit to show."""
    value = estimate["value"]
    ends = [value, *(end for end in (estimate["low"], estimate["high"]) if end is not None)]
    spread = max(ends) - min(ends)
    width = spread if 0 < spread < math.inf else abs(value) / 10 or 1
    place = math.floor(math.log10(width)) - 1
    if estimate["is_bound"] or min(ends) < 0 < max(ends):
        return place
    # A lopsided interval is no reason to round the value itself away.
    size = math.floor(math.log10(max(abs(value), width / 100)))
    return max(min(place, size - 1), size - _MOST_DIGITS)


def _rounded(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number with no more digits than that is written as it is: -999 never becomes -1000."""
    exact = Decimal(repr(value)).normalize()
    if len(exact.as_tuple().digits) <= 3:
        place = min(place, int(exact.as_tuple().exponent))
    number = (
        exact.quantize(Decimal(1).scaleb(max(place, exact.adjusted() - _MOST_DIGITS)), rounding) + 0
    )
    if not number:
        return "0"
    if -5 <= number.adjusted() < 9 or (-5 <= place <= 0 and number.adjusted() < 12):
        return f"{number:f}"
    return f"{number.normalize():e}"


def cells(estimate: Record, finer: int = 0, is_positive: bool = False) -> tuple[str, str]:
    """The value and its interval, with `finer` more digits than usual."""
    value, low, high = estimate["value"], estimate["low"], estimate["high"]
    if low == 0 and high is None and is_positive:  # To be at least 0 says nothing of an sd.
        low = None
    if low is not None and low == high:
        return f"{value:.12g}", f"{value:.12g} to {value:.12g}"
    place = _place(estimate) - finer
    start = "" if low is None else _rounded(low, place, ROUND_FLOOR)
    end = "" if high is None else _rounded(high, place, ROUND_CEILING)
    if estimate["is_bound"]:
        return f"below {end}" if low == 0 else f"above {start}", "a bound: beyond the runs"
    if start and end:
        return _rounded(value, place), f"{start} to {end}"
    interval = f"at least {start}" if start else f"at most {end}" if end else "open"
    is_known = start or end or estimate.get("to_close") == TOO_FAR_OUT
    return _rounded(value, place) if is_known else "unknown", interval


def chance_cells(estimate: Record) -> tuple[str, str]:
    """As `cells`, for a probability, whose open ends are 0 and 1."""
    if estimate.get("to_close") and estimate["high"] == 1:
        estimate = {**estimate, "high": None, "is_bound": False}
    return cells(estimate, is_positive=True)


def closing_lines(estimates: Iterable[Record]) -> list[str]:
    """What would close the open ends of these estimates, each thing once."""
    return [*dict.fromkeys(filter(None, (each.get("to_close") for each in estimates)))]


def cells_in_order(estimates: Sequence[Record]) -> list[tuple[str, str]]:
    """As `cells`, with enough digits that rounding puts no value on the wrong side of another."""
    order = sorted(range(len(estimates)), key=lambda at: estimates[at]["value"])
    for finer in range(_MOST_DIGITS):
        shown = [cells(estimate, finer) for estimate in estimates]
        values = [float(shown[at][0]) for at in order if shown[at][0] != "unknown"]
        if values == sorted(values):
            break
    return shown
