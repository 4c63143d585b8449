"""How well does each way of sampling estimate a model's mean?"""

import warnings
from functools import cache
from pathlib import Path

import click
import numpy as np
from scipy import stats
from scipy.stats import qmc

import lhdcat
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.accuracy_models import MODELS

RUNS = (20, 50, 100, 200)
NEAR_100 = range(90, 101)
# In per cent. Symmetry can make an error exactly 0, which would zero the geometric mean.
LEAST_ERROR = 0.1
ALIKE = ("Central peak", "Tail probability")
METHODS = ("Monte Carlo", "Plain LHS", "Sobol'", *CATALOG_CRITERIA)
# Liefvendahl and Stocki (2006). Table 1 is Rosenbrock's mean absolute error, in per cent, and
# Table 2 the standard deviation of the bar's estimates.
PRINTED_ROSENBROCK = {
    "Monte Carlo": (17.8, 12.5, 9.4, 6.0),
    "Plain LHS": (14.3, 10.2, 6.6, 5.6),
    "Sobol'": (3.6, 8.8, 1.7, 2.0),
    "maximin": (7.9, 3.9, 2.7, 1.8),
    "force": (3.5, 1.5, 1.1, 0.6),
}
PRINTED_BAR = {
    "Monte Carlo": (0.859, 0.514, 0.417),
    "Plain LHS": (0.568, 0.386, 0.276),
    "force": (0.387, 0.180, 0.095),
}


def points(method: str, n: int, k: int, seed: int) -> Floats:
    if method == "Monte Carlo":
        return np.random.default_rng(seed).random((n, k))
    if method == "Plain LHS":
        return qmc.LatinHypercube(k, rng=seed).random(n)
    if method == "Sobol'":
        with warnings.catch_warnings(action="ignore"):  # It would like n to be a power of two.
            return qmc.Sobol(k, rng=seed).random(n)
    cube = {f"x{column}": (0, 1) for column in range(k)}
    return np.asarray(lhdcat.sample(cube, n, criterion=method, seed=seed))


@cache
def replicates(method: str, n: int, k: int, seeds: int) -> Floats:
    return np.vstack([points(method, n, k, seed) for seed in range(seeds)])


class Study:
    def __init__(self, seeds: int) -> None:
        self.seeds = seeds
        self.truth = {name: model.true_mean() for name, model in MODELS.items()}

    def errors(self, model: str, method: str, n: int) -> Floats:
        responses = MODELS[model].response(replicates(method, n, MODELS[model].k, self.seeds))
        return responses.reshape(self.seeds, n).mean(axis=1) - self.truth[model]

    def percent(self, model: str, method: str, n: int) -> float:
        """The root-mean-square error."""
        error = np.sqrt(np.mean(self.errors(model, method, n) ** 2))
        if MODELS[model].counts:  # A count that is right by luck would zero the geometric mean.
            error = max(error, 1 / (n * np.sqrt(12)))
        return float(100 * error / abs(self.truth[model]))

    def overall(self, method: str, n: int) -> float:
        errors = [self.percent(model, method, n) for model in MODELS]
        return float(stats.gmean(np.maximum(errors, LEAST_ERROR)))


def print_tables(study: Study) -> None:
    print_table(
        "Root-mean-square error of the mean at n = 100, in per cent",
        ["Model", "k", *METHODS],
        (
            [name, model.k, *(f"{study.percent(name, method, 100):.3g}" for method in METHODS)]
            for name, model in MODELS.items()
        ),
    )
    print_table(
        "Its geometric mean over the models",
        ["n", *METHODS],
        ([n, *(f"{study.overall(method, n):.3g}" for method in METHODS)] for n in RUNS),
    )
    for title, model, printed, measure in [
        ("Table 1", "Rosenbrock", PRINTED_ROSENBROCK, lambda e: np.abs(e).mean() / 1.87),
        ("Table 2", "Snap-through bar", PRINTED_BAR, lambda e: e.std(ddof=1)),
    ]:
        rows = []
        for place, n in enumerate(RUNS[: len(printed["force"])]):
            found = {m: f"{measure(study.errors(model, m, n)):.3g}" for m in (*printed, "uniform")}
            rows.append(
                [n, *(f"{printed[m][place]} / {found[m]}" for m in printed), found["uniform"]]
            )
        print_table(f"{model}, {title}: printed / here", ["n", *printed, "uniform"], rows)
    print(f"\nThe bar's mean is {study.truth['Snap-through bar']:.2f}.")
    for method in ("Plain LHS", "Sobol'"):
        ratio = study.overall(method, 100) / study.overall("uniform", 100)
        print(f"At n = 100 the default's error is {ratio:.1f} times below that of {method}.")
    for method in ("Plain LHS", "Sobol'"):
        ratios = [study.overall(method, n) / study.overall("uniform", n) for n in NEAR_100]
        spread = f"{stats.gmean(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
        print(f"Over n = 90 to 100, against {method}: {spread}.")
    print_table(
        "Root-mean-square error of `uniform` at k = 6, over n = 50 to 100, in per cent",
        ["Designs", "Sizes", *ALIKE],
        by_symmetry(study),
    )


def by_symmetry(study: Study) -> list[list[object]]:
    """No seed changes these models' errors, so each size gives one figure."""
    groups: dict[str, list[list[float]]] = {"Found with a symmetry": [], "Others": []}
    for n in range(50, 101):
        design = lhdcat.get(n, 6, "uniform")
        errors = [MODELS[m].response(design.unit).mean() / study.truth[m] - 1 for m in ALIKE]
        symmetric = design.method.startswith("symmetry")
        groups["Found with a symmetry" if symmetric else "Others"].append(errors)
    return [
        [name, len(errors), *(f"{100 * x:.2g}" for x in np.sqrt(np.square(errors).mean(axis=0)))]
        for name, errors in groups.items()
    ]


def draw(study: Study, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    colours = (
        "#999999",
        "#555555",
        "#000000",
        "#d55e00",
        "#e69f00",
        "#cc79a7",
        "#0072b2",
        "#009e73",
    )
    figure = Figure(figsize=(11, 5.8), layout="constrained")
    panels = figure.subplots(2, 4, sharex=True).flat
    for axes, name in zip(panels, [*MODELS, ""], strict=True):
        for method, colour, marker in zip(METHODS, colours, "..x^vDos", strict=True):
            errors = [
                study.percent(name, method, n) if name else study.overall(method, n) for n in RUNS
            ]
            line = "-" if method in CATALOG_CRITERIA else ":"
            width = 2.6 if method == "uniform" else 1.2
            axes.loglog(
                RUNS,
                np.maximum(errors, LEAST_ERROR),
                line,
                color=colour,
                marker=marker,
                lw=width,
                ms=4,
                label=method,
            )
        axes.set_title(f"{name}, k = {MODELS[name].k}" if name else "Geometric mean", fontsize=10)
        axes.set_xticks(RUNS, map(str, RUNS))
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_yticks([], minor=True)
    figure.supxlabel("Runs")
    figure.supylabel("Error of the estimated mean, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=8)
    figure.savefig(path, dpi=100)


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(2), default=300)
@click.option("--plot", type=click.Path(path_type=Path), help="Also draw it, to this file.")
def main(seeds: int, plot: Path | None) -> None:
    study = Study(seeds)
    print_tables(study)
    if plot:
        draw(study, plot)


if __name__ == "__main__":
    main()
