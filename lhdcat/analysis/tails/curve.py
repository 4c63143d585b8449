"""The design curve: the probability of a failure along one variable, and the value for a target."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcat.analysis.estimates import Estimate
from lhdcat.analysis.tails import advice
from lhdcat.analysis.tails.along import Trace, checked_target
from lhdcat.analysis.tails.estimate import SMALL, Footing
from lhdcat.analysis.tails.probability import NOTABLE, unscouted
from lhdcat.analysis.tails.scouts import SMALLEST, Scouts
from lhdcat.analysis.tails.tail import Question, Source
from lhdcat.analysis.words import rare
from lhdcat.plots.curve import plot_curve
from lhdcat.plots.pairs import Destination
from lhdcat.utils.parallel import one_thread
from lhdcat.utils.progress import working

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Scouts that leave a larger tail than this unseen bound nothing that the fair runs do not.
_MOST_UNSEEN = 0.01
_TO_SCOUT = (
    "The smallest probabilities lie beyond the scouts, so their upper ends are open or wide. To "
    "close one, aim at it: extend with --along, and that probability as --target."
)
_UNTESTED = "No run has come near to failing. To close the ends, extend with --along and --target."
_TOO_WIDE = "The interval runs past the variable's range. Widen that, or aim another batch."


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
        self._question = question = Question.read(fails, results)
        if question.obstacle or (chart := question.charts.get()) is None:
            reason = advice.REASONS[question.obstacle or Footing.UNPICKLED]
            raise ValueError(f"There is no curve. {reason}")
        self.fails, self.along, self._results = question.failure.text, along, results
        self._crossings: dict[float, list[Estimate]] = {}
        with working("Tracing the curve"), one_thread():
            self._trace = Trace(system := question.system(), chart, along)
            scouts = Scouts(chart.pinned(along, self._trace.middle), system)
        self._scouting = partial(scouts.of, question.failure)
        self._is_tested = question.runs.have_tested(question.failure)
        self.places = self._trace.places
        self.probabilities = [
            self._judged(*band).allowing_for(question.untested_at(along, place))
            for place, band in zip(self.places, self._trace.bands.T.tolist(), strict=True)
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        """A condition holds functions with no name, so a copy reads its text again."""
        return Curve, (self.fails, self.along, self._results)

    def _judged(self, value: float, low: float, high: float) -> Estimate:
        low *= self._is_tested and value >= SMALLEST
        found = Estimate(value, low, max(high, SMALLEST), "model")
        if not (scouting := self._scouting(value)).is_done:
            most = scouting.unseen if scouting.unseen < _MOST_UNSEEN else 1.0
            ordinary = unscouted((value, low, high), self._question.n)
            found = ordinary if value >= SMALL else found.opened(_TO_SCOUT, low, most)
        return replace(found, is_bound=value < SMALLEST and found.high < 1)

    def _crossing(self, target: float, guess: float, way: int) -> Estimate:
        value, low, high = self._trace.crossing(target, guess, way)
        found = Estimate(value, low, high, "model")
        untested, to_close = self._question.untested_at(self.along, value)
        if untested > NOTABLE * target:
            return found.opened(to_close)
        if not self._is_tested:
            return found.opened(_UNTESTED)
        if target < SMALL and not (scouting := self._scouting(target)).is_done:
            return found.opened(advice.to_scout(scouting), *sorted([value, way * math.inf]))
        why = advice.CRASHES if self._question.runs.has_crashed.any() else _TOO_WIDE
        return found.opened(why, low, high) if math.isinf(high - low) else found

    def crossings(self, target: float) -> list[Estimate]:
        """Each value at which the probability passes `target`, from the least."""
        target = checked_target(target, self._trace.law, self.along)
        if target not in self._crossings:
            with working("Finding the value"), one_thread():
                guesses = self._trace.guesses(target)
                self._crossings[target] = [self._crossing(target, *each) for each in guesses]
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
            record["verdict"] = rare.verdict(record)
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
        return rare.curve_report(self.to_dict())

    __repr__ = __str__
