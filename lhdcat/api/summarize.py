"""From runs and their results to answers."""

from typing import Any

from lhdcat.analysis.study import Study
from lhdcat.analysis.summary import Summary
from lhdcat.api.model import load_study, read_model
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.results import read_outcomes
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample
from lhdcat.utils.messages import note


def summarize(
    runs: Any,
    results: Any = None,
    variables: Variables | None = None,
    *,
    correlation: Correlations | None = None,
    correlation_kind: str | None = None,
    quiet: bool = False,
) -> Summary:
    """Estimate each result's mean, spread and percentiles, and tell which variables matter.

    A model is fitted to the runs and tested on runs that it has not seen. The worse it does, the
    more the estimates fall back on the runs' own, and the wider their 95% intervals.

    Parameters
    ----------
    runs
        A Sample, a path, a data frame, a mapping of columns or an n × k array.
    results
        A mapping from each result's name to its n values, or names of columns of `runs`. By
        default, every column that is no variable. A blank, NaN or word marks a failed run.
    variables
        As for `sample`, or a provenance file. A Sample brings its own. Without any, the other
        columns are the inputs, and the estimates are the runs' own.
    correlation, correlation_kind
        As for `sample`. By default, those that the Sample or the variables' file records.
    quiet
        Leave the warnings in each result's `warnings`, and do not log them as well.

    Returns
    -------
    Summary
        A mapping from each result's name to its `Result`. It prints as a report.

    Examples
    --------
    >>> import lhdcat
    >>> runs = lhdcat.sample({"load": (10, 20), "area": (1, 2)}, 30, criterion="maximin")
    >>> stress = summarize(runs, {"stress": runs["load"] / runs["area"]})["stress"]
    >>> round(stress.mean.value, 1), stress.basis, round(stress.importance["area"], 1)
    (10.4, 'model', 0.5)
    """
    if isinstance(runs, Design):
        variables = variables or {f"x{at + 1}": (0, 1) for at in range(runs.k)}
    model = _model(runs, variables, correlation, correlation_kind)
    if isinstance(runs, Design):
        runs = runs.unit
    elif isinstance(runs, Sample):
        runs = {name: runs[name] for name in runs}
    outcomes = read_outcomes(runs, results, model and model.variables)
    study = Study(outcomes.inputs, model, outcomes.labels, outcomes.doubts)
    summary = Summary(study.result(name, values) for name, values in outcomes.results.items())
    for name, result in () if quiet else summary.items():
        for warning in result.warnings:
            note(f"{name}: {warning}")
    return summary


def _model(
    runs: Any, variables: Variables | None, correlation: Correlations | None, kind: str | None
) -> Model | None:
    """What the runs are meant to follow. An argument comes before whatever is recorded."""
    own = runs._model if isinstance(runs, Sample) else None
    if variables is None and correlation is None and kind is None:
        return own
    recorded: dict[str, Any] = {}
    if own and own.dependence:
        recorded = {"correlation": runs.correlations, "correlation_kind": own.dependence.kind}
    if variables is not None:
        found, options = load_study(variables)
        listed, recorded = read_variables(found), recorded | options
        parts = [part.casefold() for part in getattr(found, "parts", ())]
        is_stated = correlation is not None or recorded or options
        if not is_stated and any(part.startswith("correlation") for part in parts):
            note(f"Took the correlation from {variables} too.")
            correlation = variables
    elif own:
        listed = list(own.variables)
    else:
        raise ValueError("A correlation needs the variables too. Give them.")
    if correlation is None:
        correlation = recorded.get("correlation") or None
    kind = kind or recorded.get("correlation_kind", KINDS[0])
    return read_model(listed, correlation, METHODS[0], kind)
