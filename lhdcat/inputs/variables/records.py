"""From one variable's row, such as {"dist": "normal", "Mean": "2", "cov": "5%"}, to its margin."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lhdcat.inputs.variables import cells, forms, headers, positions, words
from lhdcat.inputs.variables.checks import doubts, misfits, unapplied
from lhdcat.inputs.variables.columns import SCIPY, Column, classify, is_blank
from lhdcat.inputs.variables.entry import Context
from lhdcat.inputs.variables.kinds import Kind, Row, is_held, kind_of
from lhdcat.inputs.variables.positions import Written
from lhdcat.sampling.distributions import Family
from lhdcat.sampling.variable import Margin
from lhdcat.tables.numerals import Numerals, Percentage, is_number
from lhdcat.tables.steering import IGNORE

_HELD_AT = ("value", "nominal", "mean", "mode", "median")


def margin_of_record(record: Mapping[Any, Any], name: str, context: Context) -> Margin | None:
    """A record is a table of one row."""
    pairs = list(_flattened(record))
    values = [value for _, value in pairs]
    columns = classify([key for key, _ in pairs], [values], context, has_names=False)
    return margin_of_row(list(zip(columns, values, strict=True)), name, Numerals(), context)


def _flattened(record: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """The parameters may be one level down, by name or in order."""
    for key, value in record.items():
        is_wrapper = str(key).casefold() in ("parameters", "params", "args", "distribution")
        if is_wrapper and isinstance(value, Mapping):
            is_law = str(key).casefold() == "distribution"
            yield from (
                (str(key if is_law and k == "name" else k), v) for k, v in _flattened(value)
            )
        elif isinstance(value, list) and (is_wrapper or key == "_value"):  # The second is NNI's.
            yield from ((f"param{at}", item) for at, item in enumerate(value, 1))
        else:
            yield str(key), value


def margin_of_row(row: Row, name: str, numerals: Numerals, context: Context) -> Margin | None:
    """None if the variable is switched off and has no value to be held at."""
    if switch := is_held(row, context):
        written = _written(row, words.family_named("constant"), context)
        key = next((key for key in _HELD_AT if key in written), None)
        fate = f"held at its {written[key].column.theirs!r}" if key else "left out"
        context.note(f"{fate}, as {switch.theirs!r} says.", name)
        return _constant(written[key].cell, numerals) if key else None
    kind = kind_of(row, name, context)
    written = positions.named(_written(row, kind.family, context), kind, name, numerals, context)
    if held := _held(kind, written, name, numerals, context):
        return held
    _note_stray_nominal(written, name, numerals, context)
    _use_nominal(kind, written, name, context)
    is_unbounded = written.keys() < {"min", "max"} and "max" in forms.missing_keys(kind.family, ())
    if is_unbounded and context.said(misfits.UNBOUNDED) == IGNORE:
        context.note("left out, for want of a bound.", name)
        return None
    doubts.check_spelling(kind, written, context)
    return _margin(kind, written, name, numerals, context)


def _written(row: Row, family: Family, context: Context) -> dict[str, Written]:
    """The row's parameters by key, as yet unparsed."""
    written: dict[str, Written] = {}
    # The user's choice comes first, then a firm header, and a range in one cell last.
    order = sorted(row, key=lambda p: (not p[0].steered, not p[0].firm, p[0].key == "range"))
    for column, cell in order:
        key, firm = _key_for(column, family, context)
        is_label = key in ("value", "values") and key in family.keys and isinstance(cell, str)
        if key is None or (is_blank(cell) and not (is_label and cell)):
            continue
        if key == "step" and is_number(cell) and not str(cell).strip("0.,"):
            continue  # A step of 0 is no step.
        pairs = [(key, cell)]
        if key == "range" and not column.steered and _needs_no_bounds(family):
            context.pass_over(column.title, f"which does not bound a {family.name} distribution.")
            continue
        if key == "range":
            ends = cells.ends_of(cell)
            pairs = list(zip(("min", "max"), ends, strict=True)) if ends else [("values", cell)]
        elif (level := headers.level_of(key)) and (ends := cells.ends_of(cell)):
            sides = (headers.percentile_key(50 + side * level / 2) for side in (-1, 1))
            pairs = list(zip(sides, ends, strict=True))
        for key, value in pairs:
            if key not in written:
                written[key] = Written(column, value, firm)
            elif (firm and column.steered == written[key].column.steered) or (
                not written[key].firm and key != "nominal" and column.key != "range"
            ):
                advice = context.advice(("To use the other", [(column.theirs, IGNORE)]))
                raise ValueError(
                    f"{key} is given twice, once as {column.theirs!r}. Keep one.{advice}"
                )
            else:
                context.pass_over(
                    column.title, f"since {written[key].column.theirs!r} gives {key}."
                )
    return {key: written[key] for key in sorted(written, key=lambda key: written[key].column.place)}


def _needs_no_bounds(family: Family) -> bool:
    """Beside such a distribution, a range is most often the one that was seen or is plausible."""
    return family.name in ("normal", "lognormal")


def _key_for(column: Column, family: Family, context: Context) -> tuple[str | None, bool]:
    """The column's key for this distribution, and whether a value there must be used."""
    if ours := context.said(f"{family.name}:{column.theirs}"):
        key = ours if ours in family.keys else headers.key_named(ours)
        return (None if key == IGNORE else key), True
    if family.name.startswith("scipy.") and not column.steered:
        for spelling in (column.title.strip(), headers.word_of(column.title)):
            if spelling in family.keys:
                return spelling, True
        if column.key in family.keys:  # Only scipy's own spelling counts.
            return None, False
    if column.key == SCIPY:
        return headers.word_of(column.title), True
    return (column.key if headers.is_parameter(column.key) else None), column.firm


def _constant(cell: Any, numerals: Numerals) -> Margin:
    value = cells.parsed("value", cell, numerals)
    return forms.plain_margin(words.family_named("constant"), {"value": value})


def _held(
    kind: Kind, written: dict[str, Written], name: str, numerals: Numerals, context: Context
) -> Margin | None:
    """The constant that a row states, by its distribution or by leaving no room to vary."""
    low, high = (written[key].cell if key in written else None for key in ("min", "max"))
    is_pinched = is_number(low) and is_number(high) and numerals.read(low) == numerals.read(high)
    if kind.family.name == "constant":
        key = next((key for key in _HELD_AT if key in written), None)
        key = key or ("min" if is_pinched or written.keys() == {"min"} else None)
        if key and written.keys() - {key} and not is_pinched:
            context.note(f"held at its {written[key].column.theirs!r}, since it is fixed.", name)
    elif is_pinched and context.is_table and kind.family.name in ("uniform", "loguniform"):
        key = "min"
        context.note("held constant, since min equals max.", name)
    elif not kind.is_named and context.is_table and written.keys() in ({"value"}, {"nominal"}):
        (key,) = written
        if not any(is_number(cell) for column, cell in kind.row if column.key is None):
            context.note(f"held at its {written[key].column.theirs!r}, as it has no range.", name)
        else:
            key = None
    else:
        key = None
    return _constant(written[key].cell, numerals) if key else None


def _note_stray_nominal(
    written: dict[str, Written], name: str, numerals: Numerals, context: Context
) -> None:
    """Bounds that leave out their own nominal value are often factors or changes of it."""
    if not {"nominal", "min", "max"} <= written.keys():
        return
    try:
        nominal, low, high = (numerals.read(written[key].cell) for key in ("nominal", "min", "max"))
    except (ValueError, TypeError):
        return
    if nominal < low or nominal > high:
        context.note(
            f"its {written['nominal'].column.theirs!r} is outside its bounds, which are read in "
            "its own unit and not as factors or changes.",
            name,
        )


def _use_nominal(kind: Kind, written: dict[str, Written], name: str, context: Context) -> None:
    """A nominal value is the mean or mode of a distribution that lacks one. Else it is not used."""
    family = kind.family
    if "value" in family.keys:
        return
    for key in [key for key in ("value", "nominal") if key in written]:
        nominal = written.pop(key)
        centre = "mode" if "mode" in family.keys else "mean"
        is_wanted = (
            centre not in written
            and not forms.fitting_forms(family, written)
            and forms.fitting_forms(family, {*written, centre})
            and family.name != "lognormal"  # There it is as often the median.
        )
        if is_wanted:
            written[centre] = nominal
            context.note(f"read {nominal.column.theirs!r} as the {centre}.", name)
        else:
            context.pass_over(nominal.column.title, "where a variable is not held at it.")


def _margin(
    kind: Kind,
    written: dict[str, Written],
    name: str,
    numerals: Numerals,
    context: Context,
) -> Margin:
    family = kind.family
    doubts.refuse_ambiguous(kind, written, context)
    if "cv_percent" in written and "cv" not in written:
        share = written.pop("cv_percent")
        is_scaled = isinstance(share.cell, Percentage)
        value = share.cell if is_scaled else cells.parsed("cv_percent", share.cell, numerals) / 100
        written["cv"] = share._replace(cell=Percentage(value))
    fitting = forms.fitting_forms(family, written)
    # A mean and sd alone are far more often a normal distribution than a uniform one.
    if not fitting or (not kind.is_named and {"sd", "scale"} & set(fitting[0].required)):
        raise misfits.lacking(kind, written, context)
    unapplied.refuse(kind, written, context)
    used = forms.used_by(fitting[0], written)
    given = {}
    for key, (column, cell, firm) in written.items():
        if key in used or is_number(cell):
            given[key] = cells.parsed(key, cell, numerals) if key in used else numerals.read(cell)
        elif firm or key == "step":
            raise misfits.unused(kind, [key], written, context)
        else:
            context.pass_over(column.title, f"which {family.name} does not use.")
    rising = forms.with_rising_percentiles(given)
    if list(rising) != list(given):
        context.note("its percentiles fall, so each is read as the chance of a larger value.", name)
        written |= {new: written[old] for old, new in zip(given, rising, strict=True)}
    doubts.check_values(kind, rising, written, context)
    try:
        margin, used, belied = forms.margin_from(family, rising)
    except ValueError as error:
        is_of_step = "step" in written and "step" in str(error)
        choices = (
            [("To do without steps", [(written["step"].column.theirs, IGNORE)])]
            if is_of_step
            else []
        )
        raise ValueError(f"{error}{context.advice(*choices)}") from None
    is_firm = all(written[key].firm for key in used)
    if refused := [key for key in belied if written[key].firm or not is_firm or key == "step"]:
        raise misfits.unused(kind, refused, written, context)
    for key in belied:
        context.pass_over(written[key].column.title, f"which {family.name} does not use.")
    return replace(margin, caveat=margin.caveat or doubts.caveat(kind, rising, written, context))
