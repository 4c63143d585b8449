"""The parameter data of a PEST control file, as PEST's manual and pyEMU define it."""

import re
from functools import partial
from typing import Any

from lhdcat.inputs.variables.context import Context, Fault
from lhdcat.inputs.variables.grid import Grid, Record, grid_of_records
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.reading import Text
from lhdcat.tables.steering import IGNORE

_FIELDS = "PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET DERCOM"
_SECTION = re.compile(r"(?im)^[ \t]*\*[ \t]*parameter data\b(.*)")


def is_pest(text: str) -> bool:
    return bool(_SECTION.search(text) and re.search(r"(?im)^[ \t]*pcf\b", text))


def grid(file: Text, context: Context) -> Grid:
    heading = _SECTION.search(file.text)
    assert heading is not None
    if "external" in heading[1].casefold():
        raise ValueError(
            f"{file.source}: PEST++'s 'parameter data external' is not supported. Give the CSV "
            "file that it names in place of this one."
        )
    if re.search(r"(?im)^[ \t]*\*[ \t]*prior information[ \t]*\n[ \t]*[^\s*+#]", file.text):
        context.pass_over("prior information", "which only weighs PEST's fit.")
    first, records, tied = file.text.count("\n", 0, heading.end()) + 1, [], set()
    for number, line in enumerate(file.text[heading.end() :].split("\n"), first):
        fields = re.sub(r"(^|\s)#.*", "", line).split()
        if line.lstrip().startswith("*"):
            break
        # Below the parameters, a line of two names says which one a parameter is tied to.
        if fields and not fields[0].startswith("++") and fields[0].casefold() not in tied:
            own = dict(zip(_FIELDS.split(), fields, strict=False))
            if own.get("PARTRANS", "").casefold() == "tied":
                tied.add(fields[0].casefold())
            where = f"{file.source}, line {number}"
            records.append(Record(fields[0], where, own, partial(_keyed, own, context)))
    return grid_of_records(records, context)


def _keyed(own: dict[str, str], context: Context) -> dict[str, Any] | None:
    """The model gets each value times SCALE, plus OFFSET, so those are the runs' values too."""
    if "PARUBND" not in own:
        raise ValueError(f"a line of parameter data has {_FIELDS}.")
    transform, read = own["PARTRANS"].casefold(), Numerals().read
    if transform == "tied":
        if context.said("tied") != IGNORE:
            raise Fault("PEST's tied parameters are not supported.", {"tied": IGNORE})
        context.note("left out, as it is tied.", own["PARNME"])
        return None
    if transform not in ("none", "log", "fixed"):
        raise ValueError(f"PARTRANS is none, log, fixed or tied; got {own['PARTRANS']!r}.")
    scale, offset = read(own.get("SCALE", 1)), read(own.get("OFFSET", 0))
    value, *ends = (read(own[key]) * scale + offset for key in ("PARVAL1", "PARLBND", "PARUBND"))
    if (scale, offset) != (1, 0):
        context.note("SCALE and OFFSET are applied, as PEST does for the model.", own["PARNME"])
    if transform == "fixed":
        return {"distribution": "constant", "value": value}
    if transform == "log" and (offset or scale <= 0):
        raise ValueError("a log parameter with an OFFSET or a negative SCALE is not supported.")
    low, high = ends if scale > 0 else reversed(ends)
    return {
        "distribution": "loguniform" if transform == "log" else "uniform",
        "min": low,
        "max": high,
    }
