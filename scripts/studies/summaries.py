"""Are summarize's intervals honest and narrow, and are its importances near the truth?"""

import contextlib
import io
import logging
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import click
import numpy as np
from SALib.analyze import delta, rbd_fast
from scipy import stats

import lhdcat
from lhdcat.analysis.result import Result
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies import accuracy_models, rough_models, summary_cases
from scripts.studies.accuracy_models import Model

RUNS = (30, 60, 100)
_ALARM_STUDIES = 200
_INDEX_SLACK = 0.001
SETS = {
    "held-out": accuracy_models.HELD_OUT + rough_models.HELD_OUT,
    "tuning": accuracy_models.TUNING + rough_models.TUNING,
    "awkward": rough_models.AWKWARD,
}
CASES = {"situations": summary_cases.CASES, "shells": summary_cases.SHELLS}
KINDS = ("Mean", "Sd", "P10", "P50", "P90", "Probability")
INDICES = ("Total", "First-order", "rbd_fast", "rbd_fast, M=4", "delta's S1", "delta")


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


@dataclass
class Tally:
    """How one model's summaries compare with its `reference`, a great many of its results."""

    name: str
    reference: Floats
    covered: list[list[bool]] = field(default_factory=list)
    narrowing: list[float] = field(default_factory=list)
    p90_errors: list[tuple[float, float]] = field(default_factory=list)
    fits: list[float] = field(default_factory=list)
    warned: int = 0
    untested: int = 0
    long_tailed: int = 0
    effects_held: list[bool] = field(default_factory=list)
    effect_widths: list[float] = field(default_factory=list)
    indices_held: list[bool] = field(default_factory=list)
    index_widths: list[float] = field(default_factory=list)
    index_errors: list[list[float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._truths = [self.reference.mean(), self.reference.std()]
        self._truths += list(np.percentile(self.reference, [10, 50, 90]))
        self._truths.append(np.mean(self.reference > self._truths[-1]))

    def add(self, result: Result, results: Floats) -> None:
        results, p90 = results[np.isfinite(results)], self._truths[4]
        estimates = [result.mean, result.sd, *map(result.percentile, (10, 50, 90))]
        estimates.append(result.probability(above=p90))
        pairs = zip(estimates, self._truths, strict=True)
        self.covered.append([each.low <= truth <= each.high for each, truth in pairs])
        if 0 < result.mean.high - result.mean.low < np.inf:
            textbook = 2 * stats.t.ppf(0.975, len(results) - 1) * stats.sem(results)
            self.narrowing.append(textbook / (result.mean.high - result.mean.low))
        self.p90_errors.append((np.percentile(results, 90) - p90, estimates[4].value - p90))
        self.fits.append(result.fit or 0)
        self.warned += bool(result.warnings)
        is_untested = result.to_dict()["survivors"] is not None
        self.untested += is_untested
        self.long_tailed += not is_untested and bool(result.mean.to_close or result.sd.to_close)

    def add_effects(self, result: Result, model: Model, points: Floats) -> None:
        for at, (places, (_, lows, highs)) in enumerate((result.main_effects or {}).values()):
            moved, truths = points.copy(order="F"), np.empty(len(places))
            for row, place in enumerate(places):
                moved[:, at] = place
                truths[row] = model.results(moved).mean()
            self.effects_held += ((lows <= truths) & (truths <= highs)).tolist()
            self.effect_widths += ((highs - lows) / self.reference.std()).tolist()

    def figures(self) -> Floats:
        """The fit, the narrowing of the mean, the gain in P90, and each kind's coverage."""
        own, ours = np.transpose(self.p90_errors)
        gain = rms(own) / rms(ours) if ours.any() else 1.0
        first = [np.mean(self.fits), stats.gmean(self.narrowing or [1]), gain]
        return np.append(first, np.mean(self.covered, axis=0))


def true_indices(model: Model) -> list[Floats]:
    """Total and first-order Sobol' indices, and Borgonovo's delta, from the model itself."""
    unit = stats.qmc.Sobol(2 * model.k, rng=1, bits=52).random_base2(16)
    first, second = model.inputs(unit[:, : model.k]), model.inputs(unit[:, model.k :])
    base, other = model.results(first), model.results(second)
    bins = np.searchsorted(np.quantile(base, np.arange(1, 32) / 32), base)
    indices = []
    for at in range(rough_models.seen(model)):
        change = model.results(np.where(np.arange(model.k) == at, second, first)) - base
        table = np.histogram2d(unit[:, at], bins, [32, np.arange(33)])[0] / len(base)
        shift = np.abs(table - table.mean(axis=0)).sum() / 2
        shares = np.mean(change**2) / 2, np.mean((other - other.mean()) * change)
        indices.append([shares[0] / base.var(), shares[1] / base.var(), shift])
    return list(np.transpose(indices))


def index_errors(result: Result, inputs: Floats, results: Floats, truths: list[Floats]) -> list:
    """Each method's error, on the index that it estimates."""
    total, first, shift = truths
    problem = {"num_vars": len(total), "names": list(result.importance)}
    found = [list(result.importance.values()), list(result.first_order.values())]
    study = {"problem": problem, "X": inputs, "Y": results, "num_resamples": 10, "seed": 1}
    with warnings.catch_warnings(record=True), contextlib.redirect_stdout(io.StringIO()):
        # Four harmonics suit few runs better than the default of ten.
        found += [rbd_fast.analyze(M=harmonics, **study)["S1"] for harmonics in (10, 4)]
        # Asked for together, a failure in a part that is not needed here loses S1 too.
        found.append(delta.analyze(method="sobol", **study)["S1"])
        found.append(delta.analyze(method="delta", **study)["delta_raw"])
    wanted = [total, first, first, first, first, shift]
    return [rms(np.subtract(*pair)) for pair in zip(found, wanted, strict=True)]


def tally_model(model: Model, seeds: int, with_indices: bool) -> Tally:
    tally, k = Tally(model.name, model.reference), rough_models.seen(model)
    variables = dict(list(model.variables.items())[:k])
    truths = true_indices(model)
    points = model.inputs(stats.qmc.Sobol(model.k, rng=2, bits=52).random_base2(13))
    for n in RUNS:
        for seed in range(seeds):
            runs = lhdcat.sample(variables, n, criterion="simulation", seed=seed)
            generator = np.random.default_rng([seed, n, k])
            noise = [margin.rvs(n, random_state=generator) for margin in model.margins[k:]]
            results = model.results(np.column_stack([np.asarray(runs), *noise]))
            result = lhdcat.summarize(runs, {"y": results})["y"]
            tally.add(result, results)
            if intervals := result.importance_interval:
                lows, highs = np.transpose([*intervals.values()])
                # The report gives two decimals, and the truth has an error of its own.
                held = (lows - _INDEX_SLACK <= truths[0]) & (truths[0] <= highs + _INDEX_SLACK)
                tally.indices_held += held.tolist()
                tally.index_widths += (highs - lows).tolist()
            # These are slow, so they get the first seed alone.
            if seed == 0:
                tally.add_effects(result, model, points)
            if with_indices and seed == 0 and result.importance:
                tally.index_errors.append(index_errors(result, np.asarray(runs), results, truths))
    return tally


def tally_case(case: Callable[[], summary_cases.Case], seeds: int) -> Tally:
    name, reference, study = case()
    tally = Tally(name, reference)
    for n in RUNS:
        for seed in range(seeds):
            runs, results, options = study(n, seed)
            tally.add(lhdcat.summarize(runs, {"y": results}, **options)["y"], results)
    return tally


def print_tallies(title: str, tallies: Iterator[Tally]) -> list[Tally]:
    done: list[Tally] = []

    def row(name: str, figures: Floats, *counts: object) -> list[object]:
        ratios = (f"{ratio:.1f}" for ratio in figures[1:3])
        return [name, f"{figures[0]:.2f}", *ratios, *(f"{x:.0%}" for x in figures[3:]), *counts]

    def counts(some: list[Tally]) -> list[int]:
        each = [(len(t.fits), t.warned, t.untested, t.long_tailed) for t in some]
        return np.sum(each, axis=0).tolist()

    def rows() -> Iterator[list[object]]:
        for tally in tallies:
            done.append(tally)
            yield row(tally.name, tally.figures(), *counts([tally]))
        table = np.array([tally.figures() for tally in done])
        average = table.mean(axis=0)
        average[1:3] = stats.gmean(table[:, 1:3])
        yield row("All", average, *counts(done))
        yield row("Worst", table.min(axis=0), *[""] * 4)

    header = ["Model", "Fit", "Mean, times narrower", "P90, times more accurate", *KINDS]
    header += ["Studies", "Warned", "Open: untested", "Open: long tail"]
    print_table(title, header, rows())
    return done


def print_index_intervals(tallies: list[Tally]) -> None:
    told = {each.name: each for each in tallies if each.indices_held}

    def figures(t: Tally) -> list[float]:
        effects = np.mean(t.effects_held or [np.nan]), np.median(t.effect_widths or [np.nan])
        return [np.mean(t.indices_held), np.mean(t.index_widths), *effects]

    table = np.array([figures(each) for each in told.values()])
    named = [*zip(told, table, strict=True), ("All", np.nanmean(table, axis=0))]
    rows = ([name, *map(format, row, (".0%", ".3f") * 2)] for name, row in named)
    header = ["Model", "Indices held", "Mean width", "Effects held", "Median width, in sds"]
    print_table("Intervals of the total indices and of the main effects", header, rows)


def print_indices(tallies: list[Tally]) -> None:
    told = [tally for tally in tallies if tally.index_errors]
    errors = np.array([np.mean(tally.index_errors, axis=0) for tally in told])
    rows = [[t.name, *(f"{x:.3f}" for x in row)] for t, row in zip(told, errors, strict=True)]
    rows.append(["Mean", *(f"{x:.3f}" for x in errors.mean(axis=0))])
    wins = (errors[:, [1, 1, 1, 0]] < errors[:, 2:]).sum(axis=0)
    rows.append([f"Models of {len(told)} where summarize is nearer", "", "", *wins])
    count = sum(len(tally.index_errors) for tally in told)
    title = f"Errors of the indices, in the {count} studies where summarize gave them"
    print_table(title, ["Model", *INDICES], rows)


def print_alarms(count: int) -> None:
    """Fair studies that differ from each other, so that an open end is a false alarm."""

    def is_open(seed: int, failing: float) -> bool:
        generator, n = np.random.default_rng(seed), RUNS[seed % len(RUNS)]
        points = generator.random((n, len(summary_cases.CUBE)))
        results = np.where(generator.random(n) < failing, np.nan, summary_cases.response(points))
        return bool(lhdcat.summarize(points, {"y": results}, summary_cases.CUBE)["y"].mean.to_close)

    rows = ([f"{f:.0%}", sum(is_open(seed, f) for seed in range(count))] for f in (0, 0.15))
    print_table(f"{count} studies of random runs", ["Failing at random", "Open"], rows)


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice([*SETS, *CASES, "alarms"]))
@click.option("--seeds", default=4, show_default=True, help="Studies of each model at each size.")
@click.option("--salib", is_flag=True, help="Compare the indices with SALib's, which is slow.")
def main(parts: tuple[str, ...], seeds: int, salib: bool) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    for part in parts or ["held-out"]:
        if part == "alarms":
            print_alarms(_ALARM_STUDIES)
        elif part in CASES:
            print_tallies(part, (tally_case(case, seeds) for case in CASES[part]))
        else:
            done = print_tallies(part, (tally_model(m, seeds, salib) for m in SETS[part]))
            print_index_intervals(done)
            if salib:
                print_indices(done)


if __name__ == "__main__":
    main()
