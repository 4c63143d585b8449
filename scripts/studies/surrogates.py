"""Which criterion gives the most accurate surrogate model?

Each test model is run on each design, and two Gaussian processes are fitted to the runs: lhdcat's
and scikit-learn's. Their root-mean-square errors at new points are divided by those that the same
process has with a plain Latin hypercube, so a smaller figure is better.
"""

import logging
from dataclasses import replace
from itertools import product

import click
import numpy as np
from scipy.stats import gmean, qmc

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.accuracy_models import HELD_OUT, TUNING, Model, uniform
from scripts.studies.predictions import FLOOR, rival
from scripts.studies.samplers import points_of

RUNS = (40, 80)
METHODS = ("Plain LHS", "simulation", "maximin", "maxpro", "uniform")
_NEW_POINTS = 10  # As a power of two.
_CLEARLY = 1.25


def over_ranges(model: Model) -> Model:
    """The model with each input spread evenly between its 1% and 99% points."""
    return replace(model, margins=[uniform(*margin.ppf([0.01, 0.99])) for margin in model.margins])


def by_lhdcat(model: Model, runs: Floats, new: Floats) -> Floats:
    def columns(inputs: Floats) -> dict[str, Floats]:
        return dict(zip(model.variables, inputs.T, strict=True))

    emulator = lhdcat.emulate(columns(runs), {"y": model.results(runs)}, model.variables)
    return emulator.predict(columns(new))["y"].value


def by_scikit_learn(model: Model, runs: Floats, new: Floats) -> Floats:
    low, width = runs.min(axis=0), np.ptp(runs, axis=0)
    return rival((runs - low) / width, model.results(runs)).predict((new - low) / width)


PROCESSES = {"lhdcat": by_lhdcat, "scikit-learn": by_scikit_learn}


def errors(model: Model, n: int, seed: int) -> Floats:
    """Process, method."""
    new = model.inputs(qmc.Sobol(model.k, rng=1).random_base2(_NEW_POINTS))
    designs = [model.inputs(points_of(method, n, model.k, seed)) for method in METHODS]
    predicted = [[fit(model, runs, new) for runs in designs] for fit in PROCESSES.values()]
    truth = model.results(new)
    return np.maximum(np.sqrt(np.square(predicted - truth).mean(axis=-1)) / truth.std(), FLOOR)


def ratios(models: list[Model], seeds: int) -> Floats:
    """Model, process, method: the geometric mean over the sizes and seeds."""
    trials = list(product(RUNS, range(1, seeds + 1)))
    found = gmean([[errors(model, *trial) for trial in trials] for model in models], axis=1)
    return found / found[..., :1]


def _cells(by_model: Floats) -> list[str]:
    """The geometric mean with its standard error, and how many models clearly gain and lose."""
    mean = gmean(by_model)
    doubt = mean * np.log(by_model).std(ddof=1) / np.sqrt(len(by_model))
    better, worse = (by_model < 1 / _CLEARLY).sum(), (by_model > _CLEARLY).sum()
    return [f"{mean:.2f} ± {doubt:.2f}", f"{better} / {worse}"]


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(1), default=1, help="For each size.")
def main(seeds: int) -> None:
    logging.getLogger("lhdcat").setLevel(logging.ERROR)  # Some new points lie beyond the runs.
    stated = [*TUNING, *HELD_OUT]
    for inputs, models in {"distributions": stated, "ranges": [*map(over_ranges, stated)]}.items():
        found = ratios(models, seeds)
        print_table(
            f"Inputs with {inputs}: the error over that with a plain Latin hypercube",
            ["Criterion", *(text for name in PROCESSES for text in (name, "Better / worse"))],
            (
                [f"`{method}`", *(cell for each in found[..., at].T for cell in _cells(each))]
                for at, method in enumerate(METHODS[1:], 1)
            ),
        )


if __name__ == "__main__":
    main()
