"""The probability of a failure: from the fair runs, from the models, or with an open end."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Protocol

import numpy as np

from lhdcat.analysis.estimates import Estimate, Estimator
from lhdcat.analysis.model_free import Interval, share
from lhdcat.analysis.tails.estimate import Footing, Sampled
from lhdcat.analysis.tails.failure import Event, Failure, threshold_of
from lhdcat.analysis.tails.scouts import SMALLEST
from lhdcat.analysis.tails.system import run_margins
from lhdcat.analysis.tails.tail import Tails, obstacle, runs_of, sample
from lhdcat.analysis.words import rare
from lhdcat.sampling.constraints.parser import Vocabulary

SMALL = 0.05
"""A probability counts as small while its usual interval reaches down to this."""
# With no scouts, a way to fail may hide in the cases that this many fair runs stand for.
_UNSEEN_RUNS = 0.5
# The weight that every result's model must have, for them to speak for an ordinary probability.
_TRUSTED = 0.9
NOTABLE = 0.01
"""Untested ground matters once it is this share of a probability."""


class Source(Protocol):
    """A `Result`."""

    @property
    def _estimator(self) -> Estimator: ...

    @property
    def _tails(self) -> Tails | None: ...


@dataclass(frozen=True)
class Tail:
    """The probability of a failure, or of a result beyond a threshold, and what leads there.

    Attributes
    ----------
    probability
        With its 95% interval. That of a small one has no upper end until scouts have been run.
    likeliest
        The most likely inputs that lead to the rare side: the design point.
    drivers
        Each variable's share of what sets those rare cases apart. Both need aimed runs, and are
        None without them.
    advice
        Whether another batch is worth it, in words. It is empty for an ordinary probability.
    fails
        The condition, as it was written.
    modes
        The probability of each part of the outermost `or`, or else of the outermost `and`.
    """

    probability: Estimate
    likeliest: dict[str, Any] | None = None
    drivers: dict[str, float] | None = None
    advice: str = ""
    fails: str = ""
    modes: dict[str, Estimate] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for `json.dump`."""
        modes = {text: each.to_dict() for text, each in self.modes.items()}
        told = {key: getattr(self, key) for key in ("likeliest", "drivers", "advice", "fails")}
        told = {key: value for key, value in (told | {"modes": modes}).items() if value}
        return self.probability.to_dict() | told

    def __str__(self) -> str:
        return rare.report(self.to_dict())


def read_failure(fails: str, results: Mapping[str, Source]) -> tuple[Failure, dict[str, Tails]]:
    """The failure, and what is kept of each result that it names."""
    first = next(iter(results.values()))._tails
    if first is None or first.is_older:
        raise ValueError("This summary is from an earlier release. Call summarize again for that.")
    if chart := first.charts.get():
        words = chart.vocabulary
    else:
        labels = {n: [*{*each}] for n, each in first.inputs.items() if each.dtype == object}
        words = Vocabulary([*first.inputs], (), labels, {})
    failure = Failure.read(fails, words, results)
    return failure, {name: tails for name in failure.results if (tails := results[name]._tails)}


def tail_of(fails: str, results: Mapping[str, Source]) -> Tail:
    failure, tails = read_failure(fails, results)
    found = _tail(failure, tails, {name: results[name]._estimator for name in tails})
    return replace(
        found, fails=failure.text, modes=found.modes or {failure.text: found.probability}
    )


def tail_between(name: str, result: Source, low: float, high: float) -> Tail:
    """One result above `low` and below `high`, either of which may be infinite."""
    if result._tails is None or math.isfinite(high - low):
        return Tail(result._estimator.between(low, high))
    failure = Failure.beyond(name, *((high, -1) if math.isinf(low) else (low, 1)))
    return _tail(failure, {name: result._tails}, {name: result._estimator})


def _mirrored(estimate: Estimate) -> Estimate:
    return replace(estimate, value=1 - estimate.value, low=1 - estimate.high, high=1 - estimate.low)


def unscouted(interval: Interval, n: int) -> Estimate:
    """The models' estimate of an ordinary probability, from `n` fair runs."""
    (value, low, high), unseen = interval, _UNSEEN_RUNS / n
    return Estimate(value, max(low - unseen, low / 2), min(high + unseen, 1.0), "model")


def _of_threshold(
    failure: Failure, event: Event, estimators: Mapping[str, Estimator]
) -> Estimate | None:
    """What a result's own estimator says, if the event is only a threshold on it."""
    if event.parts or not (one := threshold_of(failure.comparisons[event.place], estimators)):
        return None
    value = one.value if one.is_strict else math.nextafter(one.value, -one.side * math.inf)
    ends = (value, math.inf) if one.side > 0 else (-math.inf, value)
    return estimators[one.name].between(*ends)


def _judged(found: Sampled, usual: Estimate, whole: Sampled | None) -> Estimate:
    """`usual` is what the fair runs say. The scouts of the `whole` serve its modes too."""
    value, low, high = found.interval
    scouting = whole.scouting if whole and not found.scouting.is_done else found.scouting
    if found.footing is Footing.SOUND:
        # The model may narrow what the fair runs say, but not contradict it.
        estimate = Estimate(value, min(low, usual.high), max(high, usual.low), "model")
    elif scouting.is_done:
        estimate = Estimate(value, 0.0, max(high, scouting.unseen, SMALLEST), "model", True)
    else:
        return Estimate(value, 0.0, max(high, usual.high), "both", is_bound=True)
    if found.lost > NOTABLE * value:
        estimate = replace(estimate, to_close=rare.CRASHES)
    if scouting.is_done:
        return replace(estimate, high=max(estimate.high, scouting.unseen))
    return estimate.opened(
        rare.to_scout(scouting), estimate.low, 1.0 if usual.is_bound else usual.high
    )


def _tail(
    failure: Failure, tails: Mapping[str, Tails], estimators: Mapping[str, Estimator]
) -> Tail:
    runs, events, every = runs_of(tails), [*failure.events.values()], estimators.values()
    margins, is_aimed = run_margins(failure, runs), not runs.is_fair.all()
    n = min(int(np.sum(runs.is_complete & runs.is_fair)), *(each.own.n for each in every))
    untested = max(each.untested for each in every)
    is_trusted = all(
        each.ranking_weight >= _TRUSTED and not each.is_wary
        for each in every
        if np.ptp(each.own.ordered)
    )

    def counted(event: Event) -> Estimate:
        fails = event.margins(margins)[runs.is_fair[runs.is_complete]] < 0
        value, low, high = share(float(fails.mean()) * n, n) if n else (0.5, 0.0, 1.0)
        return Estimate(value, low, high, "runs", is_bound=value in (0, 1))

    own = [_of_threshold(failure, event, estimators) for event in events]
    usuals = [each or counted(event) for each, event in zip(own, events, strict=True)]
    is_common = [usual.value > 0.5 for usual in usuals]

    @cache
    def modelled() -> list[Sampled]:
        turned = [e.opposite() if turn else e for e, turn in zip(events, is_common, strict=True)]
        footing = obstacle(failure, tails)
        whole = Sampled(footing) if footing else sample(failure, turned, tails)
        return [whole, *(whole.modes or [whole] * (len(events) - 1))]

    def answer(at: int, whole: Sampled | None) -> tuple[Estimate, Sampled | None]:
        """The probability, and what it stands on if it is small."""
        turn = _mirrored if is_common[at] else replace
        usual, plain = turn(usuals[at]), own[at]
        is_modelled = not plain and is_trusted and not usual.is_bound
        if is_modelled and modelled()[at].footing is Footing.SOUND:
            usual = unscouted(modelled()[at].interval, n)
        plain = plain or turn(usual).allowing_for(untested)
        if usual.low > SMALL or not (is_aimed or usual.is_bound):
            return plain, None
        if not is_aimed:
            return plain, Sampled(obstacle(failure, tails) or Footing.UNAIMED)
        if (found := modelled()[at]).footing in rare.REASONS:
            return plain, found
        return turn(_judged(found, usual, whole)).allowing_for(untested), found

    probability, found = answer(0, None)
    modes = {text: answer(at, found)[0] for at, text in enumerate(failure.events) if at}
    if not failure.whole.needs_all:  # No mode of a series system is likelier than the whole.
        modes = {
            text: replace(each, high=max(min(each.high, probability.high), each.value))
            for text, each in modes.items()
        }
    if found is None:
        return Tail(probability, modes=modes)
    rare_side = _mirrored(probability) if is_common[0] else probability
    advice = rare.advice(found, rare_side, failure, is_common[0], int(runs.has_crashed.sum()))
    return Tail(probability, found.likeliest, found.drivers, advice, modes=modes)
