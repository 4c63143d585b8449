"""The runs that `extend` adds where the results so far say that they are most needed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.region import Conflict
from lhdcat.analysis.calibration.targets import Observation
from lhdcat.analysis.calibration.wave import next_wave
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.result import checked_number
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.batch import aimed_batch
from lhdcat.analysis.tails.limit import Limit
from lhdcat.analysis.tails.steps import between_steps, is_at_plateau
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.analysis.words import matches, predictions, rare
from lhdcat.analysis.words.phrases import listed, percent
from lhdcat.api.calibrate import matching_of
from lhdcat.api.outcomes import Outcomes, outcomes_of
from lhdcat.emulator.features import Columns
from lhdcat.inputs.observations import read_observations
from lhdcat.sampling.model import Model
from lhdcat.tables.steering import Steering
from lhdcat.utils.messages import counted, note
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.randomness import Stream

MOST_AIMED = 500


def check_aim(add: int, aims: Mapping[str, Any], unsuited: Mapping[str, Any]) -> None:
    """`aims` are the arguments that aim, and `unsuited` those that need strata."""
    if len(given := [name for name, value in aims.items() if value is not None]) > 1:
        raise ValueError(
            f"A batch has one aim, and {listed(given)} were given. Add a batch for each in turn."
        )
    if not given:
        raise ValueError(
            "Results are for aiming the new runs, so give above, below or observed as well. For "
            "runs that are a fair sample, leave the results out."
        )
    if others := [name for name, value in unsuited.items() if value]:
        raise ValueError(
            f"Aimed runs go where the results lead, so {listed(others)} cannot be used with "
            f"{given[0]}. Leave that out."
        )
    if add > MOST_AIMED:
        raise ValueError(
            f"{add:,} aimed runs are over the limit of {MOST_AIMED:,} in a batch. Add fewer: each "
            "batch learns from the one before."
        )


def aimed_runs(
    runs: Any,
    results: Any,
    model: Model,
    steering: Steering,
    aims: Mapping[str, Any],
    add: int,
    seed: int,
) -> tuple[Columns, str]:
    """The new runs, and their mark."""
    outcomes, stream = outcomes_of(runs, results, model, steering), Stream(seed)
    for doubt in outcomes.doubts:
        note(doubt)
    if aims["observed"] is not None:
        observed = read_observations(aims["observed"], steering)
        steering.check_used()
        added, mark = _towards_observed(model, outcomes, observed, add, stream), "observed"
    else:
        steering.check_used()
        way, sign, side = ("below", "<", -1) if aims["above"] is None else ("above", ">", 1)
        name, threshold = _only_result(outcomes), checked_number(aims[way], way)
        with one_thread():
            added = _towards_threshold(model, outcomes, threshold, side, add, stream)
        mark = f"{name}{sign}{threshold:.12g}"
    if (found := len(next(iter(added.values())))) < add:
        raise ValueError(
            f"Found only {counted(found, 'point')} to aim at that no run has yet, as the variables "
            "take few values. Add fewer, or none."
        )
    return added, mark


def _towards_observed(
    model: Model, outcomes: Outcomes, observed: Mapping[str, Observation], add: int, stream: Stream
) -> Columns:
    study, matching = matching_of(model, outcomes, observed, stream)
    if isinstance(left := matching.outcome, Conflict):
        raise ValueError(matches.conflict(left, matching, outcomes.results))
    lacking = np.mean([np.isnan(outcomes.results[name]) for name in matching.windows], axis=0)
    unfinished = Unfinished(study, lacking > 0.5, outcomes.pending)
    with one_thread():
        return next_wave(left, matching.targets, unfinished, add, stream)


def _only_result(outcomes: Outcomes) -> str:
    if len(outcomes.results) > 1:
        raise ValueError(
            f"A threshold is for one result, and there are {listed([*outcomes.results])}. Name one "
            "(--result)."
        )
    return next(iter(outcomes.results))


def _towards_threshold(
    model: Model, outcomes: Outcomes, threshold: float, side: int, add: int, stream: Stream
) -> Columns:
    ((name, results),) = outcomes.results.items()
    study = Study(outcomes.inputs, model, outcomes.aimed)
    surrogate = study.surrogate(results)
    if surrogate is None:
        reason = predictions.no_model(study, results) or (
            "It is the same in every run, so nothing tells where to aim. Use a result that varies, "
            "such as a margin."
        )
        raise ValueError(f"{name}: {reason}")
    threshold = between_steps(known := results[~np.isnan(results)], threshold, side)
    if is_at_plateau(known, threshold):
        raise ValueError(f"{name}: {rare.STEP}")
    if surrogate.fit <= TRUSTED_FITS[0]:
        note(
            f"The model predicts only {percent(surrogate.fit)} of the variance of {name}, so the "
            "aim is poor. Runs that are not aimed may teach it more."
        )
    # Either side has the same limit, and the search for it goes towards the rarer one.
    usual = np.median(surrogate.predict(study.training.population)) * surrogate.unit
    side = 1 if usual < threshold else -1
    limit = Limit(surrogate, study.training.encode, threshold, side)
    unfinished = Unfinished(study, np.isnan(results), outcomes.pending)
    return aimed_batch(limit, Chart(model), unfinished, add, stream)
