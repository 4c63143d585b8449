"""Sliced designs, beside ordinary designs of their two sizes and a random sliced design."""

from collections.abc import Iterator

import numpy as np

import lhdcat
from lhdcat.search.arranging.slots import sliced_levels
from lhdcat.utils.arrays import Floats
from lhdcat.utils.randomness import Stream
from scripts.benchmarks.designs.responses import geometric_mean, rms, timed
from scripts.markdown_table import print_table
from scripts.studies import accuracy_models

TUNING_SIZES = ((48, 4), (90, 3), (80, 8))
SIZES = ((36, 2), (72, 3), (64, 4), (100, 5), (120, 10))
_ARRANGEMENTS = 40


def errors(model: accuracy_models.Model, designs: list[Floats], batches: int = 1) -> list[float]:
    """Of the whole and of a batch, over many orders and reflections of the designs' columns."""
    rng, means = np.random.default_rng(0), []
    for unit in designs:
        n = len(unit)
        values = model.inputs(np.repeat((np.arange(n)[:, None] + 0.5) / n, model.k, axis=1))
        for _ in range(_ARRANGEMENTS):
            levels = rng.permutation((unit * n).astype(int), axis=1)
            levels = np.where(rng.random(model.k) < 0.5, n - 1 - levels, levels)
            results = model.results(np.take_along_axis(values, levels, axis=0))
            means.append(results.reshape(batches, -1).mean(axis=1))
    misses = np.array(means) - model.reference.mean()
    return [rms(misses.mean(axis=1)), rms(misses.ravel())]


def row(models: list[accuracy_models.Model], n: int, batches: int, seeds: int) -> list[float]:
    ratios, seconds = [], []
    for k in sorted({model.k for model in models}):
        cube = {f"x{column}": (0, 1) for column in range(k)}
        made = [timed(lhdcat.sample, cube, n, batches=batches, seed=seed) for seed in range(seeds)]
        seconds += [taken for _, taken in made]
        ours = [runs.design.unit for runs, _ in made]
        plain = [(sliced_levels(n, k, batches, Stream(seed)) + 0.5) / n for seed in range(5)]
        ordinary = [lhdcat.get(size, k, "simulation").unit for size in (n, n // batches)]
        for model in (model for model in models if model.k == k):
            usual = [errors(model, [unit])[0] for unit in ordinary]
            found = [errors(model, designs, batches) for designs in (ours, plain)]
            ratios.append(np.divide(found, usual).T.ravel())
    return [*map(geometric_mean, np.transpose(ratios)), float(np.median(seconds))]


def report(tuning: bool, seeds: int) -> None:
    models = accuracy_models.TUNING if tuning else accuracy_models.HELD_OUT

    def rows() -> Iterator[list[object]]:
        for n, batches in TUNING_SIZES if tuning else SIZES:
            yield [n, batches, *(f"{figure:.2f}" for figure in row(models, n, batches, seeds))]

    header = ["Whole, lhdcat", "Whole, random", "Batch, lhdcat", "Batch, random", "Seconds"]
    title = "The error of the mean, as a multiple of an ordinary design's of the same size"
    print_table(title, ["n", "Batches", *header], rows())
