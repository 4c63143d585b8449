"""Flags that might mend a line. They are only candidates: `hints` tries each before it is shown."""

import re
from collections.abc import Iterator
from contextlib import suppress

from lhdcat.inputs.variables import cells, forms, headers, words
from lhdcat.inputs.variables.context import SHEET, Fault, Flags
from lhdcat.inputs.variables.grid import GAP, Column
from lhdcat.inputs.variables.statements import Statement
from lhdcat.inputs.variables.strict import UNBOUNDED, Entry, is_unbounded
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.tables.numerals import is_number
from lhdcat.tables.steering import IGNORE

_LAWS_OFFERED = 2
_MOST_LEFT_OUT = 5
# With more columns of numbers than this, any guess at them is as likely to be wrong.
_MOST_UNKNOWN = 4
_SIDES = (("min", "max"), ("lower", "upper"), ("low", "high"), ("lo", "hi"))
_OTHER_SCALE = re.compile(r"(?i)log|(?<![a-z])ln|\bci\b|conf|(?<!\d)(5|10|25|75|80|90|95|99)(?!\d)")


def for_entry(entry: Entry) -> Iterator[Flags]:
    statement, fault, missing = entry.statement, entry.fault, entry.missing
    own = fault.proposals if isinstance(fault, Fault) else []
    # A fault that offers distributions knows which of them suit, as it does for an interval.
    offers_laws = any("distribution" in flags for flags in own)
    if statement and statement.written and not statement.grid.is_specified and not offers_laws:
        yield from _other_distributions(statement)
    yield from own
    if statement and missing and not statement.grid.is_specified:
        unknown = [
            column
            for column, cell in statement.unread()
            if is_number(str(cell).removesuffix("%"))
            and not (column.place == 0 and cells.is_numbering(column.cells[:50]))
        ]
        yield from _interval_ends(statement, unknown)
        yield from _other_orders(statement, missing)
        yield from _unknown_columns(statement, unknown, missing)
        yield from _centre_of_lognormal(statement)
        yield from _columns_of_words(statement)
    if statement:
        yield from statement.grid.proposals


def leaving_out(faulty: list[Entry]) -> Iterator[Flags]:
    """The last resort, for rows that cannot be read in any way."""
    statement = faulty[0].statement
    if statement and GAP in statement.line.cells:
        return
    if statement and faulty[0].missing and is_unbounded(statement):
        yield {UNBOUNDED: IGNORE}
    alike = [entry.name for entry in faulty if entry.missing == faulty[0].missing]
    if len(alike) <= _MOST_LEFT_OUT:
        yield dict.fromkeys(alike, IGNORE)


def for_repeated_name(statement: Statement) -> list[Flags]:
    """Another column may have the names, complete them, or tell sets of variables apart."""
    names = [statement.grid.columns[at].theirs for at in statement.reading.places("name")]
    proposals: list[Flags] = []
    for column, cell in statement.unread():
        if column.is_distinct_text and column.stated is None:
            proposals.append({column.theirs: "name"})
        elif len(column.filled) == len(column.cells) and column.stated != "unit":
            proposals.append(dict.fromkeys([*names, column.theirs], "name"))
            proposals += [{SHEET: str(label)} for label in (column.filled[0], cell)]
    return proposals + statement.grid.proposals


def _other_distributions(statement: Statement) -> list[Flags]:
    """Those that would use every number of a line that names none."""
    keys = statement.written
    firm = {key for key, about in keys.items() if about.is_firm or headers.probability_of(key)}
    if statement.is_named or keys.keys() <= {"min", "max"}:
        return []
    wanted = (firm - {"min", "max"}) or set(keys)
    suited = [
        family.name
        for family in FAMILIES
        if family.name != "uniform"
        if any(forms.used_by(form, keys) >= wanted for form in forms.fitting_forms(family, keys))
    ]
    return [{"distribution": name} for name in suited[:_LAWS_OFFERED]]


def _interval_ends(statement: Statement, unknown: list[Column]) -> Iterator[Flags]:
    ends = {c.theirs: key for c in unknown if (key := headers.interval_end(c.title))}
    if len(ends) == 2 and statement.is_named:
        yield ends
    elif len(ends) == 2:
        yield from (ends | {"distribution": name} for name in ("normal", "lognormal"))
    if statement.is_named and {"min", "max"} <= statement.written.keys():
        yield {statement.scoped("min"): "p2.5", statement.scoped("max"): "p97.5"}


def _other_orders(statement: Statement, missing: list[str]) -> Iterator[Flags]:
    """Numbers under headers that the distribution does not use may be its own, in order."""
    numeric = [key for key, about in statement.written.items() if is_number(about.cell)]
    has_own_columns = statement.reading.places(*missing)
    if statement.is_named and not has_own_columns and not any(map(headers.probability_of, numeric)):
        for order in statement.family.orders:
            if order.count(",") + 1 == len(numeric):
                yield {statement.family.name: order}


def _unknown_columns(
    statement: Statement, unknown: list[Column], missing: list[str]
) -> list[Flags]:
    """Columns of numbers that were not understood may give what is missing."""
    unknown = [column for column in unknown if not _OTHER_SCALE.search(column.title)]
    unknown = [column for column in unknown if not headers.interval_end(column.title)]
    if not statement.is_named and statement.written.keys() & {"sd", "cv"}:
        means = unknown if len(unknown) <= _MOST_UNKNOWN else []
        return [{column.theirs: "mean", "distribution": "normal"} for column in means]
    if twins := _twins(unknown):
        return twins if missing == ["min", "max"] else []
    if len(unknown) > _MOST_UNKNOWN:
        return []
    columns = statement.grid.columns
    laws = {str(c) for at in statement.reading.places("distribution") for c in columns[at].filled}
    if len(laws) > 1 and not statement.written:
        return _as_positions(columns)
    misspelt: list[Flags] = [
        {column.theirs: key}
        for column in unknown
        for key in headers.likely_meant(column.title)
        if key in missing
    ]
    return misspelt + _in_order(statement, unknown, missing)


def _twins(columns: list[Column]) -> list[Flags]:
    """Headers that differ only as min does from max."""
    titles = {column.title.casefold(): column.theirs for column in columns}
    return [
        {titles[title]: "min", titles[title.replace(low, high)]: "max"}
        for low, high in _SIDES
        for title in titles
        if low in title and title.replace(low, high) in titles
    ]


def _as_positions(columns: list[Column]) -> list[Flags]:
    every = [c for c in columns[1:] if c.has_numbers and not c.key]
    # Few distributions take four numbers, so four full columns are more likely two pairs.
    if len(every) > 4 or (len(every) == 4 and len(every[3].filled) >= len(every[0].filled)):
        return []
    return [{column.theirs: f"param{at}" for at, column in enumerate(every, 1)}]


def _in_order(statement: Statement, unknown: list[Column], missing: list[str]) -> list[Flags]:
    if missing == ["min", "max"] and len(unknown) > 1:
        with suppress(ValueError):
            read, row = statement.numerals.read, statement.line.cells
            by_size = sorted(unknown, key=lambda column: read(row[column.place]))
            unknown = [by_size[0], by_size[-1]]
    if len(unknown) != len(missing) or not set(missing) <= set(headers.PARAMETERS):
        return []
    # Beside a mean in per cent, an sd in per cent is in the same unit.
    shares = [column for column in unknown if re.search("(?i)%|percent|pct", column.title)]
    pairs = zip(unknown, missing, strict=True)
    return [{c.theirs: "cv_percent" if key == "sd" and shares == [c] else key for c, key in pairs}]


def _centre_of_lognormal(statement: Statement) -> Iterator[Flags]:
    """Its nominal value is as often the median as the mean."""
    for column, meaning, _ in statement.meant():
        if statement.family.name == "lognormal" and meaning.key in ("value", "nominal"):
            yield from ({f"lognormal:{column.theirs}": key} for key in ("mean", "median"))


def _columns_of_words(statement: Statement) -> Iterator[Flags]:
    for column, cell in statement.unread():
        if cells.ends_of(cell):
            yield {column.theirs: "range"}
        elif not statement.is_named and words.is_strong(cell):
            yield {column.theirs: "distribution"}
