"""Rounding runs to a number of significant digits, or to more where those are too few."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.tables.steering import listed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import counted, note

_ALL_DIGITS = 17
_CLEARANCE = 1e-12
# A distribution may have only one end, and its quantile function no value at 0 or 1.
_NEARLY_ENDS = np.array([1e-9, 1 - 1e-9])


def rounded_columns(
    columns: Mapping[str, Array], model: Model, digits: int, first: int, latin: bool
) -> dict[str, Floats]:
    """The continuous variables, rounded from the run `first` on. Listed values stay as they are.

    A value gets the fewest further digits that keep it within its bounds and its stratum, and its
    run within the constraints.
    """
    laws = {
        variable.name: variable.law
        for variable in model.varying
        if columns[variable.name].dtype.kind == "f"
        and not (isinstance(variable.law, Margin) and variable.law.discrete)
    }
    rounded = {name: np.array(columns[name]) for name in laws}
    rooms = {name: _room(law, columns[name], latin) for name, law in laws.items()}
    waiting = {name: np.arange(len(columns[name])) >= first for name in laws}
    region, longer = None, set()
    if model.constraints:
        from lhdcat.sampling.constraints.region import Region

        region = Region.of(model)
    for count in range(digits, _ALL_DIGITS + 1):
        for name, rows in waiting.items():
            rounded[name][rows] = [float(f"{x:.{count}g}") for x in columns[name][rows].tolist()]
            low, high = rooms[name]
            rows &= (rounded[name] < low) | (rounded[name] > high)
        if region:
            outside = ~region.holds(region.space.values_of({**columns, **rounded}))
            for name in waiting.keys() & {region.space.names[row] for row in region.involved}:
                waiting[name] |= outside & (rounded[name] != columns[name])
        if not (short := {name for name, rows in waiting.items() if rows.any()}):
            break
        longer |= short
    if longer:
        note(
            f"Some values of {listed(name for name in laws if name in longer)} have more than "
            f"{counted(digits, 'digit')}, to keep them within their bounds, strata and constraints."
        )
    return rounded


def _room(law: object, exact: Floats, latin: bool) -> tuple[Floats, Floats]:
    """How low and how high each value may be rounded."""
    n = len(exact)
    # Without strata of its own, it may move by half the width of an average one.
    reach = np.ptp(exact) / (2 * n) or math.inf
    low, high = exact - reach, exact + reach
    if isinstance(law, Margin):
        if latin:
            borders = np.concatenate([[-np.inf], law.numbers(np.arange(1, n) / n), [np.inf]])
            own = np.searchsorted(borders, exact, side="right") - 1
            low, high = borders[own], borders[own + 1]
        with suppress(ValueError):  # scipy cannot follow every tail so far.
            least, most = law.bounds or law.numbers(_NEARLY_ENDS)
            low, high = np.fmax(low, least), np.fmin(high, most)
    margin = _CLEARANCE * np.abs(exact)  # A value on a border is not surely in its stratum.
    return np.minimum(low + margin, exact), np.maximum(high - margin, exact)
