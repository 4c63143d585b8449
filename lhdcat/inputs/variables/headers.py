"""Which parameter a column or key stands for, and what to say of those that stand for none."""

import inspect
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from lhdcat.sampling.distributions import FAMILIES
from lhdcat.tables.numerals import is_number
from lhdcat.utils.messages import note

# Where a table has several columns for the name or the distribution, the earlier word wins.
_SYNONYMS = {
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
_KEYS = {word: key for key, words in _SYNONYMS.items() for word in words.split()}
# A parameter with no synonyms is known from its distribution's signature alone.
_KEYS |= {
    key.replace("_", ""): key
    for family in FAMILIES
    for key in inspect.signature(family).parameters
    if key not in _SYNONYMS
}
_ORDINARY_WORDS = {"id", "node", "code", "model", "main", "row", "date", "case", "meta", "sn"}
_UNIT = re.compile(r"[(\[](?![^)\]]*(?:%|percent|pct|log|ln))([^)\]]*)[)\]]")
_SWITCHES = {"true", "false", "yes", "no"}
MEASURED = ("min", "max", "mean", "sd", "mode")
"""The parameters that are in the variable's own unit."""


def word_of(text: Any) -> str:
    """Lower-case letters and digits, less a unit in brackets. "sd (%)" is not "sd"."""
    text = _UNIT.sub("", str(text).casefold())
    return re.sub(r"[^\w%]|_", "", text)


def key_of(header: Any) -> str | None:
    """The parameter that a column or key stands for, if any."""
    return _KEYS.get(word_of(header))


def header_for(key: str, headers: Collection[Any]) -> Any:
    """The header that best stands for "name" or "distribution", or None."""
    matches = [header for header in headers if key_of(header) == key]
    return min(matches, key=lambda header: list(_KEYS).index(word_of(header)), default=None)


def check_spelling(header: Any, value: Any, wanted: Collection[str]) -> None:
    """Refuse to pass over a value whose header is probably one of the `wanted` keys, misspelt."""
    word = word_of(header)
    if word in _ORDINARY_WORDS or len(word) < 2:
        return
    slips = [
        known
        for known in _KEYS
        if len(known) == len(word) > 2
        and (sorted(known) == sorted(word) or sum(map(str.__ne__, known, word)) == 1)
    ]
    for close in slips + get_close_matches(word, _KEYS, cutoff=0.8):
        key = _KEYS[close]
        if key in wanted and (key in ("distribution", "values", "weights") or is_number(value)):
            raise ValueError(
                f"{header!r} is not a parameter. Did you mean {key!r}? "
                "If not, give it a less similar name."
            )


def _looks_like_setting(cell: Any) -> bool:
    if isinstance(cell, str):
        return is_number(cell.removesuffix("%")) or "|" in cell or cell.casefold() in _SWITCHES
    return cell is not None


def note_passed_over(
    source: str, records: Iterable[Mapping[Any, Any]], own: Collection[str]
) -> None:
    """Name the keys that look meant and are not read. `own` has scipy's parameters in use."""
    passed: dict[Any, None] = {}
    own = set(map(word_of, own))
    for record in records:
        chosen = header_for("distribution", record)
        for header, cell in record.items():
            key = key_of(header)
            is_unknown = key is None and word_of(header) not in own and _looks_like_setting(cell)
            if is_unknown or (key == "distribution" and header != chosen):
                passed[header] = None
    for header in passed:
        note(f"{source}: passed over {header!r}, which is not a parameter.")


def note_mixed_units(source: str, headers: Iterable[str]) -> None:
    measured = (header for header in headers if key_of(header) in MEASURED)
    units = {unit[1].strip(): header for header in measured if (unit := _UNIT.search(header))}
    if len(units) > 1:
        named = " and ".join(map(repr, units.values()))
        note(f"{source}: {named} seem to differ in unit. lhdcat converts none.")
