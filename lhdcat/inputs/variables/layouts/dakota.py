"""The `variables` block of a Dakota input file, as Dakota's reference manual defines it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from lhdcat.inputs.variables import forms, words
from lhdcat.inputs.variables.entry import Context, Entry
from lhdcat.sampling.variable import Margin
from lhdcat.tables.reading import Table

_BOUNDS = "lower_bounds=min upper_bounds=max"
_SET = "elements=values elements_per_variable"
_POINTS = "abscissas=values counts=weights pairs_per_variable"
_INTERVALS = f"{_BOUNDS} num_intervals interval_probabilities"
_TRIALS = "probability_per_trial=p num_trials=n"
# Each type, in Dakota's own order: its view, the stem of its default names, the distribution, and
# its keywords with the parameters that they give.
_TYPES = {
    "continuous_design": f"design cdv uniform {_BOUNDS} scale_types scales",
    "discrete_design_range": f"design ddriv integer {_BOUNDS}",
    "discrete_design_set": f"design dds categorical {_SET} adjacency_matrix",
    "normal_uncertain": f"aleatory nuv normal means=mean std_deviations=sd {_BOUNDS}",
    "lognormal_uncertain": (
        "aleatory lnuv lognormal means=mean std_deviations=sd error_factors=error_factor "
        f"lambdas=log_mean zetas=log_sd {_BOUNDS}"
    ),
    "uniform_uncertain": f"aleatory uuv uniform {_BOUNDS}",
    "loguniform_uncertain": f"aleatory luuv loguniform {_BOUNDS}",
    "triangular_uncertain": f"aleatory tuv triangular modes=mode {_BOUNDS}",
    "exponential_uncertain": "aleatory euv exponential betas=mean",
    "beta_uncertain": f"aleatory buv beta alphas=alpha betas=beta {_BOUNDS}",
    "gamma_uncertain": "aleatory gauv gamma alphas=shape betas=scale",
    "gumbel_uncertain": "aleatory guuv gumbel alphas=scale betas=loc",
    "frechet_uncertain": "aleatory fuv scipy.invweibull alphas=c betas=scale",
    "weibull_uncertain": "aleatory wuv weibull alphas=shape betas=scale",
    "histogram_bin_uncertain": f"aleatory hbuv histogram {_POINTS} ordinates=weights",
    "poisson_uncertain": "aleatory puv scipy.poisson lambdas=mu",
    "binomial_uncertain": f"aleatory biuv scipy.binom {_TRIALS}",
    "negative_binomial_uncertain": f"aleatory nbuv scipy.nbinom {_TRIALS}",
    "geometric_uncertain": "aleatory geuv scipy.nbinom probability_per_trial=p",
    "hypergeometric_uncertain": (
        "aleatory hguv scipy.hypergeom total_population=M selected_population=n num_drawn=N"
    ),
    "histogram_point_uncertain": f"aleatory hup categorical {_POINTS}",
    "continuous_interval_uncertain": f"epistemic ciuv uniform {_INTERVALS}",
    "discrete_interval_uncertain": f"epistemic diuv integer {_INTERVALS}",
    "discrete_uncertain_set": f"epistemic dus categorical {_SET} set_probabilities=weights",
    "continuous_state": f"state csv uniform {_BOUNDS}",
    "discrete_state_range": f"state dsriv integer {_BOUNDS}",
    "discrete_state_set": f"state dss categorical {_SET}",
}
_FOR_ANY_TYPE = ["descriptors", "initial_point", "categorical"]
_ELEMENTS = ["integer", "string", "real"]
_ALIASES = {
    "initial_state": "initial_point",
    "set_values": "elements",
    "num_set_values": "elements_per_variable",
    "num_pairs": "pairs_per_variable",
    "prob_per_trial": "probability_per_trial",
    "set_probs": "set_probabilities",
    "interval_probs": "interval_probabilities",
}
_VIEWS = {
    "all": "design aleatory epistemic state",
    "uncertain": "aleatory epistemic",
    **{view: view for view in ("design", "aleatory", "epistemic", "state")},
}
_CORRELATION = "uncertain_correlation_matrix"
_OF_THE_BLOCK = ["id_variables", "active", "mixed", _CORRELATION]
_BLOCKS = ["environment", "strategy", "method", "model", "variables", "interface", "responses"]
_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|inf(?:inity)?\b)"
_TOKEN = re.compile(
    rf"""(?P<skip>\#[^\n]*|[\s,=\\]+)
    |(?:(?P<times>\d+)\s*\*\s*)?(?:
        (?P<text>'[^'\n]*'|"[^"\n]*")|(?P<numbers>{_NUMBER}(?:\s*:\s*{_NUMBER}){{0,2}})(?![\w.]))
    |(?P<word>[^\s,=\#]+)""",
    re.VERBOSE | re.IGNORECASE,
)
_SIGN_OF_DAKOTA = re.compile(
    r"(?im)^[ \t]*variables\b[ \t,\\]*(#.*)?$"
    r"|^[^#\n]*\b(descriptors?|(lower|upper)_bounds|std_dev\w+)\b"
)
_DECLARATION = re.compile(
    r"(?im)^[ \t]*(variables\b[ \t,]*)?(active[ \t]+\w+[ \t,]*)?"
    r"\w+_(uncertain|design|state)(_range|_set\w*)?([\s=]+\d+(?![\d.])|\s+(integer|string|real))"
)
_MOST_VALUES = 1_000_000


@dataclass
class _Group:
    """The variables of one type, or with the type "" the settings of the block itself."""

    type: str
    line: int
    element: str = ""
    lists: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def keywords(self) -> dict[str, str]:
        pairs = (pair.partition("=") for pair in _TYPES[self.type].split()[3:] + _FOR_ANY_TYPE)
        return {keyword: key for keyword, _, key in pairs}


def is_dakota(table: Table) -> bool:
    return bool(_DECLARATION.search(table.text) and _SIGN_OF_DAKOTA.search(table.text))


def entries(table: Table, context: Context) -> Iterator[Entry] | None:
    return _entries(_block(table, context), table.source, context) if is_dakota(table) else None


def correlations(table: Table, context: Context) -> Iterator[tuple[str, str, float]]:
    """The matrix covers the aleatory variables, in Dakota's order of types."""
    settings, *groups = _block(table, context)
    groups.sort(key=lambda g: (list(_TYPES).index(g.type), ["", *_ELEMENTS].index(g.element)))
    names = [
        n for g in groups if _TYPES[g.type].startswith("aleatory") for n in _names(g, table.source)
    ]
    matrix = settings.lists.get(_CORRELATION, [])
    if len(matrix) != len(names) ** 2:
        raise ValueError(
            f"{table.source}: {_CORRELATION} needs {len(names)} × {len(names)} numbers."
        )
    return ((names[at // len(names)], names[at % len(names)], r) for at, r in enumerate(matrix))


def _tokens(text: str, source: str) -> Iterator[tuple[int, str | None, list[Any]]]:
    """Each keyword or list of values, with its line. 3*0 and 0:2:6 are expanded."""
    line, total = 1, 0
    for found in _TOKEN.finditer(text):
        if found["word"]:
            yield line, found["word"].casefold(), []
        elif not found["skip"]:
            values, count = _expanded(found)
            if (total := total + count * int(found["times"] or 1)) > _MOST_VALUES + len(text):
                raise ValueError(f"{source}, line {line}: it has over {_MOST_VALUES:,} values.")
            yield line, None, list(values) * int(found["times"] or 1)
        line += found[0].count("\n")


def _expanded(found: re.Match[str]) -> tuple[Any, int]:
    if found["text"]:
        return [found["text"][1:-1]], 1
    numbers = [float(re.sub("[dD]", "e", part)) for part in found["numbers"].split(":")]
    if len(numbers) > 1 and all(map(math.isfinite, numbers)):
        first, *middle, last = (Fraction(repr(number)) for number in numbers)
        step = middle[0] if middle and middle[0] else 1
        count = max(0, math.floor((last - first) / step) + 1)
        return (float(first + at * step) for at in range(count)), count
    return numbers, len(numbers)


def _keyword(word: str, known: Sequence[str]) -> str | None:
    """Dakota takes any unambiguous start of a keyword, and old ones such as nuv_means."""
    for spelling in (word, re.sub(r"^([a-z]{1,3}uv|[cd][ds]v)_(bin_|point_)?", "", word)):
        spelling = _ALIASES.get(spelling, spelling)
        matches = [keyword for keyword in known if keyword.startswith(spelling)]
        if matches and all(keyword.startswith(min(matches, key=len)) for keyword in matches):
            return min(matches, key=len)
    return None


def _block(table: Table, context: Context) -> list[_Group]:
    """The block's settings, then its groups. Of several blocks, the user chooses by `sheet`."""
    blocks: list[list[_Group]] = []
    inside = not re.search(r"(?im)^\s*variables\b", table.text)
    blocks += [[_Group("", 1)]] * inside
    values: list[Any] = []
    for line, word, found in _tokens(table.text, table.source):
        if word is None:
            values += found
        elif word in _BLOCKS or word == "response":
            inside, values = word == "variables", []
            blocks += [[_Group("", line)]] * inside
        elif inside or re.match("linear_(in)?equality", word):
            values = _list_for(word, blocks[-1] if inside else None, line, table.source)
    if len(blocks) == 1:
        return blocks[0]
    ids = [str(b[0].lists.get("id_variables", [at])[0]) for at, b in enumerate(blocks, 1)]
    return blocks[context.choose_set(ids, "variables blocks")]


def _list_for(word: str, block: list[_Group] | None, line: int, source: str) -> list[Any]:
    """The list that takes the values after this keyword."""
    if block is not None:
        settings, last = block[0], block[-1]
        if settings.lists.get("active") == [] and (view := _keyword(word, list(_VIEWS))):
            settings.lists["active"].append(view)
            return []
        if last.type and _TYPES[last.type].split()[2] == "categorical" and word in _ELEMENTS:
            if last.element:
                block.append(last := _Group(last.type, line))
            last.element = word
            return last.lists.setdefault("count", [])
        stem, _, element = word.rpartition("_")  # Such as discrete_design_set_real.
        typed = (
            stem
            if element in _ELEMENTS
            else {"interval_uncertain": "continuous_interval_uncertain"}.get(word, word)
        )
        if last.type and (keyword := _keyword(word, list(last.keywords))):
            return last.lists.setdefault(keyword, [])
        if keyword := _keyword(typed, list(_TYPES)):
            block.append(_Group(keyword, line, element if element in _ELEMENTS else ""))
            return block[-1].lists.setdefault("count", [])
        if keyword := _keyword(word, _OF_THE_BLOCK):
            return settings.lists.setdefault(keyword, [])
    cure = (
        "Give it with --constraint, and remove it"
        if word.startswith("linear_")
        else "Correct or remove it"
    )
    raise ValueError(
        f"{source}, line {line}: Dakota's keyword {word!r} is not supported here. {cure}."
    )


def _names(group: _Group, source: str) -> list[str]:
    stated = group.lists["count"]
    if len(stated) != 1 or isinstance(stated[0], str) or not 1 <= stated[0] <= _MOST_VALUES / 10:
        raise ValueError(
            f"{source}, line {group.line}: {group.type} needs its number of variables."
        )
    stem = _TYPES[group.type].split()[1] + (f"{group.element[0]}v" if group.element else "")
    names = group.lists.get("descriptors") or [f"{stem}_{at + 1}" for at in range(int(stated[0]))]
    if len(names) != stated[0]:
        raise ValueError(
            f"{source}, line {group.line}: {group.type} has {stated[0]:g} variables, and "
            f"{len(names)} descriptors."
        )
    return names


def _entries(block: list[_Group], source: str, context: Context) -> Iterator[Entry]:
    settings, *groups = block
    views = _VIEWS[settings.lists["active"][0]] if settings.lists.get("active") else None
    matrix = settings.lists.get(_CORRELATION, [])
    if sum(value != 0 for value in matrix) > math.isqrt(len(matrix)):
        cure = "To use it, give this file as the correlation too, with the kind spearman"
        if context.uncorrelated:
            raise ValueError(
                f"{source} has an {_CORRELATION}. {cure}: "
                f"--correlation FILE --correlation-kind spearman."
            )
        context.pass_over(_CORRELATION)
    present = {_TYPES[group.type].split()[0] for group in groups}
    if views is None and "design" in present and present & {"aleatory", "epistemic"}:
        context.note("both its design and its uncertain variables vary. To choose, add `active`.")
    for group in groups:
        names, where = _names(group, source), f"{source}, line {group.line}"
        is_active = _TYPES[group.type].split()[0] in (views or "design aleatory epistemic")
        if "log" in group.lists.get("scale_types", ()):
            context.note("scale_types serves only Dakota's optimisers, so no log scale is applied.")
        try:
            records = _records(group, len(names), is_active)
        except ValueError as error:
            raise ValueError(f"{where}: in {group.type}, {error}") from None
        for name, record in zip(names, records, strict=True):
            if not is_active:
                fate = (
                    "held at its initial value" if record else "left out, having no initial value"
                )
                context.note(f"not active, so it is {fate}.", name)
            if (is_active or record) and not context.leaves_out(name):
                yield Entry(name, partial(_margin, group, record, is_active), where)


def _records(group: _Group, count: int, is_active: bool) -> list[dict[str, Any]]:
    """Each variable's values under Dakota's own keywords."""
    lists, keys = group.lists, group.keywords
    if any(number != 1 for number in lists.get("num_intervals", ())):
        raise ValueError("num_intervals above 1 is not supported.")
    sizes = lists.get("elements_per_variable") or lists.get("pairs_per_variable")
    records: list[dict[str, Any]] = [{} for _ in range(count)]
    for keyword in (
        [k for k in lists if keys.get(k)] if is_active else lists.keys() & {"initial_point"}
    ):
        values = lists[keyword]
        if group.element != "string" or keys[keyword] == "weights":
            if any(isinstance(value, str) for value in values):
                raise ValueError(f"{keyword} must be numbers.")
            values = [
                int(v)
                if group.element == "integer" and keys[keyword] != "weights" and v.is_integer()
                else v
                for v in values
            ]
        is_list = keys[keyword] in ("values", "weights")
        lengths = (sizes or [len(values) // count] * count) if is_list else [1] * count
        if (
            len(lengths) != count
            or any(isinstance(n, str) or n < 1 for n in lengths)
            or sum(lengths) != len(values)
        ):
            raise ValueError(
                f"{keyword} has {len(values)} values, which does not suit {count} variables."
            )
        start = 0
        for record, length in zip(records, map(int, lengths), strict=True):
            record[keyword] = values[start : start + length] if is_list else values[start]
            start += length
    return records


def _margin(group: _Group, record: dict[str, Any], is_active: bool) -> Margin:
    if not is_active:
        value = record["initial_point"]
        is_whole = "range" in group.type and value.is_integer()
        return forms.plain_margin(
            words.family_named("constant"), {"value": int(value) if is_whole else value}
        )
    keys, family = group.keywords, words.family_named(_TYPES[group.type].split()[2])
    given = {keys[keyword]: value for keyword, value in record.items()}
    if group.type == "geometric_uncertain":  # It counts the failures before the first success.
        given["n"] = 1
    if not forms.fitting_forms(family, given):
        missing = forms.missing_keys(family, given)
        wanted = [
            keyword
            for keyword, key in keys.items()
            if key in missing
            or (key and key not in given and not set(missing) <= set(keys.values()))
        ]
        raise ValueError(f"{group.type} needs {' and '.join(wanted)}.")
    if group.type == "gumbel_uncertain" and given["scale"] > 0:
        given["scale"] = 1 / given["scale"]
    elif group.type == "histogram_bin_uncertain":
        edges, heights = given["values"], given["weights"]
        if heights[-1]:
            raise ValueError("the last of its counts or ordinates must be 0.")
        widths = [b - a if "ordinates" in record else 1 for a, b in pairwise(edges)]
        given["weights"] = [height * width for height, width in zip(heights, widths, strict=False)]
    elif family.name == "uniform" and given["min"] == given["max"]:
        family, given = words.family_named("constant"), {"value": given["min"]}
    return forms.plain_margin(family, given)
