"""What was observed of each result: a value with its sd, or a range."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.targets import Observation
from lhdcat.inputs.runs.results import is_path
from lhdcat.tables.grid import Grid, grid_of, read_grid
from lhdcat.tables.numerals import Numerals
from lhdcat.tables.reading import Row, has_no_value
from lhdcat.tables.records import columns_of
from lhdcat.tables.steering import IGNORE, Steering, column_flag, listed
from lhdcat.utils.messages import note

MAX_OBSERVATIONS = 500
TOPIC = "observed"
_HEADERS = {
    "name": ("name", "result", "output", "quantity", "response", "variable", "target"),
    "value": ("value", "observed", "observation", "obs", "measured", "measurement", "mean", "val"),
    "sd": ("sd", "std", "stdev", "stddev", "standarddeviation", "sigma", "se", "standarderror"),
    "min": ("min", "minimum", "lower", "low", "lowerbound"),
    "max": ("max", "maximum", "upper", "high", "upperbound"),
}
_KEYS = {word: key for key, words in _HEADERS.items() for word in words}
# A percentage is not in the result's unit, so its header stays unknown.
_UNIT = re.compile(r"[(\[][^%]*[)\]]\s*$")
_FORMS = "Give a value and its sd, or else a min, a max or both."

_Stated = tuple[str, str, dict[str, float]]
"""Where it stands, the result's name, and its numbers."""


def read_observations(observed: Any, steering: Steering) -> dict[str, Observation]:
    """From a path, a table, or a mapping from each name to (value, sd) or to a row of the table."""
    if is_path(observed):
        stated = _in_table(read_grid(Path(observed), TOPIC, steering), steering)
    elif isinstance(observed, Mapping) and not _is_table(observed):
        stated = (_in_mapping(str(name), given) for name, given in observed.items())
    elif isinstance(observed, Mapping | list) or hasattr(observed, "columns"):
        names, columns = columns_of(observed, TOPIC)
        stated = _in_table(grid_of(TOPIC, columns, names).without_blank_rows(), steering)
    else:
        raise TypeError(
            f"observed must be a path, or be like {{'peak': (41.0, 2.0)}}; got {observed!r}."
        )
    found: dict[str, Observation] = {}
    for where, name, numbers in stated:
        if not name:
            raise ValueError(f"{where} has no name. Give that of the result that was observed.")
        if name in found:
            raise ValueError(f"{where}: {name!r} is observed twice. Give one value for the two.")
        found[name] = _observation(where, numbers)
        if len(found) > MAX_OBSERVATIONS:
            raise ValueError(
                f"The observations are over the limit of {MAX_OBSERVATIONS}. Give fewer."
            )
    if not found:
        raise ValueError(f"There is no observation. {_FORMS}")
    return found


def matched(
    observed: Mapping[str, Observation], results: Collection[str]
) -> dict[str, Observation]:
    """The observations under their results' own spelling."""
    found = {}
    for name, observation in observed.items():
        alike = [each for each in results if each.casefold() == name.casefold()]
        if name not in results and (len(alike) != 1 or alike[0] in observed):
            raise ValueError(
                f"{name!r} is observed, but is no result of the runs. They have {listed(results)}."
            )
        found[name if name in results else alike[0]] = observation
    return found


def _is_table(observed: Mapping[Any, Any]) -> bool:
    names = observed.get("name", ())
    is_column = np.iterable(names) and not isinstance(names, Mapping)
    return is_column and any(isinstance(name, str) for name in names)


def _in_mapping(name: str, given: Any) -> _Stated:
    where = f"The observation of {name!r}"
    if isinstance(given, tuple | list | np.ndarray) and np.ndim(given) == 1 and len(given) == 2:
        given = {"value": given[0], "sd": given[1]}
    numbers = given if isinstance(given, Mapping) else {"": given}
    is_known = numbers.keys() <= {"value", "sd", "min", "max"}
    if not (is_known and all(isinstance(each, Real | None) for each in numbers.values())):
        raise TypeError(
            f"{where} must be (value, sd), or be like {{'min': 38, 'max': 44}}; got {given!r}."
        )
    return where, name, {key: float(each) for key, each in numbers.items() if each is not None}


def _key_of(header: Any) -> str | None:
    return _KEYS.get(re.sub(r"[^\w%]|_", "", _UNIT.sub("", str(header))).casefold())


def _columns(header: Row, where: str, steering: Steering) -> dict[str, int]:
    """The place of each column that is read."""
    places: dict[str, int] = {}
    for at, title in enumerate(header.cells):
        said = steering.take(title, TOPIC)
        if said == IGNORE or (key := _key_of(said or title)) is None:
            continue
        if key in places:
            raise ValueError(
                f"{where}: both {header.cells[places[key]]!r} and {title!r} could be the {key}. "
                f"Pass over one, as with {column_flag(title, IGNORE)}."
            )
        places[key] = at
    if "name" not in places and 0 not in places.values():
        places["name"] = 0
    if "name" not in places or not (
        {"value", "sd"} <= places.keys() or {"min", "max"} & places.keys()
    ):
        raise ValueError(
            f"{where}: observations need the columns name, value and sd, or name, min and max. The "
            f"headers are {listed(header.filled)}. Say what one is as with --column error=sd."
        )
    return places


def _in_table(grid: Grid, steering: Steering) -> Iterator[_Stated]:
    rows = grid.rows(np.arange(min(len(grid), 2 * MAX_OBSERVATIONS)))
    if not rows:
        return
    # Titles and comments may stand above the header.
    header = max(rows, key=lambda row: min(len({*map(_key_of, row.filled)} - {None}), 2))
    places, numerals = _columns(header, grid.where(header.line), steering), grid.numerals()
    names = places.pop("name")
    for row in rows:
        if row.line <= header.line or row.commented:
            continue
        where, name = grid.where(row.line), str(row.cells[names])
        cells = {
            key: row.cells[at] for key, at in places.items() if not has_no_value(row.cells[at])
        }
        if cells:
            yield where, name, {key: _number(cell, numerals, where) for key, cell in cells.items()}
        elif name:
            note(f"{where}: passed over {name!r}, which has no number.")


def _number(cell: Any, numerals: Numerals, where: str) -> float:
    try:
        return float(numerals.read(cell))
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{where}: {error}") from error


def _observation(where: str, numbers: Mapping[str, float]) -> Observation:
    if numbers.keys() == {"value", "sd"}:
        value, sd = numbers["value"], numbers["sd"]
        if not (math.isfinite(value) and 0 <= sd < math.inf):
            raise ValueError(
                f"{where}: the value must be finite, and the sd 0 or more; got {value:g}, {sd:g}."
            )
        return Observation(value, value, sd)
    # A value beside a range is only its best guess.
    if "sd" in numbers or not numbers.keys() & {"min", "max"}:
        raise ValueError(f"{where} gives {' and '.join(numbers) or 'no number'}. {_FORMS}")
    low, high = numbers.get("min", -math.inf), numbers.get("max", math.inf)
    if not (low <= high and (math.isfinite(low) or math.isfinite(high))):
        raise ValueError(f"{where}: the min must not be above the max; got {low:g} and {high:g}.")
    return Observation(low, high)
