"""Adding runs to ones already made."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lhdcat.api.model import Constraints, settle
from lhdcat.api.outcomes import FailedAs, Use
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.runs.existing import Existing, read_existing, variables_of
from lhdcat.inputs.runs.headers import next_labels
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.variables.reading import Variables
from lhdcat.sampling.batches import BATCH, batch_column, check_batches, continued
from lhdcat.sampling.extension.aimed import joined_without_strata, mark_column, marked
from lhdcat.sampling.extension.runs import Old, add_runs
from lhdcat.sampling.extension.unstated import check_unstated
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement, place_runs
from lhdcat.sampling.sample import Sample, model_of, table_of, written_of
from lhdcat.sampling.variable import Variable
from lhdcat.tables.steering import Columns, Sheet, Steering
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
    jitter: bool | None = None,
    means: bool | None = None,
    constraints: Constraints = None,
    batches: int | None = None,
    results: Any = None,
    above: float | None = None,
    below: float | None = None,
    fails: str | None = None,
    along: str | None = None,
    target: float | None = None,
    observed: Any = None,
    use: Use = None,
    independent: bool = False,
    failed_as: FailedAs = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> Sample:
    """Add runs in the strata that the old ones leave empty, as far from them as can be.

    With `fails`, `above`, `below` or `observed`, the results so far aim the new runs instead.

    Parameters
    ----------
    existing
        A Sample, a Design (taken as its `unit` points), a path, an n × k array or a data frame.
        Columns that are not among `variables`, such as results, are blank in the new runs.
    add
        The number of new runs.
    variables
        As for `sample`. A Sample brings its own, with its correlation and constraints, and so does
        a file that has its provenance beside it. Without any, the table must plainly be a design,
        or `use` must name its inputs.
    seed
        Seeds the search.
    criterion, correlation, correlation_method, correlation_kind, jitter, means
        As for `sample`. One that is left at None is carried on from the study: from `variables`
        if that is a provenance, else from the runs' own.
    constraints
        As for `sample`. Those of the runs' provenance and of `variables` hold as well.
    batches
        The number of batches that the new runs form. If the old runs are in batches, the new ones
        are by default in more of the same size.
    results
        As for `summarize`, for runs that are aimed. A run whose results are blank is pending, and
        the new runs allow for what it will tell.
    above, below
        Aim at the probability that the one result is beyond this threshold.
    fails
        Aim at the probability of this, as in "stress > strength or sag > 23". It is in the
        language of constraints, on results and inputs.
    along, target
        Aim at the value of the variable `along` at which that probability is `target`.
    observed
        As for `calibrate`. The new runs are spread over the inputs that it does not rule out.
    use
        The inputs, where there are no variables. Each is taken as uniform over its range.
    independent
        Runs with no provenance are refused if they show a correlation or an equality that was not
        given. This says that it is chance.
    failed_as
        As for `summarize`, for the results that aim the runs.
    sheet, columns
        As for `describe`, for the runs and for the variables. `{"T": "temperature"}` matches a
        column of the runs to a variable.

    Returns
    -------
    Sample
        The old runs, then the new. Its `latin` says whether the whole is a Latin hypercube; if it
        is not, a note says why. Its `aimed` marks the runs that are no fair sample.

    Examples
    --------
    >>> more = extend([[0.1, 0.6], [0.6, 0.1]], 2, variables={"a": (0, 1), "b": (0, 1)})
    >>> sorted(more["a"].tolist()), more.latin
    ([0.1, 0.375, 0.6, 0.875], True)
    """
    add, seed = whole_number(add, "add (the number of new runs)"), check_seed(seed)
    steering = Steering(sheet, columns, runs=existing)
    aims = {"above": above, "below": below, "observed": observed}
    aims |= {"fails": fails, "along": along, "target": target}
    is_aimed = results is not None or any(aim is not None for aim in aims.values())
    if is_aimed:
        from lhdcat.api import aiming  # It needs the emulator, which is slow to import.

        unsuited = {"criterion": criterion, "jitter": jitter, "means": means, "batches": batches}
        aiming.check_aim(add, aims, unsuited)
    guessed: list[Variable] = []

    def guess(table: RunTable) -> Sequence[Variable]:
        if is_aimed:
            raise ValueError(
                "Aiming needs the variables' distributions. Give the variables (--variables)."
            )
        guessed.extend(variables_of(table, use))
        return guessed

    model, criterion, placement, recorded, runs = settle(
        existing,
        variables,
        steering,
        criterion=criterion,
        correlation=correlation,
        correlation_method=correlation_method,
        correlation_kind=correlation_kind,
        jitter=jitter,
        means=means,
        constraints=constraints,
        use=use,
        guess=guess,
    )
    assert model is not None
    placement.check(model)
    if isinstance(runs, Design):
        runs, variables = _placed(runs, model, placement), None
        model = model_of(runs)
    old = _start(runs, model, variables is None, steering)
    if guessed:
        old = old._replace(written=old.written._replace(is_guessed=True))
    options = {"seed": seed, "added": add, "jitter": placement.jitter, "means": placement.means}
    if is_aimed:
        name, aims["failed_as"] = mark_column(old.columns, old.written), failed_as
        added, mark = aiming.aimed_runs(runs, results, model, steering, aims, add, seed)
        before, _ = _in_batches(old, model, add, 1 if batch_column(old.columns, model) else None)
        before = marked(before, name, [mark] * add)
        more = joined_without_strata(before, added, model, criterion, options)
    else:
        steering.check_used()
        before, batches = _in_batches(old, model, add, check_batches(batches, add, model, "add"))
        # Strata that aimed runs fill are still empty for the fair sample.
        fair = before.without_aimed() if before.aimed.any() else before
        if not fair.n:
            raise ValueError(
                "Every run is marked as aimed. Make fair runs with sample, and join them."
            )
        latin_runs = partial(add_runs, fair, model, add, criterion, placement, seed, batches)
        if model.constraints:
            from lhdcat.sampling.constrained import Study

            study = Study(model, fair.n + add, criterion, seed)
            more = study.admitted(latin_runs) or study.extend(fair, add, batches)
        else:
            more = latin_runs()
        added = {variable.name: more[variable.name][fair.n :] for variable in model.variables}
        if fair is not before:
            more = joined_without_strata(before, added, model, criterion, options)
    is_recorded = isinstance(runs, Sample) or "design_id" in recorded
    if not (is_recorded or independent or before.aimed.all()):
        check_unstated(before.without_aimed().columns, added, model)
    return more


def _placed(design: Design, model: Model, placement: Placement) -> Sample:
    if len(model.varying) != design.k:
        raise ValueError(
            f"The design has {design.k} columns, and {len(model.varying)} variables vary."
        )
    return place_runs(design, design.unit, model, Placement(means=placement.means), None)


def _start(existing: Any, model: Model, has_own_variables: bool, steering: Steering) -> Existing:
    if not isinstance(existing, Sample):
        return read_existing(existing, model.variables, steering)
    columns = table_of(existing, batches=True)
    if has_own_variables:
        return Existing(columns, written_of(existing))
    return read_existing(columns, model.variables, steering)


def _in_batches(old: Existing, model: Model, add: int, batches: int | None) -> tuple[Old, int]:
    """The old runs with every run's batch and number, and the count of new batches."""
    n, name = len(old.columns[model.varying[0].name]), batch_column(old.columns, model)
    if batches and name is None and BATCH in old.columns:
        raise ValueError(
            f"The column {BATCH!r} of the old runs does not number batches from 1. Rename it."
        )
    numbers, batches = continued(None if name is None else old.columns[name], n, add, batches)
    name = None if numbers is None else name or BATCH
    labels = {
        counter: np.array(next_labels(old.columns[counter].tolist(), add), dtype=object)
        for counter in old.written.counters
        if old.columns[counter].dtype == object
    }
    return Old(n, old.columns, old.written, name, numbers, labels), batches
