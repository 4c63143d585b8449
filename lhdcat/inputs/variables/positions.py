"""Parameters that are known by their position, as under param1 and param2 or in normal(10, 2)."""

import re
from typing import Any, NamedTuple

from lhdcat.inputs.variables import cells, forms, headers
from lhdcat.inputs.variables.columns import Column
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.inputs.variables.kinds import Kind
from lhdcat.sampling.distributions import Family
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.steering import IGNORE
from lhdcat.utils.messages import counted


class Written(NamedTuple):
    """A parameter's cell, its column, and whether it must be used."""

    column: Column
    cell: Any
    firm: bool


def named(
    written: dict[str, Written], kind: Kind, name: str, numerals: Numerals, context: Context
) -> dict[str, Written]:
    """The parameters, with each positional one under the key that it stands for."""
    family = kind.family
    keys = sorted(
        filter(headers.position_of, written), key=lambda key: headers.position_of(key) or 0
    )
    listed = [written.pop(key) for key in keys]
    if kind.arguments:
        sources = (c for c, cell in kind.row if c.key != "name" and kind.arguments[0] in str(cell))
        column = next(sources)
        listed = []
        for argument in kind.arguments:
            key, _, cell = argument.rpartition("=")
            if key:
                known = key.strip() if key.strip() in family.keys else headers.key_named(key)
                written[known] = Written(column, cell.strip(), True)
            else:
                listed.append(Written(column, cell, True))
    order = _chosen_order(family, context)
    if order and not listed:  # The order then overrules the headers of the row's numbers.
        numeric = [
            key for key, about in written.items() if is_number(about.cell) and key != "nominal"
        ]
        listed = [written.pop(key) for key in numeric] if len(numeric) == len(order) else []
    # Numbered columns beside a distribution that is complete without them are something else.
    is_complete = not order and not kind.arguments and forms.fitting_forms(family, written)
    if (
        is_complete
        and not any(about.column.steered for about in listed)
        and family.name != "binary"
    ):
        for about in listed:
            context.pass_over(about.column.title, f"since {family.name} is complete without it.")
        return written
    if not listed:
        return written
    if family.name == "categorical":
        return written | _values_and_weights(listed, name, context)
    if order is None:
        order = _usual_order(family, listed, numerals, context)
        shown = ", ".join(f"{a.column.theirs} as {k}" for a, k in zip(listed, order, strict=False))
        shown = f"its numbers as {', '.join(order)}" if kind.arguments else shown
        context.note(f"for {family.name}, read {shown}.", name)
    if len(_without_padding(listed, len(order))) != len(order):
        raise ValueError(f"it has {len(listed)} numbers, and {','.join(order)} names {len(order)}.")
    for key, about in zip(order, listed, strict=False):
        if key != IGNORE:
            _add(written, key, about._replace(firm=True), numerals, context)
    return written


def _values_and_weights(listed: list[Written], name: str, context: Context) -> dict[str, Written]:
    """A list of values and perhaps one of weights, or else a value in each column."""
    first = listed[0].cell
    is_list = isinstance(first, str) and not is_number(first) and re.search("[|,;]", first)
    if is_list and len(listed) <= 2:
        context.note("read its numbered columns as its values and any weights.", name)
        return dict(zip(("values", "weights"), listed, strict=False))
    context.note("read its numbered columns as its values.", name)
    values = [about.cell for about in listed]
    joined = "|".join(values) if all(isinstance(value, str) for value in values) else values
    return {"values": Written(listed[0].column, joined, True)}


def _add(
    written: dict[str, Written], key: str, about: Written, numerals: Numerals, context: Context
) -> None:
    other = written.get(key)
    if other and cells.parsed(key, other.cell, numerals) != cells.parsed(key, about.cell, numerals):
        advice = context.advice(("To use the other", [(other.column.theirs, IGNORE)]))
        raise ValueError(
            f"{key} is given twice, once as {other.column.theirs!r}. Keep one.{advice}"
        )
    # The header no longer says what the number is.
    written[key] = about._replace(column=about.column.reread())


def _chosen_order(family: Family, context: Context) -> list[str] | None:
    """That of --column lognormal=log_mean,log_sd."""
    for word in (family.name, *family.others.split()):
        ours = context.steering.peek(word, "variables")
        if ours and word not in context.headers and ("," in ours or ours in family.keys):
            context.said(word)
            keys = [key.strip() for key in ours.split(",")]
            return [key if key in family.keys else headers.key_named(key) for key in keys]
    return None


def _without_padding(listed: list[Written], count: int) -> list[Written]:
    """Unused columns are often filled with zeros."""
    is_padding = all(is_number(a.cell) and not str(a.cell).strip("0.,") for a in listed[count:])
    return listed[:count] if is_padding else listed


def choices_of(family: Family, count: int) -> list[Choice]:
    orders = [order for order in family.orders if order.count(",") + 1 == count]
    return [(f"For {order.replace(',', ', ')}", [(family.name, order)]) for order in orders]


def _usual_order(
    family: Family, listed: list[Written], numerals: Numerals, context: Context
) -> list[str]:
    every = [order.split(",") for order in family.orders]
    orders = [o for o in every if len(_without_padding(listed, len(o))) == len(o)]
    orders = [order for order in orders if len(order) == min(map(len, orders))]
    if not orders:
        advice = context.advice(("To name them", [(family.name, ",".join(["KEY"] * len(listed)))]))
        raise ValueError(
            f"{family.name} takes {' or '.join(family.orders) or forms.ways_of(family)}, "
            f"and it has {counted(len(listed), 'number')}.{advice}"
        )
    choices = choices_of(family, len(orders[0]))
    readings = " or as ".join(",".join(order) for order in orders)
    if family.disputed and len(orders) > 1:
        raise ValueError(
            f"tools disagree on the order of {family.name}'s parameters, so its numbers could be "
            f"read as {readings}. Give them under those headers.{context.advice(*choices)}"
        )
    if len(orders) > 1 and not _is_plausible(orders[0], listed, numerals):
        raise ValueError(
            f"its numbers do not suit the usual order of {family.name}, and could be read as "
            f"{readings}. Give them under those headers.{context.advice(*choices)}"
        )
    return orders[0]


def _is_plausible(order: list[str], listed: list[Written], numerals: Numerals) -> bool:
    given = {
        k: cells.parsed(k, about.cell, numerals) for k, about in zip(order, listed, strict=False)
    }
    centre = given.get("mode", given.get("mean"))
    if "alpha" in given:  # A U-shaped beta is rare, and a mean with its standard error is common.
        first, second = given["alpha"], given["beta"]
        return not (0 < first < 1 and (second < first or second**2 < first * (1 - first)))
    return centre is None or given.get("min", centre) <= centre <= given.get("max", centre)
