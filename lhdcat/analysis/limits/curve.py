"""The design curve: the probability of a failure along one variable, and the value for a target."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.analysis.estimates import Estimate
from lhdcat.analysis.limits import curve_words
from lhdcat.analysis.limits.tail import NOTABLE, SMALL, Source, read_failure, unscouted
from lhdcat.analysis.model_free import Interval
from lhdcat.analysis.tails.along import Crossing, Trace, checked_target
from lhdcat.analysis.tails.estimate import Footing
from lhdcat.analysis.tails.scouts import SMALLEST, Scouts
from lhdcat.analysis.tails.tail import obstacle, system_of
from lhdcat.analysis.words import rare
from lhdcat.plots.curve import plot_curve
from lhdcat.plots.pairs import Destination
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import working

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Scouts that leave a larger tail than this unseen bound nothing that the fair runs do not.
_MOST_UNSEEN = 0.01


class Curve:
    """The probability of a failure when one variable is set, and the others vary. It prints.

    Attributes
    ----------
    fails, along
        The condition, and the variable's name.
    places
        Values over the variable's whole range, or its labels.
    probabilities
        An `Estimate` for each.
    """

    def __init__(self, fails: str, along: str, results: Mapping[str, Source]) -> None:
        failure, tails = read_failure(fails, results)
        chart = next(iter(tails.values())).charts.get()
        if (footing := obstacle(failure, tails)) or chart is None:
            raise ValueError(f"There is no curve. {rare.REASONS[footing or Footing.UNPICKLED]}")
        self.fails, self.along = failure.text, along
        self._results = {name: results[name] for name in tails}
        self._estimators = [each._estimator for each in self._results.values()]
        self._untested = max(each.untested for each in self._estimators)
        self._crossings: dict[float, list[Estimate]] = {}
        with working("Tracing the curve"), one_thread():
            system = system_of(failure, tails)
            self._trace = Trace(system, chart, along)
            self.places = self._trace.places
            scouts = Scouts(chart.pinned(along, self._trace.middle), system)
        self._scouting = partial(scouts.of, failure.whole)
        self._is_tested = system.is_tested(failure.whole)
        self._is_lost = system.runs.has_crashed.any()
        self.probabilities = [self._judged(band) for band in self._trace.bands.T.tolist()]

    def __reduce__(self) -> tuple[Any, ...]:
        """A condition holds functions with no name, so a copy reads its text again."""
        return Curve, (self.fails, self.along, self._results)

    def _judged(self, band: Interval) -> Estimate:
        value, low, high = band
        low *= self._is_tested
        found = Estimate(value, low, max(high, SMALLEST), "model")
        scouting = self._scouting(value)
        if value >= SMALL and not scouting.is_done:
            found = unscouted((value, low, high), min(each.own.n for each in self._estimators))
        elif not scouting.is_done:
            unseen = scouting.unseen
            found = found.opened(
                curve_words.TO_SCOUT, low, unseen if unseen < _MOST_UNSEEN else 1.0
            )
        if value < SMALLEST and found.high < 1:
            found = Estimate(value, 0.0, found.high, "model", True, found.to_close)
        return found.allowing_for(self._untested)

    def _value(self, crossing: Crossing, target: float) -> Estimate:
        value, low, high, way = crossing
        found, safe = Estimate(value, low, high, "model"), sorted([value, way * math.inf])
        if math.isinf(high - low):
            found = found.opened(rare.CRASHES if self._is_lost else curve_words.TOO_WIDE, low, high)
        if target < SMALL and not (scouting := self._scouting(target)).is_done:
            found = found.opened(rare.to_scout(scouting), *safe)
        if not self._is_tested:
            found = found.opened(curve_words.UNTESTED)
        untested, to_close = self._untested
        return found.opened(to_close) if untested > NOTABLE * target else found

    def crossings(self, target: float) -> list[Estimate]:
        """Each value at which the probability passes `target`, from the least."""
        target = checked_target(target, self._trace.law, self.along)
        if target not in self._crossings:
            with working("Finding the value"), one_thread():
                found = [self._trace.crossing(*at, target) for at in self._trace.guesses(target)]
            self._crossings[target] = [self._value(each, target) for each in found]
        return self._crossings[target]

    def meeting(self, target: float) -> Estimate:
        """The value at which the probability comes down to `target`, with its 95% interval.

        For a discrete variable it is the nearest value that meets the target. A `ValueError` says
        so if no value in the range meets it, if all do, or if it is passed more than once.
        """
        if len(found := self.crossings(target)) != 1:
            raise ValueError(self.to_dict(target)["verdict"])
        return found[0]

    def to_dict(self, target: float | None = None) -> dict[str, Any]:
        """Plain values, ready for `json.dump`. `meeting` is None unless there is one crossing."""
        record: dict[str, Any] = {"fails": self.fails, "along": self.along}
        record["places"] = self.places.tolist()
        record["probabilities"] = [each.to_dict() for each in self.probabilities]
        if target is not None:
            found = [each.to_dict() for each in self.crossings(target)]
            record |= {"target": float(target), "crossings": found}
            record["meeting"] = found[0] if len(found) == 1 else None
            record["verdict"] = curve_words.verdict(record)
        return record

    def plot(self, path: Destination = None, *, target: float | None = None) -> "Figure":
        """Draw the curve with its 95% band, and where it meets a `target`. Save it to `path`."""
        bands = np.array([(each.value, each.low, each.high) for each in self.probabilities]).T
        marks = [] if target is None else [each.value for each in self.crossings(target)]
        is_joined = not self._trace.law.discrete
        return plot_curve(
            self.fails, self.along, self.places, bands, is_joined, target, marks, path
        )

    def __str__(self) -> str:
        return curve_words.report(self.to_dict())

    __repr__ = __str__
