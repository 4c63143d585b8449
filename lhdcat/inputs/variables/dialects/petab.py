"""A PEtab parameter table, of version 1 or 2, with the meanings that libpetab gives it."""

import math
from functools import partial
from typing import Any

from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Grid, Record, grid_of_records
from lhdcat.inputs.variables.words import switch_of
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.reading import Table

_REQUIRED = {"parameterId", "lowerBound", "upperBound", "estimate"}
_OPTIONAL = {"parameterScale", "nominalValue"}
# The natural logarithm of each scale's base. That of the linear scale is not needed.
_LOG_BASES = {"lin": 0.0, "log": 1.0, "log10": math.log(10)}
_PRIORS = {
    "initialization": ("initializationPriorType", "initializationPriorParameters"),
    "objective": ("objectivePriorType", "objectivePriorParameters"),
    "version 2": ("priorDistribution", "priorParameters"),
}


def grid(table: Table, context: Context) -> Grid | None:
    """None also if a flag says that one of its columns means something else."""
    header, *rows = table.uncommented or table.rows
    if not set(header.cells) >= _REQUIRED or any(map(context.peek, header.filled)):
        return None
    prior = "version 2" if "priorDistribution" in header.cells else "initialization"
    if context.peek("prior") in _PRIORS:
        prior = str(context.said("prior"))
    for title in header.filled:
        if title not in {*_REQUIRED, *_OPTIONAL, *_PRIORS[prior]}:
            context.pass_over(str(title))
    numerals, records = table.numerals(rows, range(len(header.cells))), []
    for row in rows:
        own = row.under(header)
        if "objectivePriorType" in own and prior != "objective":
            text = "read the priors for initial points, and not objectivePriorType."
            context.doubt(text, None, [{"prior": "objective"}])
        translate = partial(_keyed, own, _PRIORS[prior], numerals)
        records.append(Record(str(own.get("parameterId", "")), table.where(row), own, translate))
    return grid_of_records(records, context)


def _keyed(own: dict[str, Any], columns: tuple[str, str], numerals: Numerals) -> dict[str, Any]:
    def number(key: str) -> float:
        if key not in own:
            raise ValueError(f"it needs its {key}. Fill that in.")
        return numerals.read(own[key])

    if (is_estimated := switch_of(own.get("estimate"))) is None:
        raise ValueError(f"estimate is 1 or 0; got {own.get('estimate', '')!r}.")
    if not is_estimated:
        return {"distribution": "constant", "value": number("nominalValue")}
    if (base := _LOG_BASES.get(own.get("parameterScale", "lin"))) is None:
        raise ValueError(f"parameterScale is lin, log or log10; got {own['parameterScale']!r}.")
    low, high = number("lowerBound"), number("upperBound")
    prior = str(own.get(columns[0], "parameterScaleUniform"))
    law = prior.casefold().replace("-", "").removeprefix("parameterscale")
    if prior.startswith("parameterScale") and base:
        law = f"log{law}"
    else:
        base = 1.0
    if law not in ("uniform", "loguniform", "normal", "lognormal"):
        raise ValueError(f"PEtab's prior {prior} is not supported.")
    if columns[1] not in own and law.endswith("uniform"):
        return {"distribution": law, "min": low, "max": high}
    if len(pair := str(own.get(columns[1], "")).split(";")) != 2:
        raise ValueError(f"{prior} needs two numbers in {columns[1]}, as in 0;1.")
    first, second = map(numerals.read, pair)
    if prior == "parameterScaleUniform" and law == "loguniform":
        power = math.exp if base == 1 else partial(math.pow, 10)
        first, second = power(first), power(second)
    if law.endswith("uniform"):
        return {"distribution": law, "min": max(first, low), "max": min(second, high)}
    if law == "normal":
        return {"distribution": law, "mean": first, "sd": second, "min": low, "max": high}
    logarithms = {"log_mean": first * base, "log_sd": second * base}
    return {"distribution": law, **logarithms, "min": max(low, 0), "max": high}
