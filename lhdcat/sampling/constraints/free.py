"""Discrete variables that no constraint touches. They keep their shares, and are crossed evenly."""

import numpy as np
from scipy import optimize

from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.constraints.space import Space
from lhdcat.sampling.model import Model
from lhdcat.sampling.pairing import columns_to_pair
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats


def crossed_states(
    region: Region, old: Floats, n: int, batches: int, seed: int | None
) -> dict[int, Floats]:
    """For the row of each, its states in n runs, batch by batch, to go with the `old` values."""
    space, new = region.space, {}
    for row, variable in enumerate(space.variables):
        law, is_bound = variable.law, row in region.involved or row in space.correlated
        if isinstance(law, Margin) and law.discrete and not is_bound:
            new[row] = _unused_midpoints(law, old[row], n)
    if not new:
        return {}
    free, unknown = Model([space.variables[row] for row in new]), np.full_like(old[[*new]], 0.5)
    found = columns_to_pair(free, np.column_stack([*new.values()]), unknown.T, space.columns(old))
    columns = {row: column for row, column in zip(new, found, strict=True) if column.classes}
    if not columns:
        return {}

    from lhdcat.search.arranging.arrange import arrange

    order = arrange(list(columns.values()), n, "uniform", seed, batches)
    return {row: new[row][places] for row, places in zip(columns, order.T, strict=True)}


def _unused_midpoints(margin: Margin, old: Array, n: int) -> Floats:
    """n probabilities whose values bring those of the `old` runs nearest to their shares."""
    total = len(old) + n
    midpoints = (np.arange(total) + 0.5) / total
    values, is_left = margin.numbers(midpoints), np.ones(total, dtype=bool)
    for value, count in zip(*np.unique(old, return_counts=True), strict=True):
        is_left[np.flatnonzero(values == value)[:count]] = False
    left = midpoints[is_left]
    return left[(2 * np.arange(n) + 1) * len(left) // (2 * n)]


def impose(crossed: dict[int, Floats], space: Space, states: Floats, batches: int) -> None:
    """Give each run the crossed values that are most like those it has, within its batch."""
    rows, wanted = np.array(list(crossed)), states.copy()
    wanted[rows] = list(crossed.values())
    have, want = space.values(states), space.values(wanted)
    for runs in np.split(np.arange(states.shape[1]), batches):
        misfit = np.zeros((len(runs), len(runs)))
        for row in rows:
            gaps = np.abs(have[row, runs, None] - want[row, runs])
            is_nominal = space.names[row] in space.labels
            misfit += gaps > 0 if is_nominal else np.square(gaps / (np.ptp(want[row]) or 1))
        order = optimize.linear_sum_assignment(misfit)[1]
        states[rows[:, None], runs] = wanted[rows[:, None], runs[order]]
