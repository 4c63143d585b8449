"""Reading a study whose runs have results, for every verb that learns from them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from lhdcat.api.model import settle
from lhdcat.design import Design
from lhdcat.inputs.runs.outcomes import Outcomes, read_outcomes
from lhdcat.inputs.runs.reading import read_table
from lhdcat.sampling.model import Model
from lhdcat.sampling.sample import Sample, table_of
from lhdcat.tables.steering import Steering

__all__ = ["Outcomes", "outcomes_of", "read_study"]

Use: TypeAlias = str | Sequence[str | int] | None
FailedAs: TypeAlias = float | str | Sequence[float | str] | None


def read_study(
    runs: Any,
    results: Any = None,
    variables: Any = None,
    *,
    failed_as: FailedAs = None,
    steering: Steering | None = None,
    **options: Any,
) -> tuple[Model | None, Outcomes]:
    """The arguments are those of `summarize`. The model is None if no variables are known.

    A caller that reads more tables gives its own `steering`, and checks that it was used.
    """
    own = Steering(options.pop("sheet", None), options.pop("columns", None), runs=runs)
    model, _, _, _, runs = settle(runs, variables, steering or own, **options)
    outcomes = outcomes_of(runs, results, model, steering or own, options.get("use"), failed_as)
    own.check_used()
    return model, outcomes


def outcomes_of(
    runs: Any,
    results: Any,
    model: Model | None,
    steering: Steering,
    use: Use = None,
    failed_as: FailedAs = None,
) -> Outcomes:
    """For runs as `settle` gives them."""
    if isinstance(runs, Design | Sample):
        runs = read_table(runs.unit if isinstance(runs, Design) else table_of(runs), steering)
    return read_outcomes(runs, results, model, steering, use, failed_as)
