"""The syntax of a Dakota input file: its keywords with their values, and its types of variable."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

_BOUNDS = "lower_bounds=min upper_bounds=max"
_SET = "elements=values elements_per_variable"
_POINTS = "abscissas=values counts=weights pairs_per_variable"
_INTERVALS = f"{_BOUNDS} num_intervals interval_probabilities"
_TRIALS = "probability_per_trial=p num_trials=n"
# Each type, in Dakota's own order: its view, the stem of its default names, the distribution, and
# its keywords with the parameters that they give.
TYPES = {
    "continuous_design": f"design cdv uniform {_BOUNDS}",
    "discrete_design_range": f"design ddriv integer {_BOUNDS}",
    "discrete_design_set": f"design dds categorical {_SET} adjacency_matrix",
    "normal_uncertain": f"aleatory nuv normal means=mean std_deviations=sd {_BOUNDS}",
    "lognormal_uncertain": (
        "aleatory lnuv lognormal means=mean std_deviations=sd error_factors=error_factor "
        f"lambdas=log_mean zetas=log_sd {_BOUNDS} parameters option_1 option_2 option_3"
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
_FOR_ANY_TYPE = ["descriptors", "initial_point", "categorical", "scale_types", "scales"]
ELEMENTS = ["integer", "string", "real"]
_ALIASES = {
    "interval_uncertain": "continuous_interval_uncertain",
    "initial_state": "initial_point",
    "set_values": "elements",
    "num_set_values": "elements_per_variable",
    "num_pairs": "pairs_per_variable",
    "prob_per_trial": "probability_per_trial",
    "set_probs": "set_probabilities",
    "interval_probs": "interval_probabilities",
    "range_probs": "interval_probabilities",
    "range_probabilities": "interval_probabilities",
}
CORRELATION = "uncertain_correlation_matrix"
_OF_THE_BLOCK = ["id_variables", "active", "mixed", CORRELATION]
_NUMBER = r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|inf(?:inity)?\b)"
_TOKEN = re.compile(
    rf"""\#[^\n]*|[\s,=\\]+
    |(?:(?P<times>\d{{1,18}})\s*\*\s*)?(?:
        (?P<text>'[^'\n]*'|"[^"\n]*")|(?P<numbers>{_NUMBER}(?:\s*:\s*{_NUMBER}){{0,2}})(?![\w.]))
    |(?P<word>.[^\s,=\#'"]*)""",
    re.VERBOSE | re.IGNORECASE,
)
_MOST_VALUES = 1_000_000


class Entry(NamedTuple):
    line: int
    word: str
    values: list[Any]


@dataclass
class Group:
    """The variables of one type. The `lists` of values are under its keywords, and "count"."""

    type: str
    element: str
    line: int
    lists: dict[str, list[Any]]

    def __post_init__(self) -> None:
        self.view, self.stem, self.distribution, *own = TYPES[self.type].split()
        pairs = (pair.partition("=") for pair in own + _FOR_ANY_TYPE)
        self.keys = {keyword: key for keyword, _, key in pairs}


def entries_of(text: str, source: str) -> list[Entry]:
    """Each keyword with the values after it. 3*0 and 0:2:6 are expanded."""
    entries, line, total = [Entry(1, "", [])], 1, 0
    most = _MOST_VALUES + len(text)
    for found in _TOKEN.finditer(text):
        if found["word"]:
            entries.append(Entry(line, found["word"].casefold(), []))
        elif found["text"] or found["numbers"]:
            values, times = list(islice(_values(found), most + 1)), int(found["times"] or 1)
            if (total := total + len(values) * max(times, 1)) > most:
                raise ValueError(f"{source}, line {line}: it has over {_MOST_VALUES:,} values.")
            entries[-1].values.extend(values * times)
        line += found[0].count("\n")
    return entries[1:]


def _values(found: re.Match[str]) -> Iterable[Any]:
    if found["text"]:
        return [found["text"][1:-1]]
    numbers = [float(re.sub("[dD]", "e", part)) for part in found["numbers"].split(":")]
    if len(numbers) == 1 or not all(map(math.isfinite, numbers)):
        return numbers
    first, *middle, last = (Decimal(repr(number)) for number in numbers)
    step = middle[0] if middle and middle[0] else 1
    return (float(first + at * step) for at in range(max(1, math.floor((last - first) / step) + 1)))


def keyword_of(word: str, known: Iterable[str]) -> str | None:
    """Dakota takes any unambiguous start of a keyword, and old ones such as nuv_means."""
    word = re.sub(r"^([a-z]{1,3}uv|[cd][ds]v)_(bin_|point_)?", "", word)
    matches = sorted(keyword for keyword in known if keyword.startswith(_ALIASES.get(word, word)))
    return matches[0] if matches and matches[-1].startswith(matches[0]) else None


def groups_of(block: list[Entry], source: str) -> tuple[list[Group], dict[str, list[Any]]]:
    """Those of a `variables` block, and the settings of the block itself."""
    groups: list[Group] = []
    settings: dict[str, list[Any]] = {}
    for line, word, values in block:
        stem, _, element = word.rpartition("_")  # Such as discrete_design_set_real.
        stem, element = (stem, element) if element in ELEMENTS else (word, "")
        if settings.get("active") == []:
            settings["active"].append(word)
        elif element and not stem and groups:
            groups.append(Group(groups[-1].type, element, line, {"count": values}))
        elif groups and (keyword := keyword_of(word, groups[-1].keys)):
            groups[-1].lists.setdefault(keyword, []).extend(values)
        elif keyword := keyword_of(stem, TYPES):
            groups.append(Group(keyword, element, line, {"count": values}))
        elif keyword := keyword_of(word, _OF_THE_BLOCK):
            settings[keyword] = values
        else:
            cure = "Give it with --constraint, and" if word.startswith("linear_") else "Correct or"
            message = f"Dakota's keyword {word!r} is not supported here. {cure} remove it."
            raise ValueError(f"{source}, line {line}: {message}")
    # A set with no count only leads to its integers, strings or reals.
    return [group for group in groups if group.lists != {"count": []}], settings
