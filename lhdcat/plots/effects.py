"""A picture of main effects: how each result's mean moves with each variable."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from lhdcat.plots.pairs import BAR_COLOUR, POINT_COLOUR, Destination, as_text, new_figure, save
from lhdcat.utils.arrays import Array, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ACROSS = 6
_MOST_CURVES = 12
_MOST_ROWS = 24
_MOST_LABELS = 12


_Curve: TypeAlias = tuple[str, Array, Floats]
"""A variable, its values or labels, and three rows: the mean at each, and its interval's ends."""


def _draw(axes: "Axes", variable: str, places: Array, band: Floats) -> None:
    middle, low, high = band
    if np.isinf(band).any():
        low = high = middle
        axes.text(0.05, 0.9, "open band", fontsize=8, transform=axes.transAxes)
    if places.dtype.kind == "f":
        axes.fill_between(places, low, high, color=BAR_COLOUR, lw=0)
        axes.plot(places, middle, ".-", ms=3, color=POINT_COLOUR)
        axes.locator_params("x", nbins=3)
    else:
        ticks = np.arange(len(middle))
        axes.vlines(ticks, low, high, BAR_COLOUR, lw=6)
        axes.scatter(ticks, middle, 14, POINT_COLOUR, zorder=3)
        step = math.ceil(len(places) / _MOST_LABELS)
        labels = [as_text(label) for label in places[::step]]
        axes.set_xticks(ticks[::step], labels, rotation=30, ha="right")
        axes.margins(x=0.2)
    axes.set_xlabel(as_text(variable))
    axes.spines[["top", "right"]].set_visible(False)


def plot_effects(results: Mapping[str, Sequence[_Curve]], path: Destination) -> "Figure":
    """Each result's curves share their vertical scale, so that the steepest matters most."""
    count = max(map(len, results.values()), default=0)
    results = {name: curves[:_MOST_CURVES] for name, curves in results.items()}
    across = min(max(map(len, results.values()), default=1), _MOST_ACROSS)
    rows = [
        (name, curves[start : start + across])
        for name, curves in results.items()
        for start in range(0, len(curves), across)
    ]
    if not 1 <= len(rows) <= _MOST_ROWS:
        raise ValueError(
            f"A plot of main effects has 1 to {_MOST_ROWS} rows, and these need {len(rows)}. "
            "Name the results to draw."
        )
    figure = new_figure(0.8 + 2.1 * across, 0.3 + 2.3 * len(rows), path)
    first: dict[str, Axes] = {}
    for row, (name, curves) in enumerate(rows):
        for column, curve in enumerate(curves):
            place = row * across + column + 1
            axes = figure.add_subplot(len(rows), across, place, sharey=first.get(name))
            first.setdefault(name, axes)
            _draw(axes, *curve)
            if column:
                axes.tick_params(labelleft=False)
            else:
                axes.set_ylabel(f"mean of {as_text(name)}")
    part = f": the top {_MOST_CURVES} of {count} variables" if count > _MOST_CURVES else ""
    figure.suptitle(f"Main effects, with 95% bands{part}")
    return save(figure, path)
