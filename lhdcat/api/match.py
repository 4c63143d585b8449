"""What `calibrate` returns: the posterior, and the inputs that the observations do not rule out."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.analysis.calibration.draws import Draws
from lhdcat.analysis.calibration.matching import Matching
from lhdcat.analysis.calibration.posterior import REPORTED_DRAWS, Posterior, figures_of, range_of
from lhdcat.analysis.series import series_among
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.tail import Charts
from lhdcat.analysis.words import matches as words
from lhdcat.analysis.words import predictions
from lhdcat.analysis.words.cautions import each_once
from lhdcat.api.outcomes import Outcomes
from lhdcat.api.points import PointReader
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.emulator.ground import Ground
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.plots.matches import plot_match
from lhdcat.plots.pairs import Destination, chosen_columns
from lhdcat.utils.arrays import Array
from lhdcat.utils.checks import check_seed, whole_number
from lhdcat.utils.extras import require_pandas
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.randomness import Stream

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DRAWS = 100_000
_BEST_RUNS = 5
_BLOCK = 20_000
# With more of the posterior than this where no run has tested the models, P5 or P95 may be there.
_UNTESTED = 0.05

_Fitted = dict[str, Surrogate]
_Figures = dict[str, dict[str, Any]]


def _untested(study: Study, results: Columns, fitted: _Fitted, draws: Columns) -> dict[str, str]:
    """For each result whose ends are open, the reason."""
    # Ground that has no run at all may match, whatever the models guess of it.
    _, unrun = study.untested(np.where(study.pending, np.nan, 0), next(iter(fitted.values()), None))
    points = study.training.encode(draws)

    @cache
    def reason(ground: Ground) -> str:
        outside = points.rows(ground.untested(points))
        if (share := outside.size / points.size) <= _UNTESTED:
            return ""
        place = predictions.where(ground, outside, [*study.inputs])
        return predictions.posterior_outside(share, place)

    reasons = {n: unrun or reason(study.ground(results[n], each)) for n, each in fitted.items()}
    return {name: each for name, each in reasons.items() if each}


def checked_count(n: Any) -> int:
    if (count := whole_number(n, "n (the number of draws)")) > MOST_DRAWS:
        raise ValueError(f"{count:,} draws are over the limit of {MOST_DRAWS:,}. Ask for fewer.")
    return count


class Match:
    """What the observations say of the inputs. It prints as a report, and can be pickled.

    Attributes
    ----------
    estimates, forecast, simulated
        The posterior of each variable, of each result that was not observed, and of each that was:
        its `P5`, `P50` and `P95`, with None for an open end. Of labels, it has their `chances`.
    modes
        If the posterior has separate parts, each one's `share`, `estimates` and `forecast`.
    settled
        Whether another wave would change little.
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
        If nothing is left, the observations that may be at fault. Else it is empty.
    fit
        The share of each observed result's variance that its model predicts in unseen runs.
    advice, warnings
        Whether another wave is worth it, or why nothing matches; and reasons for doubt.
    """

    def __init__(self, outcomes: Outcomes, matching: Matching, surrogates: _Fitted) -> None:
        study, left, points = outcomes.study, matching.left, matching.points
        self._targets, self._sds, self._misses = matching.targets, matching.sds, matching.misses
        self._observed, self._results = matching.observed, outcomes.results
        self._inputs, self._reader = outcomes.inputs, PointReader(outcomes)
        self._charts = Charts(outcomes.model)
        self.share, self.points = matching.share, {name: points[name] for name in self._inputs}
        self.best = [
            {
                "run": outcomes.labels[at],
                "miss": float(self._misses[at]),
                "worst": str(matching.worst[at]),
                "inputs": {name: c[[at]].tolist()[0] for name, c in outcomes.inputs.items()},
            }
            for at in np.argsort(self._misses, kind="stable")[:_BEST_RUNS].tolist()
            if not np.isnan(self._misses[at])
        ]
        surrogates = surrogates | {name: each.surrogate for name, each in self._targets.items()}
        self.fit = {name: getattr(surrogates.get(name), "fit", None) for name in self._observed}
        models, doubts = {}, {}
        for name, results in self._results.items():
            reason, surrogate = predictions.no_model(study, results), surrogates.get(name)
            doubts[name] = [reason] if reason else predictions.doubts(study, surrogate)
            if not reason:
                models[name] = surrogate or float(np.nanmedian(results))
        self.warnings = [*outcomes.doubts, *each_once(doubts)]

        self.ranges: dict[str, tuple[Any, ...]] = {}
        self.estimates, self.forecast, self.simulated = _Figures(), _Figures(), _Figures()
        self.modes: list[dict[str, Any]] = []
        self._posterior, self.settled = None, False
        self.conflicts = matching.conflict.names if matching.conflict else []
        if matching.conflict:
            self.advice = words.conflict(matching, self._results)
            lacks = np.sum([self._results[name] for name in self._observed], axis=0)
            if to_close := study.untested(lacks, next(iter(surrogates.values()), None)).to_close:
                self.advice += f" Or the match lies on ground that no run has tested. {to_close}"
        else:
            self.ranges = {n: range_of(left.columns[n], left.weights) for n in self._inputs}
            self._posterior = found = Posterior(matching, models)
            self._estimate(found, _untested(study, self._results, surrogates, found.draws))

    def _estimate(self, posterior: Posterior, untested: dict[str, str]) -> None:
        """`untested` says why a result's ends are open. If it is observed, they all are."""
        draws, are_open = posterior.draws, not untested.keys().isdisjoint(self._observed)

        def figures(draws: Columns, names: Iterable[str]) -> _Figures:
            return {name: figures_of(draws[name], are_open or name in untested) for name in names}

        unobserved = [n for n in self._results if n in draws and n not in self._observed]
        self.estimates, self.forecast = figures(draws, self._inputs), figures(draws, unobserved)
        self.simulated = figures(draws, self._observed)
        for mode in np.unique(posterior.modes) if posterior.modes.any() else ():
            own = rows_of(draws, posterior.modes == mode)
            found = {"estimates": figures(own, self._inputs), "forecast": figures(own, unobserved)}
            self.modes.append({"share": float(np.mean(posterior.modes == mode)), **found})
        self.warnings += each_once({name: [why] for name, why in untested.items()})
        self.settled = not (untested or posterior.unsettled)
        self.advice = words.advice(posterior.unsettled, bool(untested))

    def posterior(self, n: int = REPORTED_DRAWS, *, seed: int = 0) -> Draws:
        """Draw n equally likely rows, with every variable and what a run there would give.

        The results come from their models, with what those may err. The defaults give the draws
        behind the report.
        """
        n, seed = checked_count(n), check_seed(seed)
        if self._posterior is None:
            raise ValueError(f"There is no posterior. {self.advice}")
        columns = self._posterior.draws
        if (n, seed) != (REPORTED_DRAWS, 0):
            if (chart := self._charts.get()) is None:
                raise ValueError(
                    "A lambda among the variables was lost in pickling, so only the draws of "
                    "posterior() are left. For others, calibrate again."
                )
            with one_thread():
                columns = self._posterior.drawn(chart, n, Stream(seed))[1]
        return Draws(columns, self._results)

    def plausible(self, points: Any) -> Array:
        """For each point, whether the observations leave it. It takes what `predict` takes."""
        columns = self._reader.read(points)
        size = len(next(iter(columns.values())))
        if not self.share:
            return np.zeros(size, dtype=bool)
        blocks = (rows_of(columns, slice(at, at + _BLOCK)) for at in range(0, size, _BLOCK))
        return np.concatenate([self._targets.excess(block) <= 0 for block in blocks])

    def to_dict(self) -> dict[str, Any]:
        """All but the `points` and the draws, as plain values, ready for `json.dump`."""
        names = "estimates forecast simulated modes settled best conflicts fit advice warnings"
        return {
            "n": int(np.sum(~np.isnan(self._misses))),
            "tolerance": self._sds,
            "share": self.share,
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "matching": int(np.sum(self._misses <= 1)),
            **{name: getattr(self, name) for name in names.split()},
        }

    def to_pandas(self) -> Any:
        """A data frame with a row for each variable and result: its `role`, P5, P50 and P95."""
        roles = {"variable": self.estimates, "forecast": self.forecast, "observed": self.simulated}
        rows = {n: {"role": role, **found[n]} for role, found in roles.items() for n in found}
        return require_pandas().DataFrame.from_dict(rows, orient="index")

    def plot(self, path: Destination = None, *, columns: Sequence[str] | None = None) -> "Figure":
        """Draw the results against the observations, and each pair of `columns`. Save to any path.

        By default they are the six variables that are narrowed most.
        """
        draws = self._posterior.draws if self._posterior else self.points

        def breadth(name: str) -> float:
            is_measured = self.share and draws[name].dtype != object
            return draws[name].std() / (np.ptp(self._inputs[name]) or 1) if is_measured else 1

        names = chosen_columns(sorted(self._inputs, key=breadth), columns)
        # In a conflict, the runs' own band shows which observation is out of line.
        results = {n: draws[n] for n in self._results if n in draws} or self._results
        points = [{n: each[n] for n in names} for each in (self.points, draws, self._inputs)]
        return plot_match(results, series_among(results), self._observed, points, path)

    def __str__(self) -> str:
        return words.text(self.to_dict())

    __repr__ = __str__
