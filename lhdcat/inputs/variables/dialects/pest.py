"""The parameter data of PEST, in a control file or in the CSV file that PEST++ keeps beside it."""

import re
from collections.abc import Iterator
from typing import Any

from lhdcat.inputs.variables.records import Context, Fault, Record, translated
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text

_FIELDS = "PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET DERCOM"
# PEST++ takes these for the same fields.
_EASY = ["NAME", "TRANSFORM", "CHANGE_LIMIT", "VALUE", "LOWER_BOUND", "UPPER_BOUND", "GROUP"]
_SECTION = re.compile(r"(?im)^[ \t]*\*[ \t]*parameter data\b(.*)")
_TRANSFORM_AND_LIMIT = re.compile(r"(?i)\S+ (none|log|fixed|tied) (factor|relative|absolute\S*) ")


def is_pest(text: str) -> bool:
    return bool(_SECTION.search(text) and re.search(r"(?im)^[ \t]*pcf\b", text))


def records(file: Text, context: Context) -> Iterator[Record]:
    heading = _SECTION.search(file.text)
    assert heading is not None
    if "external" in heading[1].casefold():
        raise ValueError(
            f"{file.source}: PEST++'s 'parameter data external' is not supported. Give the CSV "
            "file that it names in place of this one."
        )
    first, tied = file.text.count("\n", 0, heading.end()) + 1, set()
    for number, line in enumerate(file.text[heading.end() :].split("\n"), first):
        fields = re.sub(r"(^|\s)#.*", "", line).split()
        if line.lstrip().startswith("*"):
            break
        # Below the parameters, a line of two names says which one a parameter is tied to.
        if fields and not fields[0].startswith("++") and fields[0].casefold() not in tied:
            own = dict(zip(_FIELDS.split(), fields, strict=False))
            if own.get("PARTRANS", "").casefold() == "tied":
                tied.add(fields[0].casefold())
            yield from _record(own, f"{file.source}, line {number}", Numerals(), context)


def _titles(table: Table) -> list[str]:
    formal = dict(zip(_EASY, _FIELDS.split(), strict=False))
    return [formal.get(title.upper(), title.upper()) for title in table.headers] or _FIELDS.split()


def fits(table: Table) -> bool:
    if not table.has_header:
        return all(_TRANSFORM_AND_LIMIT.match(row.text) for row in table.rows())
    is_own = not {"PARTRANS", "CHANGE_LIMIT"}.isdisjoint(map(str.upper, table.headers))
    return is_own and {"PARNME", "PARTRANS", "PARLBND", "PARUBND"} <= set(_titles(table))


def of_table(table: Table, context: Context) -> Iterator[Record]:
    titles = _titles(table)
    for title, field in zip(table.headers, titles, strict=False):
        if field not in _FIELDS.split():
            context.pass_over(title)
    for line, cells in table.rows():
        own = {title: cell for title, cell in zip(titles, cells, strict=False) if cell != ""}
        yield from _record(own, table.where(line), table.numerals, context)


def _record(
    own: dict[str, Any], where: str, numerals: Numerals, context: Context
) -> Iterator[Record]:
    name = str(own.get("PARNME", ""))
    if str(own.get("PARTRANS")).casefold() == "tied" and context.said("tied") == IGNORE:
        context.note("left out, as it is tied.", name)
    else:
        yield translated(name, where, own, _keyed, numerals)


def _keyed(own: dict[str, Any], numerals: Numerals) -> dict[str, Any]:
    """The model gets each value times SCALE, plus OFFSET, so those are the runs' values too."""
    transform, read = str(own.get("PARTRANS")).casefold(), numerals.read
    if not own.keys() >= ({"PARVAL1"} if transform == "fixed" else {"PARLBND", "PARUBND"}):
        raise ValueError(f"a line of parameter data has {_FIELDS}.")
    if transform == "tied":
        raise Fault("PEST's tied parameters are not supported.", {"tied": IGNORE})
    if transform not in ("none", "log", "fixed"):
        raise ValueError(f"PARTRANS is none, log, fixed or tied; got {own.get('PARTRANS')!r}.")
    scale, offset = read(own.get("SCALE", 1)), read(own.get("OFFSET", 0))
    if transform == "fixed":
        return {"distribution": "constant", "value": read(own["PARVAL1"]) * scale + offset}
    family = "loguniform" if transform == "log" else "uniform"
    given = {"distribution": family, "min": read(own["PARLBND"]), "max": read(own["PARUBND"])}
    return given if (scale, offset) == (1, 0) else given | {"multiplier": scale, "shift": offset}
