"""The probability of failing at each value of one variable, which is chosen and not uncertain."""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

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


class Crossing(NamedTuple):
    """`way` is 1 if the target is met above it, and −1 if below. An end may be infinite."""

    value: float
    low: float
    high: float
    way: int


class Trace:
    """`bands` has three rows: the probability at each of `places`, and its interval's ends."""

    def __init__(self, system: System, chart: Chart, name: str) -> None:
        self._system, self._chart, self._name = system, chart, name
        self.law, self._event = law_along(chart, name), system.failure.whole
        self.places = self._values = _values(self.law)
        if len(self.places) > _MOST_LISTED and self.law.labels is None:
            self.places = self._values[np.linspace(0, len(self._values) - 1, _PLACES).astype(int)]
        self.middle = self.places[len(self.places) // 2]
        self._curve = cache(partial(self._at, cloud=self._cloud_for_all(Stream(None))))
        self.bands = np.transpose([self._curve(place) for place in self.places.tolist()])

    def _set(self, cloud: Cloud, value: Any) -> dict[str, Array]:
        return {**cloud.columns, self._name: np.full_like(cloud.columns[self._name], value)}

    def _at(self, value: Any, cloud: Cloud) -> Interval:
        system, columns = self._system, self._set(cloud, value)
        return interval_of(self._event, cloud, system.view(columns), system.is_lost(columns))

    def _cloud_for_all(self, stream: Stream) -> Cloud:
        """One cloud makes a smooth curve. The levels on the way to the rarest place serve all."""
        system, chart = self._system, self._chart.pinned(self._name, self.middle)
        pilot = cloud_around(chart, chart.body, stream, _PILOT_THINNING)
        views = [system.view(self._set(pilot, place), doubted=False) for place in self.places]
        paths = [system.approach(chart, self._event, SDS_TO_HIGH, stream)]
        for way in self._event.ways():
            safest = self.places[np.argmax([np.median(way.margins(v.margins)) for v in views])]
            paths.append(system.approach(chart.pinned(self._name, safest), way, 0, stream))
        mixture = Mixture.of([Mixture.of(path) for path in paths])
        return cloud_around(chart, mixture, stream, system.thinning**2)

    def guesses(self, target: float) -> list[tuple[float, int]]:
        """Where the curve passes the target, and the way in which it is then met."""
        is_met, found = index_of(self.bands[0]) >= index_of(target), []
        for at in np.flatnonzero(np.diff(is_met)):
            ends, way = self.places[at : at + 2].tolist(), -1 if is_met[at] else 1
            found.append((self._root(self._curve, 0, target, {*ends}, ends[0], way), way))
        return found

    def crossing(self, guess: float, way: int, target: float) -> Crossing:
        """It is found anew, with a cloud of its own."""
        chart = self._chart.pinned(self._name, guess)
        cloud = self._system.cloud(chart, [self._event], SDS_TO_HIGH, Stream(None))
        curve, tried = cache(partial(self._at, cloud=cloud)), {*self.places.tolist()}
        value, *ends = (self._root(curve, row, target, tried, guess, way) for row in range(3))
        value = np.clip(value, self.places[0], self.places[-1]).item()
        return Crossing(value, min(value, *ends), max(value, *ends), way)

    def _root(
        self, curve: _Curve, row: int, target: float, tried: set[float], start: float, way: int
    ) -> float:
        """The nearest value at which one row of a curve passes the target, or else infinity.

        It is the rule of false position, and the three rows share the values that were `tried`.
        """

        def gap(value: float) -> float:
            return index_of(curve(value)[row]) - index_of(target)

        is_met = gap(start) >= 0
        heading = -way if is_met else way
        while True:
            path = [start, *(at for at in sorted(tried)[::heading] if heading * (at - start) > 0)]
            pair = next((p for p in pairwise(path) if (gap(p[1]) >= 0) != is_met), None)
            if pair is None:
                return heading * np.inf
            (low, high), (before, after) = sorted(pair), map(gap, sorted(pair))
            share = before / (before - after)
            if self.law.discrete:
                between = self._values[(self._values > low) & (self._values < high)].tolist()
                if not between:
                    return high if way > 0 else low
                tried.add(between[len(between) // 2])
            elif abs(before * after) < _CLOSE or high - low < 1e-6 * np.ptp(self.places):
                return float(low + share * (high - low))
            else:
                tried.add(float(low + np.clip(share, 0.1, 0.9) * (high - low)))
