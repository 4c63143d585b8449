"""Each observation as a window that its result must be in, and how far a model is from that."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.emulator.features import Columns, Encoding, Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats

_USUAL_SDS = 3.0
# With more observations than this, the tolerance grows, so that chance rules out no more often.
_FEW_OBSERVATIONS = 10
# Beyond this many numbers in all the models' matrices, each is made anew when it is needed.
_MOST_CELLS_KEPT = 50_000_000


class Observation(NamedTuple):
    """A value, with `low` equal to `high`, and its sd. Or a range, whose ends may be infinite."""

    low: float
    high: float
    sd: float = 0.0

    def window(self, sds: float) -> tuple[float, float]:
        return self.low - sds * self.sd, self.high + sds * self.sd


def tolerance(observations: int) -> float:
    """How many sds a result may be from its observation."""
    chance = special.ndtr(-_USUAL_SDS) * min(_FEW_OBSERVATIONS / observations, 1)
    return round(float(-special.ndtri(chance)), 2)


def gaps(values: Floats, low: float, high: float) -> Floats:
    """How far each value is outside the window. It is negative inside."""
    return np.maximum(low - values, values - high)


def yardstick(low: float, high: float, values: Floats) -> float:
    """Half of the window's width or, if that is nothing or endless, a tenth of the values' sd."""
    half = (high - low) / 2
    return half if 0 < half < math.inf else float(np.nanstd(values)) / 10 or 1.0


class Target:
    """One result's model, with the window on the model's own scale."""

    def __init__(self, surrogate: Surrogate, window: tuple[float, float], sds: float) -> None:
        ends = np.divide(window, surrogate.unit)
        self.surrogate = surrogate.reaching(np.clip(np.median(surrogate.actual), *ends))
        process = self.surrogate.process
        self._window = tuple(process.to_values(ends))
        self._yardstick = yardstick(self._window[0], self._window[1], process.values)
        self._sds = sds

    def _spreads(self, points: Features) -> Floats:
        surrogate, process = self.surrogate, self.surrogate.process
        own = surrogate.caution * np.hypot(process.sds(points), process.noise_sd)
        return np.hypot(own, np.linalg.norm(surrogate.blindness(points), axis=0))

    def excess(self, points: Features) -> Floats:
        """Above 0 where a point is ruled out: the prediction misses by more than it may err."""
        found = gaps(self.surrogate.process.predict(points), *self._window)
        reach = np.zeros(points.size)
        # The sds cost most, and cannot matter within the window.
        if (is_outside := found > 0).any():
            reach[is_outside] = self._sds * self._spreads(points.rows(is_outside))
        return (found - reach) / (self._yardstick + reach)

    def chances(self, points: Features) -> Floats:
        """That a run at each point is within the window."""
        values, spreads = self.surrogate.process.predict(points), self._spreads(points) + 1e-300
        low, high = (special.ndtr((end - values) / spreads) for end in self._window)
        return high - low


class Targets:
    def __init__(self, targets: Mapping[str, Target], encode: Encoding) -> None:
        self.targets, self.encode = targets, encode
        cells = sum(each.surrogate.support.points.size**2 for each in targets.values())
        self._is_large = cells > _MOST_CELLS_KEPT

    def among(self, names: list[str]) -> "Targets":
        return Targets({name: self.targets[name] for name in names}, self.encode)

    def excess(self, columns: Columns, level: float = 0.0) -> Floats:
        """The greatest of any target. A point that is beyond the `level` is spared the rest."""
        points = self.encode(columns)
        worst, left = np.full(points.size, -np.inf), np.arange(points.size)
        for target in self.targets.values():
            worst[left] = np.maximum(worst[left], target.excess(points))
            self._release(target)
            if not (kept := worst[left] <= level).all():
                left, points = left[kept], points.rows(kept)
        return worst

    def each_excess(self, columns: Columns) -> dict[str, Floats]:
        points, found = self.encode(columns), {}
        for name, target in self.targets.items():
            found[name] = target.excess(points)
            self._release(target)
        return found

    def chances(self, columns: Columns) -> Floats:
        """That a run matches.

        It would be the product of the results' chances if their errors were independent, and the
        least of them if the errors were one. The truth is taken to lie halfway.
        """
        points = self.encode(columns)
        least, product = np.ones((2, points.size))
        for target in self.targets.values():
            own = target.chances(points)
            least, product = np.minimum(least, own), product * own
            self._release(target)
        return np.sqrt(least * product)

    def _release(self, target: Target) -> None:
        if self._is_large:
            target.surrogate.shrink()
