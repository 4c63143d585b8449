"""The errors for a row with too few parameters or too many, with the flags that may mend it."""

from collections.abc import Mapping
from typing import Any

from lhdcat.inputs.variables import forms, headers
from lhdcat.inputs.variables.cells import ends_of, is_numbering
from lhdcat.inputs.variables.columns import DOUBTFUL, Column
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.inputs.variables.kinds import Kind, Row
from lhdcat.inputs.variables.positions import Written, choices_of
from lhdcat.sampling.distributions import FAMILIES, Family
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

UNBOUNDED = "unbounded"
"""What a flag calls the rows that have nothing but one bound, or none."""


def _subject(kind: Kind) -> str:
    return kind.family.name if kind.is_named else "no distribution is given, and uniform"


def lacking(kind: Kind, written: Mapping[str, Written], context: Context) -> ValueError:
    """The error for a row that does not state its distribution in any of its forms."""
    family, row = kind.family, kind.row
    choices: list[Choice] = []
    missing = forms.missing_keys(family, written)
    if not kind.is_named and not written.keys() & {"min", "max"}:
        missing = ["min", "max"]
    unknown = [
        column
        for column, cell in row
        if column.key in (None, "nominal", "value")
        and is_number(str(cell).removesuffix("%"))
        and not _counts_rows(column)
    ]
    if not kind.is_named:
        laws = [column for column, _ in row if column.key == DOUBTFUL and column.stated is None]
        choices += [(f"If {c.theirs!r} names it", [(c.theirs, "distribution")]) for c in laws[:1]]
        choices += _other_families(written)
    if not kind.is_named and written.keys() in ({"sd"}, {"cv"}) and len(unknown) == 1:
        pairs = [(unknown[0].theirs, "mean"), ("distribution", "normal")]
        choices.append((f"If {unknown[0].theirs!r} is the mean of a normal distribution", pairs))
    elif unknown:
        choices += _unknown_columns(kind, unknown, missing, row)
    ranges = [column for column, cell in row if column.key is None and ends_of(cell)]
    choices += [(f"If {c.theirs!r} is its range", [(c.theirs, "range")]) for c in ranges[:1]]
    numbers = [key for key, about in written.items() if is_number(about.cell)]
    if kind.is_named and numbers:
        orders = choices_of(family, len(numbers))
        if numbers == ["min", "max"] and forms.fitting_forms(family, ["p5", "p95"]):
            orders.append(("If min and max are a 95% interval", [(family.name, "p2.5,p97.5")]))
        choices += orders
    if {"min", "max"} <= written.keys() and len(numbers) > 2 and "percentiles" in family.keys:
        pairs = [
            (f"{family.name}:{written[k].column.theirs}", p)
            for k, p in (("min", "p2.5"), ("max", "p97.5"))
        ]
        choices.append(("If min and max are a 95% interval", pairs))
    choices += context.other_layouts
    if written.keys() < {"min", "max"} and context.is_table and _has_bounds(row):
        choices.insert(0, ("To leave out all that lack a bound", [(UNBOUNDED, IGNORE)]))
    if context.has_flags and not choices and kind.name:
        choices.append(("To leave the variable out", [(kind.name, IGNORE)]))
    others = f" It can be given by {forms.ways_of(family)}." * (
        kind.is_named and len(family.forms) > 1
    )
    return ValueError(
        f"{_subject(kind)} needs {forms.in_words(missing)}. Fill that in.{others}"
        f"{context.advice(*choices)}"
    )


def _has_bounds(row: Row) -> bool:
    return {"min", "max"} <= {column.key for column, _ in row if column.has_numbers}


def _counts_rows(column: Column) -> bool:
    return column.place == 0 and is_numbering(column.cells[:50])


def _other_families(keys: Mapping[str, Any]) -> list[Choice]:
    def uses_all(family: Family) -> bool:
        fitting = forms.fitting_forms(family, keys)
        firm = {key for key, about in keys.items() if about.firm or headers.probability_of(key)}
        return bool(keys) and any(
            forms.used_by(form, keys) >= (firm or set(keys)) for form in fitting
        )

    names = [family.name for family in FAMILIES if family.name != "uniform" and uses_all(family)]
    return [(f"For {name}", [("distribution", name)]) for name in names[:2]]


def _unknown_columns(
    kind: Kind, unknown: list[Column], missing: list[str], row: Row
) -> list[Choice]:
    """Which of the columns of numbers that were not understood might give what is missing."""
    if any(key not in headers.PARAMETERS for key in missing):
        return []
    plain = [column for column in unknown if column.key is None]
    unknown = plain if len(plain) >= len(missing) else unknown
    has_kinds = any(
        len(set(map(str, c.filled))) > 1 for c, _ in row if c.key in ("distribution", "kind")
    )
    has_named = any(
        headers.is_parameter(c.key) and c.key not in ("nominal", "value") for c, _ in row
    )
    if has_kinds and not has_named and any(c.key == "distribution" for c, _ in row):
        every = [c for c, _ in row if c.key is None and c.has_numbers and not _counts_rows(c)]
        pairs = [(column.theirs, f"param{at}") for at, column in enumerate(every[:4], 1)]
        return [("If those columns hold each distribution's parameters in order", pairs)]
    if missing == ["min", "max"] and (pairs := _titled_pairs(unknown)):
        return [
            (f"If {low!r} is min and {high!r} is max", [(low, "min"), (high, "max")])
            for low, high in pairs
        ]
    if missing == ["min", "max"]:
        unknown = _widest_pair(unknown)
    if len(unknown) < len(missing):
        return []
    shares = list(filter(_is_percent, unknown))  # Beside a mean in per cent, it is the unit.
    scope = f"{kind.family.name}:" if has_kinds and unknown[0].key else ""
    pairs = [
        (scope + column.theirs, "cv_percent" if key == "sd" and shares == [column] else key)
        for column, key in zip(unknown, missing, strict=False)
    ]
    stated = " and ".join(
        f"{column.theirs!r} is {key}" for column, (_, key) in zip(unknown, pairs, strict=False)
    )
    return [(f"If {stated}", pairs)]


def _titled_pairs(columns: list[Column]) -> list[tuple[Any, Any]]:
    """Headers that differ only as min does from max."""
    titles, pairs = {column.title.casefold(): column.theirs for column in columns}, []
    for low, high in (("min", "max"), ("lower", "upper"), ("low", "high")):
        twins = ((title, title.replace(low, high)) for title in titles if low in title)
        pairs += [(titles[title], titles[twin]) for title, twin in twins if twin in titles]
    return pairs[:4]


def _is_percent(column: Column) -> bool:
    return any(sign in column.title.casefold() for sign in ("%", "percent", "pct"))


def _widest_pair(columns: list[Column]) -> list[Column]:
    """The columns that are most often the least and the greatest of their row."""
    columns = columns[:8]
    least, greatest = [0] * len(columns), [0] * len(columns)
    for cells in list(zip(*(column.cells[:200] for column in columns), strict=True)):
        try:
            numbers = [float(str(cell).replace(",", ".")) for cell in cells]
        except ValueError:
            continue
        least[numbers.index(min(numbers))] += 1
        greatest[numbers.index(max(numbers))] += 1
    low, high = least.index(max(least)), greatest.index(max(greatest))
    return columns if low == high else [columns[low], columns[high]]


def unused(
    kind: Kind, keys: list[str], written: Mapping[str, Written], context: Context
) -> ValueError:
    """The error for values that the distribution has no use for, or that contradict it."""
    family, theirs = kind.family, [written[key].column.theirs for key in keys]
    choices = [] if kind.is_named else _other_families(written)
    scope = f"{family.name}:" if kind.is_named else ""
    if keys == ["values"] and family.name == "uniform" and is_number(written["values"].cell):
        choices.append(("If it counts the values", [(theirs[0], "level_count")]))
    choices.append(("To do without", [(scope + title, IGNORE) for title in dict.fromkeys(theirs)]))
    is_belied = keys[0] in set(family.keys) - {"scale"} or headers.probability_of(keys[0])
    why = ", which does not agree with its other parameters" if is_belied else ""
    return ValueError(
        f"{_subject(kind)} does not use {theirs[0]!r}{why}; it takes {forms.ways_of(family)}. "
        f"Name a distribution that does, or clear that value.{context.advice(*choices)}"
    )
