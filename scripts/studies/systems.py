"""Several limits and the design curve, from 20 fair runs and four aimed batches of 10.

Each system is also given to OpenTURNS's system FORM and subset sampling, with their usual settings.
A figure is the estimate over the reference, so 1 is right.
"""

import logging
import time
import warnings
from typing import Any

import click
import numpy as np
import openturns as ot
from scipy import stats

import lhdcat
from lhdcat.utils.arrays import Floats
from scripts.markdown_table import print_table
from scripts.studies.reliability import rival, subsets
from scripts.studies.system_problems import REPORTING, SIZINGS, TUNING, System

_FIRST, _BATCH, _BATCHES = 20, 10, 4
_NEAR, _NEAR_SIZE = 0.1, 0.01
_RAREST_CHECKED = 1e-7
# System FORM takes 15 s for six ways to fail, and about six times as long for each one more.
_MOST_CUTS = 6


def study(system: System, seed: int, **aim: Any) -> Any:
    options = {}
    if system.correlation is not None:
        ranks = np.round(6 / np.pi * np.arcsin(system.correlation / 2), 12)
        options = {"correlation": ranks, "correlation_kind": "spearman"}
    runs = lhdcat.sample(system.variables, _FIRST, seed=seed, **options)
    for _ in range(_BATCHES):
        results = system.results(runs)
        runs = lhdcat.extend(runs, _BATCH, results=results, fails=system.fails, seed=seed, **aim)
    return lhdcat.summarize(runs, system.results(runs))


def system_form(system: System) -> tuple[float, int]:
    """Its estimate, which is NaN if it gives up, and its runs, each of which gives every limit."""
    if len(system.cut_sets) > _MOST_CUTS:
        return np.nan, 0
    runs: set[bytes] = set()
    scores = ot.RandomVector(ot.Normal(system.k))

    def event(at: int) -> Any:
        def margins(points: Any) -> Floats:
            runs.update(row.tobytes() for row in np.array(points))
            return system.limits_at(np.array(points))[at][:, None]

        function = ot.PythonFunction(system.k, 1, func_sample=margins)
        return ot.ThresholdEvent(ot.CompositeRandomVector(function, scores), ot.Less(), 0.0)

    events = {at: event(at) for cut in system.cut_sets for at in cut}
    cuts = [ot.IntersectionEvent([events[at] for at in cut]) for cut in system.cut_sets]
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.0] * system.k)
    try:
        (form := ot.SystemFORM(solver, ot.UnionEvent(cuts))).run()
        return form.getResult().getEventProbability(), len(runs)
    except (RuntimeError, TypeError):
        return np.nan, len(runs)


def _over(estimate: Any, truth: float) -> Floats:
    return np.array([estimate.value, estimate.low, estimate.high]) / truth


def _tally(found: list[Floats], near: float) -> None:
    value, low, high = np.transpose(found)
    print(f"\nOf {len(value)} studies, {np.sum(np.abs(value - 1) <= near)} are within {near:.0%}.")
    print(f"The interval holds in {np.sum((low <= 1) & (high >= 1))}.")
    print(f"Its ends are within a factor of {1 / np.median(low / high):.3f} in the median.")


def compare(systems: list[System], seeds: int) -> None:
    found, modes, theirs = [], [], []

    def rows():
        for system in systems:
            truth, cuts = system.probability(), system.cut_sets
            tails = [study(system, seed).tail(system.fails) for seed in range(seeds)]
            found.extend(ours := [_over(tail.probability, truth) for tail in tails])
            parts = cuts if cuts[1:] else [(at,) for at in cuts[0]]
            for at, part in enumerate(parts):
                own, given = _mode(system, part), ([*tail.modes.values()][at] for tail in tails)
                modes.extend(each.low <= own <= each.high for each in given)
            rivals = [system_form(system), *(rival(subsets, system, seed) for seed in range(seeds))]
            theirs.append([abs(value / truth - 1) <= _NEAR for value, _ in rivals])
            cells = ["{:.3f} ({:.3f} to {:.4g})".format(*each) for each in ours]
            cells += [f"{value / truth:.2f} in {runs:,} runs" for value, runs in rivals[:2]]
            yield [system.name, system.k, f"{truth:.2e}", *cells]

    header = ["System", "Inputs", "Reference", *(f"Seed {seed}" for seed in range(seeds))]
    print_table("Estimates over the reference", [*header, "System FORM", "Subsets"], rows())
    _tally(found, _NEAR)
    print(f"A mode's interval holds in {sum(modes)} of {len(modes)}.")
    form, *sampled = np.sum(theirs, axis=0).tolist()
    print(f"Of {len(systems)} systems, FORM has {form} as near, and subset sampling {sampled}.")


def _mode(system: System, cut: tuple[int, ...]) -> float:
    try:
        return system._replace(cuts=[cut]).probability()
    except ValueError:  # No point of the reference's fails.
        return 0.0


def compare_sizes(seeds: int) -> None:
    found, held = [], []

    def rows():
        for sizing in SIZINGS:
            system, target = sizing
            summaries = (study(system, seed, along="x1", target=target) for seed in range(seeds))
            curves = [summary.curve(system.fails, along="x1") for summary in summaries]
            truth = sizing.size(near=curves[0].meeting(target).value)
            found.extend(ours := [_over(curve.meeting(target), truth) for curve in curves])
            for at in range(0, len(curves[0].places), 3):
                given = [curve.probabilities[at] for curve in curves]
                if _RAREST_CHECKED < given[0].value < 0.9:
                    chance = sizing.probability(curves[0].places[at])
                    held.extend(each.low <= chance <= each.high for each in given)
            cells = ("{:.4f} ({:.4f} to {:.4f})".format(*each) for each in ours)
            yield [system.name, system.k, target, f"{truth:.4g}", *cells]

    header = ["System", "Inputs", "Target", "Size", *(f"Seed {seed}" for seed in range(seeds))]
    print_table("Sizes over the reference", header, rows())
    _tally(found, _NEAR_SIZE)
    print(f"The curves' own intervals hold at {sum(held)} of {len(held)} places.")


def time_calls() -> None:
    """At 100 runs of 10 variables with 8 results, all of which are limits."""

    def results() -> dict[str, Floats]:
        size, *x = np.asarray(runs).T
        return {f"y{at}": (9 + x[at] + x[at + 1] + np.sin(x[at - 2])) / size for at in range(8)}

    def timed(label: str, call: Any) -> Any:
        start, found = time.process_time(), call()
        print(f"{label}: {time.process_time() - start:.1f} s")
        return found

    fails = " or ".join(f"y{at} > 10" for at in range(8))
    runs = lhdcat.sample({"size": (1.4, 2)} | {f"x{at}": stats.norm() for at in range(9)}, 80)
    runs = lhdcat.extend(runs, 20, results=results(), fails=fails)
    aim = {"results": results(), "fails": fails}
    timed("extend", lambda: lhdcat.extend(runs, _BATCH, **aim))
    timed("extend along", lambda: lhdcat.extend(runs, _BATCH, **aim, along="size", target=1e-4))
    summary = timed("summarize", lambda: lhdcat.summarize(runs, results()))
    timed("tail", lambda: summary.tail(fails))
    curve = timed("curve", lambda: summary.curve(fails, along="size"))
    timed("meeting", lambda: curve.meeting(1e-4))


@click.command(help=__doc__)
@click.argument("part", type=click.Choice(["systems", "tuning", "sizes", "times"]))
@click.option("--seeds", default=3, show_default=True, help="Studies of each problem.")
def main(part: str, seeds: int) -> None:
    logging.getLogger("lhdcat").setLevel("ERROR")
    warnings.simplefilter("ignore")  # Twenty runs cannot meet every correlation closely.
    ot.Log.Show(ot.Log.NONE)
    if part == "times":
        time_calls()
    elif part == "sizes":
        compare_sizes(seeds)
    else:
        compare(TUNING if part == "tuning" else REPORTING, seeds)


if __name__ == "__main__":
    main()
