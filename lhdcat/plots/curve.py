"""A picture of a design curve: the probability of failing against one variable."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lhdcat.plots.pairs import BAR_COLOUR, POINT_COLOUR, Destination, as_text, new_figure, save
from lhdcat.utils.arrays import Array, Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TARGET_COLOUR = "#d55e00"
# The axis goes down this far below a target, and no lower than the least that can be told.
_BELOW_TARGET, _LEAST = 1e-3, 1e-10


def plot_curve(
    fails: str,
    along: str,
    places: Array,
    bands: Floats,
    is_joined: bool,
    target: float | None,
    crossings: Sequence[float],
    path: Destination,
) -> "Figure":
    """`bands` has three rows: the probabilities, and the low and high ends of their intervals."""
    figure = new_figure(6.4, 4.2, path)
    axes, is_labelled = figure.add_subplot(), places.dtype == object
    floor = max(bands[0].min() / 3, _LEAST)
    if target:
        floor = min(max(floor, min(target * _BELOW_TARGET, bands[0].max() / 10)), target / 3)
    spots = np.arange(len(places)) if is_labelled else places
    values, low, high = np.maximum(bands, floor / 1e3)
    if is_joined:
        axes.fill_between(spots, low, high, color=BAR_COLOUR, lw=0, label="95% interval")
    else:
        axes.vlines(spots, low, high, BAR_COLOUR, lw=6, label="95% interval")
    axes.plot(spots, values, ".-" if is_joined else "o", ms=4, color=POINT_COLOUR)
    if is_labelled:
        axes.set_xticks(spots, [as_text(str(each)) for each in places], rotation=30, ha="right")
    if target:
        axes.axhline(target, color=_TARGET_COLOUR, ls="--", lw=1, label=f"target {target:g}")
        for value in crossings:
            axes.plot(
                [value, value], [floor, target], "-o", color=_TARGET_COLOUR, markevery=[1], lw=1
            )
            axes.annotate(f"{value:.4g}", (value, floor), (4, 4), textcoords="offset points")
    top = min(3 * max(high.max(), target or 0), 1.5)
    axes.set(yscale="log", ylim=(floor, top), xlabel=as_text(along), ylabel="probability")
    title = textwrap.fill(f"P({fails})", 70, max_lines=3).replace("$", r"\$")
    axes.set_title(title, fontsize="medium")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    return save(figure, path)
