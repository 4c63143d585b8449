"""ERT's parameter files, as GEN_KW reads them. The meanings are those of ERT 26's source."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from lhdcat.inputs.variables.dialects import by_position
from lhdcat.inputs.variables.records import Context, Record
from lhdcat.tables.numerals import Numerals, is_number

_PARAMETERS = {
    "NORMAL": "normal mean,sd",
    "LOGNORMAL": "lognormal log_mean,log_sd",
    "TRUNCATED_NORMAL": "normal mean,sd,clip_min,clip_max",
    "UNIFORM": "uniform min,max",
    "LOGUNIF": "loguniform min,max",
    "DUNIF": "uniform level_count,min,max",
    "TRIANGULAR": "triangular min,mode,max",
    "PERT": "pert min,mode,max",
    "CONST": "constant value",
}
_COUNTS = {(keyword, keys.count(",") + 1) for keyword, keys in _PARAMETERS.items()}
_COUNTS |= {("RAW", 0), ("PERT", 4), ("ERRF", 4), ("DERRF", 5)}


def is_own(text: str, context: Context) -> bool:
    """Unless a flag says that its words or columns mean something else."""
    lines = [fields[1:] or [""] for _, fields in _lines(text)]
    fit = ((word, len(cells)) in _COUNTS and all(map(is_number, cells)) for word, *cells in lines)
    return bool(lines) and all(fit) and not context.mentions(*_PARAMETERS, *range(1, 7))


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the fields of each line that has more than a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if fields := line.partition("--")[0].split():
            yield number, fields


def of_text(text: str, context: Context) -> Iterator[Record]:
    for number, (name, keyword, *cells) in _lines(text):
        if keyword == "LOGNORMAL":
            context.note("as in ERT, its numbers are the mean and sd of the logarithm.", name)
        own = {"distribution": keyword, "numbers": " ".join(cells)}
        yield Record(name, f"{context.source}, line {number}", own, partial(_keyed, keyword, cells))


def _keyed(keyword: str, cells: list[str]) -> dict[str, Any]:
    numbers = list(map(Numerals().read, cells))
    if keyword == "RAW":
        keyword, numbers = "NORMAL", [0, 1]
    elif keyword == "NORMAL" and numbers[1] == 0:
        keyword, numbers = "CONST", numbers[:1]
    elif keyword not in _PARAMETERS:
        raise ValueError(f"ERT's {keyword} is not supported.")
    return by_position(keyword, _PARAMETERS[keyword], numbers)
