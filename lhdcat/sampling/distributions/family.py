"""What a named distribution is, and the checks and fits that several of them share."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import scipy

from lhdcat.sampling.variable import Margin


class Point(NamedTuple):
    """A percentile: the `value` below which the variable lies with this `probability`."""

    probability: float
    value: float


Pair = tuple[Point, Point]


class Form(NamedTuple):
    """One way to give a distribution, with the parameters that it needs and that it may have."""

    make: Callable[..., Margin]
    required: tuple[str, ...]
    optional: tuple[str, ...]


@dataclass(frozen=True)
class Family:
    """A distribution under its name and its `others`, which are separated by spaces.

    Each of `functions` is one way to give it, and its arguments are the parameters. The first that
    fits is used. `**bounds` stands for an optional min and max. An argument named `percentile`,
    `percentiles` or `three_percentiles` gets one, two or three `Point`s.

    `orders` are the orders in which tools list its parameters, such as "mean,sd", the usual one
    first. If they are `disputed`, none of one length is usual, and the user has to choose.
    """

    name: str
    others: str
    functions: Sequence[Callable[..., Margin]]
    orders: Sequence[str] = ()
    disputed: bool = False

    @cached_property
    def forms(self) -> list[Form]:
        return [_form(function) for function in self.functions]

    @cached_property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(k for form in self.forms for k in form.required + form.optional))


def _form(function: Callable[..., Margin]) -> Form:
    required: list[str] = []
    optional: list[str] = []
    for key, about in inspect.signature(function).parameters.items():
        if about.kind is about.VAR_KEYWORD:
            optional += ["min", "max"]
        else:
            (required if about.default is about.empty else optional).append(key)
    return Form(function, tuple(required), tuple(optional))


def check_range(low: float, high: float, open_ended: bool = False) -> None:
    if not low < high:
        cure = "Swap them." if low > high else "For a fixed value, use the distribution constant."
        raise ValueError(f"min ({low}) must be below max ({high}). {cure}")
    if not open_ended and not math.isfinite(high - low):
        raise ValueError(f"min and max must be finite; got {low} and {high}.")


def check_positive(**parameters: float) -> None:
    for name, value in parameters.items():
        if not value > 0:
            raise ValueError(f"{name} must be above 0; got {value}.")


def finite_bounds(low: float, high: float) -> tuple[float, float] | None:
    return (float(low), float(high)) if math.isfinite(high - low) else None


def fitted(function: Callable[..., Margin], **parameters: Any) -> Margin:
    """The distribution, described by the parameters that were worked out for it."""
    return replace(function(**parameters), description=parameters)


def line_through(points: Pair, standard: Callable[[float], float]) -> tuple[float, float]:
    """The location and scale that put a `standard` quantile function through two percentiles."""
    low, high = points
    first, last = float(standard(low.probability)), float(standard(high.probability))
    scale = (high.value - low.value) / (last - first)
    if not math.isfinite(location := low.value - scale * first):
        raise OverflowError
    return float(location), float(scale)


def logarithms(points: Pair) -> Pair:
    check_positive(**{"each percentile": points[0].value})
    low, high = (Point(probability, math.log(value)) for probability, value in points)
    return low, high


def root(function: Callable[[float], float], low: float, high: float, subject: str) -> float:
    """The positive parameter, between `low` and `high`, at which `function` is zero."""
    try:
        ends = math.log(low), math.log(high)
        return math.exp(scipy.optimize.brentq(lambda x: function(math.exp(x)), *ends, xtol=1e-14))
    except (ValueError, ZeroDivisionError, RuntimeError):
        raise ValueError(f"no {subject}. Check them, or choose another distribution.") from None
