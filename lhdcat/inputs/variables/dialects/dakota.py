"""The variables of a Dakota input file, with the meanings that Dakota's reference manual gives."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from lhdcat.inputs.variables import forms, kinds
from lhdcat.inputs.variables.dialects import dakota_syntax as syntax
from lhdcat.inputs.variables.dialects.dakota_syntax import CORRELATION, VIEWS, Block, Group
from lhdcat.inputs.variables.moments import moments
from lhdcat.inputs.variables.records import Context, Fault, Record, translated
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text

# Without `active`, the responses set Dakota's view, or else the method does.
_RESPONSES = r"(num_)?(objective_f|calibration_t|least_squares_t)\w*"
_BY_NATAF = r"\w+_reliability|(nond_)?(polynomial_chaos|stoch_collocation)"
_METHODS = {
    r"\w+_parameter_st\w*|dace|fsu_\w+|psuade\w*": "all",
    r"(nond_|multi[a-z_]+_)?sampling": "uncertain",
    r"(nond_)?(local|global)_(evidence|interval)\w*": "epistemic",
    rf"{_BY_NATAF}|bayes_calibration": "aleatory",
    r"richardson\w*": "state",
}


def _views(block: Block, context: Context) -> list[str]:
    """The kinds of variable that vary. With no method, the design and uncertain ones do."""
    said = context.said("active")
    if (active := said.split(",") if said else block.settings.get("active")) is not None:
        if not active or not set(active) <= VIEWS.keys():
            raise ValueError(f"{context.source}: active takes one of {', '.join(VIEWS)}, unquoted.")
        return [view for word in active for view in VIEWS[word].split()]
    present = {group.view for group in block.groups}
    named = {view for pattern, view in _METHODS.items() if block.has(pattern)}
    if block.has(_RESPONSES) and not block.has("bayes_calibration"):
        named = {"design", *(named if block.is_one_of_several else ())}
    views = {frozenset(present & set(VIEWS[view].split())) for view in named} - {frozenset()}
    if len(views) > 1:
        raise Fault(
            f"{context.source}: its methods vary different variables. Say which, with `active`.",
            *({"active": view} for view in sorted(named)),
        )
    return list(views.pop()) if views else ["design", "aleatory", "epistemic"]


def _correlation(block: Block, source: str) -> Table | None:
    """The matrix covers the aleatory variables, in Dakota's order of types."""
    order = [(kind, element) for kind in syntax.TYPES for element in ["", *syntax.ELEMENTS]]
    groups = sorted(block.groups, key=lambda group: order.index((group.type, group.element)))
    names = [name for group in groups if group.view == "aleatory" for name in group.names(source)]
    matrix, k = block.settings[CORRELATION], len(names)
    if len(matrix) != k**2:
        raise ValueError(f"{source}: {CORRELATION} needs {k} × {k} numbers.")
    filled = [at for at, r in enumerate(matrix) if r and at % (k + 1)]
    pairs = [(names[at // k], names[at % k], matrix[at]) for at in filled]
    kind = "pearson" if block.has(_BY_NATAF) else "spearman"
    return Table.of_rows(source, [("first", "second", kind), *pairs]) if pairs else None


def records(file: Text, context: Context) -> Iterator[Record]:
    block, source = syntax.block_of(file, context), file.source
    views = _views(block, context)
    if CORRELATION in block.settings and "aleatory" in views and not context.ignores("correlation"):
        context.correlation = _correlation(block, source)
    for group in block.groups:
        names, where = group.names(source), f"{source}, line {group.line}"
        if "log" in group.lists.get("scale_types", ()):
            context.note("scale_types serves only Dakota's optimisers, so no log scale is applied.")
        is_active = group.view in views
        is_given = not is_active and "initial_point" in group.lists
        try:
            each = _by_variable(group, len(names), ["initial_point"] if is_given else None)
        except ValueError as error:
            raise ValueError(f"{where}: in {group.type}, {error}") from None
        for name, own in zip(names, each, strict=True):
            if not is_active:
                how = "its initial value" if is_given else "Dakota's default for its initial value"
                context.note(f"not active, so it is held at {how}.", name)
            keyed = _keyed if is_active else _held
            yield translated(name, where, {"type": group.type, **own}, keyed, group)


def _by_variable(group: Group, count: int, keywords: list[str] | None) -> list[dict[str, Any]]:
    """Each variable's values under these of Dakota's keywords, or else under all its parameters."""
    lists, keys = group.lists, group.keywords
    if "interval" in group.type and not keywords and len(lists.get("lower_bounds", ())) > count:
        raise ValueError("num_intervals above 1 is not supported.")
    sizes = lists.get("elements_per_variable") or lists.get("pairs_per_variable") or []
    sizes = sizes * count if len(sizes) == 1 else sizes
    records: list[dict[str, Any]] = [{} for _ in range(count)]
    for keyword in keywords or filter(keys.get, lists):
        values, is_weights = lists[keyword], keys[keyword] == "weights"
        if (group.element != "string" or is_weights) and any(isinstance(v, str) for v in values):
            raise ValueError(f"{keyword} must be numbers.")
        if (group.element == "integer" or "range" in group.type) and not is_weights:
            values = [int(value) if value.is_integer() else value for value in values]
        is_list = keys[keyword] in ("values", "weights")
        lengths = (sizes or [len(values) // count] * count) if is_list else [1] * count
        is_whole = all(not isinstance(n, str) and n >= 1 and n % 1 == 0 for n in lengths)
        if len(lengths) != count or not is_whole or sum(lengths) != len(values):
            raise ValueError(f"{keyword} has {len(values)} values, for {count} variables.")
        start = 0
        for record, length in zip(records, map(int, lengths), strict=True):
            record[keyword] = values[start : start + length] if is_list else values[start]
            start += length
    return records


def _keyed(own: dict[str, Any], group: Group) -> dict[str, Any]:
    keys, family = group.keywords, kinds.family_named(group.distribution)
    given = {keys[keyword]: value for keyword, value in own.items() if keyword != "type"}
    if group.type == "geometric_uncertain":  # It counts the failures before the first success.
        given["n"] = 1
    if not forms.fitting_forms(family, given):
        missing = forms.missing_keys(family, given)
        wanted = [keyword for keyword, key in keys.items() if key in missing]
        raise ValueError(f"{group.type} needs {' and '.join(wanted) or 'its parameters'}.")
    if group.type == "gumbel_uncertain" and given["scale"] > 0:
        given["scale"] = 1 / given["scale"]
    elif group.type == "histogram_bin_uncertain":
        edges, heights = given["values"], given["weights"]
        if heights[-1]:
            raise ValueError("the last of its counts or ordinates must be 0.")
        widths = [b - a if "ordinates" in own else 1 for a, b in pairwise(edges)]
        given["weights"] = [height * width for height, width in zip(heights, widths, strict=False)]
    return {"distribution": family.name, **given}


def _held(own: dict[str, Any], group: Group) -> dict[str, Any]:
    """At its initial point, whose default the manual gives under that keyword."""
    low, high = own.get("lower_bounds", -math.inf), own.get("upper_bounds", math.inf)
    if "initial_point" in own:
        value = own["initial_point"]
    elif group.distribution in ("uniform", "integer"):
        value = (low + high) / 2 if math.isfinite(high - low) else min(max(0, low), high)
        value = math.floor(value) if group.distribution == "integer" else value
    elif "means" in own:
        value = min(max(own["means"], low), high)
    else:
        value = _mean(group, _keyed(own, group))
    return {"distribution": "constant", "value": value}


def _mean(group: Group, given: dict[str, Any]) -> Any:
    """The nearest value to the mean that it can take. A design or state set takes its middle."""
    family = kinds.family_named(given.pop("distribution"))
    margin = forms.margin_from(family, given)[0]
    if family.name == "categorical":
        values = given["values"]
        if group.view in ("design", "state"):
            return values[(len(values) - 1) // 2]
        places = np.arange(len(values)) if margin.labels else np.array(values, dtype=float)
        mean = np.average(places, weights=given.get("weights"))
        return values[int(np.abs(places - mean).argmin())]
    if family.name.startswith("scipy."):
        mean = float(getattr(scipy.stats, family.name.removeprefix("scipy."))(**given).mean())
    else:
        mean = moments(margin)[0]
    if mean is None or not math.isfinite(mean):
        raise ValueError("it is not active, and has no mean to be held at. Give its initial_point.")
    return round(mean) if margin.discrete else mean
