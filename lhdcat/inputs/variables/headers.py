"""Which key a header stands for or hints at, judged by the header alone."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.inputs.variables import words
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.tables.numerals import NARROW
from lhdcat.tables.steering import IGNORE

SWITCHES = ("log", "integer", "active", "fixed")
_MEASURED = ("min", "max", "mean", "sd", "mode", "step", "half_width")
_OWN = [key for family in FAMILIES for key in family.keys if "percentile" not in key]
_KEYS = {key.replace("_", ""): key for key in [*_OWN, *words.HEADERS]} | {
    word: key for key, others in words.HEADERS.items() for word in others.split()
}
_NOT_PARAMETERS = {"name", "distribution", "kind", "constraints", *SWITCHES}
_LONGEST = 200
# difflib's ratio for one wrong, missing or extra letter in six.
_NEARLY = 0.83
_ORDINARY = ("model", "models", "level", "option", "intervention")

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
# What stands in brackets is a unit, unless it changes what the number means.
_NO_UNIT = re.compile(
    r"(?i)log|\bln|quantile|percentile|sigma|σ|\brel|factor|multipl|nominal|confidence|quartile|iqr"
    r"|exponent|geom|[x×] ?10|\^x"
    r"|\b(st?d|se|cr?i|k ?=.*|[pq]_?\d+|\d+ ?(st?d|th))\b|\d ?%|^(\d\d|[2-9])$"
)
_NUMBER = r"(\d+(?:[._,]\d+)?)"
_LOW, _HIGH = "lower|low|lo|min|minimum|lb|ll|lcl", "upper|high|hi|max|maximum|ub|ul|ucl"
_BESIDE_A_PERCENTILE = re.compile(
    rf"(?:{_LOW}|{_HIGH}|mid|best|base|median|value|bound|limit|estimate|case|[\W_])*"
)


def tokens_of(header: Any) -> list[str]:
    """
    >>> tokens_of("isLog_scale (mm)"), tokens_of("sd (relative)")
    (['is', 'log', 'scale'], ['sd', 'relative'])
    """
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _without_unit(str(header)[:_LONGEST]))
    return re.findall(r"[^\W_]+", parted.casefold())


def word_of(header: Any) -> str:
    return "".join(tokens_of(header))


def _without_unit(header: str) -> str:
    return _BRACKETS.sub(lambda b: b[0] if _NO_UNIT.search(b[1]) else "", header.translate(NARROW))


def unit_of(header: str) -> str:
    """What is in brackets, unless it only repeats the header, as in "Mean (μ)"."""
    inside = (text.strip() for text in _BRACKETS.findall(header) if not _NO_UNIT.search(text))
    own = _KEYS.get(word_of(header), "")
    unit = next((text.replace(" ", "") for text in inside if _KEYS.get(word_of(text)) != own), "")
    unit = "" if re.fullmatch("[+−-]1?", unit) else unit  # A level's code, or no unit.
    is_share = re.fullmatch(r"(?i)percent|pct|%.*", unit) or re.search(r"[^\d ] ?%$", header)
    return "%" if is_share else unit


def key_of(header: Any) -> str | None:
    """The key that a header stands for, if any.

    >>> [key_of(header) for header in ("Lower bound (mm)", "CoV (%)", "low (P10)", "sd (k=2)")]
    ['min', 'cv_percent', 'p10', '2sd']
    """
    return _key_of(str(header)) if len(str(header)) < _LONGEST else None


@lru_cache(maxsize=4096)
def _key_of(header: str) -> str | None:
    if header.strip() in ("±", "+/-", "+-"):
        return "half_width"
    if key := _percentile_key(_without_unit(header).casefold()):
        return key
    tokens = tokens_of(header)
    kept = [token for token in tokens if token not in words.HEADER_FILLERS.split()]
    key = _KEYS.get("".join(tokens)) or _KEYS.get("".join(kept))
    if key not in SWITCHES and "use" in tokens:  # As in "use default".
        return None
    if tokens and _KEYS.get(tokens[-1]) == _KEYS.get("".join(tokens[:-1])) == "sd":
        return "sd"  # As in "Standard deviation (σ)" and "SE/SD".
    if times := re.fullmatch(r"(?:sd|std|sigma)?k?([1-6])(?:sd|std|sigma|σ)?", "".join(tokens)):
        is_multiple = re.search(r"(?i)k ?=|\d ?(sd|std|sigma|σ)", header)
        return f"{times[1]}sd" if is_multiple else None
    return "cv_percent" if key == "cv" and (unit_of(header) == "%" or "%" in header) else key


def _percentile_key(text: str) -> str | None:
    if re.search(r"(?<![a-z])(ci|cri|hdi|hpd|confidence|[lu]cl)(?![a-z])", text):
        level, parts = re.search(r"\d\d(\.\d+)?", text), re.findall("[a-z]+", text)
        sides = [any(re.fullmatch(side, part) for part in parts) for side in (_LOW, _HIGH)]
        if level and sides[0] != sides[1]:
            return percentile_key(50 + float(level[0]) / (-2 if sides[0] else 2))
        return f"ci{level[0]}" if level and not any(sides) else None
    suffix = r"(?:st|nd|rd|th)?[ _-]?(?:%(?:[ -]?ile| percentile| quantile)?|percentile|pctl?)"
    if found := re.search(rf"(?<![a-z])(percentile|quantile|pctl?|p|q)[ _.-]?{_NUMBER}%?", text):
        letter, digits = found[1][0], found[2]
    elif found := re.search(rf"(?<![\d+±-]){_NUMBER}(?:{suffix}|th\b)", text):
        letter, digits = "%", found[1]
    else:
        return None
    rest = text[: found.start()] + text[found.end() :]
    percent = float(re.sub("[_,]", ".", digits))
    if letter == "q" and digits in ("1", "2", "3"):
        percent *= 25
    elif letter == "q" and percent < 1:
        percent *= 100
    elif digits in ("025", "975", "005", "995"):
        percent /= 10
    # "lower 95%" is the end of an interval, and no percentile.
    is_interval = letter == "%" and percent > 50 and re.search(r"lower|\b(lo|lb|ll)\b", rest)
    is_percentile = _BESIDE_A_PERCENTILE.fullmatch(rest) and 0 < percent < 100 and not is_interval
    return percentile_key(percent) if is_percentile else None


def percentile_key(percent: float) -> str:
    return "median" if percent == 50 else f"p{round(percent, 9):g}"


def probability_of(key: str | None) -> float | None:
    """That of a percentile's key; None for any other."""
    if key == "median":
        return 0.5
    return float(key[1:]) / 100 if key and re.fullmatch(r"p\d+(\.\d+)?", key) else None


def is_measured(key: str) -> bool:
    """Whether the parameter is in the variable's own unit."""
    return key in _MEASURED or bool(probability_of(key))


def is_parameter(key: str | None) -> bool:
    return bool(key) and key != IGNORE and key not in _NOT_PARAMETERS


def key_named(ours: str) -> str:
    """The key for the OURS of --column THEIRS=OURS."""
    if ours == IGNORE or re.fullmatch(r"param\d", ours):
        return ours
    if not (key := key_of(ours)) and not is_bookkeeping(ours):
        raise ValueError(
            f"{ours!r} is not something that a column of variables can be. Choose name, "
            "distribution, kind, a parameter such as min, p10 or param1, a switch, or ignore."
        )
    return key or IGNORE


def spans(keys: Collection[str | None]) -> bool:
    """Whether columns with these keys could state a variable."""
    return (
        {"min", "max"} <= set(keys)
        or ("mean" in keys and not {"sd", "cv"}.isdisjoint(keys))
        or not {"distribution", "values", "range"}.isdisjoint(keys)
        or len({key for key in keys if probability_of(key)}) > 1
    )


def has_word(header: str, known: str) -> bool:
    return not set(tokens_of(header)).isdisjoint(known.split())


def is_bookkeeping(header: str) -> bool:
    plain = f"{words.BOOKKEEPING} {words.HEADER_FILLERS}".split()
    is_plain = all(token in plain or token.isdecimal() for token in tokens_of(header))
    return has_word(header, words.REMARKS) or (is_plain and has_word(header, words.BOOKKEEPING))


@lru_cache(maxsize=4096)
def hint_of(header: str, has_numbers: bool) -> str:
    """The key that an unknown header hints at or nearly spells, or else ""."""
    word = word_of(header)
    tokens = {*tokens_of(header), *re.findall("m(?:in|ax)$", word)}  # As in parmin.
    hints = (words.NUMBER_HINTS if has_numbers else {}) | words.WORD_HINTS
    if ends := [p for p, side in ((2.5, _LOW), (97.5, _HIGH)) if tokens & {*side.split("|")}]:
        hints |= {percentile_key(ends[0]): "95 ci cri hpd hdi lcl ucl"}
    keys = [key for key, hinting in hints.items() if not tokens.isdisjoint(hinting.split())]
    if keys:
        return next((key for key in keys if key == "correlation" or probability_of(key)), keys[0])
    known = [k for k, key in _KEYS.items() if k[0] == word[:1] and key not in ("name", "nominal")]
    jumbled = [other for other in known if sorted(other) == sorted(word)]
    key = next((_KEYS[close] for close in jumbled + get_close_matches(word, known, 1, _NEARLY)), "")
    # A misspelt switch or kind shows in its cells.
    is_possible = has_numbers if is_parameter(key) else key in ("constraints", "distribution")
    return key if is_possible and len(word) > 2 and tokens.isdisjoint(_ORDINARY) else ""
