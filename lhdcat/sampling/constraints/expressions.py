"""What a constraint means: quantities and conditions, each worked out for many points at once."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcat.sampling.constraints import listed
from lhdcat.sampling.constraints.listed import Rounded
from lhdcat.utils.arrays import Array, Floats

Columns: TypeAlias = Mapping[str, Floats]
"""Each variable's values, with labels as their positions."""

_JUST_OVER = 1e-300
FARTHEST = 1e30
"""The excess of a point for which a formula has no value. No point is further out."""
_TERMS_IN_COMPARISON, _TERMS_IN_FUNCTION = 4, 10
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
RELATIONS = tuple(_OPPOSITES)


class _Step(NamedTuple):
    """Its `work` replaces the last `arity` numbers by one. With none, it is given the columns."""

    work: Callable[..., Rounded]
    arity: int = 0


@dataclass(frozen=True)
class Quantity:
    """A number for each point, as `steps` in postfix order, so that a long sum is no deep one.

    If it is linear, `slopes` has each variable's factor and `offset` the rest. One that is
    `stepped` takes only separate values, so that it can equal another by chance. Only those keep
    track of their rounding. `terms` counts the work of evaluating it, in additions.
    """

    steps: tuple[_Step, ...]
    stepped: bool
    names: frozenset[str] = frozenset()
    terms: int = 1
    slopes: Mapping[str, float] | None = None
    offset: float = 0.0
    extreme_of: tuple[int, Sequence["Quantity"]] | None = None
    """1 and the parts of which it is the greatest, or −1 and those of which it is the least."""

    @property
    def is_constant(self) -> bool:
        return self.slopes == {}

    def evaluate(self, columns: Columns) -> Rounded:
        stack: list[Rounded] = []
        for work, arity in self.steps:
            if arity:
                stack[-arity:] = [work(*stack[-arity:])]
            else:
                stack.append(work(columns))
        return stack[0]


def constant(value: float) -> Quantity:
    return _fixed(listed.given(np.float64(value)))


def _fixed(number: Rounded) -> Quantity:
    return Quantity((_Step(lambda _: number),), True, slopes={}, offset=float(number.values))


def variable(name: str, stepped: bool) -> Quantity:
    wrap: Callable[[Any], Rounded] = listed.given if stepped else Rounded
    step = _Step(lambda columns: wrap(columns[name]))
    return Quantity((step,), stepped, frozenset([name]), slopes={name: 1.0})


@np.errstate(all="ignore")
def applied(function: Callable[..., Any], *parts: Quantity) -> Quantity:
    """A function of one part or two."""
    stepped = all(part.stepped for part in parts)
    work = functools.partial(listed.call if stepped else _continuous, function)
    steps = (*sum((part.steps for part in parts), ()), _Step(work, len(parts)))
    names = parts[0].names | parts[-1].names
    terms = sum(part.terms for part in parts) + _TERMS_IN_FUNCTION * (len(parts) == 1)
    result = Quantity(steps, stepped or function in listed.STEPS, names, terms)
    if not names:
        return _fixed(result.evaluate({}))
    if len(parts) == 2 and (slopes := _slopes(function, *parts)) is not None:
        offset = float(function(parts[0].offset, parts[1].offset))
        return replace(result, slopes={n: x for n, x in slopes.items() if x}, offset=offset)
    return result


def _continuous(function: Callable[..., Any], *numbers: Rounded) -> Rounded:
    return Rounded(function(*(number.values for number in numbers)))


def _slopes(function: Any, left: Quantity, right: Quantity) -> dict[str, float] | None:
    """Sums of linear quantities are linear, and so are their multiples."""
    if function is np.multiply and left.is_constant:
        left, right = right, left
    if left.slopes is None or right.slopes is None:
        return None
    if function in (np.add, np.subtract):
        changed = {n: function(left.slopes.get(n, 0), x) for n, x in right.slopes.items()}
        return {**left.slopes, **changed}
    is_multiple = function is np.multiply or (function is np.divide and right.offset != 0)
    if is_multiple and right.is_constant and np.isfinite(right.offset):
        return {name: function(slope, right.offset) for name, slope in left.slopes.items()}
    return None


def negative(quantity: Quantity) -> Quantity:
    return applied(np.subtract, constant(0), quantity)


def _denied(text: str) -> str:
    return text and f"not ({text})"


@dataclass(frozen=True)
class Comparison:
    """Whether `gap`, which is the left side less the right, has this relation to 0."""

    gap: Quantity
    relation: str
    scale: float = 1.0
    text: str = ""
    """As it was written, where it stands alone or between an `and` or an `or`."""

    def excess(self, columns: Columns) -> Array:
        """How far each point is from satisfying it: above 0 exactly where it does not."""
        gap = self.gap.evaluate(columns).values
        if self.relation == "!=":
            return np.where(np.isnan(gap), FARTHEST, gap == 0)
        if self.relation[0] != "<":
            gap = -gap if self.relation[0] == ">" else np.abs(gap)
        fails = gap >= 0 if self.relation in ("<", ">") else gap > 0
        return np.fmin(gap / self.scale + _JUST_OVER * fails, FARTHEST)

    def negated(self) -> "Comparison":
        return replace(self, relation=_OPPOSITES[self.relation], text=_denied(self.text))

    def scaled(self, columns: Columns) -> "Comparison":
        """The same, with its excess in units of its spread, so that units do not matter."""
        gap = np.atleast_1d(self.gap.evaluate(columns).values)
        return replace(self, scale=spread(gap[np.isfinite(gap)]))

    def comparisons(self) -> list["Comparison"]:
        return [self]


def compared(left: Quantity, relation: str, right: Quantity) -> Comparison:
    return Comparison(applied(np.subtract, left, right), relation)


@dataclass(frozen=True)
class Junction:
    """Conditions of which all must hold, or any."""

    parts: Sequence["Condition"]
    needs_all: bool
    text: str = ""

    def excess(self, columns: Columns) -> Array:
        join = np.maximum if self.needs_all else np.minimum
        return functools.reduce(join, (part.excess(columns) for part in self.parts))

    def negated(self) -> "Junction":
        parts = [part.negated() for part in self.parts]
        return Junction(parts, not self.needs_all, _denied(self.text))

    def scaled(self, columns: Columns) -> "Junction":
        return Junction([part.scaled(columns) for part in self.parts], self.needs_all)

    def comparisons(self) -> list[Comparison]:
        return [each for part in self.parts for each in part.comparisons()]


Condition: TypeAlias = Comparison | Junction


def demands(condition: Condition) -> list[Condition]:
    """The parts that must each hold."""
    if isinstance(condition, Junction) and (condition.needs_all or len(condition.parts) == 1):
        return [each for part in condition.parts for each in demands(part)]
    return [condition]


def names_in(condition: Condition) -> frozenset[str]:
    return frozenset[str]().union(*(each.gap.names for each in condition.comparisons()))


def terms_in(condition: Condition) -> int:
    return sum(each.gap.terms + _TERMS_IN_COMPARISON for each in condition.comparisons())


def indicator(condition: Condition) -> Quantity:
    """1 where it holds, and 0 elsewhere."""

    def evaluate(columns: Columns) -> Rounded:
        return Rounded((condition.excess(columns) <= 0) * 1.0)

    return Quantity((_Step(evaluate),), True, names_in(condition), terms_in(condition))


def spread(values: Floats) -> float:
    """A positive measure of scatter that a long tail does not swamp."""
    if not len(values):
        return 1.0
    halves = values / 2  # The difference of two huge values would overflow.
    low, high = np.quantile(halves, [0.16, 0.84])
    return float(high - low or np.ptp(halves) or 1.0)
