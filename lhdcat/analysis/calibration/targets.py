"""Each observation as a window that its result must be in, and how far a model is from that."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.emulator.features import Columns, Encoding, Features
from lhdcat.emulator.surrogate import Surrogate
from lhdcat.utils.arrays import Floats

_USUAL_SDS = 3.0
# With more observations than this, the tolerance grows, so that chance rules out no more often.
_FEW_OBSERVATIONS = 10
# A model errs in ways that its sds do not foresee if its fit is poorer than this, or while no run
# has tested it where the matches are. It then gets this many times the room before it rules out.
# Both were tuned on the epidemic and the culture of scripts/studies/calibration.py.
_GOOD_FIT, _ROOM = 0.9, 3.0
# An exact value or a range's end is blurred by this part of the yardstick, for a slope to follow.
_BLUR = 0.01


class Observation(NamedTuple):
    """A value, with `low` equal to `high`, and its sd. Or a range, whose ends may be infinite."""

    low: float
    high: float
    sd: float = 0.0

    def window(self, sds: float) -> tuple[float, float]:
        return self.low - sds * self.sd, self.high + sds * self.sd

    def misses(self, values: Floats, sds: float) -> Floats:
        """In half widths of the window, so that a value within it misses by at most 1."""
        low, high = self.window(sds)
        return np.maximum(1 + gaps(values, low, high) / yardstick(low, high, values), 0)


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


def belief(surrogate: Surrogate, points: Features) -> tuple[Floats, Floats, Floats]:
    """On the model's scale: its prediction, the sd that more runs would remove, and the noise's."""
    values, sds = surrogate.process.predict_with_sds(points)
    noises = np.broadcast_to(surrogate.process.noise_sds(points), points.size)
    return values, surrogate.caution * sds, surrogate.caution * noises


class Target:
    """One result's model, and what was observed of it.

    Attributes
    ----------
    observation
        In the model's unit, and with an sd above 0.
    """

    def __init__(
        self, surrogate: Surrogate, observation: Observation, sds: float, has_match: bool
    ) -> None:
        low, high, sd = np.divide(observation, surrogate.unit).tolist()
        ends = np.array(Observation(low, high, sd).window(sds))
        self.surrogate = surrogate.reaching(np.clip(np.median(surrogate.actual), *ends))
        process = self.surrogate.process
        self._window = tuple(process.to_values(ends))
        self._yardstick = yardstick(self._window[0], self._window[1], process.values)
        self._sds = sds * (1 if has_match and self.surrogate.fit >= _GOOD_FIT else _ROOM)
        sd = sd or _BLUR * yardstick(low, high, surrogate.actual)
        self.observation = Observation(low, high, sd)
        core = process.to_values(np.array(self.observation.window(1)))
        self._core = np.where(np.isfinite(core), core, self._window)

    def excess(self, points: Features) -> Floats:
        """Above 0 where a point is ruled out: the prediction misses by more than it may err.

        Nothing is ruled out in a blind spot of the runs, where the result may be anything.
        """
        found = gaps(self.surrogate.process.predict(points), *self._window)
        reach = np.zeros(points.size)
        # The sds cost most, and cannot matter within the window.
        if (is_outside := found > 0).any():
            _, doubts, noises = belief(self.surrogate, points.rows(is_outside))
            reach[is_outside] = self._sds * np.hypot(doubts, noises)
        excess = (found - reach) / (self._yardstick + reach)
        return np.where(self.surrogate.support.is_blind(points), np.minimum(excess, 0), excess)

    def in_results(self, points: Features) -> Floats:
        """The rows of `belief`, taken from the model's scale to the result's.

        An error stretches as the scale does between the prediction and the observation.
        """
        values, doubts, noises = belief(self.surrogate, points)
        back = self.surrogate.process.to_results
        steps = np.clip(values, *self._core) - values
        steps = np.where(np.abs(steps) > doubts / 10, steps, doubts / 10 + 1e-9)
        predicted = back(values, limited=False)
        slopes = np.abs((back(values + steps, limited=False) - predicted) / steps)
        return np.array([predicted, slopes * doubts, slopes * noises])


class Targets(dict[str, Target]):
    def __init__(self, encode: Encoding) -> None:
        self.encode = encode

    def excess(self, columns: Columns, level: float = 0.0) -> Floats:
        """The greatest of any target. A point that is beyond the `level` is spared the rest."""
        points = self.encode(columns)
        worst, left = np.full(points.size, -np.inf), np.arange(points.size)
        for target in self.values():
            worst[left] = np.maximum(worst[left], target.excess(points))
            target.surrogate.shrink(among=len(self))
            if not (kept := worst[left] <= level).all():
                left, points = left[kept], points.rows(kept)
        return worst

    def each(self, ask: Callable[[Target, Features], Floats], columns: Columns) -> Floats:
        """Each target's answer at the points, stacked."""
        points, found = self.encode(columns), []
        for target in self.values():
            found.append(ask(target, points))
            target.surrogate.shrink(among=len(self))
        return np.array(found) if found else np.empty((0, points.size))
