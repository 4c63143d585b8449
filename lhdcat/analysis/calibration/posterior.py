"""Draws of the variables given the observations, and of what a run would give at each."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from lhdcat.analysis.calibration.likelihood import error_patterns
from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.modes import modes_of
from lhdcat.analysis.calibration.targets import belief
from lhdcat.analysis.calibration.walkers import moved, tempered
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.forecast import limits_of
from lhdcat.emulator.features import Columns
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import progress
from lhdcat.utils.randomness import Stream

Models: TypeAlias = Mapping[str, Surrogate | float]
"""Each result's model or, if it is the same in every run, its value."""

REPORTED_DRAWS = 2_000
PERCENTILES = {"P5": 0.05, "P50": 0.5, "P95": 0.95}
# A doubt of this many sds widens a result by an eighth. Below it, more runs change little.
_SETTLED = 0.5
# A forecast within this part of its result's spread is as good as exact.
_EXACT = 0.01
# No more than this share of the draws repeats an earlier one.
_REPEATED = 0.06
# A range leaves out this share of what is left at each end, or an endless tail would have no end.
_TRIMMED = 1e-4


class Posterior:
    """Its walkers move on from the same places at each call, so a seed settles the draws.

    Attributes
    ----------
    draws, modes
        The draws for the report, which are those of the seed 0, and the mode of each.
    unsettled
        The results whose models are still so doubtful that another wave is worth it. A doubt is set
        against the sd of the observation, or else against that of the forecast.
    """

    def __init__(self, matching: Matching, models: Models) -> None:
        self._likelihood, self._models, chart = matching.likelihood, models, matching.chart
        self._walkers = tempered(chart, matching.cloud, self._likelihood, Stream(None))
        scores, self.draws, doubts = self.drawn(chart, REPORTED_DRAWS, Stream(0))
        self.modes = modes_of(chart, scores, matching.targets)
        observed = self._likelihood.doubts(chart.locate(self._walkers.scores)[2])
        doubts |= zip(matching.targets, observed, strict=True)
        # Errors that are alike along a series add up, so the observed results count together.
        worst = [*matching.targets][observed.argmax()] if math.hypot(*observed) > _SETTLED else None
        self.unsettled = [name for name, each in doubts.items() if each > _SETTLED or name == worst]

    def drawn(
        self, chart: Chart, n: int, stream: Stream
    ) -> tuple[Floats, Columns, dict[str, float]]:
        """The scores, the variables and results, and each model's doubt over its result's sd."""
        walkers, parts = self._walkers, []
        for _ in progress(range(0, n, len(walkers.logs)), "Drawing"):
            walkers = moved(chart, walkers, self._likelihood, stream, 1, _REPEATED)
            parts.append(walkers.scores)
        scores = np.vstack(parts)[:n]
        columns, doubts = dict(chart.locate(scores)[2]), {}
        points = self._likelihood.targets.encode(columns)
        fitted = {name: each for name, each in self._models.items() if isinstance(each, Surrogate)}
        patterns = error_patterns([*fitted.values()])
        errors = iter(patterns @ special.ndtri(stream.uniform(patterns.shape[1], n)))
        for name, model in self._models.items():
            if not isinstance(model, Surrogate):
                columns[name] = np.full(n, model)
                continue
            values, own, noises = belief(model, points)
            values += np.hypot(own, noises) * next(errors)
            results = np.clip(model.process.to_results(values), *limits_of(model.actual))
            columns[name] = results * model.unit
            doubts[name] = float(own.mean() / (values.std() + _EXACT * model.process.values.std()))
            model.shrink(among=len(fitted))
        return scores, columns, doubts


def figures_of(column: Array, is_open: bool) -> dict[str, Any]:
    """Its `PERCENTILES`, with None for an open end. Or, of labels, each one's chance."""
    if column.dtype == object:
        labels, counts = np.unique(column.astype(str), return_counts=True)
        return {"chances": dict(zip(labels.tolist(), (counts / len(column)).tolist(), strict=True))}
    # Each is a value that occurs, so that of a whole number is whole.
    values = np.quantile(column, [*PERCENTILES.values()], method="inverted_cdf").tolist()
    found = dict(zip(PERCENTILES, values, strict=True))
    return found | {"P5": None, "P95": None} if is_open else found


def range_of(column: Array, weights: Floats) -> tuple[Any, ...]:
    """The least and the greatest value or, of labels, all that occur."""
    if column.dtype == object:
        return tuple(sorted(set(column.tolist()), key=str))
    ends = np.quantile(column, [_TRIMMED, 1 - _TRIMMED], weights=weights, method="inverted_cdf")
    return tuple(ends.tolist())
