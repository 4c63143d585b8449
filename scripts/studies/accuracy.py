"""How much more accurate than a plain Latin hypercube is each way of sampling?

A gain is the plain design's root-mean-square error over the method's, across many seeds. The
`simulation` criterion was chosen on one half of the models, so the other half is reported apart.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import click
import numpy as np
from scipy.stats import gmean

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.accuracy_models import HELD_OUT, TUNING, Model
from scripts.studies.samplers import EXTENDED, unit_points

RUNS = (24, 40, 60, 100)
LARGE_RUNS = (256, 1024)
PLAIN, MEANS = "Plain LHS", "simulation, means"
METHODS = ("Monte Carlo", "Sobol'", "maximin", "uniform", "centered", "simulation", MEANS, EXTENDED)
STATISTICS = ("Mean", "Sd", "P90", "10% tail")
HALVES = {"held out": HELD_OUT, "tuning": TUNING}
_MODELS = {model.name: model for model in (*HELD_OUT, *TUNING)}


def inputs(model: Model, method: str, n: int, seeds: int) -> Floats:
    unit = unit_points("simulation" if method == MEANS else method, n, model.k, seeds)
    if method not in (MEANS, "simulation", "uniform", "centered", "maximin"):
        return model.inputs(unit)
    # A column takes the same n values whatever the seed, so `sample` need give them only once.
    values = np.sort(np.asarray(lhdcat.sample(model.variables, n, means=method == MEANS)), axis=0)
    return values[(unit * n).astype(int), np.arange(model.k)]


@cache
def truth(name: str) -> Floats:
    results = _MODELS[name].reference
    p90 = np.quantile(results, 0.9)
    return np.array([results.mean(), results.std(), p90, (results > p90).mean()])


@cache
def errors(name: str, method: str, n: int, seeds: int) -> Floats:
    """The root-mean-square error of each statistic."""
    model, true = _MODELS[name], truth(name)
    results = model.results(inputs(model, method, n, seeds))
    estimates = [
        results.mean(axis=1),
        results.std(axis=1, ddof=method == "Monte Carlo"),
        np.quantile(results, 0.9, axis=1, method="hazen"),
        (results > true[2]).mean(axis=1),
    ]
    found = np.sqrt(np.square(np.transpose(estimates) - true).mean(axis=0))
    # A count that is right by luck would make the geometric mean infinite.
    found[3] = max(found[3], 1 / (n * np.sqrt(12)))
    return found


def gains(models: Sequence[Model], method: str, runs: Sequence[int], seeds: int) -> Floats:
    """Model, statistic: the geometric mean over the sizes."""
    ratios = [
        [errors(model.name, PLAIN, n, seeds) / errors(model.name, method, n, seeds) for n in runs]
        for model in models
    ]
    return gmean(ratios, axis=1)


def _row(label: Sequence[object], figures: Floats) -> list[object]:
    return [*label, *(f"{figure:.1f}" if figure >= 1.5 else f"{figure:.2f}" for figure in figures)]


def print_tables(seeds: int) -> None:
    for half, models in HALVES.items():
        found = {method: gains(models, method, RUNS, seeds) for method in METHODS}
        print_table(
            f"Gains on the {len(models)} {half} models, over n = {RUNS}",
            ["Runs", *STATISTICS, "Worst model's mean", "Worst model's sd"],
            (_row([m], np.append(gmean(g), g.min(axis=0)[:2])) for m, g in found.items()),
        )
        both = np.hstack([found["simulation"][:, :2], found[MEANS][:, :2]])
        print_table(
            f"Gains of `simulation` on each {half} model",
            ["Model", "Field", "k", "Mean", "Sd", "Mean, with means", "Sd, with means"],
            (_row([m.name, m.field, m.k], g) for m, g in zip(models, both, strict=True)),
        )
    print_table(
        "Gains on the held-out models at large n",
        ["n", "Runs", *STATISTICS],
        (
            _row([n, method], gmean(gains(HELD_OUT, method, [n], seeds // 4 + 1)))
            for n in LARGE_RUNS
            for method in ("Sobol'", "simulation", MEANS)
        ),
    )


def draw(path: Path, seeds: int) -> None:
    from matplotlib.figure import Figure

    shown = {"Sobol'": "x#555555", "uniform": "s#e69f00", "simulation": "o#0072b2"}
    found = {method: gains(HELD_OUT, method, RUNS, seeds) for method in shown}
    order = found["simulation"][:, 0].argsort()
    labels = [f"{HELD_OUT[at].name} ({HELD_OUT[at].k} inputs)" for at in order]
    figure = Figure(figsize=(9, 5), layout="constrained")
    for at, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        for method, style in shown.items():
            axes.semilogx(found[method][order, at], labels, style[0], color=style[1:], label=method)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.grid(axis="y", color="#eeeeee")
        axes.set_xticks([1, 3, 10, 30], ["1", "3", "10", "30"])
        axes.set_title(("The mean", "The standard deviation")[at])
    figure.supxlabel("Times more accurate than a plain Latin hypercube, with 24 to 100 runs")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    figure.savefig(path, dpi=100)


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(2), default=200)
@click.option("--plot", type=click.Path(path_type=Path), help="Also draw it, to this file.")
def main(seeds: int, plot: Path | None) -> None:
    print_tables(seeds)
    if plot:
        draw(plot, seeds)


if __name__ == "__main__":
    main()
