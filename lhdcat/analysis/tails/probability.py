"""The probability of a failure: from the fair runs, from the models, or with an open end."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lhdcat.analysis.estimates import Estimate
from lhdcat.analysis.model_free import Interval, share
from lhdcat.analysis.tails import advice
from lhdcat.analysis.tails.estimate import SMALL, Footing, Sampled
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.scouts import SMALLEST
from lhdcat.analysis.tails.tail import Question, Source
from lhdcat.analysis.words import rare

# With no scouts, a way to fail may hide in the cases that this many fair runs stand for.
_UNSEEN_RUNS = 0.5
# The weight that every result's model must have, for them to speak for an ordinary probability.
_TRUSTED = 0.9
NOTABLE = 0.01
"""Untested ground matters once it is this share of a probability."""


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
        return rare.tail_report(self.to_dict())


def tail_of(fails: str, results: Mapping[str, Source]) -> Tail:
    question = Question.read(fails, results)
    found, text = _tail(question), question.failure.text
    return replace(found, fails=text, modes=found.modes or {text: found.probability})


def tail_between(name: str, result: Source, low: float, high: float) -> Tail:
    """One result above `low` and below `high`, either of which may be infinite."""
    if result._tails is None or math.isfinite(high - low):
        return Tail(result._estimator.between(low, high))
    failure = Failure.beyond(name, *((high, -1) if math.isinf(low) else (low, 1)))
    return _tail(Question(failure, {name: result}))


def _mirrored(estimate: Estimate) -> Estimate:
    return replace(estimate, value=1 - estimate.value, low=1 - estimate.high, high=1 - estimate.low)


def unscouted(interval: Interval, n: int) -> Estimate:
    """The models' estimate of an ordinary probability, from `n` fair runs."""
    (value, low, high), unseen = interval, _UNSEEN_RUNS / n
    return Estimate(value, max(low - unseen, low / 2), min(high + unseen, 1.0), "model")


def _usual(question: Question, event: Failure) -> Estimate:
    """What a result's own estimator says of a threshold on it. Any other event is counted."""
    if one := event.threshold():
        value = one.value if one.is_strict else math.nextafter(one.value, -one.side * math.inf)
        return question.estimators[one.name].between(*sorted([value, one.side * math.inf]))
    runs, n = question.runs, question.n
    fails = runs.margins(event)[runs.is_fair & runs.is_complete] < 0
    value, low, high = share(float(fails.mean()) * n, n) if n else (0.5, 0.0, 1.0)
    return Estimate(value, low, high, "runs", value in (0, 1)).allowing_for(question.untested)


def _judged(found: Sampled, usual: Estimate) -> Estimate:
    """`usual` is what the fair runs say."""
    (value, low, high), scouting = found.interval, found.scouting
    if found.footing is Footing.SOUND:
        # The model may narrow what the fair runs say, but not contradict it.
        estimate = Estimate(value, min(low, usual.high), max(high, usual.low), "model")
    elif scouting.is_done:
        estimate = Estimate(value, 0.0, max(high, SMALLEST), "model", is_bound=True)
    else:
        return Estimate(value, 0.0, max(high, usual.high), "both", is_bound=True)
    if not scouting.is_done:
        return estimate.opened(advice.to_scout(scouting), low, 1 if usual.is_bound else usual.high)
    to_close = advice.CRASHES if found.lost > NOTABLE * value else ""
    return estimate.opened(to_close, low, scouting.unseen)


def _answer(
    question: Question, events: Sequence[Failure], at: int, usual: Estimate
) -> tuple[Estimate, Sampled | None]:
    """The probability of one of the `events`, and what it stands on if its rare side is small."""
    turn = _mirrored if events[at].sign < 0 else replace
    varying = [each for each in question.estimators.values() if np.ptp(each.own.ordered)]
    is_trusted = all(each.ranking_weight >= _TRUSTED and not each.is_wary for each in varying)
    if is_trusted and not (events[at].threshold() or usual.is_bound):
        found = question.sample(events)[at]
        if found.footing is Footing.SOUND:
            usual = turn(unscouted(found.interval, question.n)).allowing_for(question.untested)
    is_aimed = not question.runs.is_fair.all()
    if turn(usual).low > SMALL or not (is_aimed or usual.is_bound):
        return usual, None
    found = (
        question.sample(events)[at] if is_aimed else Sampled(question.obstacle or Footing.UNAIMED)
    )
    if found.footing is Footing.UNAIMED or found.footing in advice.REASONS:
        return usual, found
    return turn(_judged(found, turn(usual))).allowing_for(question.untested), found


def _tail(question: Question) -> Tail:
    failure, parts = question.failure, question.failure.parts()
    events = [failure, *parts] if all(part.text for part in parts) else [failure]
    usuals = [_usual(question, event) for event in events]
    events = [e.opposite() if u.value > 0.5 else e for e, u in zip(events, usuals, strict=True)]
    (whole, found), *others = (_answer(question, events, *each) for each in enumerate(usuals))
    # No mode of a series system is likelier than the whole.
    most, modes = 1.0 if failure.needs_all else whole.high, {}
    for event, (mode, _) in zip(events[1:], others, strict=True):
        modes[event.text] = replace(mode, high=max(min(mode.high, most), mode.value))
    if found is None:
        return Tail(whole, modes=modes)
    told = advice.of(found, events[0], whole.to_close, int(question.runs.has_crashed.sum()))
    return Tail(whole, found.likeliest, found.drivers, told, modes=modes)
