"""The strict reader, which guesses nothing: from a grid and its reading to the variables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lhdcat.inputs.variables import cells, doubts, forms, headers, statements, words
from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import Grid
from lhdcat.inputs.variables.meanings import SCIPY, Reading
from lhdcat.inputs.variables.statements import Statement
from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.reading import has_no_value
from lhdcat.tables.steering import IGNORE

UNBOUNDED = "unbounded"
"""What a flag calls the rows that have nothing but one bound, or none."""
_HELD_AT = ("value", "nominal", "mean", "mode", "median")


@dataclass
class Entry:
    """One variable's `law`, or else the `fault` that it has. With neither, it is left out."""

    name: Any
    where: str
    law: Margin | Conditional | None = None
    fault: Exception | None = None
    statement: Statement | None = None

    @property
    def missing(self) -> list[str]:
        return list(self.fault.missing) if isinstance(self.fault, Fault) else []

    @property
    def origin(self) -> str:
        return f"{self.where}: variable {self.name!r}" if self.where else f"Variable {self.name!r}"


def entries_of(grid: Grid, reading: Reading, context: Context) -> Iterator[Entry]:
    numeric = [at for at, m in reading.columns.items() if headers.is_parameter(m.key)]
    numerals, names = grid.numerals(numeric + reading.places(SCIPY)), reading.places("name")
    if grid.lines and grid.table and not names:
        context.note("no column has names, so the variables are called x1, x2 and so on.")
    for number, line in enumerate(grid.lines, 1):
        name = line.name
        if grid.table:
            name = "_".join(str(line.cells[at]) for at in names) if names else f"x{number}"
        if context.leaves_out(name):
            continue
        statement = Statement(name, line, grid, reading, numerals)
        entry = Entry(name, line.where, statement=statement)
        try:
            statements.fill(statement, context)
            entry.law = _law(statement, context)
        except (ValueError, TypeError) as error:
            entry.fault = error
        except (OverflowError, ZeroDivisionError):
            entry.fault = Fault("a parameter is too large or too small. Change its units.")
        yield entry


def _law(statement: Statement, context: Context) -> Margin | None:
    key, why = _held_at(statement)
    if why and not statement.grid.is_specified:
        fate = f"held at its {statement.theirs(key)!r}" if key else "left out"
        context.note(f"{'held constant' if key == 'min' else fate}, {why}.", statement.name)
    if key:
        value = cells.parsed("value", statement.written[key].cell, statement.numerals)
        return forms.margin_from(words.family_named("constant"), {"value": value})[0]
    if why:
        return None
    doubts.note_stray_nominal(statement, context)
    _use_nominal(statement, context)
    if is_unbounded(statement) and context.said(UNBOUNDED) == IGNORE:
        context.note("left out, for want of a bound.", statement.name)
        return None
    return _margin(statement, context)


def is_unbounded(statement: Statement) -> bool:
    lacks_one = statement.written.keys() < {"min", "max"}
    return lacks_one and "max" in forms.missing_keys(statement.family, ())


def _held_at(statement: Statement) -> tuple[str | None, str]:
    """The key of the value that the variable is held at, if any, and a reason worth a note."""
    written, read = statement.written, statement.numerals.read
    key = next((key for key in _HELD_AT if key in written), None)
    if switch := statement.traits.get(words.OFF):
        return key, f"as {switch.theirs!r} says"
    low, high = (written[end].cell if end in written else None for end in ("min", "max"))
    is_pinched = is_number(low) and is_number(high) and read(low) == read(high)
    if statement.family.name == "constant":
        key = key or ("min" if is_pinched or written.keys() == {"min"} else None)
        return key, "since it is fixed" if key and len(written) > 1 and not is_pinched else ""
    is_table = statement.grid.table or statement.grid.is_specified
    if is_table and is_pinched and statement.family.name in ("uniform", "loguniform"):
        return "min", "since min equals max"
    is_bare = not statement.is_named and written.keys() in ({"value"}, {"nominal"})
    if is_table and is_bare and not any(is_number(cell) for _, cell in statement.unread()):
        return key, "as it has no range"
    return None, ""


def _use_nominal(statement: Statement, context: Context) -> None:
    """A nominal value is the mean or mode of a distribution that lacks one. Else it is not used."""
    family, written = statement.family, statement.written
    for key in [
        key for key in ("value", "nominal") if key in written and "value" not in family.keys
    ]:
        nominal, centre = written.pop(key), "mode" if "mode" in family.keys else "mean"
        if (
            not forms.fitting_forms(family, written)
            and forms.fitting_forms(family, {*written, centre})
            and family.name != "lognormal"  # There it is as often the median.
        ):
            written[centre] = nominal
            context.note(f"read {nominal.column.theirs!r} as the {centre}.", statement.name)
        else:
            context.pass_over(nominal.column.title, "where a variable is not held at it.")


def _margin(statement: Statement, context: Context) -> Margin:
    family, written, numerals = statement.family, statement.written, statement.numerals
    doubts.refuse_ambiguous_headers(statement)
    if "cv_percent" in written and "cv" not in written:
        share = written.pop("cv_percent")
        is_scaled = isinstance(share.cell, Percentage)
        value = share.cell if is_scaled else cells.parsed("cv_percent", share.cell, numerals) / 100
        written["cv"] = share._replace(cell=Percentage(value))
    fitting = forms.fitting_forms(family, written)
    # A mean and sd alone are far more often a normal distribution than a uniform one.
    if not fitting or (not statement.is_named and {"sd", "scale"} & set(fitting[0].required)):
        raise _lacking(statement)
    used, given = forms.used_by(fitting[0], written), {}
    for key, about in written.items():
        if key in used:
            given[key] = cells.parsed(key, about.cell, numerals)
        elif is_number(about.cell):
            given[key] = numerals.read(about.cell)
        elif about.is_firm or key == "step":
            raise _unused(statement, [key])
        else:
            context.pass_over(about.column.title, f"which {family.name} does not use.")
    rising = forms.with_rising_percentiles(given)
    if list(rising) != list(given):
        text = "its percentiles fall, so each is read as the chance of a larger value."
        context.doubt(text, statement.name)
        written |= {new: written[old] for old, new in zip(given, rising, strict=True)}
    doubts.refuse_ambiguous_values(statement, rising, used)
    margin, used, belied = forms.margin_from(family, rising)
    is_firm = all(written[key].is_firm for key in used)
    if refused := [key for key in belied if written[key].is_firm or not is_firm or key == "step"]:
        raise _unused(statement, refused)
    for key in belied:
        context.pass_over(written[key].column.title, f"which {family.name} does not use.")
    doubts.warn(statement, {key: rising[key] for key in used}, context)
    return margin


def _subject(statement: Statement) -> str:
    return statement.family.name if statement.is_named else "no distribution is given, and uniform"


def _lacking(statement: Statement) -> Fault:
    family, written = statement.family, statement.written
    blank = {m.key: column for column, m, cell in statement.meant() if has_no_value(cell)}
    missing = forms.missing_keys(family, written, blank)
    if not statement.is_named and (not missing or not written.keys() & {"min", "max"}):
        missing = forms.missing_keys(family, written.keys() & {"min", "max"}, ["min", "max"])
    cure = "Fill that in."
    if missing and set(missing) <= blank.keys():
        cure = f"Fill in its {' and '.join(repr(blank[key].theirs) for key in missing)}."
    elif statement.is_named and len(family.forms) > 1:
        cure += f" It can be given by {forms.ways_of(family)}."
    for column, _ in statement.unread():
        if key := next((k for k in headers.likely_meant(column.title) if k in missing), None):
            if key.startswith("log_") and "10" in column.title:
                cure += f" {column.title!r} is in base 10: multiply it by 2.302585 to get {key}."
            else:
                cure += f" {column.title!r} is not a parameter. Did you mean {key!r}?"
    return Fault(f"{_subject(statement)} needs {forms.in_words(missing)}. {cure}", missing=missing)


def _unused(statement: Statement, keys: list[str]) -> Fault:
    """For values that the distribution has no use for, or that contradict it."""
    family, first = statement.family, keys[0]
    call = statement.scoped if statement.is_named else statement.theirs
    others = {"values": "level_count", "mean": "probability", "weights": "probability"}
    proposals = [{call(first): others[first]}] if others.get(first) in family.keys else []
    is_belied = first in set(family.keys) - {"scale"} or headers.probability_of(first)
    why = ", which does not agree with its other parameters" if is_belied else ""
    return Fault(
        f"{_subject(statement)} does not use {statement.theirs(first)!r}{why}; it takes "
        f"{forms.ways_of(family)}. Name a distribution that does, or clear that value.",
        *proposals,
        dict.fromkeys(map(call, keys), IGNORE),
    )
