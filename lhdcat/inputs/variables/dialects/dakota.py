"""The variables of a Dakota input file, with the meanings that Dakota's reference manual gives."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, kinds
from lhdcat.inputs.variables.dialects import dakota_syntax as syntax
from lhdcat.inputs.variables.dialects.dakota_syntax import CORRELATION, TYPES, Entry, Group
from lhdcat.inputs.variables.moments import moments
from lhdcat.inputs.variables.records import Context, Fault, Record
from lhdcat.tables.table import Table

_DECLARATION = re.compile(
    r"(?im)^[ \t]*+(variables\b[ \t,]*+)?(active[ \t]+\w+[ \t,]*+)?(?=\w+_)"
    rf"({'|'.join(TYPES)}|interval_uncertain)(_\w+)?[\s=]+(\d|integer|string|real)"
)
_BLOCK = re.compile("environment|strategy|method|model|variables|interface|responses?")
_MOST_VARIABLES = 100_000
_VIEWS = {view: {view} for view in ("design", "aleatory", "epistemic", "state")}
_VIEWS |= {"all": set(_VIEWS), "uncertain": {"aleatory", "epistemic"}}
# Without `active`, the responses set Dakota's view, or else the method does.
_RESPONSES = r"\b(num_)?(objective_f|calibration_t|least_squares_t)"
_BY_NATAF = r"\w+_reliability|(nond_)?(polynomial_chaos|stoch_collocation)"
_METHODS = {
    r"\w+_parameter_st\w*|dace|fsu_\w+|psuade\w*": "all",
    r"(nond_|multi[a-z_]+_)?sampling": "uncertain",
    r"(nond_)?(local|global)_(evidence|interval)\w*": "epistemic",
    rf"{_BY_NATAF}|bayes_calibration": "aleatory",
    r"richardson\w*": "state",
}


def is_own(text: str, context: Context) -> bool:
    return bool(_DECLARATION.search(text))


def of_text(text: str, context: Context) -> Iterator[Record]:
    source = context.source
    blocks, others = _blocks(syntax.entries_of(text, source))
    ids = [next((e.values for e in b if e.word.startswith("id_v")), []) for b in blocks]
    labels = [str(own[0] if own and ids.count(own) == 1 else at) for at, own in enumerate(ids, 1)]
    groups, settings = syntax.groups_of(blocks[context.choose(labels, "variables blocks")], source)
    views = _views(settings, {group.view for group in groups}, others, len(blocks) > 1, context)
    if any(count > _MOST_VARIABLES for count in accumulate(len(_names(g, source)) for g in groups)):
        raise ValueError(f"{source} is over the limit of {_MOST_VARIABLES:,} variables.")
    if CORRELATION in settings and "aleatory" in views and not context.ignores("correlation"):
        kind = "pearson" if re.search(rf"\b({_BY_NATAF})\b", others) else "spearman"
        context.correlation = _correlation(settings[CORRELATION], groups, kind, source)
    for group in groups:
        names, where = _names(group, source), f"{source}, line {group.line}"
        if "log" in group.lists.get("scale_types", ()):
            context.note("scale_types serves only Dakota's optimisers, so no log scale is applied.")
        is_active = group.view in views
        is_given = not is_active and "initial_point" in group.lists
        keywords = ["initial_point"] if is_given else list(filter(group.keys.get, group.lists))
        lists = [_split(group, keyword, len(names), where) for keyword in keywords]
        for name, *values in zip(names, *lists, strict=True):
            own = dict(zip(keywords, values, strict=True))
            if not is_active:
                context.note("not active, so it is held at its initial point or the default.", name)
            keyed = partial(_keyed if is_active else _held, own, group)
            yield Record(name, where, {"type": group.type, **own}, keyed)


def _blocks(entries: list[Entry]) -> tuple[list[list[Entry]], str]:
    """The `variables` blocks, of which one may stand alone, and the keywords of the others."""
    inside = all(entry.word != "variables" for entry in entries)
    blocks: list[list[Entry]] = [[]] if inside else []
    others: list[Entry] = []
    for entry in entries:
        if _BLOCK.fullmatch(entry.word):
            inside = entry.word == "variables"
            blocks += [[]] if inside else []
        else:
            (blocks[-1] if inside else others).append(entry)
    # An old file has its linear constraints under the method. They are refused all the same.
    linear = [entry for entry in others if re.match("linear_(in)?equality", entry.word)]
    return [block + linear for block in blocks], " ".join(entry.word for entry in others)


def _views(
    settings: dict[str, Any], present: set[str], others: str, has_several: bool, context: Context
) -> set[str]:
    """The kinds of variable that vary. With no method, the design and uncertain ones do."""
    said = context.said("active")
    if (active := said.split(",") if said else settings.get("active")) is not None:
        named = {syntax.keyword_of(str(word), _VIEWS) or "" for word in active or [""]}
        if "" in named:
            raise ValueError(f"{context.source}: active takes one of {', '.join(_VIEWS)}.")
        return {view for word in named for view in _VIEWS[word]}
    named = {view for pattern, view in _METHODS.items() if re.search(rf"\b({pattern})\b", others)}
    if re.search(_RESPONSES, others) and "bayes_calibration" not in others:
        named = {"design", *(named if has_several else ())}
    views = {frozenset(present & _VIEWS[view]) for view in named} - {frozenset()}
    if len(views) > 1:
        message = f"{context.source}: its methods vary different variables. Say which is active."
        raise Fault(message, *({"active": view} for view in sorted(named)))
    return set(views.pop()) if views else _VIEWS["all"] - {"state"}


def _names(group: Group, source: str) -> list[str]:
    where, stated = f"{source}, line {group.line}: {group.type}", group.lists["count"]
    if len(stated) != 1 or isinstance(stated[0], str) or not 1 <= stated[0] <= _MOST_VARIABLES:
        raise ValueError(f"{where} needs its number of variables.")
    stem = group.stem + (f"{group.element[0]}v" if group.element else "")
    names = group.lists.get("descriptors") or [f"{stem}_{n + 1}" for n in range(int(stated[0]))]
    if len(names) != stated[0]:
        raise ValueError(f"{where} has {stated[0]:g} variables, and {len(names)} descriptors.")
    return names


def _correlation(matrix: list[Any], groups: list[Group], kind: str, source: str) -> Table | None:
    """The matrix covers the aleatory variables, in Dakota's order of types."""
    order = [(name, element) for name in TYPES for element in ["", *syntax.ELEMENTS]]
    groups = sorted(groups, key=lambda group: order.index((group.type, group.element)))
    names = [name for group in groups if group.view == "aleatory" for name in _names(group, source)]
    if len(matrix) != (k := len(names)) ** 2:
        raise ValueError(f"{source}: {CORRELATION} needs {k} × {k} numbers.")
    pairs = [
        (names[at // k], names[at % k], r) for at, r in enumerate(matrix) if r and at % (k + 1)
    ]
    return Table.of_rows(source, [("first", "second", kind), *pairs]) if pairs else None


def _split(group: Group, keyword: str, count: int, where: str) -> list[Any]:
    """Each variable's value, or list of values, under that keyword."""
    values, key = group.lists[keyword], group.keys[keyword]
    if (group.element != "string" or key == "weights") and str in map(type, values):
        raise ValueError(f"{where}: {keyword} must be numbers.")
    if (group.element == "integer" or "range" in group.type) and key != "weights":
        values = [int(value) if value.is_integer() else value for value in values]
    sizes = group.lists.get("elements_per_variable") or group.lists.get("pairs_per_variable")
    is_list = key in ("values", "weights")
    sizes = (sizes or [len(values) // count]) if is_list else [1]
    sizes = sizes * count if len(sizes) == 1 else sizes
    is_whole = all(not isinstance(size, str) and size >= 1 and size % 1 == 0 for size in sizes)
    if len(sizes) != count or not is_whole or sum(sizes) != len(values):
        if "interval" in group.type:
            raise ValueError(f"{where}: only one interval for each variable is supported.")
        raise ValueError(f"{where}: {keyword} has {len(values)} values, for {count} variables.")
    ends = pairwise(accumulate(map(int, sizes), initial=0))
    return [values[start:end] for start, end in ends] if is_list else values


def _keyed(own: dict[str, Any], group: Group) -> dict[str, Any]:
    keys, family = group.keys, kinds.family_named(group.distribution)
    given = {keys[keyword]: value for keyword, value in own.items()}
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
        value = _mean(_keyed(own, group), group)
    return {"distribution": "constant", "value": value}


def _mean(given: dict[str, Any], group: Group) -> Any:
    """The nearest value to the mean that it can take. A design or state set takes its middle."""
    family = kinds.family_named(given.pop("distribution"))
    margin = forms.margin_from(family, given)[0]
    if family.name == "categorical":
        values = given["values"]
        if group.view in ("design", "state"):
            return values[(len(values) - 1) // 2]
        places = np.arange(len(values)) if margin.labels else np.array(values, dtype=float)
        return values[np.abs(places - np.average(places, weights=given.get("weights"))).argmin()]
    if (mean := moments(margin)[0]) is None:
        raise ValueError("it is not active, and has no mean to be held at. Give its initial_point.")
    return round(mean) if margin.discrete else mean
