"""Refusing to extend runs that show a correlation or an equality which nobody has stated."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from lhdcat import metrics
from lhdcat.sampling.borders import fills_strata
from lhdcat.sampling.extension.equalities import lost_equalities
from lhdcat.sampling.inversion import unit_points
from lhdcat.sampling.model import Model
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import silenced

_WEAK = 0.25
_FEWEST_RUNS = 8
# The share of independent random designs that each test refuses, whatever their size.
_CHANCE = 0.005
# Nataf's method keeps the strata of a pair's first variable alone. With that sign, less will do.
_CHANCE_IF_MIXED = 0.2
# Rounding that leaves the values distinct seldom takes one this many strata from its midpoint.
_ROUNDED = 0.9
_CURE = "If that is chance, add --independent."


def check_unstated(old: Mapping[str, Array], new: Mapping[str, Array], model: Model) -> None:
    """New runs that are placed without it would break the equality, or undo the correlation."""
    if lost := lost_equalities(old, new, model):
        raise ValueError(
            f"Every old run satisfies {lost[0]}, and the new runs would not. Give that as a "
            f"constraint (--constraint), or give the runs' provenance. {_CURE}"
        )
    n, k = len(old[model.varying[0].name]), len(model.varying)
    if model.constraints or n < _FEWEST_RUNS or k < 2:
        return
    with silenced():
        unit = unit_points(old, model, n)[0]
    found = np.nan_to_num(metrics.correlations(unit))
    chance = _chances(found, n)
    stated = model.dependence.names if model.dependence else ()
    for i, j in np.argwhere(np.triu(np.abs(found) > _WEAK, 1)).tolist():
        pair = model.varying[i], model.varying[j]
        if all(each.name in stated for each in pair):
            continue
        is_smooth = all(isinstance(each.law, Margin) and not each.law.discrete for each in pair)
        both = unit[:, i] * n, unit[:, j] * n
        is_mixed = is_smooth and any(map(fills_strata, both)) and any(map(_is_moved, both))
        if chance[i, j] < (_CHANCE_IF_MIXED if is_mixed else _CHANCE / (k * (k - 1) / 2)):
            raise ValueError(
                f"{pair[0].name!r} and {pair[1].name!r} have a correlation of about "
                f"{found[i, j]:.1f} in the old runs, and the new runs would undo it. Give "
                f"the correlation, the constraints behind it, or the runs' provenance. {_CURE}"
            )


def _is_moved(positions: Floats) -> bool:
    """Whether the values have left their strata, and not by rounding or a guessed range."""
    ordered = np.sort(positions)
    from_midpoints = np.abs(ordered - np.arange(len(ordered)) - 0.5)
    is_own_range = np.allclose(ordered[[0, -1]], [0, len(ordered)], rtol=0, atol=1e-3)
    return bool(np.diff(ordered).all() and not is_own_range and from_midpoints.max() > _ROUNDED)


def _chances(found: Floats, n: int) -> Floats:
    """How likely each correlation is by chance, among random runs or among the other pairs.

    A design that was optimised or reordered has far smaller chance correlations than random runs.
    """
    size, others = np.abs(found).clip(max=1 - 1e-12), len(found) * (len(found) - 1) // 2 - 1
    in_random = 2 * special.stdtr(n - 2, -size * np.sqrt((n - 2) / (1 - size**2)))
    if not others:
        return in_random
    spread = np.sqrt(np.maximum(np.sum(np.triu(size, 1) ** 2) - size**2, 1e-12) / others)
    return np.minimum(in_random, 2 * special.stdtr(others, -size / spread))
