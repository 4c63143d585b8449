"""SALib's problem dict and parameter file, with the meanings that SALib gives them.

They follow `read_param_file` and `scale_samples` of SALib 1.6, and are tested against those.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, words
from lhdcat.inputs.variables.entry import Choice, Context, Entry
from lhdcat.inputs.variables.layouts.headerless import uncommented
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
# Among other groups, these are more likely to be groups than distributions.
_ORDINARY = {"normal", "constant", "fixed", "discrete", "category", "choice", "rectangular"}


def table_entries(table: Table, context: Context) -> list[Entry] | None:
    """Each line is: name, two numbers, and perhaps a group and a distribution."""
    rows = uncommented(table, context)
    is_steered = any(context.steering.peek(key, "variables") for key in (2, 3, 5, "distribution"))
    fourth = context.steering.peek(4, "variables")
    if not rows or not all(map(_is_parameter_row, rows)) or is_steered:
        return None
    if fourth not in (None, "group"):
        return None
    lines = list(map(_fields, rows))
    if any(
        str(dist).casefold() not in _PARAMETERS and (words.traits_of(dist) or is_number(dist))
        for *_, dist in lines
    ):
        return None
    numerals = table.numerals(rows, range(len(rows[0].cells)))
    context.said(1)
    if not context.said(4) and not _has_groups(lines, numerals, table.where(rows[0]), context):
        return None
    if any(group != "" for _, _, _, group, _ in lines):
        context.pass_over("SALib's groups")
    return [
        Entry(str(name), partial(_margin, dist, ends, numerals, name, context), table.where(row))
        for row, (name, *ends, _, dist) in zip(rows, lines, strict=True)
        if not context.leaves_out(name)
    ]


def document_entries(document: Document, context: Context) -> list[Entry] | None:
    return problem_entries(document.content, context, document.source)


def problem_entries(problem: Any, context: Context, where: str = "") -> list[Entry] | None:
    if not _is_problem(problem):
        return None
    return [
        Entry(name, partial(_margin, dist, bounds, Numerals(), name, context), where)
        for name, dist, bounds in _problem_rows(problem)
    ]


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
    if len(rest) == 1 and len(row.cells) == 5 and row.cells[3] == "" != row.cells[4]:
        rest = ["", *rest]
    return [name, first, second, *rest, *["", "unif"][len(rest) :]]


def _has_groups(lines: list[list[Any]], numerals: Numerals, where: str, context: Context) -> bool:
    """Whether the fourth column is SALib's groups. False if it is plainly something else."""
    as_group = ("If it is SALib's group", [(4, "group")])
    if all(is_number(line[0]) for line in lines) and not all(
        str(line[0]).isdecimal() for line in lines
    ):
        raise ValueError(
            f"{where}: there are only numbers here, and no header, so it may be a table of runs. "
            "Variables need a header such as name,distribution,min,max."
            + context.advice(
                ("If each row is a name, min and max", [(1, "name"), (2, "min"), (3, "max")])
            )
        )
    groups = [line[3] for line in lines if line[3] not in ("", "NA") and line[4] == "unif"]
    if groups and all(map(is_number, groups)):
        triples = [list(map(numerals.read, line[1:4])) for line in lines if is_number(line[3])]
        if _could_be_groups(triples):
            context.note("read the fourth column as SALib's groups, which change nothing here.")
            return True
        choices: list[Choice] = [
            ("For the triangle", [("distribution", "triangular")]),
            (
                "For a triangle with its mode last",
                [("distribution", "triangular"), ("triangular", "min,max,mode")],
            ),
            ("For min, a nominal value and max", [(3, "nominal")]),
            ("For a nominal value, min and max", [(2, "nominal")]),
            ("For the group", [(4, "group")]),
        ]
        if all(low <= third <= high for low, high, third in triples):
            choices = [choices[1], ("For steps", [(4, "step")]), choices[-1]]
            choices.insert(1, ("For a nominal value", [(4, "nominal")]))
        else:
            del choices[1]
        raise ValueError(
            f"{where}: with no header, three numbers could be a triangle, or "
            "min, max and a SALib group, among others. Add a header such as "
            f"name,distribution,min,mode,max.{context.advice(*choices)}"
        )
    strong = [group for group in groups if words.is_strong(group)]
    if strong and all(map(words.traits_of, groups)):
        return False
    if groups and not strong and words.seem_kinds(groups):
        strong = groups
    if odd := [group for group in strong if group.casefold() not in _ORDINARY]:
        is_known = all(map(words.traits_of, groups))
        choices = [("If it is the distribution", [(4, "distribution" if is_known else "kind")])]
        choices.append(as_group)
        raise ValueError(
            f"{where}: SALib would take {odd[0]!r} for a group, and the variable for uniform. "
            f"Put a group, or NA, before the distribution.{context.advice(*choices)}"
        )
    is_worded = all(len(str(g)) > 1 for g in groups) or set(groups) in ({"T", "F"}, {"Y", "N"})
    if groups and is_worded and all(words.switch_of(g) is not None for g in groups):
        choices = [(f"If it is {key}", [(4, key)]) for key in ("active", "log", "integer")]
        raise ValueError(
            f"{where}: the fourth column holds on/off switches, and what they switch is not known. "
            f"Add a header.{context.advice(*choices, as_group)}"
        )
    if strong:
        context.note(f"read {strong[0]!r} as one of SALib's groups, not as a distribution.")
    return True


def _could_be_groups(triples: list[list[float]]) -> bool:
    """Groups are numbered from 0 or 1, or at least do not follow the bounds in every row."""
    thirds = {third for _, _, third in triples}
    if any(low >= high for low, high, _ in triples) or all(a < b < c for a, b, c in triples):
        return False
    is_numbered = any(thirds == set(range(first, first + len(thirds))) for first in (0, 1))
    is_whole = all(third == int(third) for third in thirds)
    if all(low <= third <= high for low, high, third in triples) and not is_numbered:
        return False  # It may as well be a mode or a step.
    return (is_numbered and len(thirds) > 1) or (
        is_whole and not all(b <= c for _, b, c in triples)
    )


def _margin(
    dist: Any, cells: Sequence[Any], numerals: Numerals, name: str, context: Context
) -> Margin:
    if str(dist).casefold() not in _PARAMETERS:
        advice = context.advice(("If the fifth column changes nothing", [(5, "ignore")]))
        raise ValueError(f"{dist!r} is not one of SALib's: {', '.join(_PARAMETERS)}.{advice}")
    family, *keys = _PARAMETERS[dist.casefold()]
    numbers = [numerals.read(cell) for cell in cells]
    if len(numbers) == 2 and len(keys) == 3:  # Both of these start from 0 unless told otherwise.
        numbers.insert(0 if family == "triangular" else 2, 0)
    # SALib reads only the numbers that it needs, so that bounds can be a rectangular array.
    if len(numbers) > len(keys) != 3:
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
    return forms.plain_margin(words.family_named(family), dict(zip(keys, numbers, strict=True)))
