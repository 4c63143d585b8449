"""A picture of results: each one's distribution, what matters to it, and how well it is fitted."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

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

_Record: TypeAlias = Mapping[str, Any]
"""A result's plain values, as its JSON has them."""


def _say(axes: "Axes", words: str) -> None:
    axes.set_axis_off()
    lines = textwrap.fill(words, 36).replace("$", r"\$")
    axes.text(0.5, 0.5, lines, ha="center", va="center", transform=axes.transAxes)


def _percentiles(record: _Record, key: str) -> Floats:
    """Their values, or one of their ends. An open end is NaN."""
    return np.array([each[key] for each in record["percentiles"].values()], dtype=float)


def _draw_distribution(axes: "Axes", name: str, record: _Record) -> None:
    value, low, high = (_percentiles(record, key) for key in ("value", "low", "high"))
    shares, runs = np.array([*record["percentiles"]], dtype=float) / 100, record["runs"]
    least, greatest, n = min(value[0], runs[0]), max(value[-1], runs[-1]), len(runs)
    room = (greatest - least) / 8 or abs(least) / 20 or 1
    low, high = np.fmax(low, least - room), np.fmin(high, greatest + room)
    axes.fill_betweenx(shares, low, high, color=BAR_COLOUR, lw=0, label="95% band")
    axes.plot(value, shares, color=POINT_COLOUR, label="estimate")
    shown = np.linspace(0, n - 1, min(n, _MAX_POINTS)).astype(int)
    axes.scatter(runs[shown], (shown + 0.5) / n, 6, "0.25", lw=0, label="runs", zorder=3)
    axes.set(xlim=(least - room, greatest + room), ylim=(0, 1), xlabel=as_text(name))
    axes.set(ylabel="probability of a lower result", title="Distribution")
    axes.locator_params("x", nbins=5)
    axes.legend(frameon=False, fontsize=8)


def _draw_importance(axes: "Axes", record: _Record) -> None:
    importance, intervals = record["importance"], record["importance_interval"]
    if importance is None:
        return _say(axes, record["importance_note"])
    ranked = sorted(importance.items(), key=lambda item: -item[1])
    names, shares = zip(*ranked[:_MAX_BARS], strict=True)
    errors = intervals and np.abs(np.transpose([intervals[name] for name in names]) - shares)
    bars = axes.barh(range(len(names)), shares, xerr=errors, color=BAR_COLOUR, ecolor=POINT_COLOUR)
    directions = record["direction"] or {}
    labels = [f"{importance[name]:.2f} {directions.get(name, '')}" for name in names]
    axes.bar_label(bars, labels, padding=2, fontsize=8)
    axes.set_yticks(range(len(names)), [as_text(name) for name in names])
    axes.invert_yaxis()
    part = f": the top {_MAX_BARS} of {len(ranked)}" if len(ranked) > _MAX_BARS else ""
    axes.set_xticks(np.linspace(0, 1, 6))
    axes.set(xlim=(0, 1.35), title=f"Importance{part}")
    axes.set_xlabel(f"{record['importance_kind']} Sobol' index")


def _draw_fit(axes: "Axes", name: str, record: _Record) -> None:
    if (checked := record["checked"]) is None:
        return _say(axes, "No model was fitted")
    ends = [np.min(checked), np.max(checked)]
    axes.plot(ends, ends, color="0.7", lw=1, zorder=0)
    axes.scatter(checked[0], checked[1], 12, POINT_COLOUR, lw=0)
    axes.locator_params(nbins=5)
    axes.set(xlabel=f"actual {as_text(name)}", title=f"Fit on unseen runs: {record['fit']}")
    axes.set(ylabel="predicted without that run")


def _draw_bands(axes: "Axes", name: str, places: Floats, records: list[_Record]) -> None:
    p5, p25, p50, p75, p95 = np.transpose([_percentiles(each, "value") for each in records])
    axes.fill_between(places, p5, p95, color=BAR_COLOUR, alpha=0.45, lw=0, label="P5 to P95")
    axes.fill_between(places, p25, p75, color=BAR_COLOUR, lw=0, label="P25 to P75")
    axes.plot(places, p50, color=POINT_COLOUR, label="median")
    means = [each["mean"]["value"] for each in records]
    axes.plot(places, means, "--", color="0.25", lw=1, label="mean")
    is_open = any(each["survivors"] for each in records)
    title = "Distribution: a guess, with open ends" if is_open else "Distribution"
    axes.set(ylabel=as_text(name), title=title)
    axes.legend(frameon=False, fontsize=8)


def _draw_importance_along(axes: "Axes", places: Floats, records: list[_Record]) -> None:
    told = next((each for each in records if each["importance"]), None)
    if told is None:
        return _say(axes, records[0]["importance_note"])
    shares = {
        name: [(each["importance"] or {}).get(name, np.nan) for each in records]
        for name in told["importance"]
    }
    shown = sorted(shares, key=lambda name: -np.nanmax(shares[name]))[:_MAX_LINES]
    lines = [axes.plot(places, shares[name], ".-", ms=3)[0] for name in shown]
    part = f": the top {_MAX_LINES} of {len(shares)}" if len(shares) > _MAX_LINES else ""
    axes.set(ylim=(0, 1.02), title=f"Importance{part}")
    axes.set_ylabel(f"{told['importance_kind']} Sobol' index")
    axes.legend(lines, map(as_text, shown), frameon=False, fontsize=8)


def _draw_series(row: "list[Axes]", name: str, members: Mapping[float, _Record]) -> None:
    places, records = np.array([*members]), [*members.values()]
    _draw_bands(row[0], name, places, records)
    _draw_importance_along(row[1], places, records)
    fits = np.array([each["fit"] for each in records], dtype=float)
    row[2].plot(places, fits, ".-", ms=3, color=POINT_COLOUR)
    row[2].set(ylim=(0, 1.02), ylabel="share of the variance predicted", title="Fit on unseen runs")
    for axes in row:
        axes.locator_params("x", nbins=5, integer=bool(np.all(places % 1 == 0)))
        axes.set_xlabel(f"along the series {as_text(name)}")


def plot_results(
    series: Mapping[str, Mapping[float, _Record]], single: Mapping[str, _Record], path: Destination
) -> "Figure":
    """A row for each series, whose members have `SERIES_PERCENTILES`, and for each single result.

    Those also have the `runs`' results in ascending order, the actual and predicted results that
    were `checked`, and their `fit` as text.
    """
    if not 1 <= (count := len(series) + len(single)) <= _MAX_RESULTS:
        raise ValueError(
            f"A plot shows 1 to {_MAX_RESULTS} results or series; got {count}. Name those to draw."
        )
    figure = new_figure(11, 3.4 * count, path)
    rows = iter(figure.subplots(count, 3, squeeze=False))
    for name, members in series.items():
        _draw_series(next(rows), name, members)
    for (name, record), (left, middle, right) in zip(single.items(), rows, strict=True):
        _draw_distribution(left, name, record)
        _draw_importance(middle, record)
        _draw_fit(right, name, record)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return save(figure, path)
