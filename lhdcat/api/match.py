"""What `calibrate` returns: the inputs that the observations do not rule out."""

from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.region import Left, range_of
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.analysis.study import Study
from lhdcat.analysis.words import matches as words
from lhdcat.analysis.words import predictions
from lhdcat.analysis.words.cautions import each_once
from lhdcat.api.outcomes import Outcomes
from lhdcat.api.points import PointReader
from lhdcat.emulator.features import rows_of
from lhdcat.plots.matches import plot_left
from lhdcat.plots.pairs import Destination
from lhdcat.sampling.model import Model
from lhdcat.utils.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BEST_RUNS = 5
_POINTS_KEPT = 2_000
_BLOCK = 20_000


def _kept(column: Array, ends: tuple[Any, ...]) -> float:
    if column.dtype == object:
        return float(np.isin(column.astype(str), np.array(ends, dtype=str)).mean())
    return float(np.mean((ends[0] <= column) & (column <= ends[1])))


class Match:
    """What the observations leave of the inputs. It prints as a report, and can be pickled.

    Attributes
    ----------
    share
        The share of the variables' distribution that is not ruled out.
    ranges
        Each variable's least and greatest value in what is left or, of labels, those that are left.
    points
        A column for each variable: 2,000 points that follow the variables within what is left.
    best
        The runs that come nearest: for each its `run`, `inputs`, `miss` and the `worst` result. A
        miss of up to 1 is a match.
    conflicts
        If nothing is left, a few observations that already leave nothing. Else it is empty.
    fit
        The share of each observed result's variance that its model predicts in unseen runs.
    advice, warnings
        Whether another wave is worth it, or why nothing matches; and reasons for doubt.
    """

    def __init__(self, study: Study, model: Model, outcomes: Outcomes, matching: Matching) -> None:
        self._targets, self._sds = matching.targets, matching.sds
        surrogates = {name: each.surrogate for name, each in self._targets.targets.items()}
        self._reader = PointReader(study, model, outcomes)
        self._inputs, self._misses = outcomes.inputs, matching.misfits.sizes
        self.fit = {name: getattr(surrogates.get(name), "fit", None) for name in matching.windows}
        doubts = {name: predictions.doubts(study, each) for name, each in surrogates.items()}
        self.warnings = [*outcomes.doubts, *each_once(doubts)]
        self.best = [
            {
                "run": outcomes.labels[at],
                "miss": float(self._misses[at]),
                "worst": str(matching.misfits.results[at]),
                "inputs": {name: c[[at]].tolist()[0] for name, c in outcomes.inputs.items()},
            }
            for at in np.argsort(self._misses, kind="stable")[:_BEST_RUNS].tolist()
            if not np.isnan(self._misses[at])
        ]
        self.share, self.points = 0.0, dict(rows_of(outcomes.inputs, slice(0)))
        self.ranges: dict[str, tuple[Any, ...]] = {}
        self._kept: dict[str, float] = {}
        self.conflicts: list[str] = []
        if isinstance(found := matching.outcome, Left):
            self.advice = words.advice(found.expected)
            self._describe(study, found)
        else:
            self.advice = words.conflict(found, matching, outcomes.results)
            self.conflicts = found.names

    def _describe(self, study: Study, left: Left) -> None:
        assert study.population
        columns = {name: left.cloud.columns[name] for name in self._inputs}
        weights, self.share = left.cloud.weights, left.share
        self.points = dict(rows_of(columns, drawn_by_weight(weights, _POINTS_KEPT)))
        self.ranges = {name: range_of(column, weights) for name, column in columns.items()}
        self._kept = {
            name: _kept(study.population.columns[name], ends) for name, ends in self.ranges.items()
        }
        if target := next(iter(self._targets.targets.values()), None):
            beyond = target.surrogate.support.beyond(self._targets.encode(self.points))
            strays = compress(self._inputs, beyond.mean(axis=0) > 0.5)
            if names := list(strays):
                self.warnings.append(words.outside(names))

    def plausible(self, points: Any) -> Array:
        """For each point, whether the observations leave it. It takes what `predict` takes."""
        columns = self._reader.read(points)
        size = len(next(iter(columns.values())))
        if not self.share:
            return np.zeros(size, dtype=bool)
        blocks = (rows_of(columns, slice(at, at + _BLOCK)) for at in range(0, size, _BLOCK))
        return np.concatenate([self._targets.excess(block) <= 0 for block in blocks])

    def to_dict(self) -> dict[str, Any]:
        """All but the `points`, as plain values, ready for `json.dump`.

        `kept` is the share of each variable's own distribution that is within its range.
        """
        return {
            "n": int(np.sum(~np.isnan(self._misses))),
            "tolerance": self._sds,
            "share": self.share,
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "kept": self._kept,
            "matching": int(np.sum(self._misses <= 1)),
            "best": self.best,
            "conflicts": self.conflicts,
            "fit": self.fit,
            "advice": self.advice,
            "warnings": self.warnings,
        }

    def plot(self, path: Destination = None, *, columns: Sequence[str] | None = None) -> "Figure":
        """Draw what is left among the runs, for each pair of `columns`. Save that if given a path.

        By default they are the six variables that are narrowed most.
        """
        names = sorted(self._inputs, key=lambda name: self._kept.get(name, 1))
        return plot_left(names, self.points, self._inputs, self._misses <= 1, path, columns)

    def __str__(self) -> str:
        labelled = [name for name, column in self._inputs.items() if column.dtype == object]
        return words.text(self.to_dict(), labelled)

    __repr__ = __str__
