"""A picture of results: each one's distribution, what matters to it, and how well it is fitted."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lhdcat.plots.pairs import BAR_COLOUR, POINT_COLOUR, Destination, as_text, new_figure, save
from lhdcat.utils.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SERIES_PERCENTILES = (5, 25, 50, 75, 95)
_MAX_RESULTS = 12
_MAX_LINES = 6
_MAX_BARS = 12
_MAX_POINTS = 500


class Panels(NamedTuple):
    """One row of the picture."""

    name: str
    shares: Floats
    band: Floats
    """Three rows: the quantile at each share, and the low and high ends of its interval."""
    ordered: Floats
    """The runs' results, from least to greatest."""
    importance: Mapping[str, float] | None
    intervals: Mapping[str, tuple[float, float]] | None
    directions: Mapping[str, str]
    importance_label: str
    """The measure's name, or why there is none."""
    checked: tuple[Floats, Floats] | None
    """The actual results, and the predicted."""
    fit_title: str


class SeriesPanels(NamedTuple):
    """One row of the picture, for results along a series. NaN stands for what cannot be told."""

    name: str
    places: Floats
    percentiles: Floats
    """A row for each of `SERIES_PERCENTILES`."""
    means: Floats
    is_open: bool
    importance: Mapping[str, Floats]
    importance_label: str
    fits: Floats


def _say(axes: "Axes", words: str) -> None:
    axes.set_axis_off()
    lines = textwrap.fill(words, 36).replace("$", r"\$")
    axes.text(0.5, 0.5, lines, ha="center", va="center", transform=axes.transAxes)


def _draw_distribution(axes: "Axes", panels: Panels) -> None:
    value, n = panels.band[0], len(panels.ordered)
    least, greatest = min(value[0], panels.ordered[0]), max(value[-1], panels.ordered[-1])
    room = (greatest - least) / 8 or abs(least) / 20 or 1
    low, high = np.clip(panels.band[1:], least - room, greatest + room)
    axes.fill_betweenx(panels.shares, low, high, color=BAR_COLOUR, lw=0, label="95% band")
    axes.plot(value, panels.shares, color=POINT_COLOUR, label="estimate")
    shown = np.linspace(0, n - 1, min(n, _MAX_POINTS)).astype(int)
    axes.scatter(panels.ordered[shown], (shown + 0.5) / n, 6, "0.25", lw=0, label="runs", zorder=3)
    axes.set(xlim=(least - room, greatest + room), ylim=(0, 1), xlabel=as_text(panels.name))
    axes.set(ylabel="probability of a lower result", title="Distribution")
    axes.locator_params("x", nbins=5)
    axes.legend(frameon=False, fontsize=8)


def _draw_importance(axes: "Axes", panels: Panels) -> None:
    if panels.importance is None:
        return _say(axes, panels.importance_label)
    ranked = sorted(panels.importance.items(), key=lambda item: -item[1])
    names, shares = zip(*ranked[:_MAX_BARS], strict=True)
    errors = None
    if panels.intervals:
        errors = np.abs(np.transpose([panels.intervals[name] for name in names]) - shares)
    bars = axes.barh(range(len(names)), shares, xerr=errors, color=BAR_COLOUR, ecolor=POINT_COLOUR)
    labels = [f"{panels.importance[name]:.2f} {panels.directions.get(name, '')}" for name in names]
    axes.bar_label(bars, labels, padding=2, fontsize=8)
    axes.set_yticks(range(len(names)), [as_text(name) for name in names])
    axes.invert_yaxis()
    part = f": the top {_MAX_BARS} of {len(ranked)}" if len(ranked) > _MAX_BARS else ""
    axes.set_xticks(np.linspace(0, 1, 6))
    axes.set(xlim=(0, 1.35), xlabel=panels.importance_label, title=f"Importance{part}")


def _draw_fit(axes: "Axes", panels: Panels) -> None:
    if panels.checked is None:
        return _say(axes, panels.fit_title)
    ends = [np.min(panels.checked), np.max(panels.checked)]
    axes.plot(ends, ends, color="0.7", lw=1, zorder=0)
    axes.scatter(*panels.checked, 12, POINT_COLOUR, lw=0)
    axes.locator_params(nbins=5)
    axes.set(xlabel=f"actual {as_text(panels.name)}", title=panels.fit_title)
    axes.set(ylabel="predicted without that run")


def _draw_bands(axes: "Axes", series: SeriesPanels) -> None:
    p5, p25, p50, p75, p95 = series.percentiles
    axes.fill_between(series.places, p5, p95, color=BAR_COLOUR, alpha=0.45, lw=0, label="P5 to P95")
    axes.fill_between(series.places, p25, p75, color=BAR_COLOUR, lw=0, label="P25 to P75")
    axes.plot(series.places, p50, color=POINT_COLOUR, label="median")
    axes.plot(series.places, series.means, "--", color="0.25", lw=1, label="mean")
    title = "Distribution: a guess, with open ends" if series.is_open else "Distribution"
    axes.set(ylabel=as_text(series.name), title=title)
    axes.legend(frameon=False, fontsize=8)


def _draw_importance_along(axes: "Axes", series: SeriesPanels) -> None:
    if not series.importance:
        return _say(axes, series.importance_label)
    ranked = sorted(series.importance, key=lambda name: -np.nanmax(series.importance[name]))
    shown = ranked[:_MAX_LINES]
    lines = [axes.plot(series.places, series.importance[name], ".-", ms=3)[0] for name in shown]
    part = f": the top {_MAX_LINES} of {len(ranked)}" if len(ranked) > _MAX_LINES else ""
    axes.set(ylim=(0, 1.02), ylabel=series.importance_label, title=f"Importance{part}")
    axes.legend(lines, map(as_text, shown), frameon=False, fontsize=8)


def _draw_fit_along(axes: "Axes", series: SeriesPanels) -> None:
    axes.plot(series.places, series.fits, ".-", ms=3, color=POINT_COLOUR)
    axes.set(ylim=(0, 1.02), ylabel="share of the variance predicted", title="Fit on unseen runs")


def plot_results(rows: Sequence[Panels | SeriesPanels], path: Destination) -> "Figure":
    if not 1 <= len(rows) <= _MAX_RESULTS:
        raise ValueError(
            f"A plot shows 1 to {_MAX_RESULTS} results or series; got {len(rows)}. "
            "Name those to draw."
        )
    figure = new_figure(11, 3.4 * len(rows), path)
    for panels, row in zip(rows, figure.subplots(len(rows), 3, squeeze=False), strict=True):
        left, middle, right = row
        if isinstance(panels, Panels):
            _draw_distribution(left, panels)
            _draw_importance(middle, panels)
            _draw_fit(right, panels)
        else:
            _draw_bands(left, panels)
            _draw_importance_along(middle, panels)
            _draw_fit_along(right, panels)
            for axes in row:
                axes.locator_params("x", nbins=5, integer=bool(np.all(panels.places % 1 == 0)))
                axes.set_xlabel(f"along the series {as_text(panels.name)}")
        for axes in row:
            axes.spines[["top", "right"]].set_visible(False)
    return save(figure, path)
