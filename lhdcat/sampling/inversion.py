"""From runs in their own units back to the unit cube."""

from collections.abc import Callable, Mapping

import numpy as np

from lhdcat.sampling.borders import ON_BORDER, rounding_of, unrounded
from lhdcat.sampling.means import stratum_means
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin, blaming
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note

_HALVINGS = 44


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
            upper = _probabilities(margin, numbers)
            has_ties = margin.discrete or margin.is_clipped
            lower = _probabilities(margin, numbers, np.less) if has_ties else upper
            all_inside &= _check_inside(variable.name, margin, numbers, lower, upper)
            if has_ties:
                points.append(_shared_out(lower, upper, total))
            else:
                points.append(_as_placed(margin, numbers, upper, margin is variable.law))
    return np.column_stack(points), all_inside


def probability_range(margin: Margin, numbers: Array) -> tuple[Floats, Floats]:
    """For each value of a discrete variable, the first and the last probability that give it."""
    return _probabilities(margin, numbers, np.less), _probabilities(margin, numbers)


def _probabilities(
    margin: Margin, numbers: Array, below: Callable[[Array, Array], Array] = np.less_equal
) -> Floats:
    """For each number, the last probability whose value is `below` it.

    Only the quantile function is used, since a user's own distribution may have nothing else.
    """
    unit = np.full(len(numbers), 0.5)
    for halving in range(2, _HALVINGS + 2):
        unit += np.where(below(margin.numbers(unit), numbers), 1, -1) * 0.5**halving
    return unit


def _shared_out(lower: Floats, upper: Floats, total: int) -> Floats:
    """One probability for each run of a discrete variable. Equal values share out their strata."""
    unit = (lower + upper) / 2
    # A value that is narrower than a stratum, and touches a border, may count for either side.
    border = np.rint(unit * total)
    touches = np.abs(unit * total - border) <= (upper - lower) / 2 * total + ON_BORDER
    unit[touches] = border[touches] / total

    first, end = (np.ceil(edge * total - 0.5 - ON_BORDER).astype(int) for edge in (lower, upper))
    wide = np.flatnonzero(end > first)
    wide = wide[np.argsort(first[wide], kind="stable")]
    for runs in np.split(wide, np.flatnonzero(np.diff(first[wide])) + 1) if len(wide) else ():
        spacing = (end[runs[0]] - first[runs[0]]) / len(runs)
        unit[runs] = (first[runs[0]] + (np.arange(len(runs)) + 0.5) * spacing) / total
    return unit


def _as_placed(margin: Margin, numbers: Array, unit: Floats, unconditional: bool) -> Floats:
    """The midpoints that the values stand for, if they are rounded midpoints or stratum means."""
    n = len(unit)
    rounding = rounding_of(numbers.astype(np.float64))
    # Short numbers may be exact, so that is tried first.
    positions = unrounded(unit * n, np.zeros(n))
    if (2 * positions % 1).any() and rounding.any():
        low, high = (_probabilities(margin, numbers + sign * rounding) for sign in (-1, 1))
        positions = unrounded(unit * n, np.maximum(unit - low, high - unit) * n)
    if not (2 * positions % 1).any():
        return positions / n
    if not unconditional:
        return unit
    noise = 1e-7 * np.ptp(numbers) / n + 1e-14 * np.abs(numbers)
    placed, found = _from_means(margin, numbers, unit, noise)
    if not found.all() and rounding.any():
        rounded, found = _from_means(margin, numbers, unit, noise + rounding)
        # One rounded value may be near a mean by chance, so all of them must be.
        return rounded if found.all() else placed
    return placed


def _from_means(
    margin: Margin, numbers: Array, unit: Floats, slack: Floats
) -> tuple[Floats, Array]:
    """`unit` with each stratum's mean at its midpoint, and which of the numbers are such means.

    A mean stands for its whole stratum. After an extension, the older runs are the means of fewer
    strata.
    """
    n, placed, found = len(unit), unit.copy(), np.zeros(len(unit), dtype=bool)
    for count in (count for count in range(n, 0, -1) if n % count == 0):
        runs = np.flatnonzero(~found)
        levels = np.minimum(unit[runs] * count, count - 1).astype(np.int64)
        try:
            near = np.abs(stratum_means(margin, levels, count) - numbers[runs]) <= slack[runs]
        except ValueError:  # The distribution has no mean.
            break
        found[runs[near]], placed[runs[near]] = True, (levels[near] + 0.5) / count
        if found.all() or not found.any():
            break
    return placed, found


def _check_inside(name: str, margin: Margin, numbers: Array, lower: Floats, upper: Floats) -> bool:
    """Note values that the variable cannot take. If most are, these are not its runs."""
    if margin.discrete:
        outside = lower == upper
    elif margin.bounds:
        slack = 1e-9 * (margin.bounds[1] - margin.bounds[0])
        outside = (numbers < margin.bounds[0] - slack) | (numbers > margin.bounds[1] + slack)
    else:
        outside = np.minimum(upper, 1 - lower) < 1e-12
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
