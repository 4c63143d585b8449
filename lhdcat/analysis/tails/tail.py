"""One result's tails: when the aimed runs may speak for a probability, and what they then say."""

import pickle
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.estimates import TRUSTED_FITS, Estimate
from lhdcat.analysis.findings import Findings
from lhdcat.analysis.study import Study
from lhdcat.analysis.tails.estimate import SMALLEST, Footing, Sampled, sampled
from lhdcat.analysis.tails.limit import Limit
from lhdcat.analysis.tails.steps import between_steps, is_at_plateau
from lhdcat.sampling.model import Model
from lhdcat.utils.parallel import one_thread

# A probability counts as small while its usual interval reaches down to this.
_SMALL = 0.05


class Beyond(NamedTuple):
    """`sampled` is None for an ordinary probability. `side` is that of the rare results."""

    probability: Estimate
    sampled: Sampled | None
    side: int


def _mirrored(estimate: Estimate) -> Estimate:
    return replace(estimate, value=1 - estimate.value, low=1 - estimate.high, high=1 - estimate.low)


class Charts:
    """The variables' chart, made when it is first needed. All of a study's results share one."""

    def __init__(self, model: Model | None) -> None:
        self._model = model
        self._chart: Chart | None = None

    def get(self) -> Chart | None:
        if self._chart is None and self._model:
            self._chart = Chart(self._model)
        return self._chart

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self._model)
        except (pickle.PicklingError, AttributeError, TypeError):  # A lambda has no name to go by.
            return {"_model": None, "_chart": None}
        return {"_model": self._model, "_chart": None}


class Tails:
    """It does no work until it is asked, and keeps each answer.

    `unfinished` counts the runs that have no result.
    """

    def __init__(self, study: Study, found: Findings, charts: Charts) -> None:
        self._charts, self._surrogate = charts, found.surrogate
        self._encode = study.training.encode if found.surrogate else None
        self._is_aimed, self._is_stated = not study.is_fair.all(), study.is_stated
        self._is_fitted = bool(
            found.surrogate and found.surrogate.fit > TRUSTED_FITS[0] and not found.is_too_few
        )
        self._results = found.results[~np.isnan(found.results)]
        self.unfinished = int(np.isnan(found.results).sum())
        self._known: dict[tuple[float, int], Sampled] = {}

    def beyond(self, threshold: float, side: int, usual: Estimate) -> Beyond:
        """`side` is 1 for above and −1 for below. `usual` is what the fair runs say of that."""
        threshold = between_steps(self._results, threshold, side)
        if usual.value <= 0.5:
            return self._rare(threshold, side, usual)
        other = self._rare(threshold, -side, mirror := _mirrored(usual))
        is_same = other.probability is mirror
        return other._replace(probability=usual if is_same else _mirrored(other.probability))

    def _rare(self, threshold: float, side: int, usual: Estimate) -> Beyond:
        if usual.low > _SMALL or not (self._is_aimed or usual.is_bound):
            return Beyond(usual, None, side)
        if (threshold, side) not in self._known:
            self._known[threshold, side] = self._sample(threshold, side)
        found = self._known[threshold, side]
        value, low, high = found.interval
        if found.footing is Footing.SOUND:
            # The model may narrow what the fair runs say, but not contradict it.
            found = found._replace(interval=(value, min(low, usual.high), max(high, usual.low)))
            usual = Estimate(*found.interval, "model")
        elif found.footing is Footing.UNCROSSED:
            usual = Estimate(value, 0.0, max(high, usual.high), "both", is_bound=True)
        elif found.footing is Footing.TOO_SMALL:
            usual = Estimate(value, 0.0, max(high, SMALLEST), "model", is_bound=True)
        return Beyond(usual, found, side)

    def _sample(self, threshold: float, side: int) -> Sampled:
        if not self._is_stated:
            return Sampled(Footing.NO_VARIABLES)
        if is_at_plateau(self._results, threshold):
            return Sampled(Footing.STEP)
        if not (self._is_fitted and self._surrogate and self._encode):
            return Sampled(Footing.POOR_FIT)
        if not self._is_aimed:
            return Sampled(Footing.UNAIMED)
        if (chart := self._charts.get()) is None:
            return Sampled(Footing.UNPICKLED)
        with one_thread():
            found = sampled(Limit(self._surrogate, self._encode, threshold, side), chart)
        self._surrogate.shrink()
        return found
