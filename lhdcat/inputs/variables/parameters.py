"""Which of a record's cells gives each parameter of its distribution."""

import re
from typing import Any

from lhdcat.inputs.variables import cells, forms, headers, kinds
from lhdcat.inputs.variables.records import Cell, Context, Fault, Record
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE
from lhdcat.utils.messages import counted

NOMINAL = ("value", "nominal")
_START_AT_ZERO = ("weibull", "gamma", "exponential", "lognormal")


def gather(stated: list[Cell], record: Record, context: Context) -> None:
    """Of two columns for one parameter, one that a flag names holds. A range comes last."""
    family, given = record.family, record.given
    stated = [_for_family(cell, record, context) for cell in stated]
    record.unread = [cell for cell in stated if not cell.key]
    for cell in sorted(stated, key=lambda cell: (not cell.is_said, cell.key == "range")):
        is_spare = {"min", "max"} <= given.keys() or family.name in ("normal", "lognormal")
        if cell.key == "range" and is_spare and not cell.is_said:
            continue
        for key, value in _parts(cell, record):
            if key not in given:
                given[key] = cell._replace(value=value)
            elif key not in NOMINAL and given[key].is_said == cell.is_said:
                raise _twice(key, given[key], cell)
    if kinds.OFF not in record.traits:
        _name_positions(record, context)
    if (relative := record.traits.get(kinds.RELATIVE)) and "cv" not in given:
        if "sd" not in given:
            message = f"{relative.title!r} says {relative.value!r}, which only an sd can be."
            raise Fault(message, {relative.title: IGNORE})
        given["cv"] = given.pop("sd")
    # Beside a mean or a percentile, it would be open whether those include the location.
    is_shaped = given.keys() - NOMINAL <= {"loc", "shape", "scale", "rate", "log_mean", "log_sd"}
    if family.name in _START_AT_ZERO and "loc" in given and is_shaped:
        given["shift"] = given.pop("loc")


def _for_family(cell: Cell, record: Record, context: Context) -> Cell:
    """With the key that its column has in the rows of this distribution."""
    family, title = record.family, cell.title
    if ours := context.said(f"{family.name}:{title}"):
        return cell._replace(
            key=ours if ours in family.keys else headers.key_named(ours), is_said=True
        )
    if family.name.startswith("scipy.") and not cell.is_said:
        own = (key for key in (title, title.casefold()) if key in family.keys)
        return cell._replace(key=next(own, cell.key))
    is_weights = cell.key == "probability" and cell.key not in family.keys
    return cell._replace(key="weights") if is_weights else cell


def _parts(cell: Cell, record: Record) -> list[tuple[str, Any]]:
    """The parameters in one cell, under the keys that the distributions take."""
    key, value = cell.key, cell.value
    if key in ("distribution", "kind") and (listed := kinds.split_call(value)[1]):
        key, value = "arguments", listed
    if not headers.is_parameter(key) or kinds.is_kind(cell) > (key == "arguments"):
        return []
    if key == "arguments":
        parts = []
        for at, item in enumerate(cells.listed_in(value), 1):
            name, _, number = map(str.strip, str(item).rpartition("="))
            own = name if name in record.family.keys else headers.key_of(name) or name
            parts.append((own, number) if name else (f"param{at}", item))
        return parts
    if key == "cv_percent" and not (isinstance(value, Percentage) or str(value).endswith("%")):
        return [("cv", Percentage(cells.parsed(key, value, record.numerals) / 100))]
    if re.fullmatch(r"\dsd", key):
        return [("sd", cells.parsed("sd", value, record.numerals) / int(key[0]))]
    if key == "range" and not cells.ends_of(value) and record.family.name == "categorical":
        return [("values", value)]
    if key == "range" or re.fullmatch(r"ci[\d.]+", key):
        if not (ends := cells.ends_of(value)):
            raise Fault(f"{value!r} is not a range. Write it as [1, 9], or give min and max.")
        sides = (headers.percentile_key(50 + side * float(key[2:]) / 2) for side in (-1, 1))
        return list(zip(("min", "max") if key == "range" else sides, ends, strict=True))
    return [] if key == "step" and _is_zero(value) else [(key.removesuffix("_percent"), value)]


def _twice(key: str, first: Cell, second: Cell) -> Fault:
    message = f"{key} is given twice, as {first.title!r} and {second.title!r}. Keep one."
    return Fault(message, {second.title: IGNORE}, {first.title: IGNORE})


def _is_zero(value: Any) -> bool:
    return is_number(value) and not str(value).strip("0.,")


def _name_positions(record: Record, context: Context) -> None:
    """Put each parameter that is known by its position under the key that it stands for."""
    family, given = record.family, record.given
    listed = [given.pop(key) for key in sorted(given) if re.fullmatch(r"param\d", key)]
    said = [part.strip() for part in (context.said(family.name) or "").split(",")]
    order = [p if p in (*family.keys, IGNORE) else headers.key_of(p) or "" for p in said]
    order = order if all(order) and any(map(headers.is_parameter, order)) else []
    numeric = [key for key in given if is_number(given[key].value) and key not in NOMINAL]
    if order and not listed and len(numeric) == len(order):  # The order then overrules headers.
        listed = [given.pop(key) for key in numeric]
    if not listed:
        return
    if not (record.is_named or any(cell.key == "distribution" for cell in record.cells)):
        raise Fault("its parameters are by position, and it has no distribution. Name one.")
    if not order:
        order = _usual_order(listed, record)
        context.note(f"for {family.name}, read its numbers as {','.join(order)}.", record.name)
    if not _fits(order, listed):
        raise Fault(f"it has {len(listed)} numbers, and {','.join(said)} names {len(order)}.")
    for key, cell in zip(order, listed, strict=False):
        if key == IGNORE:
            continue
        both = [cells.parsed(key, c.value, record.numerals) for c in (given.get(key), cell) if c]
        if both[0] != both[-1]:
            raise _twice(key, given[key], cell)
        given[key] = cell._replace(is_said=True)


def _fits(order: list[Any], listed: list[Cell]) -> bool:
    """Unused columns are often filled with zeros."""
    return len(listed) >= len(order) and all(_is_zero(c.value) for c in listed[len(order) :])


def _usual_order(listed: list[Cell], record: Record) -> list[str]:
    family, first = record.family, listed[0].value
    if family.name == "binary" and len(listed) == 1:
        return ["probability"]
    if family.name == "categorical" and not is_number(first) and re.search("[|,;]", str(first)):
        return ["values", "weights"][: len(listed)]
    orders = [keys for order in family.orders if _fits(keys := order.split(","), listed)]
    orders = [order for order in orders if len(order) == min(map(len, orders))]
    if not orders:
        ways = " or ".join(family.orders) or forms.ways_of(family)
        raise Fault(f"{family.name} takes {ways}, and it has {counted(len(listed), 'number')}.")
    pairs = zip(orders[0], listed, strict=False)
    usual = {key: cells.parsed(key, cell.value, record.numerals) for key, cell in pairs}
    if len(orders) == 1 or (not family.disputed and _is_plausible(usual)):
        return orders[0]
    texts = [",".join(order) for order in orders]
    raise Fault(
        f"the numbers of its {family.name} could be {' or '.join(texts)}, since tools disagree. "
        "Give them under those headers.",
        *({family.name: text} for text in texts),
    )


def _is_plausible(given: dict[str, float]) -> bool:
    if "alpha" in given:  # A U-shaped beta is rare, and a mean with its standard error is common.
        first, second = given["alpha"], given["beta"]
        return not (0 < first < 1 and (second < first or second**2 < first * (1 - first)))
    centre = given.get("mode", given.get("mean"))
    return centre is None or given.get("min", centre) <= centre <= given.get("max", centre)


def use_nominal(record: Record, context: Context) -> None:
    """It is the mean or mode of a distribution that lacks one. A lognormal's may be its median."""
    family, given = record.family, record.given
    key = next((key for key in NOMINAL if key in given), None)
    centre = "mode" if "mode" in family.keys else "mean"
    is_lacking = family.name != "lognormal" and not forms.fitting_forms(family, given)
    if key and is_lacking and forms.fitting_forms(family, {*given, centre}):
        given[centre] = given.pop(key)
        context.note(f"read {given[centre].title!r} as the {centre}.", record.name)
