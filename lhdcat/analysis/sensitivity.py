"""What matters to a result, and how: its Sobol' indices and main effects, with intervals.

Each figure is the model's own, taken over many points. Its interval comes from draws of the model's
errors at fewer points, as the change that each draw makes to the same figure there.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.forecast import Checked
from lhdcat.analysis.model_free import TAIL
from lhdcat.analysis.study import Study
from lhdcat.emulator.features import Features, stacked
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats

_MOST_PREDICTIONS = 30_000
_DRAWS, _ANCHORS = 80, 192
_DRAWN_POINTS = 1_024
_DRAWN_SWAPS = 2_048
_FEWEST_SWAPPED = 64
# A model that misses a share m of the variance may misplace about that much. These say how much of
# it goes to an index s, by √(m·s) and by m itself, and how much a finite population adds. They were
# tuned on the tuning models of scripts/studies/summaries.py.
_MISPLACED, _OVERLOOKED, _ROUNDING = 0.3, 0.5, 0.02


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
    effects: dict[str, Effect]


def _noise(surrogate: Surrogate, size: int) -> Floats:
    """The simulator's noise counts in the variance, and belongs to no variable."""
    scores = special.ndtri((np.random.default_rng(0).permutation(size) + 0.5) / size)
    return surrogate.process.noise_sd * scores


def _jansen(results: Floats, swapped: Floats) -> Floats:
    """Jansen's (1999) total indices. The last axes are variables, if any, and points."""
    variances = results.var(axis=-1)[..., None] + swapped.var(axis=-1)
    return np.minimum(np.mean((results[..., None, :] - swapped) ** 2, axis=-1) / variances, 1)


def _power_of_two(most: float) -> int:
    """Sobol' points are balanced in such numbers."""
    return 2 ** int(np.log2(most))


def _total_indices(
    surrogate: Surrogate, first: Features, second: Features, values: Floats
) -> Floats:
    size, process = min(_power_of_two(_MOST_PREDICTIONS / first.k), second.size), surrogate.process
    swapped = process.predict_swapped(first.rows(slice(size)), second.rows(slice(size)))
    noise = _noise(surrogate, size)
    return _jansen(process.to_results(values[:size] + noise), process.to_results(swapped + noise))


def _drawn(surrogate: Surrogate, points: Features, noise: Floats) -> Floats:
    """The model's results at the points, and below them a row for each draw of its errors."""
    process = surrogate.process
    errors = np.vstack([np.zeros(points.size), surrogate.errors(points, _DRAWS, _ANCHORS)])
    rows = process.to_results(process.predict(points) + noise + errors)
    rows[1:] += surrogate.hidden(points, _DRAWS)
    return rows


def _around(drawn: Floats) -> tuple[Floats, Floats]:
    """How far the draws reach below and above their first row, which has no error."""
    low, high = np.quantile(drawn[1:] - drawn[0], [TAIL, 1 - TAIL], axis=0)
    return np.maximum(-low, 0), np.maximum(high, 0)


def sensitivity(
    study: Study, surrogate: Surrogate, checked: Checked, values: Floats
) -> Sensitivity:
    """`values` are the process's predictions over the population."""
    first, second, bins = study.training.population, study.other_points, study.bins
    noise = _noise(surrogate, first.size)
    up, down = (surrogate.process.to_results(values + way * noise) for way in (1, -1))
    means, variance = (up + down)[None] / 2, (up.var() + down.var()) / 2
    first_order = np.clip([each.explained(means)[0] / variance for each in bins.values()], 0, 1)

    parts, noises = [first.rows(slice(_DRAWN_POINTS))], [noise[:_DRAWN_POINTS]]
    size = int(np.clip(_power_of_two(_DRAWN_SWAPS / first.k), _FEWEST_SWAPPED, _DRAWN_POINTS))
    if second:
        few, others = first.rows(slice(size)), second.rows(slice(size))
        parts += [few.taking(variable, others) for variable in range(first.k)]
        noises += [noise[:size]] * first.k
    rows = _drawn(surrogate, stacked(parts), np.concatenate(noises))
    plain, swapped = rows[:, :_DRAWN_POINTS], rows[:, _DRAWN_POINTS:]

    if second:
        indices = np.maximum(_total_indices(surrogate, first, second, values), first_order)
        drawn = _jansen(plain[:, :size], swapped.reshape(len(rows), first.k, size))
    else:
        indices = first_order
        drawn = np.transpose([each.explained(plain) / plain.var(axis=1) for each in bins.values()])
    below, above = _around(drawn)
    missed = 1 - checked.fit
    margin = (_MISPLACED * np.sqrt(missed) + _ROUNDING) * np.sqrt(indices)
    lows = np.maximum(indices - np.hypot(below, margin), 0)
    highs = np.minimum(indices + np.hypot(above, margin + _OVERLOOKED * missed), 1)
    for spot in surrogate.support.blind_spots:
        # All that the model credits to a lookalike may belong to the hidden effect.
        lows[first.position_owners[list(spot.lookalikes)]] = 0
        highs[first.position_owners[list(spot.factors)]] = 1

    effects = {}
    for name, each in bins.items():
        (middle,), (below, above) = each.means(means), _around(each.means(plain))
        band = np.array([middle, middle - below, middle + above]) * surrogate.unit
        effects[name] = Effect(each.places, band)
    return Sensitivity(
        total=dict(zip(bins, indices.tolist(), strict=True)) if second else None,
        first_order=dict(zip(bins, first_order.tolist(), strict=True)),
        intervals=dict(zip(bins, zip(lows.tolist(), highs.tolist(), strict=True), strict=True)),
        effects=effects,
    )
