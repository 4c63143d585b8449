"""Adding runs to ones already made."""

from collections.abc import Sequence
from typing import Any

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.api.model import Constraints, load_study, read_constraints, read_model
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.provenance import recorded_options
from lhdcat.inputs.run_matching import Existing, read_existing
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.batches import BATCH, batch_column, check_batches, continued
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.extension import Old, add_runs
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Variable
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
    found, recorded = (None, {}) if variables is None else load_study(variables)
    given = {
        "criterion": criterion,
        "jitter": jitter,
        "means": means,
        "correlation": correlation,
        "correlation_method": correlation_method,
        "correlation_kind": correlation_kind,
    }
    own = _options_of(existing, with_correlation=variables is None)
    options = _USUAL | own | recorded
    if jitter or means:  # One way to place the values replaces another.
        options |= {"jitter": False, "means": False}
    options |= {name: value for name, value in given.items() if value is not None}
    criterion = criterion_named(options["criterion"]).name
    placement = Placement(jitter=bool(options["jitter"]), means=bool(options["means"]))

    uncorrelated = options["correlation"] is None
    old = _start(
        existing, None if found is None else read_variables(found, uncorrelated=uncorrelated)
    )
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
        )
    carried = existing.constraints if isinstance(existing, Sample) else []
    model = model.constrained(read_constraints(constraints, carried, recorded))
    if model.constraints and jitter is None and means is None:
        placement = Placement()
    placement.check(model)
    if isinstance(existing, Design):
        old.columns.update(model.columns(existing.unit, means_of=existing.n * placement.means))
    before, batches = _in_batches(old, model, add, check_batches(batches, add, model, "add"))
    if not model.constraints:
        return add_runs(before, model, add, criterion, placement, seed, batches)
    from lhdcat.sampling.constraints.studies import Study

    return Study(model, before.n + add, criterion, seed).extend(before, add, batches)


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


def _options_of(existing: Any, with_correlation: bool) -> dict[str, Any]:
    """Those that a Sample or a Design was made with."""
    if isinstance(existing, Design):
        return {"criterion": existing.criterion}
    if not isinstance(existing, Sample):
        return {}
    options = recorded_options(existing.provenance, "The sample")
    return options if with_correlation else options | {"correlation": None}


def _start(existing: Any, variables: Sequence[Variable] | None) -> Existing:
    if isinstance(existing, Design):
        variables = variables or read_variables({f"x{j + 1}": (0, 1) for j in range(existing.k)})
        k = sum(not variable.is_constant for variable in variables)
        if k != existing.k:
            raise ValueError(f"The design has {existing.k} columns, and {k} variables vary.")
        return Existing({}, {}, variables)
    if not isinstance(existing, Sample):
        return read_existing(existing, variables)
    columns = {name: existing[name] for name in existing}
    if existing.batches is not None:
        columns[BATCH] = existing.batches
    if variables is None:
        return Existing(columns, {}, existing._model.variables)
    return read_existing(columns, variables)
