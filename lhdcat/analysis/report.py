"""A summary as text, made from the same plain values as its JSON."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from lhdcat.analysis.wording import percent, runs_named
from lhdcat.utils.messages import counted

Record = Mapping[str, Any]
_WIDTH = 88
_ROUGH_FIT = 0.9


def text(records: Mapping[str, Record]) -> str:
    return "\n\n\n".join("\n\n".join(_parts(name, each)) for name, each in records.items())


def fit_title(fit: float | None) -> str:
    return "No model was fitted" if fit is None else f"Fit on unseen runs: {percent(fit)}"


def _wrapped(words: str) -> str:
    return textwrap.fill(words, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _parts(name: str, record: Record) -> Iterator[str]:
    title = f"{name}: {counted(record['n'], 'run')}"
    if failed := record["failed"]:
        title += f" with a result, and {len(failed):,} failed ({runs_named(failed)})"
    yield _wrapped(title)
    yield from (_wrapped(f"Warning: {warning}") for warning in record["warnings"])

    estimates = {"mean": record["mean"], "sd": record["sd"]}
    estimates |= {f"P{key}": each for key, each in record["percentiles"].items()}
    for each in record["probabilities"]:
        side, sign = ("above", ">") if "above" in each else ("below", "<")
        estimates[f"P({name} {sign} {each[side]:.12g})"] = each
    rows = [[label, *_cells(each), each["basis"]] for label, each in estimates.items()]
    yield _table([["", "estimate", "95% interval", "from"], *rows])

    note = record["importance_note"]
    if importance := record["importance"]:
        if record["fit"] < _ROUGH_FIT:
            note += " These figures are rough, as the model is."
        ranked = sorted(importance, key=lambda variable: -importance[variable])
        rows = [
            [each, f"{importance[each]:.2f}", "#" * round(30 * importance[each])] for each in ranked
        ]
        yield f"{_wrapped(note)}\n{_table(rows)}"
    else:
        yield _wrapped(note)
    yield _wrapped(f"{record['basis_note']} {record['advice']}")


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("   ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _cells(estimate: Record) -> tuple[str, str]:
    """The value and its interval, to the digit that the interval's width makes worth showing."""
    value, low, high = estimate["value"], estimate["low"], estimate["high"]
    ends = [end for end in (low, high) if end is not None]
    spread = max([*ends, value]) - min([*ends, value])
    if low is not None and low == high:
        return f"{value:.12g}", f"{value:.12g} to {value:.12g}"
    width = spread if 0 < spread < math.inf else abs(value) / 10 or 1
    place = math.floor(math.log10(width)) - 1
    # A lopsided interval is no reason to round the value itself away.
    place = min(place, math.floor(math.log10(max(abs(value), width / 100))) - 1)
    if estimate["is_bound"]:
        place = math.floor(math.log10(width)) - 1
    start = "" if low is None else _rounded(low, place, ROUND_FLOOR)
    end = "" if high is None else _rounded(high, place, ROUND_CEILING)
    if estimate["is_bound"]:
        return f"below {end}" if low == 0 else f"above {start}", "a bound: beyond the runs"
    interval = (
        f"{start} to {end}" if start and end else f"at least {start}" if start else f"at most {end}"
    )
    return _rounded(value, place, ROUND_HALF_EVEN), interval if ends else "unknown"


def _rounded(value: float, place: int, rounding: str) -> str:
    number = Decimal(repr(value)).quantize(Decimal(1).scaleb(place), rounding) + 0
    if not number:
        return "0"
    return f"{number:f}" if -5 <= number.adjusted() < 9 or -5 <= place <= 0 else f"{number:e}"
