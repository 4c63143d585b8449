"""ERT's parameter files, as GEN_KW reads them. The meanings are those of ERT 23's source."""

import re
from functools import partial
from typing import Any

from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.grid import Grid, Record, grid_of_records
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Text

_PARAMETERS = {
    "NORMAL": "normal mean sd",
    "LOGNORMAL": "lognormal log_mean log_sd",
    "TRUNCATED_NORMAL": "normal mean sd min max",
    "UNIFORM": "uniform min max",
    "LOGUNIF": "loguniform min max",
    "DUNIF": "uniform level_count min max",
    "TRIANGULAR": "triangular min mode max",
    "CONST": "constant value",
    "RAW": "normal",
}
_COUNTS = {keyword: len(keys.split()) - 1 for keyword, keys in _PARAMETERS.items()}
_COUNTS |= {"ERRF": 4, "DERRF": 5}


def is_ert(text: str, context: Context) -> bool:
    """Unless a flag says that its words or columns mean something else."""
    count = 0
    for line in re.finditer(".+", text):
        if fields := line[0].partition("--")[0].split():
            keyword, count = "".join(fields[1:2]), count + 1
            if _COUNTS.get(keyword) != len(fields) - 2 or not all(map(is_number, fields[2:])):
                return False
    return count > 0 and not any(map(context.peek, [*_PARAMETERS, *range(1, 7)]))


def grid(file: Text, context: Context) -> Grid:
    records = []
    for number, line in enumerate(file.text.split("\n"), 1):
        if fields := line.partition("--")[0].split():
            own = {"distribution": fields[1], "numbers": " ".join(fields[2:])}
            translate = partial(_keyed, fields[0], fields[1], fields[2:], context)
            records.append(Record(fields[0], f"{file.source}, line {number}", own, translate))
    return grid_of_records(records, context)


def _keyed(name: str, keyword: str, cells: list[str], context: Context) -> dict[str, Any]:
    if keyword not in _PARAMETERS:
        raise ValueError(f"ERT's {keyword} is not supported.")
    family, *keys = _PARAMETERS[keyword].split()
    given = dict(zip(keys, map(Numerals().read, cells), strict=True))
    if keyword == "LOGNORMAL":
        context.note("as in ERT, its numbers are the mean and sd of the natural logarithm.", name)
    elif keyword == "TRUNCATED_NORMAL":
        context.doubt(
            "it is truncated, so no run lies on a bound. ERT clips it, and so puts on each bound "
            "all the runs that would lie beyond.",
            name,
        )
    return {"distribution": family, **({"mean": 0, "sd": 1} if keyword == "RAW" else given)}
