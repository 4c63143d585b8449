"""What it means to fail: comparisons of results and inputs, joined by `and` and `or`."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.emulator.features import Columns
from lhdcat.sampling.constraints import expressions as ex
from lhdcat.sampling.constraints.parser import Vocabulary, parse
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Floats

MOST_LIMITS = 24

_Join = Callable[[Floats, Floats], Floats]


class Event(NamedTuple):
    """The failure of the limit at a `place`, or of all of the `parts`, or of any."""

    place: int = 0
    parts: tuple["Event", ...] = ()
    needs_all: bool = False
    sign: int = 1
    """−1 where the event is that the limit is kept."""

    def opposite(self) -> "Event":
        parts = tuple(part.opposite() for part in self.parts)
        return Event(self.place, parts, bool(parts) and not self.needs_all, -self.sign)

    def ways(self) -> list["Event"]:
        """The events of which any one is enough."""
        if self.needs_all or not self.parts:
            return [self]
        return [way for part in self.parts for way in part.ways()]

    def places(self) -> list[int]:
        return [at for part in self.parts for at in part.places()] or [self.place]

    def joined(self, of_limit: Callable[[int, int], Floats], both: _Join, either: _Join) -> Floats:
        """`of_limit` takes a place and a sign."""
        if not self.parts:
            return of_limit(self.place, self.sign)
        each = (part.joined(of_limit, both, either) for part in self.parts)
        return functools.reduce(both if self.needs_all else either, each)

    def margins(self, of_limits: Floats | Sequence[Floats]) -> Floats:
        """How far each point is from the event, given how far it is from failing each limit."""
        return self.joined(lambda at, sign: sign * of_limits[at], np.maximum, np.minimum)

    def chances(self, of_limits: Callable[[int, int], Floats]) -> Floats:
        """The chance of the event at each point, if the limits fail independently."""
        return self.joined(of_limits, np.multiply, lambda a, b: a + b - a * b)


class Failure:
    """`events` has the whole under its `text`, and then each mode under its own, if it has several.

    The modes are the parts of the outermost `or`, or else of the outermost `and`.
    """

    is_threshold = False
    """Whether it was given as `above` or `below`."""

    def __init__(
        self,
        text: str,
        condition: ex.Condition,
        results: Collection[str],
        labels: Mapping[str, Sequence[Any]],
    ) -> None:
        self.text, self._labels, self._names = text, labels, ex.names_in(condition)
        self.results = [name for name in results if name in self._names]
        self.comparisons: list[ex.Comparison] = []
        self.whole = self._event(condition)
        self.events = {text: self.whole}
        if isinstance(condition, ex.Junction) and all(part.text for part in condition.parts):
            self.events |= zip((p.text for p in condition.parts), self.whole.parts, strict=True)

    def _event(self, condition: ex.Condition) -> Event:
        if isinstance(condition, ex.Comparison):
            self.comparisons.append(condition)
            return Event(len(self.comparisons) - 1)
        parts = tuple(map(self._event, condition.parts))
        return Event(0, parts, condition.needs_all) if parts[1:] else parts[0]

    @classmethod
    def beyond(cls, name: str, threshold: float, side: int) -> "Failure":
        """One result above a threshold if `side` is 1, and below it if that is −1."""
        sign = ">" if side > 0 else "<"
        condition = ex.compared(ex.variable(name, stepped=False), sign, ex.constant(threshold))
        failure = cls(f"{name}{sign}{threshold:.12g}", condition, [name], {})
        failure.is_threshold = True
        return failure

    @classmethod
    def read(cls, text: str, inputs: Vocabulary, results: Collection[str]) -> "Failure":
        if not isinstance(text, str):
            raise TypeError(f'fails must be a text, such as "stress > 250"; got {text!r}.')
        text, words = (
            text.strip(),
            inputs._replace(names=[*results, *inputs.names], results=results),
        )
        try:
            condition, names = parse(text, words)
            if names.isdisjoint(results):
                raise ValueError(f"names no result. They are {', '.join([*results][:40])}.")
            if (count := len(condition.comparisons())) > MOST_LIMITS:
                raise ValueError(f"has {count:,} comparisons, over the limit of {MOST_LIMITS}.")
        except ValueError as error:
            raise ValueError(f"The failure {text[:200]!r} {error}") from None
        return cls(text, condition, results, inputs.labels)

    def numbers(self, columns: Columns) -> dict[str, Floats]:
        """The inputs that it names, with labels as positions. A constant's only one is at 0."""
        size = len(next(iter(columns.values()), ()))
        return {
            name: Margin(np.asarray, labels=self._labels.get(name)).positions(columns[name]) * 1.0
            if name in columns
            else np.zeros(size)
            for name in self._names.difference(self.results)
        }


class Threshold(NamedTuple):
    """A comparison of one result with a number. `side` is 1 if higher results fail, or else −1."""

    name: str
    value: float
    side: int
    is_strict: bool


def threshold_of(comparison: ex.Comparison, results: Collection[str]) -> Threshold | None:
    gap, relation = comparison.gap, comparison.relation
    if not gap.slopes or len(gap.slopes) > 1 or relation[0] not in "<>":
        return None
    ((name, slope),) = gap.slopes.items()
    side = 1 if (slope > 0) == (relation[0] == ">") else -1
    found = Threshold(name, -gap.offset / slope + 0.0, side, is_strict=len(relation) == 1)
    return found if name in results and np.isfinite(found.value) else None
