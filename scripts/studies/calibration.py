"""How near does calibration come to the true model's posterior, and does it keep what matches?

Each study has 30 fair runs and waves of 30. An input truly matches if the model itself puts every
result within 3 sds of its observation. The true posterior is drawn with the model itself.
"""

import logging
import time
from collections.abc import Iterator
from typing import NamedTuple

import click
import numpy as np
from scipy import special, stats

import lhdcat
from lhdcat.analysis.calibration.targets import Target
from lhdcat.api.match import Match
from lhdcat.utils.arrays import Array, Floats
from scripts.markdown_table import print_table
from scripts.studies.calibration_models import REPORTING, TUNING, Model

_WAVE = 30
_WAVES = 3
# A slip moves one observation by this many of its sds.
_SLIPPED, _SLIP = "y3", 15
_CHAINS, _STEPS = 2_000, 400


class Case(NamedTuple):
    """Observations of a model at a random point, and what the model itself makes of them."""

    observed: dict[str, tuple[float, float]]
    matching: Floats
    """Inputs that truly match."""
    share: float
    posterior: Floats
    """Rows of the inputs, and then of the results that are forecast."""


class Figures(NamedTuple):
    shifts: Floats
    """For each input and forecast, the error of its mean in true sds."""
    widths: Floats
    """Its sd over the true one."""
    held: Floats
    """The share of its true posterior that is from P5 to P95."""
    settled: bool
    modes: int
    kept: tuple[float, float]
    """The share of the true matches that is kept by adding sds, and by adding variances."""
    left: tuple[float, float]
    """The share of all inputs that each leaves, over the share that truly matches."""
    blamed: list[str]
    """The conflicts after a slip."""


def case_of(model: Model, seed: int, unit: Floats, results: Floats) -> Case:
    generator, count = np.random.default_rng(seed), results.shape[1] - model.unobserved
    truth = model.inputs(generator.uniform(0.15, 0.85, (1, len(model.ranges))))
    sds = model.error * results.std(axis=0)[:count]
    values = model.results(truth)[0, :count] + sds * generator.normal(size=count)

    def logs_of(found: Floats) -> Floats:
        return -np.sum(((found[:, :count] - values) / sds) ** 2, axis=1) / 2

    # Plain Metropolis chains, with steps along the gap between two others.
    chains = unit[generator.choice(len(unit), _CHAINS, p=special.softmax(logs_of(results) / 2))]
    logs = logs_of(model.results(model.inputs(chains)))
    for _ in range(_STEPS):
        gaps = generator.permutation(chains) - generator.permutation(chains)
        tried = chains + gaps * 0.05 ** generator.random((_CHAINS, 1))
        new = logs_of(model.results(model.inputs(tried.clip(0, 1))))
        taken = (tried == tried.clip(0, 1)).all(1) & (
            np.log(generator.random(_CHAINS)) < new - logs
        )
        chains[taken], logs[taken] = tried[taken], new[taken]

    def matches(found: Floats) -> Array:
        return (np.abs(found[:, :count] - values) <= 3 * sds).all(axis=1)

    inputs, is_match = model.inputs(chains), matches(results)
    observed = {f"y{at}": pair for at, pair in enumerate(zip(values, sds, strict=True))}
    posterior = np.hstack([inputs, model.results(inputs)[:, count:]])
    return Case(observed, model.inputs(unit[is_match]), is_match.mean(), posterior)


def _by_variances(match: Match, columns: dict[str, Floats]) -> Array:
    """What the usual implausibility leaves, on the same models, which adds the two variances."""

    def scores(target: Target, points) -> Floats:
        predicted, doubts, noises = target.in_results(points)
        value, _, sd = target.observation
        return np.abs(predicted - value) / np.sqrt(doubts**2 + noises**2 + sd**2)

    return (match._targets.each(scores, columns) <= match.to_dict()["tolerance"]).all(axis=0)


def figures_of(model: Model, runs: lhdcat.Sample, case: Case) -> Figures:
    results, (value, sd) = results_of(model, runs), case.observed[_SLIPPED]
    match = lhdcat.calibrate(runs, results, observed=case.observed)
    slipped = case.observed | {_SLIPPED: (value - _SLIP * sd, sd)}
    draws, true = match.posterior(), case.posterior
    ours = np.column_stack([draws[name] for name in [*match.estimates, *match.forecast]])
    low, high = np.quantile(ours, [0.05, 0.95], axis=0)
    matching = dict(zip(model.variables, case.matching[:2_000].T, strict=True))
    left = match.share / case.share
    return Figures(
        np.abs(ours.mean(axis=0) - true.mean(axis=0)) / true.std(axis=0),
        ours.std(axis=0) / true.std(axis=0),
        np.mean((low <= true) & (true <= high), axis=0),
        match.settled,
        max(len(match.modes), 1),
        (match.plausible(matching).mean(), _by_variances(match, matching).mean()),
        (left, left * _by_variances(match, match.points).mean()),
        lhdcat.calibrate(runs, results, observed=slipped).conflicts,
    )


def results_of(model: Model, runs: lhdcat.Sample) -> dict[str, Floats]:
    return {f"y{at}": each for at, each in enumerate(model.results(np.asarray(runs)).T)}


def study(model: Model, seed: int, case: Case) -> Iterator[Figures]:
    runs = lhdcat.sample(model.variables, _WAVE, seed=seed)
    for wave in range(_WAVES):
        if wave:
            runs = lhdcat.extend(
                runs, _WAVE, results=results_of(model, runs), observed=case.observed
            )
        yield figures_of(model, runs, case)


def cases(models: list[Model], seeds: int) -> Iterator[tuple[Model, int, Case]]:
    for model in models:
        unit = stats.qmc.Sobol(len(model.ranges), rng=0).random(2**18)
        results = np.vstack([model.results(model.inputs(part)) for part in np.split(unit, 16)])
        for seed in range(seeds):
            yield model, seed, case_of(model, seed, unit, results)


def row_of(found: list[Figures]) -> list[str]:
    """A mean's error is that of the worst input or forecast of each study."""
    shifts = [each.shifts.max() for each in found]
    widths, held = (np.concatenate(each) for each in [*zip(*found, strict=True)][1:3])
    kept, left = np.array([each.kept for each in found]), np.array([each.left for each in found])
    return [
        f"{np.median(shifts):.2f}, {max(shifts):.2f}",
        f"{widths.min():.2f} to {widths.max():.2f}",
        f"{np.median(held):.0%}, {held.min():.0%}",
        f"{sum(each.settled for each in found)} of {len(found)}",
        str(sum(each.modes > 1 for each in found)),
        *(f"{np.median(each):.0%}, {each.min():.0%}" for each in kept.T),
        *(f"{np.median(each):.2g}" for each in left.T),
        str(sum(_SLIPPED in each.blamed for each in found)),
        str(sum(bool(each.blamed) and _SLIPPED not in each.blamed for each in found)),
    ]


HEADER = ["Mean's error: median, worst", "Sd over the true", "Held: median, worst", "Stop", "Split"]
HEADER += [f"{what}, adding {way}" for what in ("Kept", "Left") for way in ("sds", "variances")]
HEADER += ["Slip named", "Only others named"]


def _times() -> Iterator[list[str]]:
    """At 100 runs of 10 variables, with 8 results."""
    weights = np.random.default_rng(0).normal(size=(10, 8))
    runs = lhdcat.sample({f"x{at}": (0, 1) for at in range(10)}, 100)
    made = np.sin(np.asarray(runs) @ weights / 2) + np.asarray(runs)[:, :8] ** 2
    results = {f"y{at}": each for at, each in enumerate(made.T)}
    true = np.sin(0.4 * weights.sum(axis=0) / 2) + 0.4**2
    observed = {name: (value, 0.02) for name, value in zip(results, true, strict=True)}
    slipped = observed | {"y0": (true[0] + 5, 0.02)}
    match = lhdcat.calibrate(runs, results, observed=observed)
    for name, call in {
        "calibrate": lambda: lhdcat.calibrate(runs, results, observed=observed),
        "calibrate, with a conflict": lambda: lhdcat.calibrate(runs, results, observed=slipped),
        "posterior(2000, seed=1)": lambda: match.posterior(2_000, seed=1),
        "extend by 30": lambda: lhdcat.extend(runs, 30, results=results, observed=observed),
    }.items():
        start = time.process_time()
        call()
        yield [name, f"{time.process_time() - start:.1f}"]


@click.command(help=__doc__)
@click.option("--tuning", is_flag=True, help="Use the models that the method was tuned on.")
@click.option("--seeds", default=3, show_default=True, help="Studies of each model.")
@click.option("--time", "timed", is_flag=True, help="Time each call instead.")
def main(tuning: bool, seeds: int, timed: bool) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    if timed:
        return print_table("Times", ["Call", "Processor seconds"], _times())
    studies = []

    def each_study() -> Iterator[list[str]]:
        for model, seed, case in cases(TUNING if tuning else REPORTING, seeds):
            studies.append(list(study(model, seed, case)))
            for wave, found in enumerate(studies[-1], 1):
                yield [model.name, str(wave * _WAVE), *row_of([found])]

    print_table("Each study", ["Model", "Runs", *HEADER], each_study())
    waves = enumerate(zip(*studies, strict=True), 1)
    print_table("All", ["Runs", *HEADER], ([str(at * _WAVE), *row_of([*f])] for at, f in waves))


if __name__ == "__main__":
    main()
