"""The probability of failing at each value of one variable, which is chosen and not uncertain."""

from collections.abc import Callable
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, cloud_around
from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.analysis.model_free import Interval
from lhdcat.analysis.tails.estimate import SDS_TO_HIGH, interval_of
from lhdcat.analysis.tails.scouts import SMALLEST, index_of
from lhdcat.analysis.tails.system import System
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array
from lhdcat.utils.randomness import Stream

_PLACES, _MOST_LISTED = 21, 40
# A variable with no end is followed to this many normal scores.
_FARTHEST = 3.0
# This share of a cloud is enough to tell where each limit is safest.
_PILOT_THINNING = 64
# A crossing is interpolated once the product of its neighbours' gaps, in reliability indices, is
# under this. The error of a straight line goes with that product.
_CLOSE = 0.01

_Curve = Callable[[float], Interval]


def law_along(chart: Chart, name: str) -> Margin:
    """The distribution of a variable that can be set alone."""
    laws = {variable.name: variable.law for variable in chart.variables}
    if not isinstance(name, str) or name not in laws:
        raise ValueError(f"along is {name!r}, and the variables that vary are {', '.join(laws)}.")
    if name in chart.linked or not isinstance(law := laws[name], Margin):
        raise ValueError(
            f"{name!r} is tied to other variables by a constraint, a correlation or a conditional "
            "distribution, so it cannot be set alone. Go along a variable that is free of those."
        )
    if len(laws) == 1:
        raise ValueError(f"{name!r} is the only variable, so nothing is uncertain once it is set.")
    return law


def checked_target(target: Any, law: Margin, name: str) -> float:
    if isinstance(target, bool) or not isinstance(target, Real):
        raise TypeError(f"target must be a probability, such as 1e-4; got {target!r}.")
    if not SMALLEST <= float(target) < 1:
        raise ValueError(
            f"target must be a probability from {SMALLEST:g} to below 1; got {target!r}."
        )
    if law.labels is not None:
        raise ValueError(f"{name!r} has labels, which have no order in which to meet a target.")
    return float(target)


def _values(law: Margin) -> Array:
    """Every label, every value of a discrete variable, or equal steps over a continuous one."""
    if law.labels is not None:
        return np.fromiter(law.labels, dtype=object)
    unit = special.ndtr(np.linspace(-_FARTHEST, _FARTHEST, 4_001))
    if law.discrete:
        ends = [] if np.isinf(law.count) else [SMALLEST, 1 - SMALLEST]
        return np.unique(law.values(np.append(unit, ends)))
    low, high = law.bounds or law.values(unit[[0, -1]])
    return np.linspace(low, high, _PLACES)


class Trace:
    """`bands` has three rows: the probability at each of `places`, and its interval's ends."""

    def __init__(self, system: System, chart: Chart, name: str) -> None:
        self._system, self._chart, self._name = system, chart, name
        self.law, self._event = law_along(chart, name), system.runs.failure
        self.places = self._values = _values(self.law)
        if len(self.places) > _MOST_LISTED and self.law.labels is None:
            self.places = self._values[np.linspace(0, len(self._values) - 1, _PLACES).astype(int)]
        self.middle = self.places[len(self.places) // 2]
        self._curve = cache(partial(self._at, self._cloud_for_all(Stream(None))))
        self.bands = np.transpose([self._curve(place) for place in self.places.tolist()])

    def _set(self, cloud: Cloud, value: Any) -> dict[str, Array]:
        kind = float if self.law.labels is None else object
        return {**cloud.columns, self._name: np.full(len(cloud.weights), value, kind)}

    def _at(self, cloud: Cloud, value: Any) -> Interval:
        system, event, columns = self._system, self._event, self._set(cloud, value)
        return interval_of(event, cloud, system.view(event, columns), system.is_lost(columns))

    def _cloud_for_all(self, stream: Stream) -> Cloud:
        """One cloud makes a smooth curve. The levels on the way to the rarest place serve all."""
        system, chart = self._system, self._chart.pinned(self._name, self.middle)
        pilot = cloud_around(chart.thinned(_PILOT_THINNING), chart.body, stream)
        paths = [system.approach(chart, self._event, SDS_TO_HIGH, stream)]
        for way in self._event.ways():
            margins = [system.margins(way, self._set(pilot, place)) for place in self.places]
            safest = self.places[np.median(margins, axis=1).argmax()]
            paths.append(system.approach(chart.pinned(self._name, safest), way, 0, stream))
        mixture = Mixture.of([Mixture.of(path) for path in paths])
        return cloud_around(chart.thinned(system.thinning**2), mixture, stream)

    def guesses(self, target: float) -> list[tuple[float, int]]:
        """Where the curve passes the target, each with 1 if it is met above there, or else −1."""
        is_met, places = index_of(self.bands[0]) >= index_of(target), self.places.tolist()
        starts = [(places[at], -1 if is_met[at] else 1) for at in np.flatnonzero(np.diff(is_met))]
        return [(self._root(self._curve, 0, target, *start), start[1]) for start in starts]

    def crossing(self, target: float, guess: float, way: int) -> Interval:
        """It is found anew, with a cloud of its own. An end may be infinite."""
        chart = self._chart.pinned(self._name, guess)
        cloud = self._system.cloud(chart, [self._event], SDS_TO_HIGH, Stream(None))
        curve = cache(partial(self._at, cloud))
        value, *ends = (self._root(curve, row, target, guess, way) for row in range(3))
        value = np.clip(value, self.places[0], self.places[-1]).item()
        return value, min(value, *ends), max(value, *ends)

    def _root(self, curve: _Curve, row: int, target: float, near: float, way: int) -> float:
        """The nearest value at which one row of a curve passes the target, or else infinity.

        It is the rule of false position. A discrete variable's is then moved to the safe side.
        """

        def gap(value: float) -> float:
            return index_of(curve(value)[row]) - index_of(target)

        is_met = gap(near) >= 0
        heading = -way if is_met else way
        for far in self.places[heading * (self.places - near) > 0][::heading].tolist():
            while (gap(far) >= 0) != is_met:
                share = gap(near) / (gap(near) - gap(far))
                if -gap(near) * gap(far) < _CLOSE or abs(far - near) < 1e-6 * np.ptp(self.places):
                    return self._safe_beside(float(near + share * (far - near)), way)
                tried = float(near + np.clip(share, 0.1, 0.9) * (far - near))
                near, far = (tried, far) if (gap(tried) >= 0) == is_met else (near, tried)
            near = far
        return heading * np.inf

    def _safe_beside(self, value: float, way: int) -> float:
        safe = self._values[way * (self._values - value) >= 0][::way]
        return safe[0].item() if self.law.discrete else value
