"""Estimates that move from the model's to the runs' own as the model deserves less trust."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from lhdcat.analysis.checks.untested import Untested
from lhdcat.analysis.forecast import Forecast
from lhdcat.analysis.model_free import Interval, ModelFree, share
from lhdcat.emulator.training import MOST_RUNS

# The fits between which trust in the model grows from none to full. A mean forgives more.
TRUSTED_FITS = (0.5, 0.9)
TRUSTED_FITS_FOR_MEAN = (0.5, 0.8)
TOO_FAR_OUT = "The runs reach too little into the tail. To close the open ends, add runs."


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval.

    Attributes
    ----------
    value, low, high
        An end that the runs cannot show is open: infinite or, for a probability, 0 or 1.
    basis
        Where it comes from: "model", "runs" or "both".
    is_bound
        Whether it is a probability that is beyond what the runs can show. Its interval then
        reaches 0 or 1, and only the other end should be quoted.
    to_close
        Where ground that no run has tested leaves an end open or wide, what would close it.
    """

    value: float
    low: float
    high: float
    basis: str
    is_bound: bool = False
    to_close: str = ""

    def __float__(self) -> float:
        return self.value

    def opened(self, to_close: str, low: float = -math.inf, high: float = math.inf) -> "Estimate":
        """With ends that reach as far as untested ground could move them."""
        low, high = float(min(low, self.low)), float(max(high, self.high))
        return replace(self, low=low, high=high, to_close=to_close)

    def allowing_for(self, untested: Untested) -> "Estimate":
        """Of a probability. The cases on ground that no run has tested may all count, or none."""
        ends = max(self.low - untested.share, 0), min(self.high + untested.share, 1)
        return self.opened(untested.to_close, *ends) if untested.share else self

    def to_dict(self) -> dict[str, Any]:
        """Plain values. JSON has no number for an infinite end, so that is None."""
        fields = ((key, value) for key, value in asdict(self).items() if value != "")
        return {key: None if value in (math.inf, -math.inf) else value for key, value in fields}


def basis_of(weight: float) -> str:
    return {0.0: "runs", 1.0: "model"}.get(weight, "both")


def _towards(end: float, models: float, weight: float) -> float:
    """An open end stays open until the model is fully trusted."""
    return models if weight == 1 or end == models else (1 - weight) * end + weight * models


@dataclass(frozen=True)
class Estimator:
    """Its `own` and `forecast` are in multiples of `unit`; what it takes and gives is not."""

    own: ModelFree
    forecast: Forecast | None
    fit: float
    """The fit that the model is credited with: 0 if it is not to be used."""
    unit: float
    is_wary: bool = False
    """Whether each interval must hold both the model's and the runs' own."""
    is_fair: bool = True
    """Whether the runs follow the variables, so that their own estimates are of the same thing."""
    untested: Untested = Untested()  # noqa: RUF009  (It is a tuple.)

    def weight(self, fits: tuple[float, float] = TRUSTED_FITS) -> float:
        return float(np.interp(self.fit, fits, (0, 1))) if self.forecast else 0.0

    def _blend(self, own: Interval, model: Interval | None, weight: float, unit: float) -> Estimate:
        value, low, high = own
        is_partial = self.own.n > MOST_RUNS and self.is_fair and not self.is_wary
        if model is None or (is_partial and high - low < model[2] - model[1]):
            weight = 0.0  # All of the runs tell more than a model of some of them.
        if model is not None and weight:
            value = (1 - weight) * value + weight * model[0]
            low, high = min(low, model[1]), max(high, model[2])
            if self.is_wary:
                # The model then reaches where no run tests it, and may have stopped short.
                reach = model[0] + (model[0] - own[0]) / 4
                low, high = min(low, reach), max(high, reach)
            else:
                low, high = _towards(low, model[1], weight), _towards(high, model[2], weight)
            if self.is_fair:  # The model may narrow the runs' own interval, but not contradict it.
                low, high = min(low, own[2]), max(high, own[1])
        ends = (value, min(low, value), max(high, value))
        value, low, high = (float(end) * unit + 0.0 for end in ends)
        to_close = TOO_FAR_OUT if math.isinf(high - low) else ""
        return Estimate(value, low, high, basis_of(weight), to_close=to_close)

    def of_runs(self) -> "Estimator":
        """The runs' own estimates, of the cases that they stand for."""
        return Estimator(replace(self.own, others=()), None, 0.0, self.unit)

    def mean(self) -> Estimate:
        model = self.forecast.mean if self.forecast else None
        own, weight = self.own.widened(ModelFree.mean), self.weight(TRUSTED_FITS_FOR_MEAN)
        found = self._blend(own, model, weight, self.unit)
        return found.opened(self.untested.to_close) if self.untested.share else found

    def sd(self) -> Estimate:
        model = self.forecast.sd if self.forecast else None
        found = self._blend(self.own.widened(ModelFree.sd), model, self.weight(), self.unit)
        if untested := self.untested.share:
            # The model's figure includes its guess of that ground, and the runs' own does not.
            least = min(found.low, self.own.sd()[1] * self.unit) * math.sqrt(1 - untested)
            found = found.opened(self.untested.to_close, least)
        return replace(found, low=max(found.low, 0.0))

    def _is_near_a_tie(self, below: float) -> bool:
        ordered = self.own.ordered
        place, near = int(below * len(ordered)), max(len(ordered) // 8, 2)
        return bool(np.isin(ordered[max(place - near, 0) : place + near], self.own.ties).any())

    @property
    def ranking_weight(self) -> float:
        """The model's weight in quantiles and probabilities."""
        if self.forecast and self.is_fair:
            return self.weight() * (1 - self.forecast.blur)
        return self.weight()

    def quantile(self, below: float) -> Estimate:
        found, (untested, to_close) = self._quantile(below), self.untested
        if not untested:
            return found
        # The untested cases may all lie below it, or all above it. The runs' own leave them out.
        least, most = below - untested, below + untested
        if not self.weight() and untested < 1:
            least, most = least / (1 - untested), below / (1 - untested)
        low = self._quantile(least).low if least > 0 else -math.inf
        return found.opened(to_close, low, self._quantile(most).high if most < 1 else math.inf)

    def _quantile(self, below: float) -> Estimate:
        own = self.own.widened(lambda each: each.quantile(below, finite=self.ranking_weight > 0))
        model = self.forecast.quantile(below) if self.forecast else None
        if not model or not len(self.own.ties):
            return self._blend(own, model, self.ranking_weight, self.unit)
        # The model may place the quantile only within the gap between ties where the runs have it.
        floor = max(self.own.ties[self.own.ties <= own[0]], default=-np.inf)
        ceiling = min(self.own.ties[self.own.ties >= own[0]], default=np.inf)
        is_in_gap = ((self.own.ordered > floor) & (self.own.ordered < ceiling)).sum() > 2
        if not self.is_fair:
            return replace(self, is_wary=True)._blend(own, model, self.weight(), self.unit)
        if not is_in_gap:
            own = self.own.widened(lambda each: each.quantile(below))
            return self._blend(own, None, 0.0, self.unit)
        model = (float(np.clip(model[0], floor, ceiling)), *model[1:])
        wary = replace(self, is_wary=self.is_wary or self._is_near_a_tie(below))
        return wary._blend(own, model, self.ranking_weight, self.unit)

    def between(self, low: float, high: float) -> Estimate:
        """The probability of a result above `low` and below `high`. Either may be infinite."""
        return self._between(low / self.unit, high / self.unit).allowing_for(self.untested)

    def _between(self, low: float, high: float) -> Estimate:
        own, model = self.own.widened(lambda each: each.between(low, high)), None
        ends = [end for end in (low, high) if math.isfinite(end)]
        tied = any(self._is_near_a_tie(float(np.mean(self.own.ordered < end))) for end in ends)
        if self.forecast and not (tied and self.is_fair):
            model = self.forecast.between(low, high)
        found = replace(self, is_wary=self.is_wary or tied)._blend(
            own, model, self.ranking_weight if model else 0.0, 1.0
        )
        found = replace(found, low=max(found.low, 0.0), high=min(found.high, 1.0))
        if 0 < own[0] < 1:
            return found
        # No run is on the other side, so the model has not been tested there.
        rarest = share(0, self.own.n)[2]
        if own[0] == 0:
            return Estimate(found.value, 0.0, max(found.high, rarest), found.basis, is_bound=True)
        return Estimate(found.value, min(found.low, 1 - rarest), 1.0, found.basis, is_bound=True)
