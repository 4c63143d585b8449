"""Discrete variables that no constraint touches. They keep their shares, and are crossed evenly."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import optimize

from lhdcat.sampling.constraints.region import Region
from lhdcat.sampling.model import Model
from lhdcat.sampling.pairing import columns_to_pair
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats


class Crossed(NamedTuple):
    """The states of these rows of the space, for each new run, batch by batch."""

    rows: list[int]
    states: Floats


def crossed_rows(
    region: Region,
    model: Model,
    n: int,
    batches: int,
    seed: int | None,
    old: Mapping[str, Array] | None,
) -> Crossed:
    space = region.space
    n_old = 0 if old is None else len(old[space.names[0]])
    new, free = np.full((n, space.k), 0.5), []
    for row, variable in enumerate(model.varying):
        law = variable.law
        is_bound = row in region.involved or row in space.correlated
        if isinstance(law, Margin) and law.discrete and not is_bound:
            made = np.empty(0) if old is None else law.positions(old[variable.name])
            new[:, row] = _unused_midpoints(law, made, n)
            free.append(row)
    if free:
        columns = columns_to_pair(model, new, np.full((n_old, space.k), 0.5), old, only=free)
        free = [row for row in free if columns[row].classes]
    if not free:
        return Crossed([], np.empty((0, n)))

    from lhdcat.search.arranging.arrange import arrange

    order = arrange([columns[row] for row in free], n, "uniform", seed, batches)
    return Crossed(free, np.take_along_axis(new[:, free], order, axis=0).T)


def _unused_midpoints(margin: Margin, old: Array, n: int) -> Floats:
    """n probabilities whose values bring those of the `old` runs nearest to their shares."""
    total = len(old) + n
    midpoints = (np.arange(total) + 0.5) / total
    values, is_left = margin.numbers(midpoints), np.ones(total, dtype=bool)
    for value, count in zip(*np.unique(old, return_counts=True), strict=True):
        is_left[np.flatnonzero(values == value)[:count]] = False
    left = midpoints[is_left]
    return left[(2 * np.arange(n) + 1) * len(left) // (2 * n)]


def impose(crossed: Crossed, region: Region, states: Floats, batches: int) -> None:
    """Give each run the crossed values that are most like those it has, within its batch."""
    space, wanted = region.space, states.copy()
    wanted[crossed.rows] = crossed.states
    have, want = space.values(states), space.values(wanted)
    for runs in np.split(np.arange(states.shape[1]), batches):
        misfit = np.zeros((len(runs), len(runs)))
        for row in crossed.rows:
            gaps = np.abs(have[row, runs, None] - want[row, runs])
            is_nominal = space.names[row] in space.labels
            misfit += gaps > 0 if is_nominal else np.square(gaps / (np.ptp(want[row]) or 1))
        order = optimize.linear_sum_assignment(misfit)[1]
        states[np.ix_(np.array(crossed.rows), runs)] = crossed.states[:, runs[order]]
