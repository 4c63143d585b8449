"""Rounding runs to a number of significant digits, and saying what that breaks."""

import math
from collections.abc import Mapping

import numpy as np

from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.tables.steering import listed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note


def rounded_columns(
    columns: Mapping[str, Array], model: Model, digits: int, first: int, latin: bool
) -> dict[str, Floats]:
    """The continuous variables, rounded from the run `first` on. Listed values stay as they are."""
    rounded, beyond, moved = {}, [], []
    for variable in model.varying:
        law, exact = variable.law, columns[variable.name]
        if exact.dtype.kind != "f" or (isinstance(law, Margin) and law.discrete):
            continue
        new = [float(f"{value:.{digits}g}") for value in exact[first:].tolist()]
        rounded[variable.name] = values = np.concatenate([exact[:first], new])
        if isinstance(law, Margin):
            beyond += [variable.name] * _breaks_bound(law, values[first:])
            moved += [variable.name] * (latin and _breaks_stratum(law, exact, values))
    if beyond:
        note(f"Rounding to {digits} digits puts {listed(beyond)} beyond a bound. Use more digits.")
    if moved:
        note(
            f"Rounding to {digits} digits moves values of {listed(moved)} out of their strata, "
            "so the table is not a Latin hypercube. Use more digits."
        )
    if model.constraints and any((rounded[name] != columns[name]).any() for name in rounded):
        note(
            f"The constraints hold before rounding. With {digits} digits a run may lie just "
            "outside them, and a mixture adds up only roughly."
        )
    return rounded


def _breaks_bound(margin: Margin, values: Floats) -> bool:
    stated = margin.description.get("min", -math.inf), margin.description.get("max", math.inf)
    low, high = margin.bounds or stated
    return bool(values.min() < low or values.max() > high)


def _breaks_stratum(margin: Margin, exact: Floats, values: Floats) -> bool:
    """A value on a border counts for either side, but equal values never fill two strata."""
    n = len(exact)
    borders = np.concatenate([[-np.inf], margin.numbers(np.arange(1, n) / n), [np.inf]])
    own = np.searchsorted(borders, exact, side="right") - 1
    slack = 1e-12 * np.abs(values)
    outside = (values < borders[own] - slack) | (values > borders[own + 1] + slack)
    return bool(outside.any()) or len(np.unique(values)) < len(np.unique(exact))
