"""What a constraint means: quantities and conditions, each worked out for many points at once."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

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


@dataclass(frozen=True)
class Quantity:
    """A number for each point.

    If it is linear, `slopes` has each variable's factor and `offset` the rest. One that is
    `stepped` takes only separate values, so that it can equal another by chance. Only those keep
    track of their rounding. `terms` counts the work of evaluating it, in additions.
    """

    evaluate: Callable[[Columns], Rounded]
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


def constant(value: float) -> Quantity:
    return _fixed(listed.given(np.float64(value)))


def _fixed(number: Rounded) -> Quantity:
    return Quantity(lambda _: number, True, slopes={}, offset=float(number.values))


def variable(name: str, stepped: bool) -> Quantity:
    wrap: Callable[[Any], Rounded] = listed.given if stepped else Rounded
    return Quantity(lambda columns: wrap(columns[name]), stepped, frozenset([name]), 1, {name: 1.0})


def _combined(combine: Callable[..., Rounded], parts: Sequence[Quantity]) -> Quantity:
    def evaluate(columns: Columns) -> Rounded:
        return combine(*[part.evaluate(columns) for part in parts])

    names = frozenset[str]().union(*(part.names for part in parts))
    if not names:
        with np.errstate(all="ignore"):
            return _fixed(evaluate({}))
    terms = 1 + sum(part.terms for part in parts)
    return Quantity(evaluate, all(part.stepped for part in parts), names, terms)


def applied(function: Callable[..., Any], parts: Sequence[Quantity]) -> Quantity:
    """A continuous function of one or two parts. More are taken two at a time, as for max."""
    if len(parts) > 1:
        return _folded([function] * (len(parts) - 1), parts)
    if parts[0].stepped:
        result = _combined(functools.partial(listed.call, function), parts)
    else:
        result = _combined(lambda number: Rounded(function(number.values)), parts)
    return replace(result, terms=result.terms + _TERMS_IN_FUNCTION)


def _folded(functions: Sequence[Callable[..., Any]], parts: Sequence[Quantity]) -> Quantity:
    """Each function takes in the next part. It is one step, so that a long sum is no deep one."""

    def of_listed(result: Rounded, *others: Rounded) -> Rounded:
        for function, other in zip(functions, others, strict=True):
            result = listed.binary(function, result, other)
        return result

    def of_continuous(first: Rounded, *others: Rounded) -> Rounded:
        result = first.values
        for function, other in zip(functions, others, strict=True):
            result = function(result, other.values)
        return Rounded(result)

    return _combined(of_listed if all(part.stepped for part in parts) else of_continuous, parts)


def whole(function: Callable[..., Any], part: Quantity) -> Quantity:
    """A function that gives whole numbers, such as floor."""
    return replace(_combined(functools.partial(listed.step, function), [part]), stepped=True)


def total(parts: Sequence[Quantity], signs: Sequence[int]) -> Quantity:
    if signs[0] < 0:
        parts, signs = [constant(0), *parts], [1, *signs]
    result = _folded([np.add if sign > 0 else np.subtract for sign in signs[1:]], parts)
    slopes: dict[str, float] = {}
    offset = 0.0
    for part, sign in zip(parts, signs, strict=True):
        if part.slopes is None or result.is_constant:
            return result
        offset += sign * part.offset
        for name, slope in part.slopes.items():
            slopes[name] = slopes.get(name, 0.0) + sign * slope
    slopes = {name: slope for name, slope in slopes.items() if slope}
    return replace(result, slopes=slopes, offset=offset)


def product(parts: Sequence[Quantity], powers: Sequence[int]) -> Quantity:
    """Each part after the first multiplies if its power is 1, and divides if it is -1."""
    functions = [np.multiply if power > 0 else np.divide for power in powers[1:]]
    result = _folded(functions, parts)
    varying = [at for at, part in enumerate(parts) if not part.is_constant]
    if len(varying) != 1 or powers[varying[0]] < 0 or (inner := parts[varying[0]]).slopes is None:
        return result
    factor, *others = (part.offset if part.is_constant else 1.0 for part in parts)
    with np.errstate(all="ignore"):
        for function, other in zip(functions, others, strict=True):
            factor = float(function(factor, other))
    if not np.isfinite(factor):
        return result
    slopes = {name: slope * factor for name, slope in inner.slopes.items() if factor}
    return replace(result, slopes=slopes, offset=inner.offset * factor)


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
    return Comparison(total([left, right], [1, -1]), relation)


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

    return Quantity(evaluate, True, names_in(condition), terms_in(condition))


def spread(values: Floats) -> float:
    """A positive measure of scatter that a long tail does not swamp."""
    if not len(values):
        return 1.0
    halves = values / 2  # The difference of two huge values would overflow.
    low, high = np.quantile(halves, [0.16, 0.84])
    return float(high - low or np.ptp(halves) or 1.0)
