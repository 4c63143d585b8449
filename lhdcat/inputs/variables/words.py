"""What a cell's words say of a variable: its distribution, scale or type, or on or off."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.inputs.variables.headers import word_of
from lhdcat.sampling.distributions import FAMILIES, Family
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.tables.numerals import NARROW

LOG, PLAIN, DISCRETE, UNSUPPORTED = "log", "plain", "discrete", "unsupported"
"""The traits beside the distributions' own names. A plain one changes nothing."""
OFF = "off"
"""The trait of a switch that holds its variable."""

_FAMILIES = {word: f for f in FAMILIES for word in (f.name, *f.others.split())}
_TRAITS = {word: family.name for word, family in _FAMILIES.items()} | {
    word: trait
    for trait, words in {
        LOG: "log log10 log2 loge ln lg logarithmic logarithm logscale logspace geometric "
        "geomspace semilog pow10 10log",
        PLAIN: (
            "lin linear linspace identity id none continuous cont real float float32 float64 "
            "double numeric number range free varied varying"
        ),
        DISCRETE: "discrete disc ordinal",
        "constant": "frozen held",
        UNSUPPORTED: (
            "logit probit sqrt squareroot inverse tied cauchy poisson binomial bernoulli laplace "
            "logistic loglogistic rayleigh pareto student studentt halfnormal frechet dirichlet "
            "gev logtriangular logtriangle"
        ),
    }.items()
    for word in words.split()
}
# These stems are much the same in many languages, and in programming.
_STEMS = {
    LOG: re.compile(r"logar[ií]th?m\w*|log(10|2|e)?x|lnx"),
    PLAIN: re.compile(r"lin[eé](a|ä|ai)[rl]e?"),
    "integer": re.compile(r"u?int\d+|uint"),
}
_LIKE_A_LAW = re.compile(
    r"(log-?)?(normal(?!i[sz])|unifor|gauss|triang|jeffrey|gleichvert|dreieck)\w*|10 ?(\^|\*\*) ?\w"
)
_SPEAKS_OF_LOG = re.compile(r"([a-z]{2,}[\W_])*log(10)?([\W_][a-z]{2,})*")
# One of these among a column's few words shows what the other words are about.
_TELLING = re.compile(r"lin|lin[eé][aä]\w+|identity|cont|continuous|real|float\d*|double")
# Initials that go together: integer and real, discrete and continuous, uniform and normal or log.
_CODES = [{"i", "r"}, {"i", "c"}, {"i", "f"}, {"d", "c"}, {"lu"}]
_CODES_OF_LAWS = {"u", "n", "l", "lu", "ln", "t"}
_FILLERS = re.compile(
    r"(scal|spac|sampl|transform|truncat|bound)(e|ed|ing)?|distribut(ion|ed)|dist|prior|trunc|"
    r"in|on|a|only|use|base|numbers|valued|natural|np|scaler"
)
# As likely to be a symbol or a unit, such as N for newtons.
_WEAK = re.compile(r"\w{1,2}|beta|gamma|uni|tri|cat|flat|whole|histogram|geometric|inverse")
_CALL = re.compile(r"([^\W\d][\w .-]*?)\s*[(\[]([^()\[\]]*\d[^()\[\]]*)[)\]]")
_ON = {"true", "yes", "on", "y", "t", "x", "1", "1.0", "✓", "✔", "ja", "oui", "wahr", "vrai"}
_OFF = {"false", "no", "off", "n", "f", "0", "0.0", "✗", "nein", "non", "falsch", "faux"}
_ON |= {"active", "enabled", "include", "included", ".true.", "used", "si", "sí", "sì"}
_OFF |= {"inactive", "disabled", "exclude", "excluded", ".false.", "unused", "skip"}
_LONGEST = 200
_MOST_KINDS = 4


def family_named(name: str) -> Family:
    family = _FAMILIES.get(name) or scipy_family(name)
    assert family is not None
    return family


def split_call(cell: str) -> tuple[str, list[str]]:
    """
    >>> split_call("N(10, 2)"), split_call("normal")
    (('N', ['10', '2']), ('normal', []))
    """
    call = _CALL.fullmatch(cell.strip()) if len(cell) < _LONGEST else None
    if not call or not re.fullmatch(r"(?:[a-zA-Z_]\w* ?=|[\d\s,;.eE%+−-]|inf)+", call[2]):
        return cell, []
    separator = ";" if ";" in call[2] else ", " if ", " in call[2] else ","
    return call[1], [part.strip() for part in call[2].split(separator)]


def traits_of(cell: Any) -> frozenset[str]:
    """What a cell says, if all its words are understood.

    >>> sorted(traits_of("Integer (log scale)")), traits_of("log of the load")
    (['integer', 'log'], frozenset())
    """
    return _traits_of(cell) if isinstance(cell, str) and len(cell) < _LONGEST else frozenset()


@lru_cache(maxsize=4096)
def _traits_of(cell: str) -> frozenset[str]:
    text = split_call(cell.translate(NARROW))[0].casefold()
    if family := scipy_family(text):
        return frozenset([family.name])
    words = [word for word in re.findall(r"[^\W_]+", text) if not _FILLERS.fullmatch(word)]
    if trait := _TRAITS.get("".join(words)) or _TRAITS.get(re.sub("^truncated", "", text)):
        return frozenset([trait])
    if stems := [trait for trait, stem in _STEMS.items() if stem.fullmatch("".join(words))]:
        return frozenset(stems)
    # Such as Excel's NORM.INV, MATLAB's normrnd and @RISK's RiskTriang.
    bare = re.sub("^risk|(inv|rnd|dist)$", "", "".join(words))
    if len(bare) > 2 and bare in _FAMILIES:
        return frozenset([_FAMILIES[bare].name])
    is_phrase = all(word in _TRAITS and (len(word) > 2 or word == "ln") for word in words)
    return frozenset(_TRAITS[word] for word in words) if is_phrase else frozenset()


def stated_traits(cell: str, is_law: bool, is_scale: bool) -> frozenset[str]:
    """What a cell says in a column of distributions, scales or types. Empty if unknown."""
    text = split_call(cell)[0].strip().casefold()
    if is_law and text == "ln":
        return frozenset(["lognormal"])
    # A remark in brackets is dropped, unless it may hold a parameter or mirror the distribution.
    if is_law and not traits_of(text) and not re.search(r"\d|\(.*(min|small|left|neg)", text):
        text = word_of(text)
    # As a transformation, these are not the distributions of the same name.
    is_transform = not is_law and text in ("reciprocal", "exp", "exponential")
    # As a type, this is what a length or an angle is.
    is_vague = text == "geometric" and not is_scale
    is_known = not (is_transform or is_vague or UNSUPPORTED in traits_of(text))
    return traits_of(text) if is_known else frozenset()


def names_a_distribution(cell: Any, is_headed: bool = False) -> bool:
    """Whether it surely names one other than uniform. Under a fitting header, gamma is sure too."""
    is_sure = is_strong(cell) or (is_headed and len(str(cell)) > 3)
    return is_sure and bool(traits_of(cell) - {"uniform", PLAIN, LOG, DISCRETE, UNSUPPORTED})


def is_strong(cell: Any) -> bool:
    """Whether the cell, under any header, would change a uniform variable or confirm it."""
    text = str(cell).strip(" $\\{}").casefold()
    return bool(traits_of(cell) - {PLAIN}) and (text in ("ln", "lg") or not _WEAK.fullmatch(text))


def seem_kinds(cells: Collection[Any]) -> bool:
    """Whether a column's words, not all of them known, are of scales, types or distributions.

    >>> seem_kinds(["double", "long"]), seem_kinds(["U", "N"]), seem_kinds(["m", "N"])
    (True, True, False)
    """
    texts = {str(cell).strip().casefold() for cell in cells}
    if len(texts) > _MOST_KINDS or any(len(text.split()) > 2 or len(text) > 40 for text in texts):
        return False
    if texts in _CODES or {"u"} < texts <= _CODES_OF_LAWS:
        return True
    unknown = [text for text in texts if not traits_of(text)]
    return bool(unknown) and (
        any(map(_TELLING.fullmatch, texts))
        or any(_LIKE_A_LAW.fullmatch(text) or _SPEAKS_OF_LOG.fullmatch(text) for text in unknown)
    )


def percentiles_in(cell: Any) -> tuple[float, float] | None:
    """
    >>> percentiles_in("P10-P90"), percentiles_in("95% CI"), percentiles_in("10-90")
    ((10.0, 90.0), (2.5, 97.5), None)
    """
    text, number = str(cell).strip().casefold()[:_LONGEST], r"(\d\d?(?:\.\d+)?)"
    if level := re.fullmatch(rf"{number} ?% ?(ci|cri|confidence interval)", text):
        return 50 - float(level[1]) / 2, 50 + float(level[1]) / 2
    pair = re.fullmatch(rf"p?{number}(?:th|%)? ?(?:[-–/]|to) ?p?{number}(?:th|%)?( perc\w+)?", text)
    is_pair = pair and re.search("p|th", text) and float(pair[1]) + float(pair[2]) == 100
    return (float(pair[1]), float(pair[2])) if pair and is_pair else None


def hint_in(cell: Any) -> str:
    """What a remark speaks of that would change the meaning of a range, if anything."""
    hints = {
        "a log scale": r"(?i)\blog(10)?[ _-]?(uniform|scale|spac|sampl)|\blogarithmic",
        "a confidence interval": r"\d ?% ?(CI|CrI|UI)\b|(?i:confidence interval|percentile)",
    }
    found = (hint for hint, pattern in hints.items() if re.search(pattern, str(cell)))
    return next(found, "")


def switch_of(cell: Any) -> bool | None:
    text = str(cell).translate(NARROW).strip().casefold()
    return True if text in _ON else False if text in _OFF else None


def combined(traits: Collection[str], has_values: bool, has_step: bool) -> Family | None:
    """The one distribution that has all these traits, or None if they conflict."""
    names = set(traits) - {PLAIN, LOG, DISCRETE}
    is_log = LOG in traits or not names.isdisjoint({"loguniform", "loginteger"})
    names = {{"loguniform": "uniform", "loginteger": "integer"}.get(name, name) for name in names}
    if "constant" in names:
        return family_named("constant")
    if DISCRETE in traits and (names <= {"uniform"} or not _is_discrete(names)):
        names.add("categorical" if has_values else "uniform" if has_step else "integer")
    if has_values and names <= {"integer"} and (names or not is_log):
        names.add("categorical")
    for vague in ("uniform", "integer"):
        if len(names) > 1 and _is_discrete(names - {vague}):
            names.discard(vague)
    if len(names) > 1 or UNSUPPORTED in names:
        return None
    name = names.pop() if names else "uniform"
    if is_log and name in ("uniform", "integer"):
        return family_named(f"log{name}")
    return None if is_log and name not in ("lognormal", "categorical") else family_named(name)


def _is_discrete(names: Collection[str]) -> bool:
    scipys = (family_named(name) for name in names if name.startswith("scipy."))
    return any("scale" not in family.keys for family in scipys) or any(
        name in ("integer", "categorical", "binary") for name in names
    )


def not_a_distribution(cell: Any) -> tuple[str, str]:
    """The message for an unknown name, and the distribution that it is most like, if any."""
    word = re.sub(r"[\W_]", "", str(cell).casefold())
    guesses = [_FAMILIES[close].name for close in get_close_matches(word, _FAMILIES, 1, 0.7)]
    guesses += [f"scipy.{word}"] if scipy_family(f"scipy.{word}") else []
    guess = f" Did you mean {guesses[-1]}?" if guesses else ""
    names = ", ".join(family.name for family in FAMILIES)
    message = f"{cell!r} is not a distribution.{guess} Choose {names} or scipy.NAME."
    return message, guesses[-1] if guesses else ""


def arguments_in(cell: Any) -> list[str]:
    """Those of a cell that lists them with no distribution's name, such as "10, 2"."""
    return split_call(f"f({str(cell).strip('()[]{} ')})")[1]
