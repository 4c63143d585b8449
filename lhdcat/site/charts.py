"""The shapes in the pages' charts. The template `_charts.html` draws them."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from lhdcat.site.chance import random_levels
from lhdcat.site.wording import number
from lhdcat.utils.arrays import Array, Floats, Levels

MOST_SHOWN = 6
_ALL_SHOWN = 5
_FIRST_SHOWN = 4
_BARS = 24
_OUTLINE_BARS = 16
_ROWS_IN_BLOCK = 128
_MOST_TICKS = 4
_DECADES_FOR_LOGARITHM = 2
# A digit's width on a phone, where the labels are largest, on an axis of 100.
_DIGIT = 4.8


class Axis(NamedTuple):
    """One variable of a plot. Each run and each labelled tick has a place from 0 to 100."""

    name: str
    places: Floats
    ticks: list[tuple[float, str]]
    logarithmic: bool = False
    categorical: bool = False


class Scatter(NamedTuple):
    """`path` is SVG, 100 square, with a dot `dot` wide for each run."""

    across: Axis
    up: Axis
    path: str
    dot: float


class Bar(NamedTuple):
    """The runs whose nearest neighbour is from `low` to `high` away, here and in a plain design."""

    low: float
    high: float
    runs: int
    plain_runs: int


def shown_names(names: list[str], picked: Sequence[str]) -> list[str]:
    """The variables to plot: those picked if they make a pair, or else all or the first few."""
    known = [name for name in names if name in picked]
    if len(known) > 1:
        return known[:MOST_SHOWN]
    default = names if len(names) <= _ALL_SHOWN else names[:_FIRST_SHOWN]
    return [name for name in names if name in default or name in known]


def level_axis(name: str, levels: Levels) -> Axis:
    n = len(levels)
    return Axis(name, (levels + 0.5) * (100 / n), [(50 / n, "0"), (100 - 50 / n, number(n - 1))])


def label_axis(name: str, positions: Array, labels: Sequence[Any]) -> Axis:
    width, step = 100 / len(labels), math.ceil(len(labels) / _MOST_TICKS)
    ticks = [((at + 0.5) * width, str(label)) for at, label in enumerate(labels)]
    return Axis(name, (positions + 0.5) * width, ticks[::step], categorical=True)


def value_axis(name: str, column: Array) -> Axis:
    """A linear axis, or a logarithmic one if the values crowd the low end of several decades."""
    values = column.astype(np.float64)
    low, high = float(values.min()), float(values.max())
    if not 0 < high - low < math.inf:
        return Axis(name, np.full(len(values), 50.0), [])
    is_wide = low > 0 and high > low * 10**_DECADES_FOR_LOGARITHM
    if is_wide and np.median(values) < high / 8:
        axis = value_axis(name, np.log10(values))
        low, high = math.log10(low), math.log10(high)
        powers = range(math.ceil(low), math.floor(high) + 1)
        labels = [_tick_label(float(f"1e{power}")) for power in powers]
        ticks = [(100 * (p - low) / (high - low), s) for p, s in zip(powers, labels, strict=True)]
        step = max(len(powers) / _MOST_TICKS, _room_for(labels) * (high - low))
        ticks = ticks[:: math.ceil(step)]
        return axis._replace(ticks=ticks, logarithmic=True)
    ticks = [
        ((tick - low) / (high - low) * 100, _tick_label(tick))
        for tick in _round_values(low, high)
        if column.dtype.kind == "f" or tick.is_integer()
    ]
    return Axis(name, (values - low) / (high - low) * 100, ticks)


def _round_values(low: float, high: float) -> list[float]:
    """As many round values in the range as have room for their labels."""
    exponent = math.floor(math.log10(high - low)) - 1
    for multiple in (1, 2, 5, 10, 20, 50, 100):
        step = float(f"{multiple}e{exponent}") or high - low
        counts = range(math.ceil(low / step), math.floor(high / step) + 1)
        found = [float(f"{count * multiple}e{exponent}") for count in counts]
        if len(found) < 2:
            break
        stride = math.ceil(_room_for(map(_tick_label, found)) * ((high - low) / step))
        if stride < len(found) <= _MOST_TICKS:
            return found[::stride]
    return found


def _room_for(labels: Iterable[str]) -> float:
    """The part of an axis that must lie between two of these."""
    return (max(map(len, labels)) + 1) * _DIGIT / 100


def _tick_label(value: float) -> str:
    return min(f"{value:.15g}", np.format_float_scientific(value, trim="-", exp_digits=1), key=len)


def scatters(axes: Sequence[Axis]) -> list[Scatter]:
    """Each pair of the variables."""

    def scatter(across: Axis, up: Axis) -> Scatter:
        dot = min(max((22 if len(axes) == 2 else 26) / math.sqrt(len(up.places)), 0.6), 5)
        points = zip(across.places.tolist(), up.places.tolist(), strict=True)
        path = "".join(f"M{x:.2f} {100 - y:.2f}h0" for x, y in points)
        return Scatter(across, up, path, round(dot, 2))

    return [scatter(*pair) for pair in combinations(axes, 2)]


def outline(axis: Axis) -> list[float]:
    """The heights of a small histogram, with the tallest at 1."""
    distinct, counts = np.unique(axis.places, return_counts=True)
    heights: Array = counts
    if len(distinct) > _BARS or 1 < len(distinct) == len(axis.places):
        # Whole runs in each bin would make even a uniform variable look jagged.
        edges = np.linspace(distinct[0], distinct[-1], min(len(distinct), _OUTLINE_BARS) + 1)
        heights = np.diff(np.interp(edges, distinct, np.cumsum(counts) - counts / 2))
    return (heights / heights.max()).round(2).tolist()


def nearest_distances(levels: Levels) -> Floats:
    """The distance from each run to its nearest neighbour, in levels."""
    points = levels.astype(np.float64)
    norms = (points**2).sum(axis=1)
    nearest = np.empty(len(points))
    for first in range(0, len(points), _ROWS_IN_BLOCK):
        rows = slice(first, first + _ROWS_IN_BLOCK)
        squares = norms - 2 * (points[rows] @ points.T)
        np.fill_diagonal(squares[:, first:], np.inf)
        nearest[rows] = squares.min(axis=1) + norms[rows]
    return np.sqrt(nearest)


def neighbour_bars(levels: Levels) -> list[Bar]:
    """A histogram of the nearest-neighbour distances, beside a random Latin hypercube's."""
    distances = nearest_distances(levels), nearest_distances(random_levels(*levels.shape))
    edges = np.linspace(0, _round_above(max(map(np.max, distances))), _BARS + 1)
    own, other = (np.histogram(values, edges)[0].tolist() for values in distances)
    return [Bar(*bar) for bar in zip(edges[:-1], edges[1:], own, other, strict=True)]


def _round_above(value: float) -> float:
    """The end of an axis that holds `value` and has round quarters."""
    unit = 10 ** math.floor(math.log10(value / 4))
    steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return next(4 * step * unit for step in steps if 4 * step * unit > value)
