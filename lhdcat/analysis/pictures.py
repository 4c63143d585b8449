"""From results to the arrays that their pictures show."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from lhdcat.analysis.result import Result
from lhdcat.analysis.series import series_among
from lhdcat.analysis.words.phrases import percent
from lhdcat.plots.effects import plot_effects
from lhdcat.plots.pairs import Destination
from lhdcat.plots.results import SERIES_PERCENTILES, Panels, SeriesPanels, plot_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _importance_label(result: Result) -> str:
    return f"{result.importance_kind} Sobol' index" if result.importance else result.importance_note


def _panels(result: Result) -> Panels:
    shares, estimator = special.ndtr(np.linspace(-2.5, 2.5, 101)), result._estimator
    band = [estimator.quantile(share) for share in shares]
    return Panels(
        result.name,
        shares,
        np.array([(each.value, each.low, each.high) for each in band]).T,
        estimator.own.ordered * estimator.unit,
        result.importance,
        result.importance_interval,
        result.direction or {},
        _importance_label(result),
        result._checked,
        "No model was fitted"
        if result.fit is None
        else f"Fit on unseen runs: {percent(result.fit)}",
    )


def _series_panels(title: str, places: Mapping[str, float], results: list[Result]) -> SeriesPanels:
    told = next((result for result in results if result.importance), results[0])
    importance = {
        variable: np.array([(each.importance or {}).get(variable, np.nan) for each in results])
        for variable in told.importance or ()
    }
    return SeriesPanels(
        title,
        np.array([*places.values()]),
        np.array([[each.percentile(p).value for each in results] for p in SERIES_PERCENTILES]),
        np.array([each.mean.value for each in results]),
        any(each._estimator.untested.share for each in results),
        importance,
        _importance_label(told),
        np.array([np.nan if each.fit is None else each.fit for each in results]),
    )


def overview(results: Sequence[Result], path: Destination) -> "Figure":
    left = {result.name: result for result in results}
    series = [
        _series_panels(title, places, [left.pop(name) for name in places])
        for title, places in series_among(left).items()
    ]
    return plot_results([*series, *map(_panels, left.values())], path)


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
