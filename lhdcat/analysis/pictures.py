"""From results to their pictures, which are drawn from the same plain values as their JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from lhdcat.analysis.result import Result
from lhdcat.analysis.series import series_among
from lhdcat.analysis.words.phrases import percent
from lhdcat.plots.effects import plot_effects
from lhdcat.plots.pairs import Destination
from lhdcat.plots.results import SERIES_PERCENTILES, plot_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _in_full(result: Result) -> dict[str, Any]:
    record = result.to_dict(percentiles=100 * special.ndtr(np.linspace(-2.5, 2.5, 101)))
    runs = result._estimator.own.ordered * result._estimator.unit
    return record | {"runs": runs, "checked": result._checked, "fit": percent(result.fit or 0)}


def overview(results: Sequence[Result], path: Destination) -> "Figure":
    left = {result.name: result for result in results}
    series = {
        title: {at: left.pop(n).to_dict(percentiles=SERIES_PERCENTILES) for n, at in places.items()}
        for title, places in series_among(left).items()
    }
    return plot_results(series, {name: _in_full(each) for name, each in left.items()}, path)


def effects(results: Sequence[Result], path: Destination) -> "Figure":
    rows = {}
    for result in results:
        effects, importance = result.main_effects or {}, result.importance or {}
        ranked = sorted(effects, key=lambda variable: -importance[variable])
        rows[result.name] = [(variable, *effects[variable]) for variable in ranked]
    if results and not any(rows.values()):
        reason = results[0].importance_note if not results[0].importance else "Summarize again."
        raise ValueError(f"There are no main effects to draw. {reason}")
    return plot_effects({name: curves for name, curves in rows.items() if curves}, path)
