"""A picture of a calibration: what is left of each pair of variables, among the runs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lhdcat.plots.pairs import (
    BAR_COLOUR,
    POINT_COLOUR,
    Destination,
    as_numbers,
    chosen_columns,
    label_axis,
    new_figure,
    save,
)
from lhdcat.utils.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RUN_COLOUR = "#999999"
_BINS = 16


def plot_left(
    names: list[str],
    left: Mapping[str, Array],
    runs: Mapping[str, Array],
    matches: Array,
    path: Destination,
    columns: Sequence[str] | None,
) -> "Figure":
    """Below the diagonal are the whole ranges, and above it a close-up of what is left."""
    names, n = chosen_columns(names, columns), len(matches)
    variables = [as_numbers(name, np.append(runs[name], left[name])) for name in names]
    count, has_any = len(names), len(variables[0].values) > n
    side = max(5.5, 1.7 * count)
    figure = new_figure(side, side, path)
    figure.suptitle(
        "Not ruled out (light blue), runs that match (dark blue) and other runs (grey)\n"
        "Above the diagonal: a close-up"
        if has_any
        else "Nothing matches. These are the runs.",
        size=10,
    )
    grid = figure.subplots(count, count, squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        across, up = variables[column].values, variables[row].values
        if column == row:
            axes.hist(across[n:], _BINS, color=BAR_COLOUR)
            axes.scatter(across[:n], np.zeros(n), 30, _RUN_COLOUR, marker="|")
            axes.set_yticks([])
        elif column < row or has_any:
            axes.scatter(across[n:], up[n:], 4, BAR_COLOUR, linewidths=0)
            if column > row:
                axes.autoscale_view()
                axes.set_autoscale_on(False)
            colours = np.where(matches, POINT_COLOUR, _RUN_COLOUR).tolist()
            axes.scatter(across[:n], up[:n], 9, colours, linewidths=0)
        else:
            axes.set_axis_off()
        label_axis(axes, "x", variables[column])
        if column != row:
            label_axis(axes, "y", variables[row])
        axes.xaxis.label.set_visible(row == count - 1)
        axes.yaxis.label.set_visible(column == 0)
        axes.tick_params(labelsize=7)
    return save(figure, path)
