"""A picture of a calibration: the results against the observations, and the variables in pairs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from lhdcat.plots.pairs import (
    BAR_COLOUR,
    POINT_COLOUR,
    Destination,
    as_numbers,
    as_text,
    label_axis,
    new_figure,
    save,
)
from lhdcat.utils.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_Columns: TypeAlias = Mapping[str, Array]
_Observed: TypeAlias = Mapping[str, tuple[float, float, float]]
"""Each observation's low end, high end and sd."""

_RUN_COLOUR, _OBSERVED_COLOUR = "#777777", "#d55e00"
_BINS = 20
_MOST_SERIES, _MOST_SINGLE = 4, 16
_SINGLE_IN_ROW = 8


def _draw_band(
    axes: "Axes", places: Mapping[str, float], results: _Columns, observed: _Observed
) -> None:
    """Of a series, or of a single result."""
    bands = np.transpose([np.nanpercentile(results[name], [5, 50, 95]) for name in places])
    across = list(places.values())
    if len(across) == 1:
        across, bands = [-1, 1], bands.repeat(2, axis=1)
        axes.set(xticks=[], xlim=(-2, 2))
    axes.fill_between(across, bands[0], bands[2], color=BAR_COLOUR, lw=0)
    axes.plot(across, bands[1], color=POINT_COLOUR)
    for name in places.keys() & observed.keys():
        low, high, sd = observed[name]
        ends = np.array([low - 2 * sd, high + 2 * sd])
        # A range that is open at one end runs on as far as the band does.
        is_shut = np.isfinite(ends)
        ends = np.where(is_shut, ends, np.clip([bands.min(), bands.max()], *ends))
        axes.plot([places[name]] * 2, ends, "_-", color=_OBSERVED_COLOUR, lw=1, markevery=is_shut)
        if low == high:
            axes.plot(places[name], low, "o", color=_OBSERVED_COLOUR, ms=3)
    axes.tick_params(labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_pairs(figure: "SubFigure", layers: Sequence[_Columns]) -> None:
    """Below the diagonal are the whole ranges, and above it a close-up of the posterior."""
    cuts = np.cumsum([len(next(iter(layer.values()))) for layer in layers])[:2]
    variables = [as_numbers(n, np.concatenate([each[n] for each in layers])) for n in layers[0]]
    count = len(variables)
    for (row, column), axes in np.ndenumerate(figure.subplots(count, count, squeeze=False)):
        across, up = (np.split(variables[at].values, cuts) for at in (column, row))
        if column == row:
            axes.hist(across[1], _BINS, color=POINT_COLOUR)
            axes.scatter(across[2], np.zeros(len(across[2])), 30, _RUN_COLOUR, marker="|")
            axes.set(yticks=[], ylabel=as_text(variables[row].name))
        elif column < row or cuts[1]:
            axes.scatter(across[1], up[1], 2, POINT_COLOUR, linewidths=0)
            if column > row:
                axes.autoscale_view()
                axes.set_autoscale_on(False)
            axes.scatter(across[0], up[0], 4, BAR_COLOUR, linewidths=0, zorder=0)
            axes.scatter(across[2], up[2], 9, _RUN_COLOUR, edgecolors="white", linewidths=0.3)
        else:
            axes.set_axis_off()
        label_axis(axes, "x", variables[column])
        if column != row:
            label_axis(axes, "y", variables[row])
        axes.xaxis.label.set_visible(row == count - 1)
        axes.yaxis.label.set_visible(column == 0)
        axes.tick_params(labelsize=7)


def plot_match(
    results: _Columns,
    series: Mapping[str, Mapping[str, float]],
    observed: _Observed,
    layers: Sequence[_Columns],
    path: Destination,
) -> "Figure":
    """`series` has the places of each one's members. The observed results are shown first.

    `layers` has the variables in what is left, in the posterior and in the runs.
    """
    _, draws, runs = layers
    ranked = sorted(series.items(), key=lambda each: observed.keys().isdisjoint(each[1]))
    alone = [name for name in results if not any(name in each for each in series.values())]
    alone = sorted(alone, key=lambda name: name not in observed)[:_MOST_SINGLE]
    single: list[tuple[str, Mapping[str, float]]] = [(name, {name: 0.0}) for name in alone]
    rows = [[each] for each in ranked[:_MOST_SERIES]]
    rows += [single[at : at + _SINGLE_IN_ROW] for at in range(0, len(single), _SINGLE_IN_ROW)]
    heights = [2.2 * len(rows), side := max(6.5, 1.7 * len(runs))]
    figure = new_figure(side, sum(heights), path)
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    for row, panels in zip(top.add_gridspec(len(rows), 1), rows, strict=True):
        for place, (title, places) in zip(row.subgridspec(1, len(panels)), panels, strict=True):
            _draw_band(axes := top.add_subplot(place), places, results, observed)
            axes.set_title(as_text(title), size=9)
    _draw_pairs(bottom, layers)
    whose, title = "the runs", "Nothing matches. These are the runs."
    if len(next(iter(draws.values()))):
        whose = "the posterior"
        title = "The posterior (dark blue), what is not ruled out (light blue) and the runs (grey)"
        title += "\nAbove the diagonal: a close-up" * (len(runs) > 1)
    top.suptitle(f"P5 to P95 of {whose} (blue), and the observations ± 2 sds (orange)", size=10)
    bottom.suptitle(title, size=10)
    return save(figure, path)
