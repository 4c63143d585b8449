"""ERT's parameter files, as GEN_KW reads them. The meanings are those of ERT 23's source."""

from collections.abc import Iterator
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
    if not any(_lines(text)) or not all(_is_parameter(fields) for _, fields in _lines(text)):
        return False
    return not any(map(context.peek, [*_PARAMETERS, *range(1, 7)]))


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line that has more than a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if fields := line.partition("--")[0].split():
            yield number, fields


def _is_parameter(fields: list[str]) -> bool:
    cells = fields[2:]
    return len(fields) > 1 and _COUNTS.get(fields[1]) == len(cells) and all(map(is_number, cells))


def grid(file: Text, context: Context) -> Grid:
    records = []
    for number, (name, keyword, *cells) in _lines(file.text):
        own = {"distribution": keyword, "numbers": " ".join(cells)}
        translate = partial(_keyed, name, keyword, cells, context)
        records.append(Record(name, f"{file.source}, line {number}", own, translate))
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
