"""The distributions whose values can be listed: whole numbers, steps, categories, a constant."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from lhdcat.sampling.distributions import quantiles
from lhdcat.sampling.distributions.family import Family, check_positive, check_range
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import LARGEST_EXACT, Floats

_ROUNDING = 1e-9


def integer(min: float, max: float) -> Margin:
    if min != max:
        check_range(min, max)
    if not all(abs(end) <= LARGEST_EXACT and end == int(end) for end in (min, max)):
        raise ValueError(f"min and max must be whole numbers within ±2^53; got {min} and {max}.")
    low, count = int(min), int(max) - int(min) + 1
    return Margin(
        partial(quantiles.counted, low, count), (low, int(max)), discrete=True, count=count
    )


def loginteger(min: float, max: float) -> Margin:
    check_positive(min=min)
    return replace(integer(min, max), quantile=partial(quantiles.log_counted, int(min), int(max)))


def _integer_in_steps(min: float, max: float, step: float) -> Margin:
    integer(min, max)
    if step != int(step):
        raise ValueError(f"the step of an integer must be a whole number; got {step}.")
    return in_steps(min, max, step)


def in_steps(min: float, max: float, step: float) -> Margin:
    """min, min + step and so on up to max, each as often."""
    check_range(min, max)
    check_positive(step=step)
    # The shortest text of a float is the decimal that was meant.
    low, high, stride = (Fraction(repr(float(number))) for number in (min, max, step))
    steps = (high - low) / stride
    if steps < 1 - _ROUNDING:
        raise ValueError(f"step ({step}) is larger than the range from {min} to {max}.")
    if abs(steps - round(steps)) <= _ROUNDING:
        return _grid(low, high, round(steps) + 1)
    last = low + math.floor(steps) * stride
    caveat = f"its steps of {step} stop at {float(last):.12g}, short of max."
    return replace(_grid(low, last, math.floor(steps) + 1), caveat=caveat)


def on_levels(min: float, max: float, level_count: float) -> Margin:
    check_range(min, max)
    if level_count < 2 or level_count != int(level_count):
        raise ValueError(f"level_count must be a whole number, 2 or more; got {level_count}.")
    return _grid(Fraction(repr(float(min))), Fraction(repr(float(max))), int(level_count))


def _grid(low: Fraction, high: Fraction, count: int) -> Margin:
    if count > LARGEST_EXACT:
        raise ValueError("it has over 2^53 steps. Leave the step out.")
    stride = (high - low) / (count - 1)
    divisor = math.lcm(low.denominator, stride.denominator)
    is_exact = max(abs(low), abs(high), Fraction(1)) * divisor <= LARGEST_EXACT
    if is_exact:
        quantile = partial(
            quantiles.on_grid, int(low * divisor), int(stride * divisor), count, divisor
        )
    else:
        quantile = partial(quantiles.on_grid, float(low), float(stride), count, 1)
    kind = int if is_exact and divisor == 1 else float
    return Margin(quantile, (kind(low), kind(high)), discrete=True, count=count)


def binary(min: float = 0, max: float = 1, probability: float = 0.5) -> Margin:
    """`max` with that `probability`, and else `min`."""
    if not 0 <= probability <= 1:
        raise ValueError(f"probability must be from 0 to 1; got {probability}.")
    return categorical([min, max], [1 - probability, probability])


def categorical(values: Sequence[Any], weights: Sequence[float] | None = None) -> Margin:
    shares = _shares(values, weights)
    values = [value for value, share in zip(values, shares, strict=True) if share > 0]
    shares = shares[shares > 0]
    numeric = all(type(value) in (int, float) for value in values)
    if numeric and not all(abs(value) < 2**63 or type(value) is float for value in values):
        numeric = False
    # Numbers go in ascending order, so that runs far apart in the design are far apart in value.
    order = np.argsort(values) if numeric else np.arange(len(values))
    outcomes = np.array(values)[order] if numeric else order
    borders = np.cumsum(shares[order])[:-1]
    return Margin(
        partial(quantiles.stepped, outcomes, borders),
        discrete=True,
        count=len(values),
        labels=None if numeric else values,
    )


def _shares(values: Sequence[Any], weights: Sequence[float] | None) -> Floats:
    if not values or "" in values:
        raise ValueError("values has an empty entry. List the categories, as in steel|carbon.")
    label, uses = Counter(map(str, values)).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"values has {label!r} twice. List it once, and use weights.")
    if weights is not None and len(weights) != len(values):
        raise ValueError(f"it has {len(values)} values and {len(weights)} weights. Give one each.")
    return shares_of([1] * len(values) if weights is None else weights)


def shares_of(weights: Sequence[float]) -> Floats:
    shares = np.array(weights, dtype=np.float64)
    if not (shares.min() >= 0 and 0 < shares.sum() < math.inf):
        raise ValueError(f"weights must be finite, 0 or more, and not all 0; got {weights}.")
    return shares / shares.sum()


def constant(value: Any) -> Margin:
    return categorical([value])


INTEGER = Family(
    "integer",
    "int integers whole wholenumber discreteuniform",
    [_integer_in_steps, integer],
    ["min,max"],
)
LOGINTEGER = Family("loginteger", "logint", [loginteger], ["min,max"])
BINARY = Family("binary", "bool boolean", [binary], ["min,max"])
CATEGORICAL = Family("categorical", "category cat choice choices enum", [categorical])
CONSTANT = Family("constant", "const fixed fix deterministic", [constant], ["value"])
