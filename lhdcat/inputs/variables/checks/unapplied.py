"""The errors for a cell that changes a complete distribution in a way that would not be applied."""

import re
from collections.abc import Mapping
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.columns import DOUBTFUL, KIND, Column, is_blank
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.inputs.variables.kinds import Kind
from lhdcat.inputs.variables.positions import Written
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

# The distributions that start at 0, with scipy's name for each.
_FROM_ZERO = {
    "lognormal": "lognorm",
    "gamma": "gamma",
    "weibull": "weibull_min",
    "exponential": "expon",
}


def refuse(kind: Kind, written: Mapping[str, Written], context: Context) -> None:
    for column, cell in kind.row:
        is_settled = column.key == IGNORE or (column.steered and column.key != "distribution")
        if not is_settled and not is_blank(cell):
            _refuse_truncation(column, cell, kind, written, context)
            _refuse_shift(column, cell, kind, context)
            _refuse_relative_sd(column, cell, written, context)
            _refuse_percentiles(column, cell, kind, written, context)


def _ignoring(column: Column) -> Choice:
    return "If it changes nothing", [(column.theirs, IGNORE)]


def _refuse_truncation(
    column: Column, cell: Any, kind: Kind, written: Mapping[str, Written], context: Context
) -> None:
    if written.keys() & {"min", "max"} or "min" not in kind.family.keys:
        return
    is_law = column.key in ("distribution", KIND)
    text = (context.steering.peek(cell, "variables") or cell) if is_law else column.title
    if not re.search(r"(?i)trunc|^tnorm", str(text)) or words.switch_of(cell) is False:
        return
    spare = [
        other.theirs
        for other, value in kind.row
        if is_number(value) and (other.key is None or headers.position_of(other.key))
    ]
    choices: list[Choice] = []
    if len(spare) == 2:
        choices.append(("If these are its bounds", [(spare[0], "min"), (spare[1], "max")]))
    choices.append(("To do without", [(cell, kind.family.name)]) if is_law else _ignoring(column))
    raise ValueError(
        f"{column.theirs!r} says {cell!r}, and it has no min or max to be truncated at. "
        f"Give one or both.{context.advice(*choices)}"
    )


def _refuse_shift(column: Column, cell: Any, kind: Kind, context: Context) -> None:
    name = kind.family.name
    if name not in _FROM_ZERO or not is_number(cell) or not str(cell).strip("0.,"):
        return
    if headers.word_of(column.title) in ("location", "shift", "offset", "threshold"):
        raise ValueError(
            f"{name} starts at 0, and {column.theirs!r} says {cell}. To shift it, use "
            f"scipy.{_FROM_ZERO[name]} with loc.{context.advice(_ignoring(column))}"
        )


def _refuse_relative_sd(
    column: Column, cell: Any, written: Mapping[str, Written], context: Context
) -> None:
    is_free = column.key in (None, DOUBTFUL) and column.stated not in ("remark", "unit")
    if is_free and "sd" in written and str(cell).casefold() in ("relative", "rel", "cv", "cov"):
        theirs = written["sd"].column.theirs
        advice = context.advice(("If all are", [(theirs, "cv")]), _ignoring(column))
        raise ValueError(
            f"{column.theirs!r} says {cell!r}, so {theirs!r} may be a share of the mean. "
            f"Give that under the header cv.{advice}"
        )


def _refuse_percentiles(
    column: Column, cell: Any, kind: Kind, written: Mapping[str, Written], context: Context
) -> None:
    is_range = kind.family.name in ("uniform", "loguniform") and {"min", "max"} <= written.keys()
    if not is_range or column.stated == "remark":
        return
    is_level = headers.word_of(column.title) in ("ci", "confidence", "confidencelevel")
    if ends := words.percentiles_in(f"{cell} CI" if is_level else cell):
        pairs = [
            (written[key].column.theirs, headers.percentile_key(end))
            for key, end in zip(("min", "max"), ends, strict=True)
        ]
        raise ValueError(
            f"{column.theirs!r} says {cell!r}, so its min and max may be percentiles. "
            f"Head them so.{context.advice(('If they are', pairs), _ignoring(column))}"
        )
