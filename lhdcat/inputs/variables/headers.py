"""Which parameter a header stands for, judged by the header alone."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.sampling.distributions import FAMILIES
from lhdcat.tables.numerals import NARROW


def _by_word(words_of: dict[str, str]) -> dict[str, str]:
    return {word: key for key, words in words_of.items() for word in words.split()}


# A value under one of these is used or refused. Of several columns for the name or the
# distribution, the one with the earlier word wins.
_FIRM = _by_word(
    {
        "name": "name names variablename parametername variable parameter input factor var param",
        "distribution": (
            "distribution distributiontype distributionname probabilitydistribution "
            "dist disttype distr pdf type"
        ),
        "min": "min minimum lower low lowerbound lowerlimit lb minvalue",
        "max": "max maximum upper high upperbound upperlimit ub maxvalue",
        "mean": "mean mu μ average avg meanvalue",
        "sd": "sd std stdev stddev sigma σ standarddeviation",
        "log_mean": "logmean meanlog logmu mulog",
        "log_sd": "logsd sdlog logstd logsigma sigmalog",
        "mode": "mode peak mostlikely likeliest",
        "alpha": "alpha α",
        "beta": "beta β",
        "shape": "shape",
        "scale": "scale",
        "loc": "loc",
        "value": "value",
        "values": "values categories choices levels options",
        "weights": "weights weight probabilities probability probs",
    }
)
# These may also be there for information, so they give way to the firm ones.
_LOOSE = _by_word(
    {
        "min": "lo parlbnd lbound lbnd lbd lwr lowest from ll",
        "max": "hi parubnd ubound ubnd ubd upr highest to ul up stop end",
        "sd": "se sem stderr stderror standarderror standarddev stddeviation stdv sdev",
        "cv": "cv cov coefficientvariation coefvar coeffvar coeffvariation rsd relativesd relsd",
        "cv_percent": "cv% cov% %cv %cov rsd% %rsd cvpercent covpercent coefficientvariation%",
        "log_mean": "lnmean meanln lnmu muln",
        "log_sd": "lnsd sdln lnstd stdln stdlog lnsigma sigmaln",
        "log10_min": "log10min minlog10 log10lower lowerlog10",
        "log10_max": "log10max maxlog10 log10upper upperlog10",
        "median": "geometricmean geomean gm",
        "gsd": "geometricsd geometricstd geosd geometricstandarddeviation",
        "error_factor": "ef",
        "mode": "likely",
        "alpha": "shape1",
        "beta": "shape2",
        "loc": "location",
        "step": "stepsize increment incr resolution stride",
        "half_width": "tolerance tol plusminus halfrange",
        "range": "range ranges bounds limits interval",
        "nominal": (
            "nominal nom default base baseline basecase initial init initialguess guess start "
            "bestestimate estimate best central typical val parval1 fixedvalue"
        ),
        "log": "log log10 ln logscale logscaled logarithmic logspace logspaced logtransform",
        "integer": "integer int discrete",
        "active": (
            "active include included enabled enable vary varied varying use used on sample sampled "
            "free optimize optimise calibrate tune tunable fit selected uncertain"
        ),
        "fixed": "fixed fix constant const frozen freeze hold exclude excluded disabled inactive "
        "skip omit",
        "spacing": (
            "spacing scaling transform transformation trans partrans sampling "
            "skala skalierung echelle échelle escala scala"
        ),
        "distribution": "law prior verteilung loi kind typ tipo vartype datatype dtype",
        "unit": "unit units uom dimension",
        "remark": (
            "description desc descr comment comments note notes remark remarks source reference "
            "ref explanation definition meaning group groups category longname"
        ),
    }
)
_POINT_ARGUMENTS = ("percentile", "percentiles", "three_percentiles")
PARAMETERS = [
    *dict.fromkeys(k for family in FAMILIES for k in family.keys if k not in _POINT_ARGUMENTS),
    *("variance", "cv_percent", "range", "nominal"),
]
"""The keys that hold a distribution's numbers, beside percentiles and positional ones."""
SWITCHES = ("log", "integer", "active", "fixed")
MEASURED = ("min", "max", "mean", "sd", "mode", "median", "step")
"""The parameters that are in the variable's own unit."""
# A parameter with no synonyms is known from its distribution's signature alone.
_LOOSE |= {word: key for key in PARAMETERS if (word := key.replace("_", "")) not in _FIRM}
_RANK = {word: at for at, word in enumerate(_FIRM)}

_FILLERS = (
    "value|values|val|bound|bounds|boundary|bnd|limit|lim|range|param|params|parameter|par|pars|"
    "prior|var|variable|dist|of|the|is|use|flag|x|sampling|search|input|trunc|truncation|"
    "truncated|cutoff"
)
_ORDINARY_WORDS = {"id", "node", "code", "model", "main", "row", "date", "case", "meta", "sn"}
# What stands in brackets is a unit, unless it changes what the number means.
MODIFIER = re.compile(
    # Per cent by weight, volume or moles is a unit like any other.
    r"(?i:(?<!wt)(?<!wt[. -])(?<!vol|mol)(?<!vol[. -]|mol[. -])%"
    r"|percent|pct|log|ln|quantile|sigma|σ|relative|\brel\b|\b[pq]_?\d|factor|multipl"
    r"|nominal|confidence|quartile|decile|iqr|exponent|\^x|\bst?d\b|\dst?d\b|\dth\b|\d in \d"
    r"|\bk ?= ?[2-9]|^(max|upper|lower|mean)$)|\bCI\b|^(\d\d|[2-9]|\d*\.\d+)$"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]{0,200})[)\]]")
_NUMBER = r"(\d+(?:[._,]\d+)?)"
_LOW, _HIGH = "lower|low|lo|min|minimum|lb|ll|lcl", "upper|high|hi|max|maximum|ub|ul|ucl"
_BESIDE_A_PERCENTILE = re.compile(
    rf"(?:{_LOW}|{_HIGH}|mid|best|base|median|likely|most|value|bound|limit|estimate|case|[\W_])*"
)


def word_of(text: Any) -> str:
    """Lower-case letters and digits, less a unit in brackets. "sd (%)" is not "sd"."""
    return re.sub(r"[^\w%]|_", "", _without_unit(str(text).translate(NARROW)).casefold())


def _without_unit(text: str) -> str:
    def key(words: str) -> str | None:
        return _FIRM.get(re.sub(r"[\W_]", "", words.casefold()))

    # In "Standard deviation (σ)" the brackets only repeat the header.
    own = key(_BRACKETS.sub("", text)) or ""
    return _BRACKETS.sub(lambda b: b[0] if MODIFIER.search(b[1]) and key(b[1]) != own else "", text)


def key_of(header: Any) -> str | None:
    """The key that a header stands for, if any. A percentile's is like "p2.5"."""
    return _key_of(str(header).translate(NARROW)) if len(str(header)) < 200 else None


def is_firm(header: Any) -> bool:
    return word_of(header) in _FIRM


def rank_of(header: Any) -> int:
    return _RANK.get(word_of(header), len(_RANK))


@lru_cache(maxsize=4096)
def _key_of(header: str) -> str | None:
    word = word_of(header)
    if key := _FIRM.get(word) or _LOOSE.get(word) or _percentile_key(_without_unit(header)):
        return key
    if header.strip() in ("±", "+/-", "+-"):
        return "half_width"
    # Such as "param_min", "Lower bound value" or "isLog".
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _without_unit(header)).casefold()
    kept = "".join(t for t in re.findall(r"[^\W_]+|%", parted) if not re.fullmatch(_FILLERS, t))
    key = _FIRM.get(kept) or _LOOSE.get(kept)
    each = {_FIRM.get(token) or _LOOSE.get(token) for token in re.findall(r"[^\W_]+|%", parted)}
    key = key or ("sd" if each == {"sd"} else None)  # Such as "SE/SD".
    return None if key == "name" else key


def _percentile_key(header: str) -> str | None:
    text = header.casefold()
    if re.search(r"(?<![a-z])(ci|cri|hdi|hpd|confidence|[lu]cl)(?![a-z])", text):
        level, words = re.search(r"\d\d(\.\d+)?", text), re.findall("[a-z]+", text)
        sides = [any(re.fullmatch(side, word) for word in words) for side in (_LOW, _HIGH)]
        if level and sides[0] != sides[1]:
            return percentile_key(50 + float(level[0]) / (-2 if sides[0] else 2))
        return f"ci{level[0]}" if level and not any(sides) else None
    suffix = r"(?:st|nd|rd|th)?[ _-]?(?:%(?:[ -]?ile| percentile| quantile)?|percentile|pctl?|perc)"
    prefix = r"(?<![a-z])(percentile|quantile|perc|pctl?|p|q)[ _.-]?"
    if found := re.search(prefix + _NUMBER + "%?", text):
        letter, digits = found[1][0], found[2]
    elif found := re.search(rf"(?<![\d+±-]){_NUMBER}(?:{suffix}|th\b)", text):
        letter, digits = "%", found[1]
    else:
        return None
    rest = text[: found.start()] + text[found.end() :]
    if not _BESIDE_A_PERCENTILE.fullmatch(rest):
        return None
    percent = float(re.sub("[_,]", ".", digits))
    if letter == "q" and digits in ("1", "2", "3"):
        percent *= 25
    elif letter == "q" and percent < 1:
        percent *= 100
    elif digits in ("025", "975", "005", "995"):
        percent /= 10
    # "lower 95%" is the end of an interval, and no percentile.
    is_interval = letter == "%" and percent > 50 and re.search(r"lower|\b(lo|lb|ll)\b", rest)
    return percentile_key(percent) if 0 < percent < 100 and not is_interval else None


def interval_end(header: str) -> str | None:
    """The percentile that a header such as lower_95 may be, as an end of that interval."""
    words = re.findall(r"[a-z]+|\d+", header.casefold())
    levels = [float(word) for word in words if word in ("80", "90", "95", "99")]
    signs = [
        sign
        for sign, side in ((-1, f"{_LOW}|l|lwr"), (1, f"{_HIGH}|u|upr"))
        if any(re.fullmatch(f"(ci)?({side})(ci)?", word) for word in words)
    ]
    is_interval = levels or re.search(r"(?i)(?<![a-z])([lu]?ci|[lu]cl|cri|conf|hpd|hdi)", header)
    if not is_interval or len(signs) != 1:
        return None
    return percentile_key(50 + signs[0] * (levels[0] if levels else 95) / 2)


def percentile_key(percent: float) -> str:
    return "median" if percent == 50 else f"p{round(percent, 9):g}"


def probability_of(key: str | None) -> float | None:
    """That of a percentile's key; None for any other."""
    if key == "median":
        return 0.5
    return float(key[1:]) / 100 if key and re.fullmatch(r"p\d+(\.\d+)?", key) else None


def level_of(key: str | None) -> float | None:
    """The 95 of "ci95", a column that has both ends of an interval in each cell."""
    return float(key[2:]) if key and re.fullmatch(r"ci\d\d(\.\d+)?", key) else None


def position_of(key: str | None) -> int | None:
    """The 2 of "param2"."""
    return int(key[5:]) if key and re.fullmatch(r"param\d+", key) else None


def is_parameter(key: str | None) -> bool:
    return key in PARAMETERS or bool(probability_of(key) or position_of(key) or level_of(key))


def keys_of(headers: Sequence[str]) -> list[str | None]:
    """Each header's key, where its neighbours settle what it alone leaves open."""
    keys, words = list(map(key_of, headers)), list(map(word_of, headers))
    has_start, has_stop = "start" in words, not {"stop", "end"}.isdisjoint(words)
    points = [p for key in keys if key != "median" and (p := probability_of(key)) is not None]
    are_fractions = len(points) > 1 and max(points) < 0.01  # Such as p0.05 and p0.95.
    for at, word in enumerate(words):
        if word == "start" and has_stop:
            keys[at] = "min"
        elif word in ("stop", "end") and not has_start:
            keys[at] = None
        elif are_fractions and keys[at] != "median" and (fraction := probability_of(keys[at])):
            keys[at] = percentile_key(fraction * 1e4)
    # With nothing else that they could be a share of, per cent is the bounds' unit.
    shares = [
        key_of(re.sub(r"[(\[][\w./ ]{0,4}(?<![\d ])%[a-z/ ]{0,4}[)\]]", "", header))
        for header in headers
    ]
    if {"min", "max"} <= set(shares) - set(keys) and not {"nominal", "mean", "value"} & set(shares):
        keys = [
            share if share in MEASURED else key for key, share in zip(keys, shares, strict=True)
        ]
    for places in _numbered(words):
        if not any(keys[at] in ("alpha", "p25") for at in places):
            for position, at in enumerate(places, 1):
                keys[at] = f"param{position}"
    return keys


def _numbered(words: Sequence[str]) -> Iterable[list[int]]:
    """The first set of headers like param1, param2 or a, b, in their own order."""
    stems: dict[str, dict[str, int]] = {}
    for at, word in enumerate(words):
        if word and word not in _FIRM:
            stems.setdefault(word[:-1], {})[word[-1]] = at
    for stem, ends in stems.items():
        for counting in ("0123456789", "123456789", "abcdef"):
            count = next((at for at, end in enumerate(counting) if end not in ends), len(counting))
            is_alone = count == 1 and counting[0] == "1" and stem in ("p", "param", "parameter")
            if count > 1 or (is_alone and stem != "p"):
                yield [ends[end] for end in counting[:count]]
                return


def key_named(ours: str) -> str:
    """The key for the OURS of --column THEIRS=OURS."""
    text = ours.strip().casefold()
    if text in ("name", "distribution", "kind", "ignore", *SWITCHES) or is_parameter(text):
        return (key_of(text) or text) if probability_of(text) else text
    if key := key_of(ours):
        return {"remark": "ignore", "unit": "ignore", "spacing": "kind"}.get(key, key)
    keys = ", ".join(["name", "distribution", "kind", *PARAMETERS, *SWITCHES])
    raise ValueError(
        f"{ours!r} is not something that a column of variables can be. Choose {keys}, "
        "a percentile such as p10, param1 and so on, or ignore."
    )


def qualified_key(header: str) -> str | None:
    """The key of a header such as "sd (k=2)", whose brackets say more than a unit, but no scale."""
    brackets = " ".join(_BRACKETS.findall(header)).casefold()
    if not brackets or re.search("%|percent|pct|log|ln", brackets):
        return None
    return _FIRM.get(word_of(_BRACKETS.sub("", header)))


def spans(keys: Collection[str | None]) -> bool:
    """Whether columns with these keys could state a variable."""
    points = {key for key in keys if probability_of(key)}
    return (
        {"min", "max"} <= set(keys)
        or ("mean" in keys and not {"sd", "cv"}.isdisjoint(keys))
        or not {"distribution", "values", "range"}.isdisjoint(keys)
        or len(points) > 1
        or any(map(level_of, keys))
    )


@lru_cache(maxsize=4096)
def likely_meant(header: str) -> list[str]:
    """The keys that an unknown header could be, misspelt."""
    word, known = word_of(header), _FIRM | {"step": "step"}
    if word in _ORDINARY_WORDS or len(word) < 2 or re.search("%|percent|pct", word):
        return []
    if interval_end(header):
        return []
    slips = [
        other
        for other in known
        if len(other) == len(word) > 2
        and (sorted(other) == sorted(word) or sum(map(str.__ne__, other, word)) == 1)
    ]
    return [known[close] for close in slips + get_close_matches(word, known, cutoff=0.8)]


def mixed_units(headers: Iterable[str]) -> list[str]:
    """A header for each unit, if the parameters' headers state several."""
    measured = (header for header in headers if key_of(header) in MEASURED)
    found = ((_BRACKETS.search(header), header) for header in measured)
    units = {unit[1].strip(): h for unit, h in found if unit and not MODIFIER.search(unit[1])}
    return list(units.values()) if len(units) > 1 else []
