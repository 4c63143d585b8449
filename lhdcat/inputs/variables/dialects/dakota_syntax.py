"""The syntax of a Dakota input file: its `variables` blocks, with the lists of each type."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from lhdcat.inputs.variables.records import Context
from lhdcat.tables.text import Text

_BOUNDS = "lower_bounds=min upper_bounds=max"
_SET = "elements=values elements_per_variable"
_POINTS = "abscissas=values counts=weights pairs_per_variable"
_INTERVALS = f"{_BOUNDS} num_intervals interval_probabilities"
_TRIALS = "probability_per_trial=p num_trials=n"
# Each type, in Dakota's own order: its view, the stem of its default names, the distribution, and
# its keywords with the parameters that they give.
TYPES = {
    "continuous_design": f"design cdv uniform {_BOUNDS} scale_types scales",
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
_FOR_ANY_TYPE = ["descriptors", "initial_point", "categorical"]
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
VIEWS = {
    "all": "design aleatory epistemic state",
    "uncertain": "aleatory epistemic",
    **{view: view for view in ("design", "aleatory", "epistemic", "state")},
}
CORRELATION = "uncertain_correlation_matrix"
_OF_THE_BLOCK = ["id_variables", "active", "mixed", CORRELATION]
_BLOCKS = ["environment", "strategy", "method", "model", "variables", "interface", "responses"]
_NUMBER = r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?|inf(?:inity)?\b)"
_TOKEN = re.compile(
    rf"""(?P<skip>\#[^\n]*|[\s,=\\]+)
    |(?:(?P<times>\d{{1,18}})\s*\*\s*)?(?:
        (?P<text>'[^'\n]*'|"[^"\n]*")|(?P<numbers>{_NUMBER}(?:\s*:\s*{_NUMBER}){{0,2}})(?![\w.]))
    |(?P<word>.[^\s,=\#'"]*)""",
    re.VERBOSE | re.IGNORECASE,
)
_SIGN_OF_DAKOTA = re.compile(
    r"(?im)^[ \t]*variables\b[ \t,\\]*(#.*)?$"
    r"|^[^#\n]*\b(descriptors?|(lower|upper)_bounds|std_dev\w+)\b"
)
_DECLARATION = re.compile(
    r"(?im)^[ \t]*(variables\b[ \t,]*)?(active[ \t]+\w+[ \t,]*)?"
    r"\w{1,40}_(uncertain|design|state)(_range|_set\w*)?([\s=]+\d+(?![\d.])|\s+(integer|string|real))"
)
_MOST_VALUES = 1_000_000
_MOST_VARIABLES = 100_000


@dataclass
class Group:
    """The variables of one type, or with the type "" the settings of the block itself."""

    type: str
    line: int
    element: str = ""
    lists: dict[str, list[Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.view, self._stem, self.distribution, *own = TYPES.get(self.type, "- - -").split()
        pairs = (pair.partition("=") for pair in own + _FOR_ANY_TYPE)
        self.keywords = {keyword: key for keyword, _, key in pairs}

    def names(self, source: str) -> list[str]:
        where, stated = f"{source}, line {self.line}: {self.type}", self.lists["count"]
        if len(stated) != 1 or isinstance(stated[0], str) or not 1 <= stated[0] <= _MOST_VARIABLES:
            raise ValueError(f"{where} needs its number of variables.")
        stem = self._stem + (f"{self.element[0]}v" if self.element else "")
        names = self.lists.get("descriptors") or [f"{stem}_{n + 1}" for n in range(int(stated[0]))]
        if len(names) != stated[0]:
            raise ValueError(f"{where} has {stated[0]:g} variables, and {len(names)} descriptors.")
        return names


class Block(NamedTuple):
    """`elsewhere` has the keywords of the file's other kinds of block, such as its method."""

    settings: dict[str, list[Any]]
    groups: list[Group]
    elsewhere: set[str]
    is_one_of_several: bool

    def has(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.elsewhere)


def is_dakota(text: str) -> bool:
    return bool(_DECLARATION.search(text) and _SIGN_OF_DAKOTA.search(text))


def _tokens(text: str, source: str) -> Iterator[tuple[int, str | None, list[Any]]]:
    """Each keyword or list of values, with its line. 3*0 and 0:2:6 are expanded."""
    line, total = 1, 0
    for found in _TOKEN.finditer(text):
        if found["word"]:
            yield line, found["word"].casefold(), []
        elif not found["skip"]:
            (values, count), times = _expanded(found), int(found["times"] or 1)
            if (total := total + max(count, 1) * max(times, 1)) > _MOST_VALUES + len(text):
                raise ValueError(f"{source}, line {line}: it has over {_MOST_VALUES:,} values.")
            yield line, None, list(values) * times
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


def block_of(file: Text, context: Context) -> Block:
    """Of several blocks, the user chooses one as a sheet."""
    tokens = list(_tokens(file.text, file.source))
    inside = all(word != "variables" for _, word, _ in tokens)  # The block may stand alone.
    blocks = [[Group("", 1)]] if inside else []
    values: list[Any] = []
    elsewhere = set()
    for line, word, found in tokens:
        if word is None:
            values += found
        elif word in _BLOCKS or word == "response":
            inside, values = word == "variables", []
            blocks += [[Group("", line)]] if inside else []
        elif inside or re.match("linear_(in)?equality", word):
            values = _list_for(word, blocks[-1] if inside else None, line, file.source)
        else:
            elsewhere.add(word)
    ids = [str((b[0].lists.get("id_variables") or [at])[0]) for at, b in enumerate(blocks, 1)]
    ids = ids if len(set(ids)) == len(ids) else [str(at + 1) for at in range(len(ids))]
    settings, *groups = blocks[context.choose(ids, "variables blocks")]
    counts = accumulate(len(group.names(file.source)) for group in groups)
    if any(count > _MOST_VARIABLES for count in counts):
        raise ValueError(f"{file.source} is over the limit of {_MOST_VARIABLES:,} variables.")
    return Block(settings.lists, groups, elsewhere, len(blocks) > 1)


def _list_for(word: str, block: list[Group] | None, line: int, source: str) -> list[Any]:
    """The list that takes the values after this keyword."""
    if block is not None:
        settings, last = block[0], block[-1]
        if settings.lists.get("active") == [] and (view := _keyword(word, list(VIEWS))):
            settings.lists["active"].append(view)
            return []
        if last.distribution == "categorical" and word in ELEMENTS:
            if last.element:
                block.append(last := Group(last.type, line))
            last.element = word
            return last.lists.setdefault("count", [])
        stem, _, element = word.rpartition("_")  # Such as discrete_design_set_real.
        typed = stem if element in ELEMENTS else word
        if last.type and (keyword := _keyword(word, list(last.keywords))):
            return last.lists.setdefault(keyword, [])
        if keyword := _keyword(typed, list(TYPES)):
            block.append(Group(keyword, line, element if element in ELEMENTS else ""))
            return block[-1].lists.setdefault("count", [])
        if keyword := _keyword(word, _OF_THE_BLOCK):
            return settings.lists.setdefault(keyword, [])
        if _keyword(word, ["scale_types", "scales"]):  # It may stand apart from its variables.
            return []
    where = f"{source}, line {line}"
    cure = "Give it with --constraint, and" if word.startswith("linear_") else "Correct or"
    raise ValueError(f"{where}: Dakota's keyword {word!r} is not supported here. {cure} remove it.")
