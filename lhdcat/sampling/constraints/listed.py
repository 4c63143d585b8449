"""Arithmetic on listed values, where 0.1 + 0.2 is meant to equal 0.3.

Each number carries a bound on what rounding has done to it, and two are equal if they differ by
less. A share of their size would not do: 1700000000000 and 1700000000001 are both exact.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lhdcat.utils.arrays import LARGEST_EXACT

# A listed value may have been computed, as 3 * 0.1 is. The last bits of a large one are no noise.
_ROUNDINGS_IN_LISTED, _MOST_NOISE = 16, 1e-9
_ROUNDINGS_IN_FUNCTION = 4
STEPS = (np.floor, np.ceil, np.rint, np.sign)
"""They give whole numbers, and may jump at one, as floor(0.3 / 0.1) does."""


class Rounded(NamedTuple):
    """The values that were meant are less than `error` from these."""

    values: Any
    error: Any = 0.0


def _one_rounding(values: Any) -> Any:
    size = np.abs(values)
    is_exact = (values == np.rint(values)) & (size <= LARGEST_EXACT)
    return 0.0 if is_exact.all() else np.where(is_exact, 0.0, np.spacing(size) / 2)


def given(values: Any) -> Rounded:
    """A variable's values, or a number in a constraint."""
    least = _one_rounding(values)
    return Rounded(values, np.maximum(least, np.minimum(_ROUNDINGS_IN_LISTED * least, _MOST_NOISE)))


def _snapped(number: Rounded, to: Any) -> Any:
    return np.where(np.abs(number.values - to) < number.error, to, number.values)


def call(function: Callable[..., Any], *numbers: Rounded) -> Rounded:
    """A sum that is within its error of 0 is 0, which is what makes two numbers equal."""
    if function is np.mod:
        return _remainder(*numbers)
    if function in STEPS:
        return Rounded(function(_snapped(numbers[0], np.rint(numbers[0].values))))
    arguments = [number.values for number in numbers]
    values = function(*arguments)
    if function in (np.add, np.subtract):
        error = numbers[0].error + numbers[1].error + _one_rounding(values)
        return Rounded(_snapped(Rounded(values, error), 0.0), error)
    # In any other function, each argument's error counts by what it does to the result.
    error = _ROUNDINGS_IN_FUNCTION * _one_rounding(values)
    for at, (own, own_error) in enumerate(numbers):
        if np.any(own_error):
            moved = own + np.maximum(own_error, np.spacing(np.abs(own)) * (own_error > 0))
            change = np.abs(function(*arguments[:at], moved, *arguments[at + 1 :]) - values)
            error = error + np.where(np.isfinite(change), change, 0.0)
    return Rounded(values, error)


def _remainder(number: Rounded, divisor: Rounded) -> Rounded:
    values = np.mod(number.values, divisor.values)
    error = number.error + divisor.error * np.abs(number.values / divisor.values)
    is_multiple = np.minimum(np.abs(values), np.abs(divisor.values - values)) < error
    return Rounded(np.where(is_multiple, 0.0, values), error)
