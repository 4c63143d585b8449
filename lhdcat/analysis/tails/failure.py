"""What it means to fail: comparisons of results and inputs, joined by `and` and `or`."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcat.emulator.features import Columns
from lhdcat.sampling.constraints import expressions as ex
from lhdcat.sampling.constraints.parser import Vocabulary, parse
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Floats

MOST_LIMITS = 24

_Join = Callable[[Floats, Floats], Floats]


class Threshold(NamedTuple):
    """A comparison of one result with a number. `side` is 1 if higher results fail, or else −1."""

    name: str
    value: float
    side: int
    is_strict: bool


class Failure(NamedTuple):
    """Each comparison in it is a *limit*. Its parts keep the `results` that the whole names."""

    text: str
    condition: ex.Condition
    results: Sequence[str]
    labels: Mapping[str, Sequence[Any]]
    sign: int = 1
    """−1 where the event is that the condition does not hold."""
    is_flag: bool = False
    """Whether it was given as `above` or `below`."""

    @classmethod
    def beyond(cls, name: str, threshold: float, side: int) -> "Failure":
        """One result above a threshold if `side` is 1, and below it if that is −1."""
        relation = ">" if side > 0 else "<"
        condition = ex.compared(ex.variable(name, stepped=False), relation, ex.constant(threshold))
        return cls(f"{name}{relation}{threshold:.12g}", condition, [name], {}, is_flag=True)

    @classmethod
    def read(cls, text: str, inputs: Vocabulary, results: Collection[str]) -> "Failure":
        if not isinstance(text, str):
            raise TypeError(f'fails must be a text, such as "stress > 250"; got {text!r}.')
        words = inputs._replace(names=[*results, *inputs.names], results=results)
        try:
            condition, names = parse(text := text.strip(), words)
            if names.isdisjoint(results):
                raise ValueError(f"names no result. They are {', '.join([*results][:40])}.")
            if (count := len(condition.comparisons())) > MOST_LIMITS:
                raise ValueError(f"has {count:,} comparisons, over the limit of {MOST_LIMITS}.")
        except ValueError as error:
            raise ValueError(f"The failure {text[:200]!r} {error}") from None
        return cls(text, condition, [name for name in results if name in names], inputs.labels)

    def opposite(self) -> "Failure":
        return self._replace(sign=-self.sign)

    def parts(self) -> list["Failure"]:
        """Those of the outermost `or`, or else of the outermost `and`."""
        parts = self.condition.parts if isinstance(self.condition, ex.Junction) else ()
        return [self._replace(text=part.text, condition=part) for part in parts]

    def limits(self) -> list["Failure"]:
        return [self._replace(condition=each) for each in self.condition.comparisons()]

    @property
    def needs_all(self) -> bool:
        if not isinstance(self.condition, ex.Junction) or len(self.condition.parts) == 1:
            return False
        return self.condition.needs_all == (self.sign > 0)

    def ways(self) -> list["Failure"]:
        """The events of which any one is enough."""
        ways = [] if self.needs_all else [way for part in self.parts() for way in part.ways()]
        return ways or [self]

    def joined(self, rows: Iterable[Floats], both: _Join, either: _Join) -> Floats:
        """One row from those of its limits, which come in their order."""
        rows = iter(rows)
        parts = [part.joined(rows, both, either) for part in self.parts()] or [next(rows)]
        return functools.reduce(both if self.needs_all else either, parts)

    def margins(self, of_limits: Iterable[Floats]) -> Floats:
        """How far each point is from failing, given how far it is from each limit."""
        return self.joined(of_limits, np.maximum, np.minimum)

    def chances(self, of_limits: Iterable[Floats]) -> Floats:
        """The chance of failing at each point, if the limits fail independently."""
        return self.joined(of_limits, np.multiply, lambda a, b: a + b - a * b)

    def threshold(self) -> Threshold | None:
        """What the condition amounts to, if it is no more than that."""
        first, *others = self.condition.comparisons()
        if others or len(first.gap.slopes or ()) != 1 or first.relation[0] not in "<>":
            return None
        ((name, slope),) = (first.gap.slopes or {}).items()
        side = 1 if (slope > 0) == (first.relation[0] == ">") else -1
        found = Threshold(name, -first.gap.offset / slope + 0.0, side, len(first.relation) == 1)
        return found if name in self.results and np.isfinite(found.value) else None

    def numbers(self, columns: Columns) -> dict[str, Floats]:
        """The inputs that it names, with labels as positions. A constant's only one is at 0."""
        size = len(next(iter(columns.values()), ()))
        return {
            name: Margin(np.asarray, labels=self.labels.get(name)).positions(columns[name]) * 1.0
            if name in columns
            else np.zeros(size)
            for name in ex.names_in(self.condition).difference(self.results)
        }
