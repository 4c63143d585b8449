"""The runs that `extend` adds where the results so far say that they are most needed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.result import checked_number
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.batch import aimed_batch
from lhdcat.analysis.tails.limit import Limit
from lhdcat.analysis.tails.tail import is_at_step
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.analysis.words import predictions, rare
from lhdcat.analysis.words.phrases import listed, percent
from lhdcat.api.outcomes import Outcomes, outcomes_of
from lhdcat.emulator.features import Columns
from lhdcat.sampling.model import Model
from lhdcat.tables.steering import Steering
from lhdcat.utils.messages import counted, note
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.randomness import Stream

MOST_AIMED = 500


class Threshold(NamedTuple):
    value: float
    side: int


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
    way = next(name for name, value in aims.items() if value is not None)
    threshold = Threshold(checked_number(aims[way], way), 1 if way == "above" else -1)
    outcomes = outcomes_of(runs, results, model, steering)
    steering.check_used()
    for doubt in outcomes.doubts:
        note(doubt)
    with one_thread():
        added, mark = _towards_threshold(model, outcomes, threshold, add, Stream(seed))
    if (found := len(next(iter(added.values())))) < add:
        raise ValueError(
            f"Found only {counted(found, 'point')} to aim at that no run has yet, as the variables "
            "take few values. Add fewer, or none."
        )
    return added, mark


def _towards_threshold(
    model: Model, outcomes: Outcomes, threshold: Threshold, add: int, stream: Stream
) -> tuple[Columns, str]:
    if len(outcomes.results) > 1:
        raise ValueError(
            f"A threshold is for one result, and there are {listed([*outcomes.results])}. Name one "
            "(--result)."
        )
    ((name, results),) = outcomes.results.items()
    study = Study(outcomes.inputs, model, outcomes.aimed)
    surrogate = study.surrogate(results)
    if surrogate is None:
        reason = predictions.no_model(study, results) or (
            "It is the same in every run, so nothing tells where to aim. Use a result that varies, "
            "such as a margin."
        )
        raise ValueError(f"{name}: {reason}")
    if is_at_step(surrogate, threshold.value):
        raise ValueError(f"{name}: {rare.STEP}")
    if surrogate.fit <= TRUSTED_FITS[0]:
        note(
            f"The model predicts only {percent(surrogate.fit)} of the variance of {name}, so the "
            "aim is poor. Runs that are not aimed may teach it more."
        )
    # Either side has the same limit, and the search for it goes towards the rarer one.
    usual = np.median(surrogate.predict(study.training.population)) * surrogate.unit
    side = 1 if usual < threshold.value else -1
    limit = Limit(surrogate, study.training.encode, threshold.value, side)
    unfinished = Unfinished(study, np.isnan(results), outcomes.pending)
    added = aimed_batch(limit, Chart(model), unfinished, add, stream)
    return added, f"{name}{'>' if threshold.side > 0 else '<'}{threshold.value:.12g}"
