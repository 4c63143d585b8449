"""From runs in their own units back to the unit cube."""

from collections.abc import Mapping

import numpy as np

from lhdcat.sampling import strata
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin, blaming
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note


def unit_points(columns: Mapping[str, Array], model: Model, total: int) -> tuple[Floats, bool]:
    """The runs as probabilities, for `total` strata, and whether every value is in its range."""
    n = len(columns[model.varying[0].name])
    constants = {
        v.name: v.margin({}).values(np.full(n, 0.5)) for v in model.variables if v.is_constant
    }
    points, all_inside = [], True
    for variable in model.varying:
        with blaming(variable.origin):
            margin = variable.margin({**constants, **columns})
            numbers = margin.positions(columns[variable.name])
            lower, upper = strata.probabilities(margin, numbers)
            all_inside &= _check_inside(variable.name, margin, numbers, lower, upper)
        points.append(strata.place(lower, upper, total))
    return np.column_stack(points), all_inside


def _check_inside(name: str, margin: Margin, numbers: Array, lower: Floats, upper: Floats) -> bool:
    """Note values that the variable cannot take. If most are, these are not its runs."""
    if margin.discrete:
        outside = lower == upper
    elif margin.bounds:
        slack = 1e-9 * (margin.bounds[1] - margin.bounds[0])
        outside = (numbers < margin.bounds[0] - slack) | (numbers > margin.bounds[1] + slack)
    else:
        outside = np.minimum(upper, 1 - upper) < 1e-12
    if not outside.any():
        return True
    run = int(np.argmax(outside))
    problem = (
        f"{outside.sum()} of the {len(outside)} runs have a value that {name!r} cannot take, "
        f"such as {numbers[run]:g} in run {run + 1}"
    )
    if outside.mean() > 0.5:
        raise ValueError(f"{problem}. Check that the runs are in the variables' own units.")
    note(f"Not a Latin hypercube: {problem}. Each counts as the nearest possible value.")
    return False
