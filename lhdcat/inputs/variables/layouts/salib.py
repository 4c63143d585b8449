"""SALib's problem dict and parameter file, with the meanings that SALib gives them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables import parameters
from lhdcat.inputs.variables.entry import Entry
from lhdcat.sampling.variable import Margin
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Document, Row, Table

_PARAMETERS = {
    "unif": ("uniform", "min", "max"),
    "logunif": ("loguniform", "min", "max"),
    "norm": ("normal", "mean", "sd"),
    "lognorm": ("lognormal", "log_mean", "log_sd"),
    "truncnorm": ("normal", "min", "max", "mean", "sd"),
    "triang": ("triangular", "min", "max", "mode"),
    "weibull": ("scipy.weibull_min", "c", "scale", "loc"),
}


def table_entries(table: Table) -> list[Entry] | None:
    if not is_parameter_file(table):
        return None
    rows = [row for row in table.rows if not row.commented]
    numerals = table.numerals(rows, range(len(rows[0].cells)))
    return [
        Entry(name, partial(_margin, dist, cells, numerals), table.where(row))
        for row, name, dist, cells in _file_rows(table)
    ]


def document_entries(document: Document) -> list[Entry] | None:
    return problem_entries(document.content, document.source)


def problem_entries(problem: Any, where: str = "") -> list[Entry] | None:
    if not _is_problem(problem):
        return None
    return [
        Entry(name, partial(_margin, dist, bounds, Numerals()), where)
        for name, dist, bounds in _problem_rows(problem)
    ]


def _margin(dist: str, cells: Sequence[Any], numerals: Numerals) -> Margin:
    record = _record_of(str(dist), [numerals.read(cell) for cell in cells])
    return parameters.margin_of(record, numerals)


def _is_problem(content: Any) -> bool:
    if not isinstance(content, Mapping) or not {"names", "bounds"} <= content.keys():
        return False
    return hasattr(content["names"], "__len__") and hasattr(content["bounds"], "__len__")


def _problem_rows(problem: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Each variable's name, distribution and bounds."""
    names, bounds, dists = problem["names"], problem["bounds"], problem.get("dists")
    dists = ["unif"] * len(names) if dists is None else dists
    if not hasattr(dists, "__len__") or not all(map(np.iterable, bounds)):
        raise ValueError("A SALib problem needs a list of bounds, and a dist, for each name.")
    if not len(names) == len(bounds) == len(dists) == problem.get("num_vars", len(names)):
        raise ValueError("The SALib problem's num_vars, names, bounds and dists differ in length.")
    return zip(names, dists, bounds, strict=True)


def is_parameter_file(table: Table) -> bool:
    first = next((row for row in table.rows if not row.commented), None)
    return first is not None and _is_parameter_row(first)


def _is_parameter_row(row: Row) -> bool:
    return 3 <= len(row.filled) <= 5 and all(map(is_number, row.filled[1:3]))


def _file_rows(table: Table) -> Iterator[tuple[Row, str, str, list[Any]]]:
    """Each row, with its variable's name, distribution and two numbers."""
    for row in table.rows:
        if row.commented:
            continue
        if not _is_parameter_row(row):
            raise ValueError(
                f"{table.where(row)}: a file with no header is read as SALib's, "
                "whose lines are: name, two numbers, and perhaps a group and a distribution."
            )
        name, first, second, *rest = row.filled
        # The group may be blank in a delimited file; alone, the fourth cell is always the group.
        has_dist = len(rest) == 2 or (len(row.cells) == 5 and row.cells[3] == "" != row.cells[4])
        if rest and not has_dist and rest[0] in _PARAMETERS.keys() - {"unif"}:
            raise ValueError(
                f"{table.where(row)}: SALib would take {rest[0]!r} for a group, and the variable "
                "for uniform. Put a group, or NA, before the distribution."
            )
        yield row, str(name), str(rest[-1]) if has_dist else "unif", [first, second]


def _record_of(dist: str, numbers: Sequence[Any]) -> dict[str, Any]:
    """The same distribution in the keys of a variables file."""
    if dist.casefold() not in _PARAMETERS:
        raise ValueError(f"{dist!r} is not one of SALib's: {', '.join(_PARAMETERS)}.")
    name, *keys = _PARAMETERS[dist.casefold()]
    numbers = list(numbers)
    if len(numbers) == 2 and len(keys) == 3:  # Both of these start from 0 unless told otherwise.
        numbers.insert(0 if name == "triangular" else 2, 0)
    if len(numbers) != len(keys):
        raise ValueError(f"{dist} takes {len(keys)} numbers ({', '.join(keys)}); got {numbers}.")
    if name == "triangular":
        start, end, peak = numbers
        if not 0 <= peak <= 1:
            raise ValueError(f"triang's peak is a fraction of the range, 0 to 1; got {peak}.")
        numbers[2] = min(start + peak * (end - start), end)
    return {"distribution": name, **dict(zip(keys, numbers, strict=True))}
