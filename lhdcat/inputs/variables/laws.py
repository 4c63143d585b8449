"""From one variable's record to its distribution."""

import re
from dataclasses import replace

from lhdcat.inputs.variables import cells, doubts, forms, kinds, parameters
from lhdcat.inputs.variables.parameters import NOMINAL
from lhdcat.inputs.variables.records import GAP, Cell, Context, Fault, Record
from lhdcat.sampling.distributions.transforms import TRANSFORMS, transformed
from lhdcat.sampling.variable import Margin
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import Unsaved, is_number
from lhdcat.tables.steering import IGNORE

_HELD_AT = (*NOMINAL, "mean", "mode", "median")


def settle(record: Record, context: Context) -> None:
    """Give the record its law or its fault, unless it has one or is left out."""
    try:
        if not (record.law or record.fault):
            record.law = _law(record, context)
    except (ValueError, TypeError) as error:
        record.fault = error
    except ArithmeticError:
        record.fault = Fault("a parameter is too large or too small. Change its units.")


def _law(record: Record, context: Context) -> Margin | None:
    stated = [cell for cell in record.cells if _is_stated(cell, record, context)]
    kinds.find_family(stated, record, context)
    parameters.gather(stated, record, context)
    doubts.refuse_headers(record)
    given, off = record.given, record.traits.get(kinds.OFF)
    if key := _held_at(record):
        if off or given.keys() != {"value"} or not record.is_named:
            context.note(f"held at its {given[key].title!r}.", record.name)
        if "constant" not in record.traits and re.search(
            r"^\W*\d|\||\(\W*\d", str(given[key].value)
        ):
            record.numerals.read(given[key].value)  # "5 mm", "a|b" and "U(0, 1)" are no labels.
        record.family = kinds.family_named("constant")
        record.given = {"value": given[key]} | {k: given[k] for k in TRANSFORMS if k in given}
        return _margin(record, context)
    is_unbounded = given.keys() - NOMINAL < {"min", "max"} and record.family.name != "binary"
    if off or (is_unbounded and context.said("unbounded") == IGNORE):
        context.note(f"left out, as {off.title if off else 'unbounded'!r} says.", record.name)
        return None
    doubts.refuse_relative_bounds(record)
    parameters.use_nominal(record, context)
    doubts.refuse_incomplete(record, context)
    return _margin(record, context)


def _is_stated(cell: Cell, record: Record, context: Context) -> bool:
    """Whether the cell may bear on the variable."""
    key, text = cell.key, cell.value if isinstance(cell.value, str) else ""
    if key in (IGNORE, "") and cell.title in context.columns and (topic := kinds.speaks_of(text)):
        context.note(f"{cell.title!r} speaks of {topic}, and is not applied.", record.name)
    if text == GAP and key != IGNORE:
        raise Fault(f"its {cell.title!r} still says {GAP}. Complete the draft.")
    if isinstance(text, Unsaved) and key not in ("", IGNORE, "nominal"):
        raise Fault(text.problem)
    is_word = key in ("distribution", "value") and text.casefold() == "none"
    return key != IGNORE and (is_word or not has_no_value(cell.value))


def _held_at(record: Record) -> str | None:
    """The key of the value that the variable is held at, if it does not vary."""
    given, key = record.given, next((key for key in _HELD_AT if key in record.given), None)
    ends = [given[end].value for end in ("min", "max") if end in given]
    numbers = [record.numerals.read(end) for end in ends if is_number(end)]
    is_pinched = len(numbers) == 2 and numbers[0] == numbers[1]
    if record.family.name == "constant":
        return key or ("min" if is_pinched or given.keys() == {"min"} else None)
    if record.where and is_pinched and record.family.name in ("uniform", "loguniform"):
        return "min"
    is_bare = not record.is_named and given.keys() <= {*NOMINAL, *TRANSFORMS}
    has_other_numbers = any(cells.has_number(cell.value) for cell in record.unread)
    return key if record.where and is_bare and not has_other_numbers else None


def _margin(record: Record, context: Context) -> Margin:
    family, numerals = record.family, record.numerals
    given = {key: c for key, c in record.given.items() if key not in NOMINAL or key in family.keys}
    for cell in given.values():
        if context.columns.get(cell.title) == "":
            context.columns[cell.title] = cell.key
    by = {k: cells.parsed(k, given.pop(k).value, numerals) for k in TRANSFORMS if k in given}
    used = forms.used_by(forms.fitting_forms(family, given)[0], given)
    if spare := [k for k in given if k in ("values", "weights") and k not in used]:
        raise doubts.unused(spare, record)
    numbers = {key: cells.parsed(key, cell.value, numerals) for key, cell in given.items()}
    rising = forms.with_rising_percentiles(numbers)
    if list(rising) != list(numbers):
        context.note("its percentiles fall, so each is the chance of a larger value.", record.name)
    record.given = dict(zip(rising, given.values(), strict=True))
    doubts.refuse_numbers(rising, record)
    margin, belied = forms.margin_from(family, rising)
    if belied:
        raise doubts.unused(belied, record)
    if by:
        return replace(transformed(margin, **by), description={**margin.description, **by})
    return margin
