"""Simple effects that the runs cannot show, however well a model fits them.

Cross-validation tests a model only where there are runs. If a category has no run, or no run moves
two variables at once, or a product of two variables equals a third in every run, then a large
effect can hide there behind a perfect fit. In each case some simple effect is a straight line in
the other variables over the runs, and is not so over the population. The gap between the effect and
that line is what the runs are blind to.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.emulator.features import Features
from lhdcat.utils.arrays import Array, Floats

# The runs are blind to an effect if they show under this share of its gap's mean square.
_FAINT = 0.03
_FALSE_ALARMS = 0.01
_HEAVY_TAILS = 10  # Products are not normal, so luck is taken to be this much likelier.
_MOST_SPOTS = 60
_POPULATION = 4_096
# A part of a line that is smaller than this does not name its variable.
_SLIGHT = 0.2


class BlindSpot(NamedTuple):
    factors: tuple[int, ...]
    """The columns of positions whose product is the effect: one or two."""
    line: Floats
    """The intercept and slopes that match the effect over the runs."""
    size: float
    """The gap's root mean square over the population."""
    slack: float
    """A gap up to this occurs among the runs."""
    lookalikes: tuple[int, ...]
    """The columns of positions that the runs cannot tell the effect from."""

    def holds(self, points: Features) -> Array:
        """For each point, whether it is in the blind spot."""
        columns = _columns(points, len(self.factors))
        gaps = columns[:, self.factors].prod(axis=1) - _with_intercept(columns) @ self.line
        return np.abs(gaps) > self.slack


def _columns(points: Features, order: int) -> Floats:
    """Products are of bounded scores, since a product of two long tails is rarely large."""
    return points.positions if order == 1 else 3 * (points.shares - 0.5)


def _with_intercept(columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns)), columns])


def _fit(columns: Floats, effects: Floats, usable: Array) -> tuple[Floats, int]:
    """The line through each effect in the `usable` columns, and its degrees of freedom."""
    centres, means = columns[:, usable].mean(axis=0), effects.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(columns[:, usable] - centres, effects - means, 1e-9)
    lines = np.zeros((columns.shape[1] + 1, effects.shape[1]))
    lines[0], lines[1:][usable] = means - centres @ slopes, slopes
    return lines, len(columns) - 1 - int(rank)


def _spots(
    runs: Floats, population: Floats, effects: list[tuple[int, ...]], usable: Array, tries: int
) -> list[BlindSpot]:
    """Those of `effects` that are blind spots, by more than chance would give in `tries`."""
    seen, whole = (each[:, effects].prod(axis=2) for each in (runs, population))
    lines, freedom = _fit(runs, seen, usable)
    residuals = seen - _with_intercept(runs) @ lines
    gaps = whole - _with_intercept(population) @ lines
    squares = np.maximum(np.mean(gaps**2, axis=0), 1e-12)
    shown = np.sum(residuals**2, axis=0) / max(freedom, 1) / squares
    # Any runs leave out some small corner. This is the share of the population that a gap fills.
    extent = np.minimum(squares**2 / np.maximum(np.mean((gaps**2) ** 2, axis=0), 1e-24), 1)
    # A line with many slopes fits the runs better than the population, even where nothing hides.
    # So `shown` times the usual excess follows an F law, whose second freedom is Satterthwaite's.
    n, left = len(runs), max(freedom, 2)
    by_luck = special.fdtr(left, n * left / max(n - 1 - left, 1e-3), shown * (n - 2) / (left - 1))
    chance = np.maximum(_HEAVY_TAILS * by_luck, (1 - extent) ** n)
    is_blind = (shown < _FAINT) & (chance * tries < _FALSE_ALARMS) & (freedom > 1)
    if len(effects[0]) == 1:
        is_blind |= np.ptp(seen, axis=0) == 0  # A value that no run has is no matter of chance.
    sizes, spreads = np.sqrt(squares), population.std(axis=0)
    return [
        BlindSpot(
            effects[at],
            lines[:, at],
            sizes[at],
            1.5 * np.abs(residuals[:, at]).max() + 1e-9,
            tuple(np.flatnonzero(np.abs(lines[1:, at]) * spreads > _SLIGHT * sizes[at]).tolist()),
        )
        for at in np.flatnonzero(is_blind & (sizes > 0.01))
    ]


def _single_spots(runs: Features, population: Floats) -> list[BlindSpot]:
    """Of variables that move together, the later one is the blind spot."""
    owners, found = runs.position_owners, []
    for column, owner in enumerate(owners):
        found += _spots(runs.positions, population, [(column,)], owners < owner, len(owners))
    return found


def ties(runs: Features, population: Features) -> list[BlindSpot]:
    """Variables that move together in the runs, even where they do so in the population too.

    No estimate suffers from that. A prediction at a point that breaks the tie does.
    """
    apart, generator = population.positions[:_POPULATION].copy(), np.random.default_rng(0)
    for variable in range(population.k):
        own = population.position_owners == variable
        apart[:, own] = generator.permutation(apart[:, own])
    return _single_spots(runs, apart)


def blind_spots(runs: Features, population: Features) -> list[BlindSpot]:
    population, owners = population.rows(slice(_POPULATION)), runs.position_owners
    count, found = len(owners), _single_spots(runs, population.positions)
    is_free = ~np.isin(np.arange(count), [spot.factors[0] for spot in found])
    seen, whole = _columns(runs, 2), _columns(population, 2)
    for first in np.flatnonzero(is_free).tolist():
        seconds = np.flatnonzero(is_free & (owners > owners[first])).tolist()
        if seconds and len(found) < _MOST_SPOTS:
            pairs: list[tuple[int, ...]] = [(first, second) for second in seconds]
            found += _spots(seen, whole, pairs, is_free, count * (count - 1) // 2)
    return found[:_MOST_SPOTS]
