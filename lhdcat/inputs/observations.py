"""What was observed of each result: a value with its sd, or a range."""

import math
import os
import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.targets import Observation
from lhdcat.tables.columns import Kind, has_no_value
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.sources import read_table
from lhdcat.tables.steering import IGNORE, Steering, column_flag, listed
from lhdcat.tables.table import Table
from lhdcat.utils.messages import note

MAX_OBSERVATIONS = 500
TOPIC = "observed"
_HEADERS = {
    "name": "name result output quantity response variable target",
    "value": "value observed observation obs measured measurement mean val",
    "sd": "sd std stdev stddev standarddeviation sigma se standarderror",
    "discrepancy": "discrepancy modeldiscrepancy discrepancysd modelerror",
    "min": "min minimum lower low lowerbound",
    "max": "max maximum upper high upperbound",
}
_KEYS = {word: key for key, words in _HEADERS.items() for word in words.split()}
_MIGHT_MATTER = re.compile(r"(?i)err|uncert|toler|weight|bias|varian|discrep|scale|factor|sd\b|%")
_MIGHT_QUALIFY = re.compile(r"(?i)(sd|err\w*|uncert\w*).?(type|kind)|^(used?|active|included?)$")
# A percentage, a share or a multiple is not in the result's unit, so its header stays unknown.
_UNIT = re.compile(r"(?i)\s*[(\[](?!rel|\d ?(?:σ|s[di]))[^%=()]*[)\]]")
_FORMS = "Give a value and its sd, or else a min, a max or both."

_Stated = tuple[str, str, dict[str, float]]
"""Where it stands, the result's name, and its numbers."""


def read_observations(observed: Any, steering: Steering) -> dict[str, Observation]:
    """From a path, a table, or a mapping from each name to (value, sd) or to a row of the table."""
    if hasattr(observed, "iloc") and observed.index.name not in (None, *observed):
        observed = observed.reset_index()  # The names, or the places along a series.
    if isinstance(observed, Mapping) and not _is_table(observed):
        stated = [_in_mapping(str(name), given) for name, given in observed.items()]
    elif isinstance(observed, str | os.PathLike | Mapping | list) or hasattr(observed, "columns"):
        table = read_table(observed, TOPIC, steering, known=lambda cell: bool(_key_of(cell)))
        _check_count(len(table))
        stated = list(_in_table(table))
    else:
        raise TypeError(
            f"observed must be a path, or be like {{'peak': (41.0, 2.0)}}; got {observed!r}."
        )
    _check_count(len(stated))
    found: dict[str, Observation] = {}
    for where, name, numbers in stated:
        if not name:
            raise ValueError(f"{where} has no name. Give that of the result that was observed.")
        if name in found:
            raise ValueError(f"{where}: {name!r} is observed twice. Give one value for the two.")
        found[name] = _observation(where, numbers)
    if not found:
        raise ValueError(f"There is no observation. {_FORMS}")
    return found


def matched(
    observed: Mapping[str, Observation], results: Collection[str]
) -> dict[str, Observation]:
    """The observations under their results' own spelling, which may differ in case or a unit."""
    found = {}
    spellings: dict[str, list[str]] = {}
    for result in results:
        spellings.setdefault(_bare(result), []).append(result)
    for name, observation in observed.items():
        alike = spellings.get(_bare(name), [])
        own = name if name in results else alike[0] if len(alike) == 1 else None
        units = {*_UNIT.findall(name), *_UNIT.findall(own or "")}
        if own is None or own in found or len(set(map(str.strip, units))) > 1:
            raise ValueError(
                f"{name!r} is observed, but is no result of the runs. They have {listed(results)}."
            )
        found[own] = observation
    return found


def _bare(name: str) -> str:
    """Less its unit and its case."""
    return _UNIT.sub("", name).casefold()


def _check_count(count: int) -> None:
    if count > MAX_OBSERVATIONS:
        raise ValueError(f"The observations are over the limit of {MAX_OBSERVATIONS}. Give fewer.")


def _is_table(observed: Mapping[Any, Any]) -> bool:
    """Whether it maps headers to columns."""
    columns = [each for each in observed.values() if np.ndim(each) == 1]
    if len(columns) < len(observed) or not any(map(_key_of, observed)):
        return False
    return any(len(each) != 2 or not all(map(is_number, each)) for each in columns)


def _in_mapping(name: str, given: Any) -> _Stated:
    where = f"The observation of {name!r}"
    if isinstance(given, tuple | list | np.ndarray) and np.ndim(given) == 1 and len(given) == 2:
        given = {"value": given[0], "sd": given[1]}
    numbers = given if isinstance(given, Mapping) else {"": given}
    is_known = numbers.keys() <= _HEADERS.keys() - {"name"}
    if not (is_known and all(isinstance(each, Real | None) for each in numbers.values())):
        raise TypeError(
            f"{where} must be (value, sd), or be like {{'min': 38, 'max': 44}}; got {given!r}."
        )
    return where, name, {key: float(each) for key, each in numbers.items() if each is not None}


def _key_of(header: Any) -> str | None:
    return _KEYS.get(re.sub(r"[^\w%]|_", "", _UNIT.sub("", str(header))).casefold())


def _series_key(header: str) -> tuple[str, str]:
    """The result and the key that a header such as Q, Q_sd or sd_Q stands for."""
    words = re.split(r"([_ .])", _UNIT.sub("", header))
    if key := _key_of(words[-1]):
        return "".join(words[:-2]), key
    if (key := _key_of(words[0])) in ("sd", "discrepancy"):
        return "".join(words[2:]), str(key)
    return header, "value"


def _in_table(table: Table) -> Iterator[_Stated]:
    """Each row names a result, or else is a place along a series, as in minute,Q,sd."""
    headers = {at: name for at, name in enumerate(table.names) if table.said[at] != IGNORE}
    first = next((at for at in headers if _key_of(headers[at]) == "name"), min(headers, default=0))
    numeric = [at for at in headers if at != first and Kind.NUMBER in table.columns[at].kinds]
    is_series = all(re.match(r"[+-]?\.?\d", str(cell)) for cell in table.columns[first])
    is_series &= _key_of(headers.get(first)) != "name"
    keys = {at: ("", key) for at in headers if at != first and (key := _key_of(headers[at]))}
    for at in sorted(headers.keys() - keys.keys() - {first}):
        if is_series and at in numeric:
            keys[at] = _series_key(headers[at])
        elif (_MIGHT_MATTER if at in numeric else _MIGHT_QUALIFY).search(headers[at]):
            raise ValueError(
                f"{table.source}: what is {headers[at]!r}? If it is an sd in the result's unit, "
                f"add {column_flag(headers[at], 'sd')}, or else {column_flag(headers[at], IGNORE)}."
            )
    results = _by_result(table, keys)
    for line, row in table.rows():
        where, label = table.where(line), row[first]
        place = f"{table.number(label, line):.12g}" if is_series and is_number(label) else label
        for result, places in results.items():
            cells = {key: row[at] for key, at in places.items() if not has_no_value(row[at])}
            name = f"{result}_{str(place).removesuffix(' 00:00:00')}" if result else str(label)
            if len({isinstance(cell, Percentage) for cell in cells.values()}) > 1:
                raise ValueError(f"{where} has a percentage beside plain numbers. Give the amount.")
            if cells.keys() & {"value", "min", "max"}:
                yield where, name, {key: table.number(cell, line) for key, cell in cells.items()}
            elif label != "":
                note(f"{where}: passed over {name!r}, which has no value.")


def _by_result(table: Table, keys: dict[int, tuple[str, str]]) -> dict[str, dict[str, int]]:
    """The place of each key of each series. A table that names its results has one, called ""."""
    names = sorted((name for name, _ in keys.values() if name), key=len)
    series = {_bare(name): name for name in names}
    results: dict[str, dict[str, int]] = {}
    for at, (name, key) in sorted(keys.items()):
        plain = _bare(name) if name or len(series) != 1 else next(iter(series))
        own = results.setdefault(series.get(plain, ""), {})
        if own.setdefault(key, at) != at:
            raise ValueError(
                f"{table.source}: both {table.names[own[key]]!r} and {table.names[at]!r} could be "
                f"the {key}. Pass over one, as with {column_flag(table.names[at], IGNORE)}."
            )
    for own in results.values() or [{}]:
        units = {
            unit.strip(" ([])") for at in own.values() for unit in _UNIT.findall(table.names[at])
        }
        if len(units) > 1:
            raise ValueError(f"{table.source} has the units {listed(sorted(units))}. Give one.")
        has_value = "value" in own and own.keys() & {"sd", "discrepancy"}
        if not (has_value or own.keys() & {"min", "max"}):
            raise ValueError(
                f"{table.source}: observations need the columns name,value,sd or name,min,max, or "
                f"series such as minute,Q,Q_sd,T,T_sd. The headers are {listed(table.names)}. "
                "Say what one is as with --column error=sd."
            )
    return results


def _observation(where: str, numbers: Mapping[str, float]) -> Observation:
    """The model's own error, `discrepancy`, is an sd too, and adds to the variance."""
    sds = [numbers[key] for key in ("sd", "discrepancy") if key in numbers]
    has_range = bool(numbers.keys() & {"min", "max"})
    is_value = "value" in numbers and ("sd" in numbers or not has_range)
    if (is_value and (has_range or not sds)) or not (is_value or has_range):
        raise ValueError(f"{where} gives {' and '.join(numbers) or 'no number'}. {_FORMS}")
    # A value beside a range is only its best guess.
    ends = [numbers.get("min", -math.inf), numbers.get("max", math.inf)]
    low, high = map(float, [numbers["value"]] * 2 if is_value else ends)
    if not (all(0 <= sd < math.inf for sd in sds) and (math.isfinite(low) or math.isfinite(high))):
        raise ValueError(f"{where}: the value must be finite, and the sd 0 or more.")
    if not low <= high:
        raise ValueError(f"{where}: the min must not be above the max; got {low:g} and {high:g}.")
    return Observation(low, high, math.hypot(*sds))
