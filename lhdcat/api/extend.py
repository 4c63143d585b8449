"""Adding runs to ones already made."""

from functools import partial
from typing import Any

from lhdcat.api.model import Constraints, settle
from lhdcat.api.outcomes import FailedAs, Use, outcomes_of
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.runs.existing import read_existing
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.variables.reading import Variables
from lhdcat.sampling.batches import batch_column, check_batches
from lhdcat.sampling.extension.old import Old, joined_without_strata
from lhdcat.sampling.extension.runs import add_runs
from lhdcat.sampling.extension.unstated import check_unstated
from lhdcat.sampling.model import Model
from lhdcat.sampling.placement import Placement, place_runs
from lhdcat.sampling.sample import Sample, model_of, table_of, written_of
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
        may_guess=not is_aimed,
    )
    if model is None:
        raise ValueError("Aiming needs the variables' distributions. Give them (--variables).")
    placement.check(model)
    if isinstance(runs, Design):
        runs, variables = _placed(runs, model, placement), None
        model = model_of(runs)  # It reorders, if the runs are too few for Nataf's method.
    old = _old(runs, model, variables is None, steering)
    if recorded.get("is_guessed"):
        old = old._replace(written=old.written._replace(is_guessed=True))
    options = {"seed": seed, "added": add, "jitter": placement.jitter, "means": placement.means}
    # Strata that aimed runs fill are still empty for the fair sample.
    fair = old.without_aimed()
    if is_aimed:
        outcomes = outcomes_of(runs, results, model, steering, failed_as=failed_as)
        added, mark = aiming.aimed(outcomes, aims, steering, add, seed)
        old, _ = old.in_batches(model, add, 1 if batch_column(old.columns, model) else None)
        more = joined_without_strata(old.marking([mark] * add), added, model, criterion, options)
    else:
        steering.check_used()
        if not fair.n:
            raise ValueError("Every run is marked as aimed. Add fair runs from sample to them.")
        old, batches = old.in_batches(model, add, check_batches(batches, add, model, "add"))
        more = _fair_runs(old.without_aimed(), model, add, criterion, placement, seed, batches)
        added = {variable.name: more[variable.name][fair.n :] for variable in model.variables}
        if fair.n < old.n:
            more = joined_without_strata(old, added, model, criterion, options)
    if fair.n and not (isinstance(runs, Sample) or "design_id" in recorded or independent):
        check_unstated(fair.columns, added, model)
    return more


def _fair_runs(
    old: Old, model: Model, add: int, criterion: str, placement: Placement, seed: int, batches: int
) -> Sample:
    latin_runs = partial(add_runs, old, model, add, criterion, placement, seed, batches)
    if not model.constraints:
        return latin_runs()
    from lhdcat.sampling.constrained import Study

    study = Study(model, old.n + add, criterion, seed)
    return study.admitted(latin_runs) or study.extend(old, add, batches)


def _placed(design: Design, model: Model, placement: Placement) -> Sample:
    if len(model.varying) != design.k:
        raise ValueError(
            f"The design has {design.k} columns, and {len(model.varying)} variables vary."
        )
    return place_runs(design, design.unit, model, Placement(means=placement.means), None)


def _old(runs: Any, model: Model, has_own_variables: bool, steering: Steering) -> Old:
    if isinstance(runs, Sample):
        columns = table_of(runs, batches=True)
        if has_own_variables:
            return Old(len(runs), columns, written_of(runs), runs.provenance.get("made"))
        runs = read_table(columns, steering, name="existing")
    return read_existing(runs, model.variables)
