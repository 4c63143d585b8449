"""The runs that `extend` adds where the results so far say that they are most needed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS
from lhdcat.analysis.result import checked_number
from lhdcat.analysis.tails import advice
from lhdcat.analysis.tails.along import Trace, checked_target, law_along
from lhdcat.analysis.tails.batch import aimed_batch
from lhdcat.analysis.tails.estimate import Footing
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.runs import Runs
from lhdcat.analysis.tails.scouts import index_of
from lhdcat.analysis.tails.system import System
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.analysis.words.phrases import listed, percent
from lhdcat.api.calibrate import fitted, wave_of
from lhdcat.api.outcomes import Outcomes
from lhdcat.emulator.features import Columns
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.inputs.observations import read_observations
from lhdcat.tables.steering import Steering
from lhdcat.utils.messages import counted, note
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import working
from lhdcat.utils.randomness import Stream

MOST_AIMED = 500
# Runs times limits. Planning keeps a matrix for each limit, which grows with the batch.
_MOST_PLANNED = 2_000
_AIMS = ("fails", "above", "below", "observed")


def check_aim(add: int, aims: Mapping[str, Any], unsuited: Mapping[str, Any]) -> None:
    """`aims` are the arguments that aim, and `unsuited` those that need strata."""
    if len(given := [name for name in _AIMS if aims.get(name) is not None]) > 1:
        raise ValueError(
            f"A batch has one aim, and {listed(given)} were given. Add a batch for each in turn, "
            "or join the limits in fails."
        )
    design = [name for name in ("along", "target") if aims.get(name) is not None]
    if design and (len(design) < 2 or given in ([], ["observed"])):
        raise ValueError(
            "To aim at the value that meets a target, give along and target together, with fails, "
            "above or below."
        )
    if not given:
        raise ValueError(
            "Results are for aiming the new runs, so give above, below or observed as well, or "
            "fails. For runs that are a fair sample, leave the results out."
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


def aimed(
    outcomes: Outcomes, aims: Mapping[str, Any], steering: Steering, add: int, seed: int
) -> tuple[Columns, str]:
    """The new runs, and their mark."""
    assert outcomes.model
    for doubt in outcomes.doubts:
        note(doubt)
    observed = None if aims["observed"] is None else read_observations(aims["observed"], steering)
    steering.check_used()
    if observed is not None:
        added, mark = wave_of(outcomes, observed, add, Stream(seed)), "observed"
    else:
        chart = Chart(outcomes.model)
        failure = _failure(aims, outcomes, chart)
        added, mark = _towards(failure, aims, chart, outcomes, add, Stream(seed)), failure.text
    if (found := len(next(iter(added.values())))) < add:
        raise ValueError(
            f"Found only {counted(found, 'point')} to aim at that no run has yet, as the variables "
            "take few values. Add fewer, or none."
        )
    return added, mark


def _failure(aims: Mapping[str, Any], outcomes: Outcomes, chart: Chart) -> Failure:
    if aims.get("fails") is not None:
        return Failure.read(aims["fails"], chart.vocabulary, outcomes.results)
    if len(outcomes.results) > 1:
        raise ValueError(
            f"A threshold is for one result, and there are {listed([*outcomes.results])}. Name one "
            "(--result), or give each limit in --fails."
        )
    way, side = ("below", -1) if aims["above"] is None else ("above", 1)
    return Failure.beyond(next(iter(outcomes.results)), checked_number(aims[way], way), side)


def _surrogates(outcomes: Outcomes, names: Sequence[str]) -> dict[str, Surrogate]:
    if not (found := fitted(outcomes, names)):
        raise ValueError(
            f"{listed(names)}: It is the same in every run, so nothing tells where to aim. Use a "
            "result that varies, such as a margin."
        )
    for name, surrogate in found.items():
        if surrogate.fit <= TRUSTED_FITS[0]:
            note(
                f"The model predicts only {percent(surrogate.fit)} of the variance of {name}, so "
                "the aim is poor. Runs that are not aimed may teach it more."
            )
    return found


def _place(trace: Trace, target: float, along: str, runs: Runs) -> Any:
    """Where the curve passes the target: of several places, that with the fewest aimed runs."""
    if guesses := np.array([guess for guess, _ in trace.guesses(target)]).tolist():
        nearest = np.abs(runs.inputs[along][~runs.is_fair, None] - guesses).argmin(axis=1)
        return guesses[np.bincount(nearest, minlength=len(guesses)).argmin()]
    gaps = index_of(trace.bands[0]) - index_of(target)
    # Where the curve is too small to tell, the upper end of its interval says where to look.
    at = np.lexsort([-trace.bands[2], np.abs(gaps)])[0]
    note(
        f"So far, {'every' if gaps[0] >= 0 else 'no'} {along} in its range meets the target. The "
        f"runs go where it comes nearest, at {trace.places[at]:.5g}."
    )
    return trace.places[at]


def _towards(
    failure: Failure,
    aims: Mapping[str, Any],
    chart: Chart,
    outcomes: Outcomes,
    add: int,
    stream: Stream,
) -> Columns:
    if (along := aims.get("along")) is not None:
        target = checked_target(aims["target"], law_along(chart, along), along)
    if add > (most := _MOST_PLANNED // len(failure.limits())):
        raise ValueError(f"With so many limits a batch has at most {most} runs. Add fewer at once.")
    study, results = outcomes.study, {name: outcomes.results[name] for name in failure.results}
    surrogates = _surrogates(outcomes, failure.results)
    runs = Runs(failure, study.inputs, results, study.is_fair, outcomes.pending)
    if any(map(runs.is_at_step, failure.limits())):
        raise ValueError(f"{failure.text}: {advice.REASONS[Footing.STEP]}")
    with working("Aiming"), one_thread():
        system = System(runs, surrogates, study.training.encode)
        # Either side has the same limit, and the search for it goes towards the rarer one.
        event = runs.rare_side_of(failure)
        if along is not None:
            chart = chart.pinned(along, _place(Trace(system, chart, along), target, along, runs))
            event = failure if target <= 0.5 else failure.opposite()
        unfinished = Unfinished(study, ~runs.is_complete, outcomes.pending)
        return aimed_batch(system, event, chart, unfinished, add, stream)
