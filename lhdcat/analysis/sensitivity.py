"""What matters to a result, and how: its Sobol' indices, with intervals, and their directions.

Each index is the model's own, taken over many points. The variance that the model misses may be
all of one variable's doing, or none of it, and that gives the interval.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.study import Study
from lhdcat.emulator.features import Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats

_MOST_PREDICTIONS = 20_000
# These were tuned on the tuning and awkward models of scripts/studies/summaries.py. A share g of
# the variance that comes from results beyond the runs counts as this many times g² missed.
_GUESSED = 0.2
# A model that misses a share m may also misplace some of the rest: an index s is off by the first
# times √(m·s·(1 − s)). A finite population adds the second times √s.
_MISPLACED, _ROUNDING = 0.3, 0.02
# A variable raises the result if its rises outweigh its falls so far: 19 to 1, by their squares.
_ONE_WAY = 0.9
_LEAST_DIRECTED = 0.005


class Effect(NamedTuple):
    """A main effect: the result's mean given one variable."""

    places: Array
    """Values of the variable, in ascending order, or its labels."""
    band: Floats
    """Three rows: the mean at each, and the low and high ends of its interval."""


class Importance(NamedTuple):
    total: dict[str, float] | None = None
    """It has no meaning where the variables depend on each other."""
    first_order: dict[str, float] | None = None
    kind: str = ""
    remark: str = ""
    """What the indices mean, or why there are none."""
    intervals: dict[str, tuple[float, float]] | None = None
    """Of the total indices, or else of the first-order ones."""
    effects: Any = None
    """The `MainEffects` or, in a pickle, each variable's `Effect`."""
    directions: dict[str, str] | None = None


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


def _swaps(surrogate: Surrogate, first: Features, second: Features) -> tuple[Floats, Floats]:
    """The results at some points, and a row of them for each variable that is taken from others."""
    # Sobol' points are balanced in powers of two.
    some = slice(min(2 ** int(np.log2(_MOST_PREDICTIONS / first.k)), second.size))
    first, second, process = first.rows(some), second.rows(some), surrogate.process
    swapped = [process.predict(first.taking(variable, second)) for variable in range(first.k)]
    rows = process.to_results(
        np.array([process.predict(first), *swapped]) + _noise(surrogate, first)
    )
    return rows[0], rows[1:]


def _intervals(indices: Floats, missed: float) -> tuple[Floats, Floats]:
    margins = _MISPLACED * np.sqrt(missed * indices * (1 - indices)) + _ROUNDING * np.sqrt(indices)
    least = indices * (1 - missed)
    return np.maximum(least - margins, 0), np.minimum(least + missed + margins, 1)


def _direction(changes: Floats, steps: Floats) -> str:
    """From how the result changes with steps in a variable."""
    lean = np.sum(changes * np.abs(changes) * np.sign(steps)) / max(np.sum(changes**2), 1e-300)
    return "raises" if lean > _ONE_WAY else "lowers" if lean < -_ONE_WAY else "both ways"


def sensitivity(study: Study, surrogate: Surrogate, fit: float, values: Floats) -> Importance:
    """`values` are the process's predictions over the population."""
    assert study.population
    columns, others, bins = study.population.columns, study.population.others, study.bins
    means, results = expected(surrogate, study.training.population, values)
    explained = [each.explained(means) for each in bins.values()]
    indices = first_order = np.clip(explained / (means.var() + (results - means).var()), 0, 1)
    if second := study.other_points:
        plain, swapped = _swaps(surrogate, study.training.population, second)
        # This is Jansen's (1999) formula.
        total = np.mean((plain - swapped) ** 2, axis=1) / (plain.var() + swapped.var(axis=1))
        # Bins are the more exact for a large index, and give an unused variable a little noise.
        first_order = np.minimum(first_order, 2 * total)
        indices = np.clip(total, first_order, 1)

    guessed = 1 - np.clip(results, *np.quantile(surrogate.actual, [0, 1])).var() / results.var()
    lows, highs = _intervals(indices, min(1 - fit + _GUESSED * guessed**2, 1))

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
    return Importance(
        total=dict(zip(bins, indices.tolist(), strict=True)) if second else None,
        first_order=dict(zip(bins, first_order.tolist(), strict=True)),
        kind="total" if second else "first-order",
        intervals=dict(zip(bins, zip(lows.tolist(), highs.tolist(), strict=True), strict=True)),
        directions=directions,
    )
