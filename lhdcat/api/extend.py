"""Adding runs to ones already made."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.api.model import Constraints, load_study, read_constraints, read_model, recorded_with
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.counters import next_labels
from lhdcat.inputs.provenance import recorded_options
from lhdcat.inputs.run_matching import Existing, read_existing
from lhdcat.inputs.variables.reading import Variables, read_listing, read_variables
from lhdcat.sampling.batches import BATCH, batch_column, check_batches, continued
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.extension.runs import Old, add_runs
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement, place_runs
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Variable
from lhdcat.tables.steering import Columns, Sheet, Steering
from lhdcat.utils.checks import check_seed, whole_number

_USUAL: dict[str, Any] = {
    "criterion": SAMPLING_CRITERION,
    "jitter": False,
    "means": False,
    "correlation": None,
    "correlation_method": METHODS[0],
    "correlation_kind": KINDS[0],
}


def extend(
    existing: Any,
    add: int,
    *,
    variables: Variables | None = None,
    seed: int = 0,
    criterion: str | None = None,
    correlation: Correlations | None = None,
    correlation_method: str | None = None,
    correlation_kind: str | None = None,
    jitter: bool | None = None,
    means: bool | None = None,
    constraints: Constraints = None,
    batches: int | None = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> Sample:
    """Add runs in the strata that the old ones leave empty, as far from them as can be.

    Parameters
    ----------
    existing
        A Sample, a Design (taken as its `unit` points), a path, an n × k array or a data frame.
        Columns that are not among `variables`, such as results, are blank in the new runs.
    add
        The number of new runs.
    variables
        As for `sample`. A Sample brings its own, and its correlation. Without any, every column
        is a variable: levels, points in the unit cube, or uniform over its own range.
    seed
        Seeds the search.
    criterion, correlation, correlation_method, correlation_kind, jitter, means
        As for `sample`. One that is left at None is carried on from the study: from `variables`
        if that is a provenance, else from the Sample or Design.
    constraints
        As for `sample`. Those of the Sample and of `variables` hold as well.
    batches
        The number of batches that the new runs form. If the old runs are in batches, the new ones
        are by default in more of the same size.
    sheet, columns
        As for `describe`, for the runs and for the variables. `{"T": "temperature"}` matches a
        column of the runs to a variable.

    Returns
    -------
    Sample
        The old runs, then the new. Its `latin` says whether the whole is a Latin hypercube; if it
        is not, a note says why.

    Examples
    --------
    >>> more = extend([[0.1, 0.6], [0.6, 0.1]], 2, variables={"a": (0, 1), "b": (0, 1)})
    >>> sorted(more["a"].tolist()), more.latin
    ([0.1, 0.375, 0.6, 0.875], True)
    """
    add, seed = whole_number(add, "add (the number of new runs)"), check_seed(seed)
    steering = Steering(sheet, columns, runs=existing)
    found, recorded = (None, {}) if variables is None else load_study(variables, steering)
    given = {
        "criterion": criterion,
        "jitter": jitter,
        "means": means,
        "correlation": correlation,
        "correlation_method": correlation_method,
        "correlation_kind": correlation_kind,
    }
    options = _USUAL | _options_of(existing) | recorded | recorded_with(correlation)
    if jitter or means:  # One way to place the values replaces another.
        options |= {"jitter": False, "means": False}
    options |= {name: value for name, value in given.items() if value is not None}
    criterion = criterion_named(options["criterion"]).name
    placement = Placement(jitter=bool(options["jitter"]), means=bool(options["means"]))

    uncorrelated = options["correlation"] is None
    listing = None
    if found is not None:
        listing = read_listing(found, uncorrelated=uncorrelated, steering=steering)
    old = _start(existing, listing.variables if listing else None, steering)
    steering.check_used()
    if correlation is None and "correlation" not in recorded and options["correlation"]:
        options["correlation"] = _pairs_among(options["correlation"], old.variables)
    changes = (variables, correlation, correlation_method, correlation_kind, means)
    if isinstance(existing, Sample) and all(change is None for change in changes):
        model = existing._model
    else:
        model = read_model(
            old.variables,
            options["correlation"],
            options["correlation_method"],
            options["correlation_kind"],
            placement.means,
            steering,
        )
    carried = existing.constraints if isinstance(existing, Sample) else []
    listed = listing.constraints if listing else []
    model = model.constrained(read_constraints(constraints, [*carried, *listed], recorded))
    if model.constraints and jitter is None and means is None:
        placement = Placement()
    placement.check(model)
    if isinstance(existing, Design):
        placed = place_runs(existing, existing.unit, model, Placement(means=placement.means), None)
        model = placed._model
        old.columns.update({name: placed[name] for name in placed})
    before, batches = _in_batches(old, model, add, check_batches(batches, add, model, "add"))

    def latin_runs() -> Sample:
        return add_runs(before, model, add, criterion, placement, seed, batches)

    if not model.constraints:
        return _in_the_old_style(latin_runs(), old, add)
    from lhdcat.sampling.constraints.studies import Study

    study = Study(model, before.n + add, criterion, seed)
    if not (study.excludes_nothing and study.admits(result := latin_runs())):
        result = study.extend(before, add, batches)
    return _in_the_old_style(result, old, add)


def _in_the_old_style(result: Sample, old: Existing, add: int) -> Sample:
    """The runs are to be written as their file was, with its run numbers carried on."""
    result._style, result._counters = old.style, old.counters
    for name in old.counters:
        if old.columns[name].dtype == object:
            labels = np.array(next_labels(old.columns[name].tolist(), add), dtype=object)
            result._columns[name][-add:] = result._as_written[name][-add:] = labels
    return result


def _in_batches(old: Existing, model: Model, add: int, batches: int | None) -> tuple[Old, int]:
    """The old runs with every run's batch, and the number of new batches."""
    n, name = len(old.columns[model.varying[0].name]), batch_column(old.columns, model)
    if batches and name is None and BATCH in old.columns:
        raise ValueError(
            f"The column {BATCH!r} of the old runs does not number batches from 1. Rename it."
        )
    numbers, batches = continued(None if name is None else old.columns[name], n, add, batches)
    name = None if numbers is None else name or BATCH
    return Old(n, old.columns, old.as_written, name, numbers), batches


def _options_of(existing: Any) -> dict[str, Any]:
    """Those that a Sample or a Design was made with."""
    if isinstance(existing, Design):
        return {"criterion": existing.criterion}
    if not isinstance(existing, Sample):
        return {}
    return recorded_options(existing.provenance, "The sample")


def _pairs_among(pairs: list[dict[str, Any]], variables: Sequence[Variable]) -> list[Any] | None:
    """The recorded correlations, less those of variables that no longer vary."""
    names = {variable.name for variable in variables if not variable.is_constant}
    return [pair for pair in pairs if {pair["first"], pair["second"]} <= names] or None


def _start(existing: Any, variables: Sequence[Variable] | None, steering: Steering) -> Existing:
    if isinstance(existing, Design):
        variables = variables or read_variables({f"x{j + 1}": (0, 1) for j in range(existing.k)})
        k = sum(not variable.is_constant for variable in variables)
        if k != existing.k:
            raise ValueError(f"The design has {existing.k} columns, and {k} variables vary.")
        return Existing({}, {}, variables)
    if not isinstance(existing, Sample):
        return read_existing(existing, variables, steering)
    columns = {name: existing[name] for name in existing}
    if existing.batches is not None:
        columns[BATCH] = existing.batches
    if variables is None:
        own = existing._model.variables
        written = {name: existing._as_written[name] for name in existing}
        return Existing(columns, written, own, existing._counters, existing._style)
    return read_existing(columns, variables, steering)
