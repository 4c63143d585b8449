"""Pictures of a design or a sample: each pair of variables, and a histogram of each."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from lhdcat.inputs.run_table import Runs, find_runs
from lhdcat.inputs.variables.headers import key_of
from lhdcat.tables.numerals import is_number
from lhdcat.tables.reading import read_table
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.extras import require
from lhdcat.utils.files import replacing
from lhdcat.utils.messages import counted, note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lhdcat.design import Design
    from lhdcat.sampling.sample import Sample

Destination: TypeAlias = str | os.PathLike[str] | None

_FORMATS = (".png", ".svg", ".pdf")
_DEFAULT_COLUMNS = 6
_MAX_COLUMNS = 12
_MAX_POINTS = 5_000
_MAX_LABELS = 12
_MAX_LABEL_LENGTH = 24
_POINT_COLOUR = "#0b5394"
_BAR_COLOUR = "#9ecae1"


class _Variable(NamedTuple):
    """A column as numbers. Text is numbered by its place in `labels`."""

    name: str
    values: Floats
    labels: list[str]

    @property
    def whole(self) -> bool:
        return bool((self.values == np.rint(self.values)).all())


def _spans_decades(values: Floats) -> bool:
    """Whether half of the runs would crowd into a hundredth of a linear axis."""
    return bool(values.min() > 0 and 100 * np.median(values) < values.max())


def _variable(name: str, column: Array) -> _Variable:
    if column.dtype.kind == "f" and _spans_decades(column):
        return _Variable(f"log10 {name}", np.log10(column), [])
    if column.dtype.kind in "iuf":
        return _Variable(name, column.astype(np.float64), [])
    labels, places = np.unique(column.astype(str), return_inverse=True)
    return _Variable(name, places.astype(np.float64), labels.tolist())


def _name_list(names: Iterable[str], argument: str) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{argument} must be a list of names, such as ['x1', 'x2']; got {names!r}.")
    if len(set(listed)) < len(listed):
        twice = max(listed, key=listed.count)
        raise ValueError(f"{argument} has the name {twice!r} twice. Give each name once.")
    return listed


def _chosen(names: list[str], columns: Sequence[str] | None) -> list[str]:
    if columns is None:
        return names[:_DEFAULT_COLUMNS]
    chosen = _name_list(columns, "columns")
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
    require("matplotlib", "plot")


def _bin_count(n: int) -> int:
    """About √n. A divisor of n if one is near, so that a uniform variable's bars are level."""
    aim = min(max(round(math.sqrt(n)), 5), 40)
    near = range(math.ceil(aim * 0.7), math.floor(aim * 1.5) + 1)
    return min(near, key=lambda count: (n % count > 0, abs(count - aim)))


def _bin_edges(variable: _Variable) -> Floats:
    low, high = variable.values.min(), variable.values.max()
    count = _bin_count(len(variable.values))
    if not variable.whole or max(-low, high) > 2**50:
        # A constant, or one that varies only by rounding, gets a range around it.
        margin = abs(low) / 20 if high - low <= abs(low) * 1e-12 else 0
        return np.linspace(low - margin, high + margin, (5 if margin else count) + 1)
    # Edges halfway between whole numbers, so that evenly spread levels look even.
    span = high - low + 1
    width = 1 if variable.labels or span <= _MAX_LABELS else math.ceil(span / count)
    return np.append(np.arange(low, high + 1, width), high + 1) - 0.5


def _draw_histogram(axes: "Axes", variable: _Variable, sideways: bool) -> None:
    counts, edges = np.histogram(variable.values, _bin_edges(variable))
    widths = np.diff(edges)
    heights = counts * (widths[0] / widths)
    draw = axes.barh if sideways else axes.bar
    draw(edges[:-1], heights, widths, align="edge", color=_BAR_COLOUR, edgecolor="white")
    (axes.xaxis if sideways else axes.yaxis).set_visible(False)
    axes.spines[["top", "right", "bottom" if sideways else "left"]].set_visible(False)


def _as_text(label: str) -> str:
    """Shortened, and with no dollar sign that matplotlib would take for mathematics."""
    short = label if len(label) <= _MAX_LABEL_LENGTH else label[: _MAX_LABEL_LENGTH - 1] + "…"
    return short.replace("$", r"\$")


def _label_axis(axes: "Axes", side: str, variable: _Variable) -> None:
    from matplotlib.ticker import MaxNLocator

    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_label_text(_as_text(variable.name))
    if variable.labels:
        step = math.ceil(len(variable.labels) / _MAX_LABELS)
        shown = [_as_text(label) for label in variable.labels[::step]]
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if side == "x" else {}
        axis.set_ticks(range(0, len(variable.labels), step), shown, minor=False, **slant)
    else:
        axis.set_major_locator(MaxNLocator(4, integer=variable.whole, steps=[1, 2, 5, 10]))
        if side == "x" and np.abs(variable.values).max() >= 10_000:  # Long numbers would touch.
            axes.tick_params("x", labelrotation=35)


def _draw_matrix(figure: "Figure", variables: list[_Variable], rows: Array) -> None:
    """Scatter plots below the diagonal and histograms on it, which are slim for a single pair."""
    count = len(variables)
    pair = count == 2
    ratios = {"width_ratios": (6, 1), "height_ratios": (1, 6)} if pair else {}
    grid = figure.subplots(count, count, squeeze=False, gridspec_kw=ratios)
    area = min(max((3000 if pair else 700) / len(rows), 1), 45 if pair else 20)
    for (row, column), axes in np.ndenumerate(grid):
        across, up = variables[column], variables[row]
        if column > row:
            axes.remove()
            continue
        sideways = pair and column == 1
        if column < row:
            axes.scatter(across.values[rows], up.values[rows], area, _POINT_COLOUR, linewidths=0)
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
            _label_axis(grid[-1, index], "x", variable)
        if index > 0:
            _label_axis(grid[index, 0], "y", variable)
    figure.align_labels()


def _new_figure(count: int, path: Destination) -> "Figure":
    side = max(5.5, 1.6 * count)
    options = {"figsize": (side, 3.5 if count == 1 else side), "layout": "constrained"}
    # Only a figure to be shown joins pyplot, which needs a display and keeps what it is given.
    if path is None:
        return require("matplotlib.pyplot", "plot").figure(**options)
    check_destination(path)
    return require("matplotlib.figure", "plot").Figure(**options)


def _plot(
    names: list[str],
    column: Callable[[str], Array],
    path: Destination,
    columns: Sequence[str] | None,
    remark: str = "",
) -> "Figure":
    """`column` is asked only for what is drawn. `remark` follows the size in the title."""
    variables = [_variable(name, column(name)) for name in _chosen(names, columns)]
    n, k = len(variables[0].values), len(names)
    title = f"{counted(n, 'run')} × {counted(k, 'variable')}{remark}"
    if len(variables) < k:
        title += f"\n{len(variables)} of the variables shown"
    rows = np.arange(n)
    if n > _MAX_POINTS and len(variables) > 1:
        rows = np.random.default_rng(0).choice(n, _MAX_POINTS, replace=False)
        title += f"\n{_MAX_POINTS:,} of the runs shown as points, all in the histograms"
    figure = _new_figure(len(variables), path)
    figure.suptitle(title)
    _draw_matrix(figure, variables, rows)
    if path is not None:
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150)
    return figure


def plot_design(
    design: "Design",
    path: Destination = None,
    *,
    names: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> "Figure":
    """Draw a design's levels. See `Design.plot`."""
    names = [f"x{j + 1}" for j in range(design.k)] if names is None else _name_list(names, "names")
    if len(names) != design.k:
        raise ValueError(f"names needs one name for each of {design.k} columns; got {len(names)}.")
    table = dict(zip(names, design.levels.T, strict=True))
    return _plot(names, table.__getitem__, path, columns, f", {design.criterion}")


def plot_sample(
    sample: "Sample", path: Destination = None, *, columns: Sequence[str] | None = None
) -> "Figure":
    """Draw a sample in its variables' own units. See `Sample.plot`."""
    return _plot(list(sample.names), sample.__getitem__, path, columns)


def _file_column(runs: Runs, at: int) -> Array:
    cells = runs.cells(at)
    texts = [cell for cell in cells if cell != "" and not is_number(cell)]
    # Labels may be numbers in part, and then repeat. Any other text among numbers is a slip.
    if not texts or 2 * len({cell for cell in cells if is_number(cell)}) > len(cells):
        return runs.numbers(at)
    if all(re.match(r"\W*\d", text) for text in texts):
        note(f"{runs.names[at]!r} is drawn as labels, because {texts[0]!r} is not a number.")
    return np.array([str(cell) for cell in cells])


def plot_file(
    source: Path, path: Destination = None, *, columns: Sequence[str] | None = None
) -> "Figure":
    """Draw the table of runs in a file, less any column that only numbers them."""
    runs = find_runs(read_table(source, "runs"))
    names = [name for at, name in enumerate(runs.names) if not runs.counts_runs(at)]
    keys = set(map(key_of, names))
    if columns is None and "name" in keys and ("distribution" in keys or {"min", "max"} <= keys):
        raise ValueError(f"{source} lists variables, not runs. Add -n to draw a sample of them.")
    names = _name_list(names, f"The header of {source}")
    return _plot(names, lambda name: _file_column(runs, runs.names.index(name)), path, columns)
