"""One variable as Python or JSON gives it: a tuple, list, dict, distribution or function."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables.entry import Context
from lhdcat.inputs.variables.records import margin_of_record
from lhdcat.sampling.distributions.from_scipy import margin_of_scipy, scipy_family
from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.numerals import is_number
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note

_CONDITIONAL = 'A conditional variable is {"given": ["a"], "distribution": lambda a: ...}.'


def law_of(name: str, spec: Any, context: Context) -> Margin | Conditional | None:
    if isinstance(spec, Mapping) and "given" in spec:
        given = [spec["given"]] if isinstance(spec["given"], str) else list(spec["given"])
        function = spec.get("distribution")
        if not given or not callable(function):
            raise TypeError(f"it needs names and a function. {_CONDITIONAL}")
        return Conditional(given, partial(_margin_given, function))
    margin = margin_of(spec, name, context)
    if looks_like_range(spec) and list(spec) != [0, 1]:
        note(f"Variable {name!r} takes only the two values {spec}. For a range, use a tuple.")
    return margin


# Pickled samples name this function and `_call_quantile`: see lhdcat/pickles.py.
def _margin_given(function: Callable[..., Any], *values: Any) -> Margin:
    margin = margin_of(function(*values), "", Context())
    if margin is None:
        raise ValueError("it is switched off in some runs. Give it a constant there.")
    return margin


def looks_like_range(spec: Any) -> bool:
    is_pair = isinstance(spec, list | np.ndarray) and len(spec) == 2
    return is_pair and all(is_number(end) and not isinstance(end, str) for end in spec)


def margin_of(spec: Any, name: str, context: Context) -> Margin | None:
    if hasattr(spec, "ppf") or hasattr(spec, "icdf"):
        if isinstance(spec, type) or getattr(spec, "shapes", None):
            raise TypeError("give the distribution its parameters, as in stats.gamma(2).")
        return replace(margin_of_scipy(spec), description=_scipy_record(spec))
    if callable(spec):
        return Margin(partial(_call_quantile, spec), description={"distribution": "function"})
    if isinstance(spec, tuple):
        if len(spec) != 2:
            raise ValueError(f"a tuple is (min, max); got {spec}. For categories, use a list.")
        spec = {"min": spec[0], "max": spec[1]}
    elif isinstance(spec, list | range | np.ndarray):
        spec = {"distribution": "categorical", "values": list(spec)}
    elif not isinstance(spec, Mapping):
        raise TypeError(
            f"{spec!r} is not a (min, max) tuple, a dict of parameters, a list of categories, "
            "a scipy distribution or a quantile function."
        )
    return margin_of_record(spec, name, context)


def _scipy_record(spec: Any) -> dict[str, Any]:
    """As a variables file would give it. The newer kind has no such form, so it is only named."""
    name = f"scipy.{getattr(getattr(spec, 'dist', spec), 'name', '')}"
    if not (family := scipy_family(name)):
        return {"distribution": f"scipy {spec}"}
    positional = dict(zip(family.keys, getattr(spec, "args", ()), strict=False))
    return {"distribution": name, **positional, **getattr(spec, "kwds", {})}


def _call_quantile(function: Callable[[Any], Any], unit: Floats) -> Array:
    try:
        values = function(unit.copy())
    except (TypeError, ValueError):  # It may take one probability at a time.
        values = [function(probability) for probability in unit.tolist()]
    if np.asarray(values).dtype == object:
        raise TypeError(f"a quantile function must return numbers. {_CONDITIONAL}")
    return np.asarray(values)
