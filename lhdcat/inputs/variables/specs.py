"""One variable as Python or JSON gives it: a tuple, list, dict, distribution or function."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lhdcat.inputs.variables import columns, laws, words
from lhdcat.inputs.variables.cells import Untyped
from lhdcat.inputs.variables.records import Context, Record
from lhdcat.sampling.distributions.from_scipy import margin_of_scipy, scipy_family
from lhdcat.sampling.variable import Conditional, Margin
from lhdcat.tables.columns import has_no_value
from lhdcat.tables.numerals import is_number
from lhdcat.utils.arrays import Array, Floats

_CONDITIONAL = 'A conditional variable is {"given": ["a"], "distribution": lambda a: ...}.'


def record_of(name: Any, spec: Any, where: str, context: Context) -> Record:
    """`where` is empty for an argument in Python, in which our own keys are beyond doubt."""
    try:
        if law := _law_of_object(spec, is_python=not where):
            return Record(name, where, law=law)
        pairs = list(_flattened(_record(spec)))
    except (ValueError, TypeError) as error:
        return Record(name, where, fault=error)
    if looks_like_range(spec) and list(spec) != [0, 1]:
        context.note(f"takes only the two values {spec}. For a range, use a tuple.", name)
    filled = [[] if has_no_value(value) else [value] for _, value in pairs]
    fields = columns.fields_of([key for key, _ in pairs], filled, context, named=True)
    stated = [
        field._replace(value=value, is_said=field.is_said or (not where and field.key == key))
        for field, (key, value) in zip(fields, pairs, strict=True)
    ]
    return Record(name, where, stated, original=dict(pairs))


def looks_like_range(spec: Any) -> bool:
    is_pair = isinstance(spec, list | np.ndarray) and len(spec) == 2
    is_text = is_pair and not isinstance(spec, Untyped) and any(isinstance(x, str) for x in spec)
    return is_pair and not is_text and all(map(is_number, spec))


def _law_of_object(spec: Any, is_python: bool) -> Margin | Conditional | None:
    if is_python and isinstance(spec, Mapping) and "given" in spec:
        given = [spec["given"]] if isinstance(spec["given"], str) else list(spec["given"])
        function = spec.get("distribution")
        if not given or not callable(function):
            raise TypeError(f"it needs names and a function. {_CONDITIONAL}")
        return Conditional(given, partial(_margin_given, function))
    if hasattr(spec, "ppf") or hasattr(spec, "icdf"):
        if isinstance(spec, type) or getattr(spec, "shapes", None):
            raise TypeError("give the distribution its parameters, as in stats.gamma(2).")
        return replace(margin_of_scipy(spec), description=_scipy_record(spec))
    if callable(spec):
        return Margin(partial(_call_quantile, spec), description={"distribution": "function"})
    return None


def _record(spec: Any) -> Mapping[Any, Any]:
    if isinstance(spec, tuple):
        if len(spec) != 2:
            raise ValueError(f"a tuple is (min, max); got {spec}. For categories, use a list.")
        return {"min": spec[0], "max": spec[1]}
    if isinstance(spec, list | range | np.ndarray):
        return {"distribution": "categorical", "values": spec}
    if not isinstance(spec, Mapping):
        raise TypeError(
            f"{spec!r} is not a (min, max) tuple, a dict of parameters, a list of categories, "
            "a scipy distribution or a quantile function."
        )
    return spec


def _flattened(record: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """The parameters may be one level down, by name or in order."""
    for key, value in record.items():
        word = str(key).casefold()
        if word in words.WRAPPERS.split() and isinstance(value, Mapping):
            is_law = word in ("distribution", "prior")
            inner = _flattened(value)
            yield from (("distribution" if is_law and k == "name" else k, v) for k, v in inner)
        elif word in ("parameters", "params") and isinstance(value, list | tuple):
            yield "arguments", value
        else:
            yield str(key), value


# Pickled samples name this function and `_call_quantile`: see lhdcat/pickles.py.
def _margin_given(function: Callable[..., Any], *values: Any) -> Margin:
    context = Context()
    laws.settle(record := record_of("", function(*values), "", context), context)
    if record.fault:
        raise record.fault
    if not isinstance(record.law, Margin):
        raise ValueError("it has no distribution in some runs. Give it a constant there.")
    return record.law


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
