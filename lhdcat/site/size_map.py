"""The home page's map of n against k."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from lhdcat.catalog.reader import Catalog, Row
from lhdcat.site.wording import number, percent

_PANEL_COLUMNS = 120
_STRIP_COLUMNS = 100
_LABEL_GAP = 4


class Cell(NamedTuple):
    """`shade` is a class of the style sheet, and `verdict` says the same in words."""

    criterion: str
    shade: str
    verdict: str


class View(NamedTuple):
    """A way to colour the map. `judge` gives a row's shade and verdict."""

    title: str
    caption: str
    criterion: str
    judge: Callable[[Row], tuple[str, str]]
    legend: dict[str, str]


class Panel(NamedTuple):
    """A block of the map. `runs` gives each column's n and whether it is labelled."""

    runs: dict[int, bool]
    variables: list[int]


def _step_labels(steps: tuple[float, ...], sign: str = "") -> dict[str, str]:
    ends = [f"{100 * step:g}" for step in steps]
    between = [f"{sign}{low}–{high}%" for low, high in pairwise(ends)]
    labels = [f"under {sign}{ends[0]}%", *between, f"{sign}{ends[-1]}% or more"]
    return {f"step{index}": label for index, label in enumerate(labels)}


def _gain_view(title: str, caption: str, criterion: str, steps: tuple[float, ...]) -> View:
    def judge(row: Row) -> tuple[str, str]:
        gain = row["gain"] if row["criterion"] == criterion else None
        if gain is None:
            return "blank", "no published figure"
        if gain > 0:
            return f"step{bisect_right(steps, gain)}", f"{percent(gain)} better than published"
        if gain < 0:
            return "worse", f"{percent(gain)} worse than published"
        return "equal", "equal to the published figure"

    legend = {"worse": "worse", "equal": "equal", **_step_labels(steps, "+")}
    return View(title, caption, criterion, judge, {**legend, "blank": "no published figure"})


def _bound_view(steps: tuple[float, ...]) -> View:
    def judge(row: Row) -> tuple[str, str]:
        if row["proven_optimal"]:
            return "proven", f"D² = {number(row['d2'])}, proven optimal"
        ratio = row["bound_ratio"]
        return f"step{bisect_right(steps, ratio)}", f"{percent(ratio)} of the upper bound"

    caption = (
        "The squared distance between the closest two runs, as a share of an upper bound. "
        "The bound is often loose, so a low share need not mean that a better design exists."
    )
    legend = {**_step_labels(steps), "proven": "proven optimal"}
    return View("Ratio to the bound", caption, "maximin", judge, legend)


VIEWS = {
    "gain": _gain_view(
        "Gain in distance",
        "The squared distance between the closest two runs, against the best published figure.",
        "maximin",
        (0.02, 0.05, 0.1, 0.15),
    ),
    "force": _gain_view(
        "Gain in force",
        "The sum of 1/d² over all pairs of runs, against the best published figure.",
        "force",
        (0.0001, 0.0005, 0.001, 0.005),
    ),
    "bound": _bound_view((0.6, 0.7, 0.8, 0.9)),
}


def cells(catalog: Catalog, view: View) -> dict[tuple[int, int], Cell]:
    """A cell for each size: the view's own criterion where the catalog has it, else another."""
    rows = catalog.query(
        # SQLite takes the other columns from the row that has the maximum.
        "select n, k, criterion, d2, gain, bound_ratio, proven_optimal, "
        "max(2 * (criterion = ?) + (criterion = 'maximin')) from designs group by n, k",
        view.criterion,
    )
    return {(row["n"], row["k"]): Cell(row["criterion"], *view.judge(row)) for row in rows}


def _labelled(runs: list[int]) -> dict[int, bool]:
    """Label the roundest values of n that leave room for each other."""
    places: list[int] = []
    for step in (100, 50, 10, 1):
        for place, n in enumerate(runs):
            gap = _LABEL_GAP if step > 1 or place == 0 else 10
            if n % step == 0 and all(abs(place - other) >= gap for other in places):
                places.append(place)
    return {n: place in places for place, n in enumerate(runs)}


def panels(sizes: set[tuple[int, int]]) -> list[Panel]:
    """The values of n that have most values of k, then strips for those that have only a few."""
    heights = Counter(n for n, _ in sizes)
    tallest = max(heights.values(), default=0)
    runs = sorted(heights)
    full = [n for n in runs if 2 * heights[n] >= tallest]
    sparse = set(runs).difference(full)
    span = runs[runs.index(min(sparse)) : runs.index(max(sparse)) + 1] if sparse else []
    found = []
    for group, own, width in ((full, set(full), _PANEL_COLUMNS), (span, sparse, _STRIP_COLUMNS)):
        for first in range(0, len(group), width):
            block = group[first : first + width]
            deciding = own.intersection(block)
            if variables := sorted({k for n, k in sizes if n in deciding}, reverse=True):
                found.append(Panel(_labelled(block), variables))
    return found
