"""A line that is open to two readings: refused where neither is usual, and else warned of."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.statements import Statement
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE

_LARGEST_PLAIN_CV = 2
# A 95% interval is 3.92 sds wide, and its ends have usually been rounded.
_INTERVAL_SDS = (3.1, 4.4)
_VALUES_SHOWN = 12


def refuse_ambiguous_headers(statement: Statement) -> None:
    written = statement.written
    ends = [about.column.title for key, about in written.items() if headers.probability_of(key)]
    is_interval = any(re.search(r"(?i)(?<![a-z])(ci|cri|hdi|hpd|conf)", title) for title in ends)
    if is_interval and not statement.is_named and "min" not in written:
        raise Fault(
            f"{ends[0]!r} gives an interval, and no distribution is given. Name one.",
            {"distribution": "normal"},
            {"distribution": "lognormal"},
        )
    word = written["mean"].word if "mean" in written else ""
    scale = statement.traits.get(words.LOG)
    says_log = scale and scale.place not in statement.reading.places("distribution")
    if statement.family.name == "lognormal" and word and (word in ("mu", "μ") or says_log):
        columns = [statement.scoped(key) for key in ("mean", "sd") if key in written]
        raise Fault(
            f"{statement.theirs('mean')!r} could be the mean of the variable or of its logarithm. "
            "Use mean and sd, or log_mean and log_sd.",
            dict(zip(columns, ("log_mean", "log_sd"), strict=False)),
            dict(zip(columns, ("mean", "sd"), strict=False)),
        )


def refuse_ambiguous_values(
    statement: Statement, given: Mapping[str, Any], used: Collection[str]
) -> None:
    """Refuse numbers that are probably not on the scale that their header says."""
    written, name = statement.written, statement.family.name
    measured = [key for key in given if key in headers.MEASURED or headers.probability_of(key)]
    shares = [key for key in measured if isinstance(written[key].cell, Percentage)]
    plain = [key for key in measured if key not in shares and given[key] != 0]
    if shares and plain:
        raise Fault(
            f"{shares[0]} is a percentage and {plain[0]} is not. Give both as plain numbers in "
            "the variable's own unit: 5% of 200 is 10.",
            *([{statement.theirs("sd"): "cv"}] if shares == ["sd"] else []),
        )
    if "cv" in used and statement.grid.table and given["cv"] >= _LARGEST_PLAIN_CV:
        cv, theirs = written["cv"], statement.theirs("cv")
        if cv.word and not isinstance(cv.cell, Percentage) and "%" not in str(cv.cell):
            raise Fault(
                f"a {theirs!r} of {given['cv']} could be {given['cv']}% or {100 * given['cv']:g}%. "
                "Write it with a % sign.",
                {theirs: "cv_percent"},
                {theirs: "cv"},
            )
    if name == "loguniform" and {"min", "max"} <= given.keys() and given["min"] <= 0:
        exponents = {statement.scoped(key): f"log10_{key}" for key in ("min", "max")}
        raise Fault(f"min must be above 0; got {given['min']}.", exponents)
    if name == "beta" and "alpha" not in given and _is_interval(statement, given):
        raise Fault(
            f"{statement.theirs('min')!r} and {statement.theirs('max')!r} could be a confidence "
            "interval, or the range that the beta is stretched to. Clear them, or name them min "
            "and max.",
            {statement.scoped(key): IGNORE for key in ("min", "max")},
            {statement.theirs(key): key for key in ("min", "max")},
        )


def _is_interval(statement: Statement, given: Mapping[str, Any]) -> bool:
    """Whether bounds that are not called min and max lie where a 95% interval would."""
    if not {"mean", "sd", "min", "max"} <= given.keys():
        return False
    least, most = (count * given["sd"] for count in _INTERVAL_SDS)
    is_plain = statement.written["min"].word[:3] in ("min", "")
    return not is_plain and least < given["max"] - given["min"] < most


def note_stray_nominal(statement: Statement, context: Context) -> None:
    """Bounds that leave out their own nominal value are often factors or changes of it."""
    try:
        cells = [statement.written[key].cell for key in ("nominal", "min", "max")]
        nominal, low, high = map(statement.numerals.read, cells)
    except (KeyError, ValueError, TypeError):
        return
    if nominal < low or nominal > high:
        context.doubt(
            f"its {statement.theirs('nominal')!r} is outside its bounds, which are read in its own "
            "unit and not as factors or changes.",
            statement.name,
        )


def warn(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    """Say what is allowed and may well not have been meant. `given` has the parameters in use."""
    if not statement.grid.is_specified:
        for test in _TESTS:
            test(statement, given, context)


def _log_scale(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    column = statement.traits.get(words.LOG)
    if column and statement.grid.table and statement.family.name in ("loguniform", "loginteger"):
        context.note(f"spread evenly in the logarithm, as {column.theirs!r} says.", statement.name)


def _steps(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    if "step" in given and statement.grid.table and statement.written["step"].word:
        theirs = statement.theirs("step")
        kept = context.note(f"only values on a grid are taken, as {theirs!r} says.", statement.name)
        kept.proposals = [{theirs: IGNORE}]


def _qualified_headers(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    for key in given:
        about = statement.written[key]
        if about.word and not about.column.stated and headers.qualified_key(about.column.title):
            context.doubt(f"{about.column.theirs!r} is read as plain {key}, less its brackets.")


def _logarithms_sd(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    sd = statement.written["sd"] if "sd" in given and statement.family.name == "lognormal" else None
    if sd and sd.word and (sd.word in ("sigma", "σ") or "dB" in sd.column.title):
        context.doubt(
            f"{sd.column.theirs!r} is read as the sd of the variable, not of its logarithm, which "
            "is log_sd.",
            statement.name,
        )


def _interval_as_bounds(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    bounds = [key for key in ("min", "max") if key in given]
    low, high, is_beta = given.get("min", 0), given.get("max", 1), statement.family.name == "beta"
    is_stretched = is_beta and (low, high) != (0, 1) and statement.grid.table
    is_headed = any(statement.written[key].word for key in bounds)
    if is_headed and (is_stretched or _is_interval(statement, given)):
        context.doubt(
            f"the {statement.family.name} is {'stretched' if is_beta else 'truncated'} to the "
            f"range from {low} to {high}, which may be only a confidence interval.",
            statement.name,
            [{statement.scoped(key): IGNORE for key in bounds}],
        )


def _no_truncation(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    column = statement.traits.get(statement.family.name)
    if not column or given.keys() & {"min", "max"} or "min" not in statement.family.keys:
        return
    cell = statement.line.cells[column.place]
    if re.search(r"(?i)trunc|^tnorm", context.peek(cell) or cell):
        spare = [
            other.theirs
            for other, value in zip(statement.grid.columns, statement.line.cells, strict=True)
            if is_number(value) and (not other.stated or headers.position_of(other.stated))
        ]
        proposals = [dict(zip(spare, ("min", "max"), strict=True))] if len(spare) == 2 else []
        text = f"{column.theirs!r} says {cell!r}, but it has no min or max to be truncated at."
        context.doubt(text, statement.name, proposals)


def _even_odds(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    if statement.family.name != "binary" or "probability" in given:
        return
    used = {statement.written[key].column for key in given}
    for column, cell in zip(statement.grid.columns, statement.line.cells, strict=True):
        if column not in used and not column.said and re.match(r"0?[.,]\d*[1-9]|\d.*%$", str(cell)):
            text = f"its two values are equally likely, since {column.theirs!r} is not applied."
            context.doubt(text, statement.name, [{f"binary:{column.theirs}": "probability"}])


def _listed_values(statement: Statement, given: Mapping[str, Any], context: Context) -> None:
    cell = statement.written["values"].cell if statement.family.name == "categorical" else None
    if not isinstance(cell, str):
        return
    values = given["values"]
    if len(values) == 1:
        text = f"it has the one value {values[0]!r}. To give several, separate them with |."
    elif all(isinstance(value, str) and is_number(value) for value in values):
        text = "its values stay text, since as numbers they would not read the same."
    elif "|" not in cell:
        text = f"its values are read as {'|'.join(map(str, values[:_VALUES_SHOWN]))}."
    else:
        return
    context.note(text, statement.name)


_TESTS = [
    _log_scale,
    _steps,
    _qualified_headers,
    _logarithms_sd,
    _interval_as_bounds,
    _no_truncation,
    _even_odds,
    _listed_values,
]
