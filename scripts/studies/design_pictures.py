"""Draw the four pictures of docs/designs.md."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import lhdcat

DOCS = Path(__file__).parents[2] / "docs"
COLOURS = ("#0b5394", "#d55e00", "#009e73")
MARKERS = "o^s"
GREY = "#c8c8c8"


def panels(*titles: str) -> Any:
    figure = Figure(figsize=(2.9 * len(titles), 3), layout="constrained")
    grid = figure.subplots(1, len(titles))
    for axes, title in zip(grid, titles, strict=True):
        axes.set_title(title, size=10)
        axes.tick_params(labelsize=8)
    return grid


def save(grid: Any, name: str) -> None:
    grid[0].figure.savefig(DOCS / "images" / f"{name}.png", dpi=85)


def constraints() -> None:
    grid = panels("A mixture, simulation", "The same, maximin", "a * b <= 0.2, simulation")
    parts = {"cement": (0.1, 0.4), "sand": (0.2, 0.6), "gravel": (0.2, 0.6)}
    corners = [(0.1, 0.3), (0.1, 0.6), (0.2, 0.6), (0.4, 0.4), (0.4, 0.2), (0.2, 0.2)]
    for axes, criterion in zip(grid, ("simulation", "maximin"), strict=False):
        runs = lhdcat.sample(parts, 30, criterion=criterion, constraints="cement+sand+gravel == 1")
        axes.fill(*zip(*corners, strict=True), color="#eeeeee")
        axes.scatter(runs["cement"], runs["sand"], 18, COLOURS[0])
        axes.set(xlabel="cement", ylabel="sand")
    runs = lhdcat.sample({"a": (0, 1), "b": (0, 1)}, 30, constraints="a * b <= 0.2")
    edge = np.linspace(0.001, 1, 200)
    grid[2].fill_between(edge, np.minimum(0.2 / edge, 1), color="#eeeeee")
    grid[2].scatter(runs["a"], runs["b"], 18, COLOURS[0])
    grid[2].set(xlabel="a", ylabel="b")
    save(grid, "constraints")


def discrete() -> None:
    materials, layers = (
        ["steel", "alloy", "carbon"],
        {"distribution": "integer", "min": 1, "max": 4},
    )
    runs = lhdcat.sample({"material": materials, "layers": layers, "load": (0, 10)}, 24)
    grid = panels("Two runs in every cell", "Each material gets all loads")
    for at, material in enumerate(materials):
        own = runs["material"] == material
        grid[0].scatter(
            np.sort(runs["layers"][own]) + [-0.1, 0.1] * 4, [material] * 8, 18, COLOURS[at]
        )
        grid[1].scatter(runs["load"][own], [material] * 8, 18, COLOURS[at])
    grid[0].set(xlabel="layers", xticks=range(1, 5), ylim=(-0.5, 2.5))
    grid[1].set(xlabel="load", xlim=(0, 10), ylim=(-0.5, 2.5))
    save(grid, "discrete")


def batches() -> None:
    runs = lhdcat.sample({"load": (0, 10), "span": (2, 4)}, 18, batches=3)
    grid = panels("All three batches: 18 strata", "Batch 1 alone: 6 strata")
    for axes, shown in zip(grid, (3, 1), strict=True):
        for at in range(shown):
            own = runs.batches == at + 1
            axes.scatter(
                runs["load"][own], runs["span"][own], 22, COLOURS[at], marker=MARKERS[at], zorder=3
            )
        axes.vlines(np.linspace(0, 10, 6 * shown + 1), 2, 4, GREY, linewidth=0.5)
        axes.hlines(np.linspace(2, 4, 6 * shown + 1), 0, 10, GREY, linewidth=0.5)
        axes.set(xlabel="load", ylabel="span", xlim=(0, 10), ylim=(2, 4))
    save(grid, "batches")


def candidates() -> None:
    path = DOCS / "examples" / "sites.csv"
    points = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    grid = panels("simulation stands for the sites", "maximin covers them")
    for axes, criterion in zip(grid, ("simulation", "maximin"), strict=True):
        rows = lhdcat.select(path, 12, criterion, use=["elevation", "rainfall"])
        axes.scatter(*points.T, 10, GREY)
        axes.scatter(*points[rows].T, 24, COLOURS[0])
        axes.set(xlabel="elevation", ylabel="rainfall")
    save(grid, "select")


if __name__ == "__main__":
    for draw in (constraints, discrete, batches, candidates):
        draw()
