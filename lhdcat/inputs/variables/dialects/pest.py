"""The parameter data of PEST, in a control file or in the CSV file that PEST++ keeps beside it."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables.records import Context, Fault, Record
from lhdcat.tables.steering import IGNORE
from lhdcat.tables.table import Table

_FIELDS = "PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET DERCOM"
# PEST++ takes these for the same fields.
_EASY = ["NAME", "TRANSFORM", "CHANGE_LIMIT", "VALUE", "LOWER_BOUND", "UPPER_BOUND", "GROUP"]
_SECTION = re.compile(r"(?im)^[ \t]*\*[ \t]*parameter data\b(.*)((?:\n(?![ \t]*\*).*)*+)")
_TRANSFORM_AND_LIMIT = re.compile(r"(?i)\S+ (none|log|fixed|tied) (factor|relative|absolute\S*) ")


def is_own(text: str, context: Context) -> bool:
    return bool(re.search(r"(?im)^[ \t]*pcf\b", text) and _SECTION.search(text))


def of_text(text: str, context: Context) -> Iterator[Record]:
    section = next(_SECTION.finditer(text))
    if "external" in section[1].casefold():
        raise ValueError(
            f"{context.source}: PEST++'s 'parameter data external' is not supported. Give the CSV "
            "file that it names in place of this one."
        )
    first, names = text.count("\n", 0, section.end(1)) + 1, set[str]()
    for number, line in enumerate(section[2].split("\n"), first):
        fields = re.sub(r"(^|\s)#.*|^\s*\+\+.*", "", line).split()
        # Below the parameters, a line of two names says which one a parameter is tied to.
        if fields and not (len(fields) == 2 and fields[0].casefold() in names):
            names.add(fields[0].casefold())
            own = dict(zip(_FIELDS.split(), fields, strict=False))
            where = f"{context.source}, line {number}"
            yield Record(fields[0], where, own, partial(_keyed, own, context))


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
    pairs = zip(table.headers, titles, strict=False)
    context.columns |= {header: "" for header, title in pairs if title not in _FIELDS.split()}
    for line, cells in table.rows():
        own = {title: cell for title, cell in zip(titles, cells, strict=False) if cell != ""}
        name = str(own.get("PARNME", ""))
        yield Record(name, table.where(line), own, partial(_keyed, own, context))


def _keyed(own: dict[str, Any], context: Context) -> dict[str, Any] | None:
    """The model gets each value times SCALE, plus OFFSET, so those are the runs' values too."""
    transform, read = str(own.get("PARTRANS")).casefold(), context.numerals.read
    if transform == "tied":
        if context.said("tied") != IGNORE:
            raise Fault("PEST's tied parameters are not supported.", {"tied": IGNORE})
        context.note("left out, as it is tied.", str(own.get("PARNME")))
        return None
    needed = {"PARVAL1"} if transform == "fixed" else {"PARLBND", "PARUBND"}
    if transform not in ("none", "log", "fixed") or not own.keys() >= needed:
        raise ValueError(f"it needs {_FIELDS}, where PARTRANS is none, log, fixed or tied.")
    scale, offset = read(own.get("SCALE", 1)), read(own.get("OFFSET", 0))
    if transform == "fixed":
        return {"distribution": "constant", "value": read(own["PARVAL1"]) * scale + offset}
    family = "loguniform" if transform == "log" else "uniform"
    given = {"distribution": family, "min": own["PARLBND"], "max": own["PARUBND"]}
    return given if (scale, offset) == (1, 0) else given | {"multiplier": scale, "shift": offset}
