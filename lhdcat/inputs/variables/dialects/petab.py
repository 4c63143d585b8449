"""A PEtab parameter table, of version 1 or 2, with the meanings that libpetab gives it."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables.dialects import rows_of
from lhdcat.inputs.variables.kinds import switch_of
from lhdcat.inputs.variables.records import Context, Record
from lhdcat.tables.table import Table

_REQUIRED = {"parameterId", "lowerBound", "upperBound", "estimate"}
# The natural logarithm of each scale's base. That of the linear scale is not needed.
_LOG_BASES = {"lin": 0.0, "log": 1.0, "log10": math.log(10)}
_PRIORS = {
    "initialization": ("initializationPriorType", "initializationPriorParameters"),
    "objective": ("objectivePriorType", "objectivePriorParameters"),
    "version 2": ("priorDistribution", "priorParameters"),
}


def fits(table: Table) -> bool:
    return set(table.headers) >= _REQUIRED


def of_table(table: Table, context: Context) -> Iterator[Record]:
    rows = rows_of(table)
    # Version 2 has no scales, and writes true and false where version 1 has 1 and 0.
    is_second = any(str(own.get("estimate")).casefold() in ("true", "false") for _, own in rows)
    has_old_priors = any(title.endswith("PriorType") for title in table.headers)
    is_second = "priorDistribution" in table.headers or (is_second and not has_old_priors)
    prior = "version 2" if is_second else "initialization"
    if not is_second and context.said("prior") == "objective":
        prior = "objective"
    read = {*_REQUIRED, "nominalValue", *_PRIORS[prior], *([] if is_second else ["parameterScale"])}
    context.columns |= {title: "" for title in table.headers if title not in read}
    if prior != "objective" and any("objectivePriorType" in own for _, own in rows):
        context.note("for the priors of the objective, add --column prior=objective.")
    for where, own in rows:
        own |= {"parameterScale": "lin"} if is_second else {}
        keyed = partial(_keyed, own, _PRIORS[prior], context)
        yield Record(str(own.get("parameterId", "")), where, own, keyed)


def _keyed(own: dict[str, Any], columns: tuple[str, str], context: Context) -> dict[str, Any]:
    def number(key: str) -> float:
        if key not in own:
            raise ValueError(f"it needs its {key}. Fill that in.")
        return context.numerals.read(own[key])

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
    first, second = map(context.numerals.read, pair)
    if prior == "parameterScaleUniform" and law == "loguniform":
        power = math.exp if base == 1 else partial(math.pow, 10)
        first, second = power(first), power(second)
    if law.endswith("uniform"):
        return {"distribution": law, "min": max(first, low), "max": min(second, high)}
    if law == "normal":
        return {"distribution": law, "mean": first, "sd": second, "min": low, "max": high}
    logarithms = {"log_mean": first * base, "log_sd": second * base}
    return {"distribution": law, **logarithms, "min": max(low, 0), "max": high}
