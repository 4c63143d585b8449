"""SALib's problem dict and parameter file, with the meanings that SALib gives them.

They follow `read_param_file` and `scale_samples` of SALib 1.6, and are tested against those.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables.dialects import by_position
from lhdcat.inputs.variables.records import Context, Record
from lhdcat.tables.numerals import is_number
from lhdcat.tables.table import Table

_PARAMETERS = {
    "unif": "uniform min,max",
    "logunif": "loguniform min,max",
    "norm": "normal mean,sd",
    "lognorm": "lognormal log_mean,log_sd",
    "truncnorm": "normal min,max,mean,sd",
    "triang": "triangular max,mode min,max,mode",
    "weibull": "scipy.weibull_min c,scale c,scale,loc",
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
    context.columns["SALib's groups"] = ""
    for line, (name, *ends, _, dist) in table.rows():
        own = {"bounds": ends, "dist": dist or "unif"}
        yield Record(str(name), table.where(line), own, partial(_keyed, own, context))


def is_problem(content: Any) -> bool:
    keys = ("names", "bounds")
    return isinstance(content, Mapping) and all(hasattr(content.get(k), "__len__") for k in keys)


def of_problem(problem: Any, context: Context) -> Iterator[Record]:
    names, bounds, dists = problem["names"], problem["bounds"], problem.get("dists")
    dists = ["unif"] * len(names) if dists is None else dists
    if not hasattr(dists, "__len__") or not all(map(np.iterable, bounds)):
        raise ValueError("A SALib problem needs a list of bounds, and a dist, for each name.")
    if {len(names), len(bounds), len(dists)} != {int(problem.get("num_vars", len(names)))}:
        raise ValueError("The SALib problem's num_vars, names, bounds and dists differ in length.")
    for name, dist, ends in zip(names, dists, bounds, strict=True):
        own, where = (
            {"bounds": list(ends), "dist": dist},
            "" if context.is_python else context.source,
        )
        yield Record(name, where, own, partial(_keyed, own, context))


def _keyed(own: dict[str, Any], context: Context) -> dict[str, Any]:
    if not (ways := _PARAMETERS.get(dist := str(own["dist"]).casefold())):
        raise ValueError(f"{own['dist']!r} is not one of SALib's: {', '.join(_PARAMETERS)}.")
    # SALib reads only the numbers that it needs, so that bounds can be a rectangular array.
    needed = None if dist in ("triang", "weibull") else ways.count(",") + 1
    given = by_position(dist, ways, list(map(context.numerals.read, own["bounds"][:needed])))
    if dist == "triang":
        start, end, peak = given.setdefault("min", 0), given["max"], given["mode"]
        if not 0 <= peak <= 1:
            raise ValueError(f"triang's peak is a fraction of the range, 0 to 1; got {peak}.")
        given["mode"] = min(start + peak * (end - start), end)
    return given
