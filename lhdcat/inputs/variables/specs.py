"""One variable as Python or JSON gives it: a tuple, list, dict, distribution or function."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables import columns, laws, words
from lhdcat.inputs.variables.records import Cell, Context, Fault
from lhdcat.sampling.distributions.from_scipy import margin_of_scipy, scipy_family
from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.numerals import is_number
from lhdcat.utils.arrays import Array, Floats

_CONDITIONAL = 'A conditional variable is {"given": ["a"], "distribution": lambda a: ...}.'


def law_of(name: Any, spec: Any, context: Context) -> Margin | Conditional | None:
    if context.is_python and isinstance(spec, Mapping) and "given" in spec:
        given = [spec["given"]] if isinstance(spec["given"], str) else list(spec["given"])
        if not given or not callable(function := spec.get("distribution")):
            raise TypeError(f"it needs names and a function. {_CONDITIONAL}")
        return Conditional(given, partial(_margin_given, function))
    if hasattr(spec, "ppf") or hasattr(spec, "icdf"):
        if isinstance(spec, type) or getattr(spec, "shapes", None):
            raise TypeError("give the distribution its parameters, as in stats.gamma(2).")
        return replace(margin_of_scipy(spec), description=_scipy_record(spec))
    if callable(spec):
        return Margin(partial(_call_quantile, spec), description={"distribution": "function"})
    return laws.law_of(name, cells_of(_as_mapping(name, spec, context), False, context), context)


def _as_mapping(name: Any, spec: Any, context: Context) -> Mapping[Any, Any]:
    if isinstance(spec, Mapping):
        return spec
    if isinstance(spec, tuple):
        if len(spec) != 2:
            raise ValueError(f"a tuple is (min, max); got {spec}. For categories, use a list.")
        return {"min": spec[0], "max": spec[1]}
    if not isinstance(spec, list | range | np.ndarray):
        if not context.is_python:
            raise ValueError(f"{spec!r} is not a set of parameters, such as min and max.")
        raise TypeError(
            f"{spec!r} is not a (min, max) tuple, a dict of parameters, a list of categories, "
            "a scipy distribution or a quantile function."
        )
    if len(spec) == 2 and all(map(is_number, spec)):
        if not context.is_python:
            if context.said("pairs") == "range":
                return {"range": spec}
            message = f"{spec[0]} and {spec[1]} could be a range or two categories."
            raise Fault(f"{message} Give them as min and max, or as values.", {"pairs": "range"})
        if list(spec) != [0, 1] and not isinstance(spec[0], str):
            context.note(f"takes only the two values {spec}. For a range, use a tuple.", name)
    return {"distribution": "categorical", "values": spec}


def cells_of(spec: Mapping[Any, Any], has_name: bool, context: Context) -> list[Cell]:
    """Its keys are judged as headers are, but in Python our own are beyond doubt."""
    pairs = list(_flattened(spec))
    titles, values = [title for title, _ in pairs], [value for _, value in pairs]
    fields = columns.fields_of(titles, [values], context, has_name)
    return [
        f._replace(value=value, is_said=f.is_said or (context.is_python and f.key == f.title))
        for f, value in zip(fields, values, strict=True)
    ]


def _flattened(spec: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """The parameters may be one level down."""
    for key, value in spec.items():
        if str(key).casefold() in words.WRAPPERS and isinstance(value, Mapping):
            yield from (("distribution" if k == "name" else k, v) for k, v in _flattened(value))
        else:
            yield str(key), value


# Pickled samples name this function and `_call_quantile`: see lhdcat/pickles.py.
def _margin_given(function: Callable[..., Any], *values: Any) -> Margin:
    law = law_of("", function(*values), Context(is_python=True))
    if not isinstance(law, Margin):
        raise ValueError("it has no distribution in some runs. Give it a constant there.")
    return law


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
