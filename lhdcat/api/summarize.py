"""From runs and their results to answers."""

from functools import partial
from typing import Any

from lhdcat.analysis.findings import Findings
from lhdcat.analysis.result import Result
from lhdcat.analysis.summary import Summary
from lhdcat.analysis.tails.tail import Charts, Tails
from lhdcat.analysis.words.cautions import each_once
from lhdcat.api.emulator import Emulator
from lhdcat.api.model import Constraints
from lhdcat.api.outcomes import FailedAs, Use, read_study
from lhdcat.inputs.correlations import Correlations
from lhdcat.inputs.variables.reading import Variables
from lhdcat.tables.steering import Columns, Sheet
from lhdcat.utils.messages import note
from lhdcat.utils.parallel import on_all_cores


def summarize(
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
        of columns of `runs`, or paths of other files. By default, every column that is no variable.
        A blank, NaN or word marks a run that has no result.
    variables
        As for `sample`, or a provenance file. A Sample brings its own. Without any, the other
        columns are the inputs, and the estimates are the runs' own.
    correlation, correlation_kind
        As for `sample`. By default, those that the Sample or the variables' file records.
    constraints
        As for `sample`. Those that the Sample or the variables' file records hold as well.
    use
        The columns that are inputs, where there are no variables.
    failed_as
        What else marks a failed run: a code such as -999, a column's own such as "status=stuck", or
        a list. A value that looks like a code is an error until this, or "none", settles it.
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
    model, outcomes = read_study(
        runs,
        results,
        variables,
        correlation=correlation,
        correlation_kind=correlation_kind,
        constraints=constraints,
        use=use,
        failed_as=failed_as,
        sheet=sheet,
        columns=columns,
    )
    study, charts = outcomes.study, Charts(model)
    study.check_fair(outcomes.results)
    every = on_all_cores(partial(Findings, study), [*outcomes.results.values()], "Summarizing")
    told = [
        Result.of(name, study, found, outcomes.labels, outcomes.doubts, Tails(study, found, charts))
        for name, found in zip(outcomes.results, every, strict=True)
    ]
    summary = Summary(told, Emulator(outcomes, [found.surrogate for found in every]))
    if not quiet:
        for line in each_once({name: result.warnings for name, result in summary.items()}):
            note(line)
    return summary
