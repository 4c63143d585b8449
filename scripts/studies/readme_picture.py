"""Draw the README's picture: a plain Latin hypercube beside the catalog's.

Usage: python -m scripts.studies.readme_picture
"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import lhdcat
from lhdcat.utils.arrays import Levels
from lhdcat.utils.checks import ranks

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "plain-vs-catalog.png"
RUNS = 50
PLAIN_DRAWS = 101


def typical_plain_design() -> Levels:
    """The random Latin hypercube with the median φ50, so neither a lucky nor an unlucky one."""
    draws = np.random.PCG64(0).random_raw((PLAIN_DRAWS, RUNS, 2))
    designs = sorted(map(ranks, draws), key=lambda levels: lhdcat.score(levels).phi_p)
    return designs[PLAIN_DRAWS // 2]


def draw(axes: Axes, levels: Levels, title: str, diameter: float, colour: str) -> None:
    for point in levels:
        axes.add_patch(Circle(point, diameter / 2, color=colour, alpha=0.2, linewidth=0))
    axes.scatter(levels[:, 0], levels[:, 1], s=16, color=colour, linewidths=0)
    limits = (-1.5, RUNS + 0.5)
    axes.set(xlim=limits, ylim=limits, xticks=[], yticks=[], aspect="equal", title=title)
    axes.set_xlabel(f"closest runs {math.sqrt(lhdcat.score(levels).d2):.1f} levels apart")
    axes.spines[:].set_color("#8593a0")


def main() -> None:
    design = lhdcat.lookup(RUNS, 2)
    diameter = math.sqrt(design.scores.d2)
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw(left, typical_plain_design(), "A plain Latin hypercube", diameter, "#c25e00")
    draw(right, design.levels, f"lhdcat.get({RUNS}, 2)", diameter, "#0b5394")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()
