"""Adding runs to ones already made."""

from collections.abc import Sequence
from typing import Any

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.api.model import read_model
from lhdcat.criteria import criterion_named
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.run_matching import Existing, read_existing
from lhdcat.inputs.variables.reading import Variables, read_variables
from lhdcat.sampling.correlation import KINDS, METHODS
from lhdcat.sampling.extension import add_runs
from lhdcat.sampling.sample import Sample
from lhdcat.sampling.variable import Variable
from lhdcat.utils.checks import check_seed, whole_number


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
    criterion
        What the whole is optimised for: by default that of the Sample or Design, else "uniform".
    correlation, correlation_method, correlation_kind
        As for `sample`. By default, those of the Sample.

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
    design = existing.design if isinstance(existing, Sample) else existing
    usual = design.criterion if isinstance(design, Design) else SAMPLING_CRITERION
    criterion = criterion_named(usual if criterion is None else criterion).name
    changes = (variables, correlation, correlation_method, correlation_kind)
    unchanged = isinstance(existing, Sample) and all(change is None for change in changes)
    method, kind = METHODS[0], KINDS[0]
    if isinstance(existing, Sample) and (own := existing._model.dependence):
        method, kind = own.method, own.kind
        if variables is None and correlation is None:
            correlation = existing.correlations or None
    uncorrelated = correlation is None
    listed = None if variables is None else read_variables(variables, uncorrelated=uncorrelated)
    old = _start(existing, listed)
    model = (
        existing._model
        if unchanged
        else read_model(
            old.variables, correlation, correlation_method or method, correlation_kind or kind
        )
    )
    if isinstance(existing, Design):
        old.columns.update(model.columns(existing.unit))
    return add_runs(old.columns, old.as_written, model, add, criterion, seed)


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
    if variables is None:
        return Existing(columns, {}, existing._model.variables)
    return read_existing(columns, variables)
