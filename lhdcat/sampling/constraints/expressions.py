"""What a constraint means: quantities and conditions, each worked out for many points at once."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from lhdcat.utils.arrays import Array, Floats

Columns: TypeAlias = Mapping[str, Floats]
"""Each variable's values, with labels as their positions."""

_ROUNDING = 1e-12
_CANCELLED = 1e-14
_JUST_OVER = 1e-300
_UNDEFINED = 1e30
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
RELATIONS = tuple(_OPPOSITES)


@dataclass(frozen=True)
class Quantity:
    """A number for each point.

    If it is linear, `slopes` has each variable's factor and `offset` the rest. One that is
    `stepped` takes only separate values, so that it can equal another by chance.
    """

    evaluate: Callable[[Columns], Any]
    stepped: bool
    slopes: Mapping[str, float] | None = None
    offset: float = 0.0

    @property
    def is_constant(self) -> bool:
        return self.slopes == {}


def constant(value: float) -> Quantity:
    return Quantity(lambda _: np.float64(value), True, {}, float(value))


def variable(name: str, stepped: bool) -> Quantity:
    return Quantity(lambda columns: columns[name], stepped, {name: 1.0})


def applied(
    function: Callable[..., Any], parts: Sequence[Quantity], steps: bool = False
) -> Quantity:
    def evaluate(columns: Columns) -> Any:
        return function(*(part.evaluate(columns) for part in parts))

    if all(part.is_constant for part in parts):
        with np.errstate(all="ignore"):
            return constant(function(*(np.float64(part.offset) for part in parts)))
    return Quantity(evaluate, steps or all(part.stepped for part in parts))


def total(parts: Sequence[Quantity], signs: Sequence[int]) -> Quantity:
    """A whole sum is one step, so that a long one is not a deep one."""

    def add(*values: Any) -> Any:
        return sum(value if sign > 0 else -value for value, sign in zip(values, signs, strict=True))

    def add_listed(*values: Any) -> Any:
        """Of listed values, 0.1 + 0.2 - 0.3 is meant to be 0."""
        found = add(*values)
        return np.where(np.abs(found) < _CANCELLED * sum(map(np.abs, values)), 0.0, found)

    result = applied(add_listed if all(part.stepped for part in parts) else add, parts)
    slopes: dict[str, float] = {}
    for part, sign in zip(parts, signs, strict=True):
        if part.slopes is None:
            return result
        for name, slope in part.slopes.items():
            slopes[name] = slopes.get(name, 0.0) + sign * slope
    slopes = {name: slope for name, slope in slopes.items() if slope}
    return replace(result, slopes=slopes, offset=add(*(part.offset for part in parts)))


def product(parts: Sequence[Quantity], powers: Sequence[int]) -> Quantity:
    """Each part multiplies if its power is 1, and divides if it is -1."""

    def multiply(*values: Any) -> Any:
        result = np.float64(1)
        for value, power in zip(values, powers, strict=True):
            result = result * value if power > 0 else result / value
        return result

    result = applied(multiply, parts)
    varying = [at for at, part in enumerate(parts) if not part.is_constant]
    if len(varying) != 1 or powers[varying[0]] < 0 or (inner := parts[varying[0]]).slopes is None:
        return result
    with np.errstate(all="ignore"):
        factor = float(multiply(*(part.offset if part.is_constant else 1.0 for part in parts)))
    if not np.isfinite(factor):
        return result
    slopes = {name: slope * factor for name, slope in inner.slopes.items() if factor}
    return replace(result, slopes=slopes, offset=inner.offset * factor)


def snapped(values: Any) -> Any:
    """With the whole numbers that rounding has just missed, as it does for 0.3 / 0.1."""
    whole = np.rint(values)
    return np.where(np.abs(values - whole) < _CANCELLED * np.abs(whole), whole, values)


def remainder(values: Any, divisors: Any) -> Any:
    return np.where(snapped(values / divisors) % 1 == 0, 0.0, np.mod(values, divisors))


@dataclass(frozen=True)
class Comparison:
    left: Quantity
    relation: str
    right: Quantity
    scale: float = 1.0

    @property
    def stepped(self) -> bool:
        return self.left.stepped and self.right.stepped

    def excess(self, columns: Columns) -> Array:
        """How far each point is from satisfying it: above 0 exactly where it does not."""
        left, right = self.left.evaluate(columns), self.right.evaluate(columns)
        gap = left - right
        if self.stepped:  # Of listed values, 0.1 + 0.2 is meant to equal 0.3.
            gap = np.where(np.abs(gap) < _ROUNDING * (np.abs(left) + np.abs(right)), 0.0, gap)
        if self.relation == "!=":
            gap = np.where(np.isnan(gap), np.nan, gap == 0)
        else:
            gap = {"<": np.positive, ">": np.negative, "=": np.abs}[self.relation[0]](gap)
            gap = gap / self.scale
        if self.relation in ("<", ">"):
            gap = np.where(gap == 0, _JUST_OVER, gap)
        return np.fmin(gap, _UNDEFINED)

    def negated(self) -> "Comparison":
        return replace(self, relation=_OPPOSITES[self.relation])

    def scaled(self, columns: Columns) -> "Comparison":
        """The same, with its excess in units of its spread, so that units do not matter."""
        gap = np.atleast_1d(self.left.evaluate(columns) - self.right.evaluate(columns))
        return replace(self, scale=spread(gap[np.isfinite(gap)]))

    def comparisons(self) -> list["Comparison"]:
        return [self]


@dataclass(frozen=True)
class Junction:
    """Conditions of which all must hold, or any."""

    parts: Sequence["Condition"]
    needs_all: bool

    def excess(self, columns: Columns) -> Array:
        join = np.maximum if self.needs_all else np.minimum
        return functools.reduce(join, (part.excess(columns) for part in self.parts))

    def negated(self) -> "Junction":
        return Junction([part.negated() for part in self.parts], not self.needs_all)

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


def indicator(condition: Condition) -> Quantity:
    """1 where it holds, and 0 elsewhere."""
    return Quantity(lambda columns: (condition.excess(columns) <= 0) * 1.0, True)


def spread(values: Floats) -> float:
    """A positive measure of scatter that a long tail does not swamp."""
    if not len(values):
        return 1.0
    low, high = np.quantile(values, [0.16, 0.84])
    return float((high - low) / 2 or np.ptp(values) or 1.0)
