"""From runs and observations to the inputs that could have given those."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.region import Conflict
from lhdcat.analysis.calibration.targets import Observation
from lhdcat.analysis.calibration.wave import next_wave
from lhdcat.analysis.study import Study
from lhdcat.analysis.unfinished import Unfinished
from lhdcat.analysis.words import matches, predictions
from lhdcat.api.match import Match
from lhdcat.api.model import Constraints
from lhdcat.api.outcomes import FailedAs, Outcomes, Use, read_study
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.observations import matched, read_observations
from lhdcat.inputs.runs.existing import guess_range
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.model import Model
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.arrays import Array
from lhdcat.utils.messages import note
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import working
from lhdcat.utils.randomness import Stream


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
    model = model or _spanning(outcomes)
    with working("Calibrating"):
        study, matching = matching_of(model, outcomes, observations, Stream(None))
        match = Match(study, model, outcomes, matching)
    for warning in () if quiet else match.warnings:
        note(warning)
    return match


def _spanning(outcomes: Outcomes) -> Model:
    if not outcomes.inputs:
        raise ValueError("No input is known, so nothing can be ruled out. Give the variables.")
    note("Took each input as uniform over its range in the runs. The variables would say better.")
    specs = {name: guess_range(column) for name, column in outcomes.inputs.items()}
    return Model(read_variables(specs))


def matching_of(
    model: Model, outcomes: Outcomes, observed: Mapping[str, Observation], stream: Stream
) -> tuple[Study, Matching]:
    observed = matched(observed, outcomes.results)
    study = Study(outcomes.inputs, model, outcomes.aimed, outcomes.pending)
    for name in observed:
        if reason := predictions.no_model(study, outcomes.results[name]):
            raise ValueError(f"{name}: {reason}")
    return study, Matching(study, model, outcomes.results, observed, stream)


def wave_of(
    model: Model, outcomes: Outcomes, observed: Mapping[str, Observation], add: int, stream: Stream
) -> Mapping[str, Array]:
    """The runs that `extend` adds for these observations."""
    study, matching = matching_of(model, outcomes, observed, stream)
    if isinstance(left := matching.outcome, Conflict):
        raise ValueError(matches.conflict(left, matching, outcomes.results))
    lacking = np.mean([np.isnan(outcomes.results[name]) for name in matching.windows], axis=0)
    unfinished = Unfinished(study, lacking > 0.5, outcomes.pending)
    with one_thread(), working("Aiming"):
        return next_wave(matching, left, unfinished, add, stream)
