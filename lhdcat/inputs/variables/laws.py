"""From one variable's cells to its distribution."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from lhdcat.inputs.variables import cells, doubts, forms, headers, kinds, parameters, sections
from lhdcat.inputs.variables.parameters import NOMINAL
from lhdcat.inputs.variables.records import GAP, Cell, Context, Fault, Record
from lhdcat.inputs.variables.statements import Statement
from lhdcat.sampling.distributions.discrete import CONSTANT
from lhdcat.sampling.distributions.transforms import TRANSFORMS, transformed
from lhdcat.sampling.variable import Margin
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import Unsaved, is_number
from lhdcat.tables.steering import IGNORE

_HELD_AT = (*NOMINAL, "mean", "mode", "median")


def record_of(name: Any, where: str, stated: list[Cell], context: Context) -> Record:
    original = {cell.title: cell.value for cell in stated}
    return Record(name, where, original, partial(law_of, name, stated, context))


def law_of(name: Any, stated: list[Cell], context: Context) -> Margin | None:
    """None if the variable is left out."""
    for cell in (cell for cell in stated if cell.key == "constraints"):
        sections.take_cell(cell, name, context)
    row = Statement(name, [cell for cell in stated if _is_stated(cell)], context)
    for cell in stated:
        if cell.key in (IGNORE, "") and (topic := kinds.speaks_of(cell.value)):
            row.note(f"{cell.title!r} speaks of {topic}, and is not applied.")
            if topic == "percentiles" and headers.word_of(cell.title).startswith("unit"):
                row.remarks[repr(cell.title)] = topic  # As in "days (95% CI)".
    kinds.find_family(row)
    parameters.gather(row)
    doubts.refuse_headers(row)
    given, off = row.given, row.traits.get(kinds.OFF)
    is_unbounded = given.keys() - NOMINAL < {"min", "max"} and row.family.name != "binary"
    if key := _held_at(row):
        if key != "value" or "constant" not in row.traits:
            row.note(f"held at its {given[key].title!r}.")
        if "constant" not in row.traits and re.search(r"^\W*\d|\||\(\W*\d", str(given[key].value)):
            context.numerals.read(given[key].value)  # "5 mm", "a|b" and "U(0, 1)" are no labels.
        row.family, row.given = CONSTANT, {k: given[k] for k in TRANSFORMS if k in given}
        row.given["value"] = given[key]._replace(key="value")
    elif off or (is_unbounded and context.said("unbounded") == IGNORE):
        row.note(f"left out, as {off.title if off else 'unbounded'!r} says.")
        return None
    else:
        doubts.refuse_relative_bounds(row)
        _use_nominal(row)
        doubts.refuse_incomplete(row)
    return _margin(row)


def _is_stated(cell: Cell) -> bool:
    """Whether the cell may bear on the variable."""
    key, text = cell.key, cell.value if isinstance(cell.value, str) else ""
    if text == GAP and key != IGNORE:
        raise Fault(f"its {cell.title!r} still says {GAP}. Complete the draft.")
    if isinstance(text, Unsaved) and key not in ("", IGNORE, "nominal"):
        raise Fault(text.problem)
    is_word = key in ("distribution", "value") and text.casefold() == "none"
    return key != IGNORE and (is_word or not has_no_value(cell.value))


def _held_at(row: Statement) -> str | None:
    """The key of the value that the variable is held at, if it does not vary."""
    given, key = row.given, next((key for key in _HELD_AT if key in row.given), None)
    ends = [
        row.parsed(given[k]) for k in ("min", "max") if k in given and is_number(given[k].value)
    ]
    is_pinched = len(ends) == 2 and ends[0] == ends[1]
    if row.family is CONSTANT:
        return key or ("min" if is_pinched or given.keys() == {"min"} else None)
    if row.context.is_python:
        return None
    if is_pinched and row.family.name in ("uniform", "loguniform"):
        return "min"
    is_bare = not row.is_named and given.keys() <= {*NOMINAL, *TRANSFORMS}
    return key if is_bare and not any(cells.has_number(c.value) for c in row.unread) else None


def _use_nominal(row: Statement) -> None:
    """It is the mean or mode of a distribution that lacks one. A lognormal's may be its median."""
    family, given = row.family, row.given
    key = next((key for key in NOMINAL if key in given), None)
    centre = "mode" if "mode" in family.keys else "mean"
    is_lacking = family.name != "lognormal" and not forms.fitting_forms(family, given)
    if key and is_lacking and forms.fitting_forms(family, {*given, centre}):
        given[centre] = given.pop(key)._replace(key=centre)
        row.note(f"read {given[centre].title!r} as the {centre}.")


def _margin(row: Statement) -> Margin:
    keys = [key for key in row.given if key not in NOMINAL or row.family is CONSTANT]
    row.context.used |= {row.given[key].title for key in keys}
    numbers = {key: row.parsed(row.given[key]) for key in keys}
    by = {key: numbers.pop(key) for key in TRANSFORMS if key in numbers}
    rising = forms.with_rising_percentiles(numbers)
    if list(rising) != list(numbers):
        row.note("its percentiles fall, so each is the chance of a larger value.")
    row.given = {new: row.given[old] for new, old in zip(rising, numbers, strict=True)}
    doubts.refuse_numbers(rising, row)
    margin, belied = forms.margin_from(row.family, rising)
    if belied:
        raise doubts.unused(belied, row)
    if by:
        return replace(transformed(margin, **by), description={**margin.description, **by})
    return margin
