"""From runs and their results to answers."""

from typing import Any

from lhdcat.analysis.study import Study
from lhdcat.analysis.summary import Summary
from lhdcat.api.model import Constraints, load_study, read_constraints, read_model, recorded_with
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.results import read_outcomes
from lhdcat.inputs.variables.reading import Variables, read_listing
from lhdcat.sampling.correlation import KINDS
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.messages import note


def summarize(
    runs: Any,
    results: Any = None,
    variables: Variables | None = None,
    *,
    correlation: Correlations | None = None,
    correlation_kind: str | None = None,
    constraints: Constraints = None,
    sheet: Sheet = None,
    columns: Columns = None,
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
        A mapping from each result's name to its n values, a dict of results for each run, or names
        of columns of `runs`. By default, every column that is no variable. A blank, NaN or word
        marks a failed run.
    variables
        As for `sample`, or a provenance file. A Sample brings its own. Without any, the other
        columns are the inputs, and the estimates are the runs' own.
    correlation, correlation_kind
        As for `sample`. By default, those that the Sample or the variables' file records.
    constraints
        As for `sample`. Those that the Sample or the variables' file records hold as well.
    sheet, columns
        As for `extend`: which sheet of a workbook to read, and what its headers stand for.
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
    steering = Steering(sheet, columns, runs=runs)
    model = _model(runs, variables, correlation, correlation_kind, constraints, steering)
    if isinstance(runs, Design):
        runs = runs.unit
    elif isinstance(runs, Sample):
        runs = {name: runs[name] for name in runs}
    outcomes = read_outcomes(runs, results, model.variables if model else None, steering)
    steering.check_used()
    study = Study(outcomes.inputs, model, outcomes.labels, outcomes.doubts)
    summary = Summary(study.result(name, values) for name, values in outcomes.results.items())
    for name, result in () if quiet else summary.items():
        for warning in result.warnings:
            note(f"{name}: {warning}")
    return summary


def _model(
    runs: Any,
    variables: Variables | None,
    correlation: Correlations | None,
    kind: str | None,
    constraints: Constraints,
    steering: Steering,
) -> Model | None:
    """What the runs are meant to follow. An argument comes before whatever is recorded."""
    own = runs._model if isinstance(runs, Sample) else None
    if all(given is None for given in (variables, correlation, kind, constraints)):
        return own
    recorded: dict[str, Any] = {}
    rules = [constraint.rule for constraint in own.constraints] if own else []
    if own and own.dependence:
        recorded = {"correlation": runs.correlations, "correlation_kind": own.dependence.kind}
    if variables is not None:
        found, options = load_study(variables, steering)
        recorded |= options
        parts = [part.casefold() for part in getattr(found, "parts", ())]
        is_unstated = correlation is None and not recorded
        if is_unstated and any(part.startswith("correlation") for part in parts):
            note(f"Took the correlation from {variables} too.")
            correlation, is_unstated = variables, False
        listing = read_listing(found, uncorrelated=is_unstated, steering=steering)
        listed, rules = listing.variables, rules + listing.constraints
    elif own:
        listed = list(own.variables)
    else:
        raise ValueError("A correlation or constraint needs the variables too. Give them.")
    recorded |= recorded_with(correlation)
    if correlation is None:
        correlation = recorded.get("correlation") or None
    kind = kind or recorded.get("correlation_kind", KINDS[0])
    model = read_model(listed, correlation, kind=kind, steering=steering)
    return model.constrained(read_constraints(constraints, rules, recorded))
