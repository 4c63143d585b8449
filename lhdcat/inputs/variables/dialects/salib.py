"""SALib's problem dict and parameter file, with the meanings that SALib gives them.

They follow `read_param_file` and `scale_samples` of SALib 1.6, and are tested against those.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.variables.records import Context, Record, translated
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.table import Table

_PARAMETERS = {
    "unif": ("uniform", "min", "max"),
    "logunif": ("loguniform", "min", "max"),
    "norm": ("normal", "mean", "sd"),
    "lognorm": ("lognormal", "log_mean", "log_sd"),
    "truncnorm": ("normal", "min", "max", "mean", "sd"),
    "triang": ("triangular", "min", "max", "mode"),
    "weibull": ("scipy.weibull_min", "c", "scale", "loc"),
}


def fits(table: Table) -> bool:
    """Each line is a name, two numbers, a group and a distribution. Shorter ones are ranges."""
    if table.has_header or len(table.columns) != 5:
        return False
    return all(
        is_number(first) and is_number(second) and str(dist).casefold() in ("", *_PARAMETERS)
        for _, (_, first, second, _, dist) in table.rows()
    )


def of_table(table: Table, context: Context) -> Iterator[Record]:
    context.pass_over("SALib's groups")
    for line, (name, *ends, _, dist) in table.rows():
        own = {"bounds": ends, "dist": dist or "unif"}
        yield translated(str(name), table.where(line), own, _keyed, table.numerals)


def is_problem(content: Any) -> bool:
    if not isinstance(content, Mapping) or not {"names", "bounds"} <= content.keys():
        return False
    return hasattr(content["names"], "__len__") and hasattr(content["bounds"], "__len__")


def of_problem(problem: Any, where: str) -> Iterator[Record]:
    names, bounds, dists = problem["names"], problem["bounds"], problem.get("dists")
    dists = ["unif"] * len(names) if dists is None else dists
    if not hasattr(dists, "__len__") or not all(map(np.iterable, bounds)):
        raise ValueError("A SALib problem needs a list of bounds, and a dist, for each name.")
    if {len(names), len(bounds), len(dists)} != {int(problem.get("num_vars", len(names)))}:
        raise ValueError("The SALib problem's num_vars, names, bounds and dists differ in length.")
    for name, dist, ends in zip(names, dists, bounds, strict=True):
        own = {"bounds": list(ends), "dist": dist}
        yield translated(name, where, own, _keyed, Numerals())


def _keyed(own: dict[str, Any], numerals: Numerals) -> dict[str, Any]:
    dist, cells = own["dist"], own["bounds"]
    if str(dist).casefold() not in _PARAMETERS:
        raise ValueError(f"{dist!r} is not one of SALib's: {', '.join(_PARAMETERS)}.")
    family, *keys = _PARAMETERS[dist.casefold()]
    numbers = [numerals.read(cell) for cell in cells]
    if len(numbers) == 2 and len(keys) == 3:  # Both of these start from 0 unless told otherwise.
        numbers.insert(0 if family == "triangular" else 2, 0)
    # SALib reads only the numbers that it needs, so that bounds can be a rectangular array.
    numbers = numbers if len(keys) == 3 else numbers[: len(keys)]
    if len(numbers) != len(keys):
        raise ValueError(f"{dist} takes {len(keys)} numbers ({', '.join(keys)}); got {numbers}.")
    if family == "triangular":
        start, end, peak = numbers
        if not 0 <= peak <= 1:
            raise ValueError(f"triang's peak is a fraction of the range, 0 to 1; got {peak}.")
        numbers[2] = min(start + peak * (end - start), end)
    return {"distribution": family, **dict(zip(keys, numbers, strict=True))}
