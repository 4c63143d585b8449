"""A picture of named columns: each pair of them, and a histogram of each."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.extras import require
from lhdcat.utils.files import check_writable, saving
from lhdcat.utils.messages import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Destination: TypeAlias = str | os.PathLike[str] | None

_FORMATS = (".png", ".svg", ".pdf")
_DEFAULT_COLUMNS = 6
_MAX_COLUMNS = 12
_MAX_POINTS = 5_000
_MAX_LABELS = 12
_MAX_LABEL_LENGTH = 24
POINT_COLOUR = "#0b5394"
BAR_COLOUR = "#9ecae1"
_FAILED_COLOUR = "#d55e00"


class Plotted(NamedTuple):
    """A column as numbers. Text is numbered by its place in `labels`, and NaN is a failed run."""

    name: str
    values: Floats
    labels: list[str]

    @property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def whole(self) -> bool:
        return bool((self.known == np.rint(self.known)).all())


def _spans_decades(values: Floats) -> bool:
    """Whether half of the runs would crowd into a hundredth of a linear axis."""
    return bool(np.nanmin(values) > 0 and 100 * np.nanmedian(values) < np.nanmax(values))


def as_numbers(name: str, column: Array) -> Plotted:
    if column.dtype.kind == "f" and _spans_decades(column):
        return Plotted(f"log10 {name}", np.log10(column), [])
    if column.dtype.kind in "iuf":
        return Plotted(name, column.astype(np.float64), [])
    labels, places = np.unique(column.astype(str), return_inverse=True)
    return Plotted(name, places.astype(np.float64), labels.tolist())


def name_list(names: Iterable[str], argument: str) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{argument} must be a list of names, such as ['x1', 'x2']; got {names!r}.")
    if len(set(listed)) < len(listed):
        twice = max(listed, key=listed.count)
        raise ValueError(f"{argument} has the name {twice!r} twice. Give each name once.")
    return listed


def chosen_columns(names: list[str], columns: Sequence[str] | None) -> list[str]:
    if columns is None:
        return names[:_DEFAULT_COLUMNS]
    chosen = name_list(columns, "columns")
    if not 1 <= len(chosen) <= _MAX_COLUMNS:
        raise ValueError(f"A plot shows 1 to {_MAX_COLUMNS} columns; got {len(chosen)}.")
    for name in chosen:
        if name not in names:
            known = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
            raise ValueError(f"There is no column {name!r} to plot. The columns are {known}.")
    return chosen


def check_destination(path: str | os.PathLike[str]) -> None:
    """Fail now, before any slow work, if a picture could not be drawn to `path`."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name; got {path!r}.")
    if Path(path).suffix.lower() not in _FORMATS:
        raise ValueError(f"Cannot draw to {path}. End the name in .png, .svg or .pdf.")
    check_writable(Path(path))
    require("matplotlib", "plot")


def _bin_count(n: int) -> int:
    """About √n. A divisor of n if one is near, so that a uniform variable's bars are level."""
    aim = min(max(round(math.sqrt(n)), 5), 40)
    near = range(math.ceil(aim * 0.7), math.floor(aim * 1.5) + 1)
    return min(near, key=lambda count: (n % count > 0, abs(count - aim)))


def _bin_edges(variable: Plotted) -> Floats:
    low, high = variable.known.min(), variable.known.max()
    count = _bin_count(len(variable.known))
    if not variable.whole or max(-low, high) > 2**50:
        # A constant, or one that varies only by rounding, gets a range around it.
        margin = abs(low) / 20 if high - low <= abs(low) * 1e-12 else 0
        return np.linspace(low - margin, high + margin, (5 if margin else count) + 1)
    # Edges halfway between whole numbers, so that evenly spread levels look even.
    span = high - low + 1
    width = 1 if variable.labels or span <= _MAX_LABELS else math.ceil(span / count)
    return np.append(np.arange(low, high + 1, width), high + 1) - 0.5


def _draw_histogram(axes: "Axes", variable: Plotted, sideways: bool) -> None:
    counts, edges = np.histogram(variable.known, _bin_edges(variable))
    widths = np.diff(edges)
    heights = counts * (widths[0] / widths)
    draw = axes.barh if sideways else axes.bar
    draw(edges[:-1], heights, widths, align="edge", color=BAR_COLOUR, edgecolor="white")
    (axes.xaxis if sideways else axes.yaxis).set_visible(False)
    axes.spines[["top", "right", "bottom" if sideways else "left"]].set_visible(False)


def as_text(label: str) -> str:
    """Shortened, and with no dollar sign that matplotlib would take for mathematics."""
    short = label if len(label) <= _MAX_LABEL_LENGTH else label[: _MAX_LABEL_LENGTH - 1] + "…"
    return short.replace("$", r"\$")


def label_axis(axes: "Axes", side: str, variable: Plotted) -> None:
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_label_text(as_text(variable.name))
    if variable.labels:
        step = math.ceil(len(variable.labels) / _MAX_LABELS)
        shown = [as_text(label) for label in variable.labels[::step]]
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if side == "x" else {}
        axis.set_ticks(range(0, len(variable.labels), step), shown, minor=False, **slant)
    else:
        axis.set_major_locator(MaxNLocator(4, integer=variable.whole, steps=[1, 2, 5, 10]))
        if side == "x" and np.abs(variable.known).max() >= 10_000:  # Long numbers would touch.
            axes.tick_params("x", labelrotation=35)


def _draw_matrix(
    figure: "Figure", variables: list[Plotted], rows: Array, colours: str | list[str]
) -> None:
    """Scatter plots below the diagonal and histograms on it, which are slim for a single pair."""
    count = len(variables)
    pair = count == 2
    ratios = {"width_ratios": (6, 1), "height_ratios": (1, 6)} if pair else {}
    grid = figure.subplots(count, count, squeeze=False, gridspec_kw=ratios)
    area = min(max((3000 if pair else 700) / len(rows), 1), 45 if pair else 20)
    failed = rows[np.isnan([variable.values[rows] for variable in variables]).any(axis=0)]
    for (row, column), axes in np.ndenumerate(grid):
        across, up = variables[column], variables[row]
        if column > row:
            axes.remove()
            continue
        sideways = pair and column == 1
        if column < row:
            axes.scatter(across.values[rows], up.values[rows], area, colours, linewidths=0)
            if len(failed):
                axes.scatter(
                    across.values[failed], up.values[failed], area + 8, _FAILED_COLOUR, marker="x"
                )
        else:
            _draw_histogram(axes, across, sideways)
        if row < count - 1:
            axes.sharex(grid[-1, column])
        if column > 0 and (column < row or sideways):
            axes.sharey(grid[row, 0])
        axes.tick_params(labelsize=8, labelbottom=row == count - 1, labelleft=column == 0)
        axes.xaxis.offsetText.set(visible=row == count - 1, size=8)
        axes.yaxis.offsetText.set(visible=column == 0, size=8)
    for index, variable in enumerate(variables):
        if not (pair and index == 1):
            label_axis(grid[-1, index], "x", variable)
        if index > 0:
            label_axis(grid[index, 0], "y", variable)
    figure.align_labels()


def new_figure(width: float, height: float, path: Destination) -> "Figure":
    options = {"figsize": (width, height), "layout": "constrained"}
    # Only a figure to be shown joins pyplot, which needs a display and keeps what it is given.
    if path is None:
        return require("matplotlib.pyplot", "plot").figure(**options)
    check_destination(path)
    return require("matplotlib.figure", "plot").Figure(**options)


def save(figure: "Figure", path: Destination) -> "Figure":
    if path is not None:
        # Without a date or random ids, the same picture is the same file, and is not moved aside.
        undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
        fixed_ids = require("matplotlib", "plot").rc_context({"svg.hashsalt": "lhdcat"})
        with saving(path) as scratch, fixed_ids:
            figure.savefig(scratch, dpi=150, metadata=undated.get(scratch.suffix.lower()))
    return figure


def plot_matrix(
    matrix: Array,
    names: Sequence[str] | None,
    path: Destination,
    columns: Sequence[str] | None,
    remark: str,
) -> "Figure":
    """Draw a matrix's columns under `names`, or else as x1, x2 and so on."""
    k = matrix.shape[1]
    names = [f"x{j + 1}" for j in range(k)] if names is None else name_list(names, "names")
    if len(names) != k:
        raise ValueError(f"names needs one name for each of {k} columns; got {len(names)}.")
    table = dict(zip(names, matrix.T, strict=True))
    return plot_columns(names, table.__getitem__, path, columns, remark)


def plot_columns(
    names: list[str],
    column: Callable[[str], Array],
    path: Destination,
    columns: Sequence[str] | None,
    remark: str = "",
    batches: Array | None = None,
) -> "Figure":
    """`column` is asked only for what is drawn. `remark` follows the size in the title."""
    variables = [as_numbers(name, column(name)) for name in chosen_columns(names, columns)]
    n, k = len(variables[0].values), len(names)
    title = f"{counted(n, 'run')} × {counted(k, 'variable')}{remark}"
    if len(variables) < k:
        title += f"\n{len(variables)} of the variables shown"
    if failed := np.isnan([variable.values for variable in variables]).any(axis=0).sum():
        title += f"\n{counted(failed, 'failed run')}" + ", marked ×" * (len(variables) > 2)
    rows = np.arange(n)
    if n > _MAX_POINTS and len(variables) > 1:
        rows = np.random.default_rng(0).choice(n, _MAX_POINTS, replace=False)
        title += f"\n{_MAX_POINTS:,} of the runs shown as points, all in the histograms"
    colours: str | list[str] = POINT_COLOUR
    if batches is not None:
        numbers, places = np.unique(batches, return_inverse=True)
        colours = [f"C{place}" for place in places[rows]]
        title += f"\n{counted(len(numbers), 'batch', 'batches')}, by colour"
    side = max(5.5, 1.6 * len(variables))
    figure = new_figure(side, 3.5 if len(variables) == 1 else side, path)
    figure.suptitle(title)
    _draw_matrix(figure, variables, rows, colours)
    return save(figure, path)
