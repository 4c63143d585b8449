"""From runs and their results to a model that predicts at other points."""

from typing import Any

from lhdcat.api.emulator import Emulator
from lhdcat.api.model import Constraints
from lhdcat.api.outcomes import FailedAs, Outcomes, Use, read_study
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.variables.reading import Variables
from lhdcat.tables.steering import Columns, Sheet
from lhdcat.utils.messages import note
from lhdcat.utils.parallel import on_all_cores


def emulate(
    runs: Any,
    results: Any = None,
    variables: Variables | None = None,
    *,
    correlation: Correlations | None = None,
    correlation_kind: str | None = None,
    constraints: Constraints = None,
    sheet: Sheet = None,
    columns: Columns = None,
    use: Use = None,
    failed_as: FailedAs = None,
) -> Emulator:
    """Fit a model of each result, which predicts it with a 95% interval at any other points.

    The same table always gives the same model, so the table is the thing to keep.

    Parameters
    ----------
    runs, results, variables, correlation, correlation_kind, constraints
        As for `summarize`. The variables are optional, and only set the inputs' scales and
        categories.
    sheet, columns, use, failed_as
        As for `summarize`.

    Returns
    -------
    Emulator
        Its `predict(points)` gives each result's `value`, `low` and `high`.

    Examples
    --------
    >>> import lhdcat
    >>> runs = lhdcat.sample({"load": (10, 20), "area": (1, 2)}, 30)
    >>> emulator = emulate(runs, {"stress": runs["load"] / runs["area"]})
    >>> emulator.predict({"load": [12, 18], "area": 1.5})["stress"].value.round(2).tolist()
    [8.0, 12.0]
    """
    _, outcomes = read_study(
        runs,
        results,
        variables,
        correlation=correlation,
        correlation_kind=correlation_kind,
        constraints=constraints,
        sheet=sheet,
        columns=columns,
        use=use,
        failed_as=failed_as,
    )
    return emulator_of(outcomes)


def emulator_of(outcomes: Outcomes) -> Emulator:
    for doubt in outcomes.doubts:
        note(doubt)
    fitted = on_all_cores(outcomes.study.surrogate, [*outcomes.results.values()], "Fitting")
    emulator = Emulator(outcomes, fitted)
    emulator.check()
    return emulator
