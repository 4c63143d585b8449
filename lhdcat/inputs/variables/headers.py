"""Which key a header stands for or hints at, judged by the header alone."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.inputs.variables import words
from lhdcat.sampling.distributions import FAMILIES
from lhdcat.sampling.distributions.transforms import TRANSFORMS
from lhdcat.tables.numerals import NARROW
from lhdcat.tables.steering import IGNORE

SWITCHES = ("log", "integer", "active", "fixed")
_NOT_PARAMETERS = {None, "", IGNORE, "name", "distribution", "kind", "constraints", *SWITCHES}
_MEASURED = ("min", "max", "mean", "sd", "mode", "step", "half_width")
_OWN = [key for family in FAMILIES for key in family.keys if "percentile" not in key]
_KEYS = {key.replace("_", ""): key for key in [*_OWN, *TRANSFORMS, *words.HEADERS]} | {
    word: key for key, others in words.HEADERS.items() for word in others.split()
}
_LONGEST = 200
# difflib's ratio for one wrong, missing or extra letter in six.
_NEARLY = 0.83
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
# What stands in brackets is a unit, unless it changes what the number means.
_NO_UNIT = re.compile(
    r"(?i)log|\bln|quantile|percentile|sigma|\d ?σ|\brel|factor|multipl|nominal"
    r"|confidence|quartile|iqr|exponent|geom|[x×] ?10|\^x"
    r"|\b(st?d|se|cr?i|k ?=.*|[pq]_?\d+|\d+ ?(st?d|th))\b|\d ?%|^(\d\d|[2-9])$"
)
_NUMBER = r"\d+(?:[._,]\d+)?"
_PERCENTILE = re.compile(
    rf"(?:p|pctl?|percentile|q|quantile)-?({_NUMBER})%?"
    rf"|({_NUMBER})(?:th|(?:st|nd|rd|th)?(?:%(?:ile|quantile)?|%?percentile|pctl?))"
)
_BESIDE_A_PERCENTILE = words.LOW | words.HIGH | words.CENTRES


def _without_unit(header: Any) -> str:
    text = str(header)[:_LONGEST].translate(NARROW)
    return _BRACKETS.sub(lambda found: found[0] if _NO_UNIT.search(found[1]) else "", text)


def tokens_of(header: Any) -> list[str]:
    """
    >>> tokens_of("isLog_scale (mm)"), tokens_of("sd (relative)")
    (['is', 'log', 'scale'], ['sd', 'relative'])
    """
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _without_unit(header))
    return re.findall(r"[^\W_]+", parted.casefold())


def word_of(header: Any) -> str:
    return "".join(tokens_of(header))


def unit_of(header: str) -> str:
    """What is in brackets, unless it is a level's code or repeats the header, as in Mean (μ)."""
    if re.search(r"(?i)[(\[] *(percent|pct|%)|[^\d ] ?%$", header):
        return "%"
    unit = "".join(text for text in _BRACKETS.findall(header) if not _NO_UNIT.search(text))
    is_empty = re.fullmatch("[+−-]1?", unit) or key_of(unit) == key_of(header)
    return "" if is_empty else unit.replace(" ", "")


@lru_cache(maxsize=4096)
def key_of(header: str) -> str | None:
    """The key that a header stands for, if any.

    >>> [key_of(header) for header in ("Lower bound (mm)", "CoV (%)", "low (P10)", "sd (k=2)")]
    ['min', 'cv_percent', 'p10', '2sd']
    """
    word = word_of(header)
    if times := re.fullmatch(
        r"(?:sd|std|sigma)k([1-6])|(?:sd|std)?([1-6])(?:sd|std|sigma|σ)", word
    ):
        return f"{times[1] or times[2]}sd"
    bare = "".join(token for token in tokens_of(header) if token not in words.HEADER_FILLERS)
    key = _percentile_in(_without_unit(header).casefold()) or _KEYS.get(word) or _KEYS.get(bare)
    return "cv_percent" if key == "cv" and re.search("(?i)%|percent|pct", header) else key


def _percentile_in(text: str) -> str | None:
    """The key of a percentile, or of a confidence interval or one of its ends."""
    parts = re.findall(rf"[^\W\d_]+|[±+−-]?{_NUMBER}|%", text)
    is_low, is_high = (not side.isdisjoint(parts) for side in (words.LOW, words.HIGH))
    if is_interval(text) and (level := re.search(r"\d\d(\.\d+)?", text)):
        half = float(level[0]) / (-2 if is_low else 2)
        return f"ci{level[0]}" if is_low == is_high else percentile_key(50 + half)
    rest = "".join(part for part in parts if part not in _BESIDE_A_PERCENTILE)
    if not (found := _PERCENTILE.fullmatch(rest)):
        return None
    digits = found[1] or found[2]
    percent = float(re.sub("[_,]", ".", digits))
    if digits in ("025", "975", "005", "995"):
        percent /= 10
    elif rest.startswith("q"):
        percent *= 25 if percent in (1, 2, 3) else 100 if percent < 1 else 1
    is_end = is_low and found[2] and percent > 50  # "lower 95%" is the end of an interval.
    return percentile_key(percent) if 0 < percent < 100 and not is_end else None


def percentile_key(percent: float) -> str:
    return "median" if percent == 50 else f"p{round(percent, 9):g}"


def probability_of(key: str | None) -> float:
    """That of a percentile's key; 0 for any other."""
    if key == "median":
        return 0.5
    return float(key[1:]) / 100 if key and re.fullmatch(r"p\d+(\.\d+)?", key) else 0


def is_measured(key: str) -> bool:
    """Whether the parameter is in the variable's own unit."""
    return key in _MEASURED or bool(probability_of(key))


def is_parameter(key: str | None) -> bool:
    return key not in _NOT_PARAMETERS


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


def is_interval(header: str) -> bool:
    return not words.INTERVAL.isdisjoint(re.findall("[a-z]+", header.casefold()))


def is_bookkeeping(header: str) -> bool:
    tokens = {token for token in tokens_of(header) if not token.isdecimal()} - words.HEADER_FILLERS
    return bool(tokens & words.REMARKS or (tokens and tokens <= words.BOOKKEEPING))


@lru_cache(maxsize=4096)
def hint_of(header: str, has_numbers: bool) -> str:
    """The key that an unknown header hints at or nearly spells, or else ""."""
    word = word_of(header)
    tokens = {*tokens_of(header), *re.findall("m(?:in|ax)$", word)}  # As in xmin.
    if tokens & {"95", *words.INTERVAL} and tokens & (words.LOW | words.HIGH):
        return "p2.5" if tokens & words.LOW else "p97.5"
    # As in "mean/alpha", whose meaning depends on the row's distribution.
    for key, (moment, other) in words.EITHER.items():
        if has_numbers and tokens & moment and tokens & other:
            return key
    hints = (words.NUMBER_HINTS if has_numbers else {}) | words.WORD_HINTS
    if hinted := [key for key, hinting in hints.items() if tokens.intersection(hinting.split())]:
        return "correlation" if "correlation" in hinted else hinted[0]
    # A misspelt switch or kind shows in its cells.
    keys = {*filter(is_parameter, _KEYS.values() if has_numbers else ())} - {"nominal"}
    keys |= {"constraints", "distribution"}
    known = [other for other, key in _KEYS.items() if key in keys and other[0] == word[:1]]
    jumbled = [other for other in known if sorted(other) == sorted(word)]
    close = jumbled + get_close_matches(word, known, 1, _NEARLY)
    return _KEYS[close[0]] if close and len(word) > 2 and word not in words.ORDINARY else ""
