"""Reading a study whose runs have results, for every verb that learns from them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from lhdcat.api.model import Constraints, settle
from lhdcat.design import Design
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.runs.outcomes import Outcomes, read_outcomes
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.variables.reading import Variables
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, table_of
from lhdcat.tables.steering import Columns, Sheet, Steering

__all__ = ["Outcomes", "outcomes_of", "read_study"]

Use: TypeAlias = str | Sequence[str | int] | None
FailedAs: TypeAlias = float | str | Sequence[float | str] | None


def read_study(
    runs: Any,
    results: Any = None,
    variables: Variables | None = None,
    *,
    correlation: Correlations | None = None,
    correlation_kind: str | None = None,
    constraints: Constraints = None,
    use: Use = None,
    failed_as: FailedAs = None,
    sheet: Sheet = None,
    columns: Columns = None,
    steering: Steering | None = None,
) -> tuple[Model | None, Outcomes]:
    """The arguments are those of `summarize`. The model is None if no variables are known.

    A caller that reads more tables gives its own `steering`, and checks that it was used.
    """
    is_last = steering is None
    steering = steering or Steering(sheet, columns, runs=runs)
    study = settle(
        runs,
        variables,
        steering,
        correlation=correlation,
        correlation_kind=correlation_kind,
        constraints=constraints,
        use=use,
    )
    outcomes = outcomes_of(study.runs, results, study.model, steering, use, failed_as)
    if is_last:
        steering.check_used()
    return study.model, outcomes


def outcomes_of(
    runs: Any,
    results: Any,
    model: Model | None,
    steering: Steering,
    use: Any = None,
    failed_as: Any = None,
) -> Outcomes:
    if isinstance(runs, Design):
        runs = runs.unit
    elif isinstance(runs, Sample):
        runs = table_of(runs)
    variables = model.variables if model else None
    table = read_table(runs, steering, expected=[each.name for each in variables or ()])
    return read_outcomes(table, results, model, steering, use, failed_as)
