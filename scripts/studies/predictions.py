"""How near are the emulator's predictions, and do its intervals hold?

ENSEMBLES is a folder with a folder for each real ensemble, which holds inputs.csv and results.csv.
Without it, the smooth test models are used.
"""

import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies import accuracy_models

_RUNS = (60, 70, 80)
_NEW_RUNS = 500
_FEWEST_NEW_RUNS = 10
# An error below this share of the sd counts as this, or one exact fit would sway a mean of ratios.
FLOOR = 0.002


class Case(NamedTuple):
    inputs: Floats
    results: Floats
    new_inputs: Floats
    new_results: Floats
    variables: dict[str, Any] | None = None


def rival(inputs: Floats, results: Floats) -> GaussianProcessRegressor:
    """A Matérn process with a length for each input, and noise. `inputs` are in the unit cube."""
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(inputs.shape[1]), nu=2.5)
    kernel += kernels.WhiteKernel(1e-3, (1e-10, 10))
    with warnings.catch_warnings(action="ignore"):
        return GaussianProcessRegressor(kernel, normalize_y=True).fit(inputs, results)


def figures(case: Case) -> list[float]:
    """The table's columns. An open interval counts neither as held nor as missed."""
    emulator = lhdcat.emulate(case.inputs, {"y": case.results}, case.variables)
    ours, truth = emulator.predict(case.new_inputs)["y"], case.new_results
    low, width = case.inputs.min(axis=0), np.ptp(case.inputs, axis=0)
    theirs, sds = rival((case.inputs - low) / width, case.results).predict(
        (case.new_inputs - low) / width, return_std=True
    )
    errors = [np.sqrt(np.mean((each - truth) ** 2)) / truth.std() for each in (ours.value, theirs)]
    errors = np.maximum(errors, FLOOR)
    held = np.mean(((ours.low <= truth) & (truth <= ours.high))[~ours.outside])
    held_by_rival = np.mean(np.abs(theirs - truth) <= 1.96 * sds)
    return [errors[0], errors[0] / errors[1], held, held_by_rival, ours.outside.mean()]


def real_cases(folder: Path, splits: int) -> Iterator[Case]:
    """Each split takes other runs, and the splits go through the results."""
    inputs, results = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1, ndmin=2)
        for name in ("inputs.csv", "results.csv")
    )
    for split, column in enumerate(np.linspace(0, results.shape[1] - 1, splits).round()):
        order = np.random.default_rng(split).permutation(len(inputs))
        n = min(_RUNS[split % len(_RUNS)], len(inputs) - _FEWEST_NEW_RUNS)
        old, new, values = order[:n], order[n : n + _NEW_RUNS], results[:, int(column)]
        yield Case(inputs[old], values[old], inputs[new], values[new])


def model_cases(model: accuracy_models.Model) -> Iterator[Case]:
    new = model.inputs(stats.qmc.Sobol(model.k, rng=1).random(512))
    for n in (40, 100):
        runs = np.asarray(lhdcat.sample(model.variables, n, seed=n))
        yield Case(runs, model.results(runs), new, model.results(new), model.variables)


def print_accuracy(groups: dict[str, Iterator[Case]]) -> None:
    def row(name: str, table: Floats) -> list[str]:
        errors, held = stats.gmean(table[:, :2]), table[:, 2:].mean(axis=0)
        return [name, f"{errors[0]:.3f}", f"{errors[1]:.2f}", *(f"{each:.2%}" for each in held)]

    tables = {name: np.array([*map(figures, cases)]) for name, cases in groups.items()}
    rows = [row(*each) for each in tables.items()] + [row("All", np.vstack([*tables.values()]))]
    header = ["", "Error over sd", "Over scikit-learn's", "Held", "Held by scikit-learn's", "Open"]
    print_table("Predictions of new runs", header, rows)


@click.command(help=__doc__)
@click.argument("ensembles", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--splits", default=12, show_default=True, help="Studies of each ensemble.")
def main(ensembles: Path | None, splits: int) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    if ensembles:
        print_accuracy(
            {each.name: real_cases(each, splits) for each in sorted(ensembles.iterdir())}
        )
    else:
        print_accuracy({model.name: model_cases(model) for model in accuracy_models.HELD_OUT})


if __name__ == "__main__":
    main()
