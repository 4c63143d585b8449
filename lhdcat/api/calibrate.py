"""From runs and observations to the inputs that could have given those."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.targets import Observation
from lhdcat.analysis.calibration.wave import next_wave
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.analysis.words import matches, predictions
from lhdcat.api.match import Match
from lhdcat.api.model import Constraints
from lhdcat.api.outcomes import FailedAs, Outcomes, Use, read_study
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.observations import matched, read_observations
from lhdcat.inputs.runs.designs import guess_range
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.model import Model
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note
from lhdcat.utils.parallel import on_all_cores, one_thread
from lhdcat.utils.progress import working
from lhdcat.utils.randomness import Stream

_Observed = Mapping[str, Observation]


def calibrate(
    runs: Any,
    results: Any = None,
    variables: Variables | None = None,
    *,
    observed: Any,
    correlation: Correlations | None = None,
    correlation_kind: str | None = None,
    constraints: Constraints = None,
    use: Use = None,
    failed_as: FailedAs = None,
    sheet: Sheet = None,
    columns: Columns = None,
    quiet: bool = False,
) -> Match:
    """Estimate the inputs from observations, and forecast the results that were not observed.

    The variables are the prior. The posterior allows for what each result's model may err, so it
    is wide while runs are few. Inputs that cannot match are ruled out, as in history matching.

    Parameters
    ----------
    runs, results, variables, correlation, correlation_kind, constraints
        As for `summarize`. Without variables, each input is uniform over its range in the runs.
    use, failed_as, sheet, columns, quiet
        As for `summarize`.
    observed
        A mapping from a result's name to (value, sd), or to a range such as
        `{"min": 38, "max": 44}`. Or a path or data frame with the columns name, value and sd, or
        name, min and max, or a series such as minute, Q and sd.

    Returns
    -------
    Match
        It has the `estimates`, the `forecast` and `posterior(n)`, and prints as a report.

    Examples
    --------
    >>> import lhdcat
    >>> runs = lhdcat.sample({"load": (10, 20), "area": (1, 2)}, 30)
    >>> results = {"stress": runs["load"] / runs["area"]}
    >>> match = calibrate(runs, results, observed={"stress": (18, 0.2)})
    >>> match.plausible({"load": [19, 12], "area": 1.05}).tolist()
    [True, False]
    >>> round(float(match.posterior(500)["stress"].mean()))
    18
    """
    steering = Steering(sheet, columns, runs=runs)
    observations = read_observations(observed, steering)
    model, outcomes = read_study(
        runs,
        results,
        variables,
        correlation=correlation,
        correlation_kind=correlation_kind,
        constraints=constraints,
        use=use,
        failed_as=failed_as,
        steering=steering,
    )
    steering.check_used()
    outcomes = outcomes if model else replace(outcomes, model=_spanning(outcomes))
    observations = matched(observations, outcomes.results)
    surrogates = fitted(outcomes, observations, outcomes.results)
    with working("Calibrating"), one_thread():
        matching = _matching(outcomes, observations, surrogates, Stream(None))
        match = Match(outcomes, matching, surrogates)
    for warning in () if quiet else match.warnings:
        note(warning)
    return match


def _spanning(outcomes: Outcomes) -> Model:
    if not outcomes.inputs:
        raise ValueError("No input is known, so nothing can be ruled out. Give the variables.")
    note("Took each input as uniform over its range in the runs. The variables would say better.")
    specs = {name: guess_range(column) for name, column in outcomes.inputs.items()}
    return Model(read_variables(specs))


def fitted(
    outcomes: Outcomes, needed: Collection[str], others: Collection[str] = ()
) -> dict[str, Surrogate]:
    """The models of these results. One that is `needed` may lack it only by being constant."""
    study, results = outcomes.study, {name: outcomes.results[name] for name in [*needed, *others]}
    for name in needed:
        if reason := predictions.no_model(study, results[name]):
            raise ValueError(f"{name}: {reason}")
    found = on_all_cores(study.surrogate, [*results.values()], "Fitting")
    return {name: each for name, each in zip(results, found, strict=True) if each}


def _matching(
    outcomes: Outcomes, observed: _Observed, surrogates: Mapping[str, Surrogate], stream: Stream
) -> Matching:
    assert outcomes.model
    chart, encode = Chart(outcomes.model), outcomes.study.training.encode
    return Matching(chart, outcomes.results, observed, surrogates, encode, stream)


def wave_of(
    outcomes: Outcomes, observed: _Observed, add: int, stream: Stream
) -> Mapping[str, Array]:
    """The runs that `extend` adds for these observations."""
    observed = matched(observed, outcomes.results)
    surrogates = fitted(outcomes, observed)
    lacking = np.mean([np.isnan(outcomes.results[name]) for name in observed], axis=0)
    unfinished = Unfinished(outcomes.study, lacking > 0.5, outcomes.pending)
    with working("Aiming"), one_thread():
        if (matching := _matching(outcomes, observed, surrogates, stream)).conflict:
            raise ValueError(matches.conflict(matching, outcomes.results))
        return next_wave(matching, unfinished, add, stream)
