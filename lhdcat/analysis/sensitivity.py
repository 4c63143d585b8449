"""What matters to a result, and how: its Sobol' indices, with intervals, and their directions.

Each figure is the model's own, taken over many points. Its interval comes from draws of the model's
errors at fewer points, as the change that each draw makes to the same figure there.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.forecast import Checked
from lhdcat.analysis.model_free import TAIL
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import Features, stacked
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats

_MOST_PREDICTIONS = 20_000
_DRAWS, _ANCHORS = 64, 128
_DRAWN_POINTS = 1_024
_DRAWN_SWAPS = 1_024
_FEWEST_SWAPPED = 64
# A model that misses a share m of the variance may misplace about that much. These say how much of
# it goes to an index s, by √(m·s) and by m itself, and how much a finite population adds. They were
# tuned on the tuning models of scripts/studies/summaries.py.
_MISPLACED, _OVERLOOKED, _ROUNDING = 0.3, 0.5, 0.02
# Variance that comes from results beyond the runs is a guess, and this much of it may be misplaced.
_GUESSED = 0.3
# A variable raises the result if its rises outweigh its falls so far: 19 to 1, by their squares.
_ONE_WAY = 0.9
_LEAST_DIRECTED = 0.005


class Effect(NamedTuple):
    """A main effect: the result's mean given one variable."""

    places: Array
    """Values of the variable, in ascending order, or its labels."""
    band: Floats
    """Three rows: the mean at each, and the low and high ends of its interval."""


class Sensitivity(NamedTuple):
    total: dict[str, float] | None
    """It has no meaning where the variables depend on each other."""
    first_order: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    """Of the total indices, or else of the first-order ones."""
    directions: dict[str, str]


def _noise(surrogate: Surrogate, points: Features) -> Floats:
    """The simulator's noise counts in the variance, and belongs to no variable."""
    return surrogate.process.noise_sds(points) * _scores(points.size)


@lru_cache(maxsize=8)
def _scores(size: int) -> Floats:
    return special.ndtri((np.random.default_rng(0).permutation(size) + 0.5) / size)


def expected(surrogate: Surrogate, points: Features, values: Floats) -> tuple[Floats, Floats]:
    """The mean result at each point, where the process has `values`, and a result with noise."""
    noise = _noise(surrogate, points)
    up, down = (surrogate.process.to_results(values + way * noise) for way in (1, -1))
    return (up + down) / 2, up


def _jansen(results: Floats, swapped: Floats) -> Floats:
    """Jansen's (1999) total indices. The last axes are variables, if any, and points."""
    variances = results.var(axis=-1)[..., None] + swapped.var(axis=-1)
    return np.minimum(np.mean((results[..., None, :] - swapped) ** 2, axis=-1) / variances, 1)


def _power_of_two(most: float) -> int:
    """Sobol' points are balanced in such numbers."""
    return 2 ** int(np.log2(most))


def _swaps(
    surrogate: Surrogate, first: Features, second: Features, values: Floats
) -> tuple[Floats, Floats]:
    """The results at some points, and a row of them for each variable that is taken from others."""
    size, process = min(_power_of_two(_MOST_PREDICTIONS / first.k), second.size), surrogate.process
    swapped = process.predict_swapped(first.rows(slice(size)), second.rows(slice(size)))
    noise = _noise(surrogate, first.rows(slice(size)))
    return process.to_results(values[:size] + noise), process.to_results(swapped + noise)


def _drawn(study: Study, surrogate: Surrogate) -> Floats:
    """The model's indices at a few points, and below them a row for each draw of its errors."""
    first, second, process = study.training.population, study.other_points, surrogate.process
    size = _DRAWN_POINTS
    if second:
        size = int(np.clip(_power_of_two(_DRAWN_SWAPS / first.k), _FEWEST_SWAPPED, size))
    parts = [first.rows(slice(size))]
    if second:
        parts += [
            parts[0].taking(variable, second.rows(slice(size))) for variable in range(first.k)
        ]
    points, noise = stacked(parts), np.tile(_noise(surrogate, parts[0]), len(parts))
    errors = np.vstack([np.zeros(points.size), surrogate.errors(points, _DRAWS, _ANCHORS)])
    rows = process.to_results(process.predict(points) + noise + errors)
    if second:
        return _jansen(rows[:, :size], rows[:, size:].reshape(len(rows), first.k, size))
    return np.transpose([each.explained(rows) / rows.var(axis=1) for each in study.bins.values()])


def _direction(changes: Floats, steps: Floats) -> str:
    """From how the result changes with steps in a variable."""
    lean = np.sum(changes * np.abs(changes) * np.sign(steps)) / max(np.sum(changes**2), 1e-300)
    return "raises" if lean > _ONE_WAY else "lowers" if lean < -_ONE_WAY else "both ways"


def sensitivity(
    study: Study, surrogate: Surrogate, checked: Checked, values: Floats
) -> Sensitivity:
    """`values` are the process's predictions over the population."""
    assert study.population
    columns, others, bins = study.population.columns, study.population.others, study.bins
    means, results = expected(surrogate, study.training.population, values)
    explained = [each.explained(means[None])[0] for each in bins.values()]
    indices = first_order = np.clip(explained / (means.var() + (results - means).var()), 0, 1)
    if second := study.other_points:
        plain, swapped = _swaps(surrogate, study.training.population, second, values)
        total = _jansen(plain, swapped)
        # Bins are the more exact for a large index, and give an unused variable a little noise.
        first_order = np.minimum(first_order, 2 * total)
        indices = np.maximum(total, first_order)

    drawn = _drawn(study, surrogate)
    low, high = np.quantile(drawn[1:] - drawn[0], [TAIL, 1 - TAIL], axis=0)
    missed = 1 - checked.fit
    guessed = 1 - np.clip(results, *np.quantile(surrogate.actual, [0, 1])).var() / results.var()
    margin = (_MISPLACED * np.sqrt(missed) + _ROUNDING) * np.sqrt(indices)
    margin += _GUESSED * guessed * np.sqrt(indices * (1 - indices))
    lows = np.maximum(indices - np.hypot(np.minimum(low, 0), margin), 0)
    highs = np.minimum(indices + np.hypot(np.maximum(high, 0), margin + _OVERLOOKED * missed), 1)

    directions = {}
    for at, (name, each) in enumerate(bins.items()):
        column = columns[name]
        if column.dtype == object or indices[at] < _LEAST_DIRECTED or not lows[at]:
            continue
        if others:
            steps = others[name][: len(plain)] - column[: len(plain)]
            directions[name] = _direction(swapped[at] - plain, steps)
        else:
            given = each.means(means)[each.bins]
            directions[name] = _direction(np.diff(given), np.diff(each.bins))
    return Sensitivity(
        total=dict(zip(bins, indices.tolist(), strict=True)) if second else None,
        first_order=dict(zip(bins, first_order.tolist(), strict=True)),
        intervals=dict(zip(bins, zip(lows.tolist(), highs.tolist(), strict=True), strict=True)),
        directions=directions,
    )
