"""The home page's map of n against k."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from lhdcat.catalog.reader import Catalog, Row
from lhdcat.site.chance import typical_distance
from lhdcat.site.wording import number, percent

Size = tuple[int, int]

_PANEL_COLUMNS = 100
_FEWEST_COLUMNS = 40
_LABEL_GAP = 4


class Cell(NamedTuple):
    """`shade` is a class of the style sheet, and `verdict` says the same in words."""

    criterion: str
    shade: str
    verdict: str


class View(NamedTuple):
    """A way to colour the map. It has the sizes whose rows meet the SQL `condition`.

    `judge` gives a row's shade and verdict.
    """

    title: str
    caption: str
    condition: str
    judge: Callable[[Row], tuple[str, str]]
    legend: dict[str, str]


class Panel(NamedTuple):
    """A block of the map. `runs` gives each column's n and whether it is labelled."""

    runs: dict[int, bool]
    variables: list[int]
    title: str = ""


def _step_labels(steps: Iterable[float], unit: str, sign: str = "") -> dict[str, str]:
    ends = [f"{step:g}" for step in steps]
    between = [f"{sign}{low}–{high}{unit}" for low, high in pairwise(ends)]
    labels = [f"under {sign}{ends[0]}{unit}", *between, f"{sign}{ends[-1]}{unit} or more"]
    return {f"step{index}": label for index, label in enumerate(labels)}


def _chance_view(steps: tuple[float, ...]) -> View:
    def judge(row: Row) -> tuple[str, str]:
        if row["criterion"] != "maximin":
            return "other", f"{row['criterion']} design"
        ratio = math.sqrt(row["d2"]) / typical_distance(row["n"], row["k"])
        return f"step{bisect_right(steps, ratio)}", f"{ratio:.1f} times as far apart"

    caption = (
        "How many times further apart the maximin design's closest two runs are than those of a "
        "typical random Latin hypercube."
    )
    legend = {**_step_labels(steps, " times"), "other": "other criteria only"}
    return View("Against chance", caption, "true", judge, legend)


def _gain_view(title: str, score: str, criterion: str, steps: tuple[float, ...]) -> View:
    def judge(row: Row) -> tuple[str, str]:
        gain = row["gain"]
        if gain > 0:
            return f"step{bisect_right(steps, gain)}", f"{percent(gain)} better than published"
        if gain < 0:
            return "worse", f"{percent(gain)} worse than published"
        return "equal", "equal to the published figure"

    better = _step_labels((100 * step for step in steps), "%", "+")
    legend = {"worse": "worse", "equal": "equal", **better}
    caption = f"{score}, against the best published figure, at the sizes that have one."
    return View(title, caption, f"criterion = '{criterion}' and gain is not null", judge, legend)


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
    legend = {**_step_labels((100 * step for step in steps), "%"), "proven": "proven optimal"}
    return View("Ratio to the bound", caption, "criterion = 'maximin'", judge, legend)


VIEWS = {
    "chance": _chance_view((1.5, 2, 3, 5)),
    "gain": _gain_view(
        "Gain in distance",
        "The squared distance between the closest two runs",
        "maximin",
        (0.02, 0.05, 0.1, 0.15),
    ),
    "l1": _gain_view(
        "Gain in L1 distance",
        "The L1 (Manhattan) distance between the closest two runs",
        "maximin_l1",
        (0.02, 0.05, 0.1, 0.15),
    ),
    "force": _gain_view(
        "Gain in force",
        "The sum of 1/d² over all pairs of runs",
        "force",
        (0.0001, 0.0005, 0.001, 0.005),
    ),
    "uniform": _gain_view(
        "Gain in discrepancy", "The mixture discrepancy", "uniform", (0.01, 0.05, 0.1, 0.2)
    ),
    "bound": _bound_view((0.6, 0.7, 0.8, 0.9)),
}
"""The first is the one that the home page opens with."""


def cells(catalog: Catalog, view: View) -> dict[Size, Cell]:
    """A cell for each of the view's sizes. Of several designs at a size, it takes the maximin."""
    rows = catalog.query(
        # SQLite takes the other columns from the row that has the maximum.
        "select n, k, criterion, d2, gain, bound_ratio, proven_optimal, "
        f"max(criterion = 'maximin') from designs where {view.condition} "
        "group by n, k order by n, k"
    )
    return {(row["n"], row["k"]): Cell(row["criterion"], *view.judge(row)) for row in rows}


def _labelled(runs: list[int]) -> dict[int, bool]:
    """Label the roundest values of n that leave room for each other."""
    if len(runs) < _FEWEST_COLUMNS:
        return dict.fromkeys(runs, True)
    places: list[int] = []
    for step in (100, 50, 10, 1):
        for place, n in enumerate(runs):
            gap = _LABEL_GAP if step > 1 or place == 0 else 10
            if n % step == 0 and all(abs(place - other) >= gap for other in places):
                places.append(place)
    return {n: place in places for place, n in enumerate(runs)}


def panels(sizes: set[Size]) -> list[Panel]:
    """A solid block for each hundred values of n, and then the sizes that fit in none of them."""
    found, rest = [], set(sizes)
    for _, group in groupby(sorted(sizes), lambda size: (size[0] - 1) // _PANEL_COLUMNS):
        band = list(group)
        runs, widths = sorted({n for n, _ in band}), Counter(k for _, k in band)
        variables = [k for k in sorted(widths, reverse=True) if 2 * widths[k] >= len(runs)]
        if len(runs) >= _FEWEST_COLUMNS and variables:
            found.append(Panel(_labelled(runs), variables))
            rest -= {(n, k) for n, k in band if k in variables}
    runs = sorted({n for n, _ in rest})
    title = "More variables or more runs, at these values of n" if found else ""
    for first in range(0, len(runs), _PANEL_COLUMNS):
        block = runs[first : first + _PANEL_COLUMNS]
        variables = sorted({k for n, k in rest if n in block}, reverse=True)
        found.append(Panel(_labelled(block), variables, "" if first else title))
    return found
