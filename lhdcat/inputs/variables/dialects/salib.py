"""SALib's problem dict and parameter file, with the meanings that SALib gives them.

They follow `read_param_file` and `scale_samples` of SALib 1.6, and are tested against those.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables import words
from lhdcat.inputs.variables.context import Context, Fault, Flags
from lhdcat.inputs.variables.grid import Grid, Record, grid_of_records
from lhdcat.inputs.variables.layouts.headerless import readings_of, without_comments
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row, Table

_PARAMETERS = {
    "unif": ("uniform", "min", "max"),
    "logunif": ("loguniform", "min", "max"),
    "norm": ("normal", "mean", "sd"),
    "lognorm": ("lognormal", "log_mean", "log_sd"),
    "truncnorm": ("normal", "min", "max", "mean", "sd"),
    "triang": ("triangular", "min", "max", "mode"),
    "weibull": ("scipy.weibull_min", "c", "scale", "loc"),
}


def grid(table: Table, context: Context) -> Grid | None:
    """Each line is: name, two numbers, and perhaps a group and a distribution."""
    rows = without_comments(table, context)
    is_steered = any(map(context.peek, (2, 3, 5, "distribution")))
    is_steered = is_steered or context.peek(4) not in (None, "group")
    if not rows or not all(map(_is_parameter_row, rows)) or is_steered:
        return None
    lines = list(map(_fields, rows))
    others = [dist for *_, dist in lines if str(dist).casefold() not in _PARAMETERS]
    if any(words.traits_of(dist) or is_number(dist) for dist in others):
        return None
    numerals = table.numerals(rows, range(len(rows[0].cells)))
    context.said(1)
    if not context.said(4) and not _has_groups(lines, numerals, table.where(rows[0]), context):
        return None
    if any(group != "" for _, _, _, group, _ in lines):
        context.pass_over("SALib's groups")
    records = (
        _record(str(name), table.where(row), dist, ends, numerals, context)
        for row, (name, *ends, _, dist) in zip(rows, lines, strict=True)
    )
    found = grid_of_records(records, context)
    found.proposals = [{4: "distribution"}]
    return found


def problem_grid(problem: Any, context: Context, where: str = "") -> Grid | None:
    if not _is_problem(problem):
        return None
    rows = _problem_rows(problem)
    records = (_record(name, where, dist, ends, Numerals(), context) for name, dist, ends in rows)
    return grid_of_records(records, context)


def _record(
    name: Any, where: str, dist: Any, cells: Sequence[Any], numerals: Numerals, context: Context
) -> Record:
    original = {"bounds": " ".join(map(str, cells)), "dist": dist}
    return Record(name, where, original, partial(_keyed, dist, cells, numerals, name, context))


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


def _is_parameter_row(row: Row) -> bool:
    return 3 <= len(row.filled) <= 5 and all(map(is_number, row.filled[1:3]))


def _fields(row: Row) -> list[Any]:
    """The name, two numbers, group and distribution."""
    name, first, second, *rest = row.filled
    # The group may be blank in a delimited file; alone, the fourth cell is the group.
    if len(rest) == 1 and len(row.cells) == 5 and row.cells[3] == "" and row.cells[4] != "":
        rest = ["", *rest]
    return [name, first, second, *rest, *["", "unif"][len(rest) :]]


def _has_groups(lines: list[list[Any]], numerals: Numerals, where: str, context: Context) -> bool:
    """Whether the fourth column is SALib's groups. False if it is plainly something else."""
    names = [str(line[0]) for line in lines]
    if all(map(is_number, names)) and not all(map(str.isdecimal, names)):
        raise Fault(
            f"{where}: there are only numbers here, and no header, so it may be a table of runs. "
            "Variables need a header such as name,distribution,min,max.",
            {1: "name", 2: "min", 3: "max"},
        )
    groups = [line[3] for line in lines if line[3] not in ("", "NA") and line[4] == "unif"]
    strong = list(filter(words.is_strong, groups))
    proposals: list[Flags] = []
    if groups and all(map(is_number, groups)):
        triples = [list(map(numerals.read, line[1:4])) for line in lines if is_number(line[3])]
        if any(low >= high for low, high, _ in triples):
            return False
        proposals = [] if _could_be_groups(triples) else readings_of([2, 3, 4])
    elif strong and all(map(words.traits_of, groups)):
        return False
    elif laws := [group for group in groups if group in _PARAMETERS and group != "unif"]:
        raise Fault(
            f"{where}: SALib would take {laws[0]!r} for a group, and the variable for uniform. "
            "Put a group, or NA, before the distribution.",
            {4: "kind"},
            {4: "group"},
        )
    elif strong or words.seem_kinds(groups):
        proposals = [{4: "distribution"}, {4: "kind"}]
    elif groups and all(words.switch_of(group) is not None for group in groups):
        proposals = [{4: key} for key in ("active", "log", "integer")]
    else:
        return True
    text = "read its fourth column as SALib's groups, which change nothing here."
    context.doubt(text, None, proposals)
    return True


def _could_be_groups(triples: list[list[float]]) -> bool:
    """Groups are numbered from 0 or 1, or at least do not follow the bounds in every row."""
    thirds = {third for _, _, third in triples}
    if all(a < b < c for a, b, c in triples):
        return False
    is_numbered = any(thirds == set(range(first, first + len(thirds))) for first in (0, 1))
    is_whole = all(third == int(third) for third in thirds)
    if all(low <= third <= high for low, high, third in triples) and not is_numbered:
        return False  # It may as well be a mode or a step.
    return (is_numbered and len(thirds) > 1) or (
        is_whole and not all(b <= c for _, b, c in triples)
    )


def _keyed(
    dist: Any, cells: Sequence[Any], numerals: Numerals, name: str, context: Context
) -> dict[str, Any]:
    if str(dist).casefold() not in _PARAMETERS:
        raise Fault(f"{dist!r} is not one of SALib's: {', '.join(_PARAMETERS)}.", {5: "ignore"})
    family, *keys = _PARAMETERS[dist.casefold()]
    numbers = [numerals.read(cell) for cell in cells]
    if len(numbers) == 2 and len(keys) == 3:  # Both of these start from 0 unless told otherwise.
        numbers.insert(0 if family == "triangular" else 2, 0)
    # SALib reads only the numbers that it needs, so that bounds can be a rectangular array.
    if len(numbers) > len(keys) and len(keys) != 3:
        if any(numbers[len(keys) :]):
            context.note(f"{dist} takes {len(keys)} numbers, so the rest are passed over.", name)
        numbers = numbers[: len(keys)]
    if len(numbers) != len(keys):
        raise ValueError(f"{dist} takes {len(keys)} numbers ({', '.join(keys)}); got {numbers}.")
    if family == "triangular":
        start, end, peak = numbers
        if not 0 <= peak <= 1:
            raise ValueError(f"triang's peak is a fraction of the range, 0 to 1; got {peak}.")
        numbers[2] = min(start + peak * (end - start), end)
    return {"distribution": family, **dict(zip(keys, numbers, strict=True))}
