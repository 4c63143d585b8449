"""What could be read in two ways, or in none. Each is an error with the flags that settle it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, headers, kinds
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.parameters import NOMINAL
from lhdcat.inputs.variables.records import Cell, Context, Fault, Flags, Record
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE

_LARGEST_PLAIN_CV = 2
_RELATIVE = ("%", "dB", "ratio")
# Bounds within these probabilities may be a 99% interval or a narrower one, even after rounding.
_INTERVAL_ENDS = np.array([0.003, 0.997])
_NO_CHANGE = {"multiplier": "1", "shift": "0"}
_ODDS = {"binary": r"0?[.,]\d+|\d+%", "categorical": r".*\d%?[|,;] ?\d.*"}
_WHY = {
    "": "which may change it, under a header that is not known. Rename or remove that",
    "unheaded": "and has no header above it. If a comma is the decimal mark, use quotes",
    "correlation": "which may tie it to another. A correlation needs a section of that name",
}
_INTERVAL = re.compile(r"(?i)(?<![a-z])(cr?i|[lu]cl|hdi|hpd|conf)")


def refuse_headers(record: Record) -> None:
    """Headers that are not known, or do not suit each other or the distribution."""
    if hints := {cell.title: hint for cell in record.unread if (hint := _hint(cell, record))}:
        says = (f"{c.title!r} says {c.value!r}" for c in record.unread if c.title in hints)
        why = next((_WHY[hint] for hint in hints.values() if hint in _WHY), _WHY[""])
        applied = {title: hint for title, hint in hints.items() if hint not in _WHY}
        if "active" in applied.values():
            why += ". Besides active, a switch can be fixed, log or integer"
        message = f"its column {' and '.join(says)}, {why}."
        raise Fault(message, applied, dict.fromkeys(hints, IGNORE))
    own = {key: cell for key, cell in record.given.items() if not cell.is_said}
    units = {key: headers.unit_of(cell.title) for key, cell in own.items()}
    # Such a unit, or any on a spread, may be relative to a number that has none.
    marked = [key for key in own if headers.is_measured(key) and units[key]]
    is_relative = any(key in ("sd", "half_width") or units[key] in _RELATIVE for key in marked)
    centre = "mean" if "mean" in own else next(filter(own.get, NOMINAL), None)
    keys = [key for key in own if headers.is_measured(key) or (is_relative and key == centre)]
    if len({units[key] for key in keys if units[key] or is_relative}) > 1:
        plain = {own[key].title: own[key].key for key in keys}
        cv = "cv_percent" if units.get("sd") == "%" else "cv"
        shares = {own["sd"].title: cv} if "sd" in marked else {}
        message = f"{' and '.join(map(repr, plain))} differ in unit, and no unit is converted."
        raise Fault(message, shares, plain)
    pair = [key for key in ("mean", "sd") if key in own and record.family.name == "lognormal"]
    is_greek = any(headers.word_of(own[key].title) in ("mu", "μ", "sigma", "σ") for key in pair)
    scale = record.traits.get(kinds.LOG)
    if is_greek or (pair and scale and scale.key != "distribution"):
        raise Fault(
            f"{' and '.join(repr(own[key].title) for key in pair)} could belong to the variable or "
            "to its logarithm. Use mean and sd, or log_mean and log_sd.",
            *({record.scoped(key): start + key for key in pair} for start in ("log_", "")),
        )
    if kinds.TRUNCATED in record.traits and {"min", "max"}.isdisjoint(record.given):
        raise Fault("it is truncated, and has no min or max. Fill one in.", missing=["min", "max"])


def _hint(cell: Cell, record: Record) -> str:
    """The key that a cell under an unknown header may hold. With none, it is passed over."""
    hint, text, odds = cell.hint, str(cell.value), _ODDS.get(record.family.name)
    if kinds.is_telling(cell.value) or (cell.title == "#" and kinds.speaks_of(text)):
        return "kind"
    if odds and {"probability", "weights"}.isdisjoint(record.given) and re.fullmatch(odds, text):
        return "probability"
    return "" if _NO_CHANGE.get(hint) == re.sub(r"[.,]0*$", "", text) else hint


def refuse_relative_bounds(record: Record) -> None:
    """Bounds that leave out their own nominal value are often factors, changes or exponents."""
    given = record.given
    keys = [*[key for key in NOMINAL if key in given][:1], "min", "max"]
    found = [given[key] for key in keys if key in given and is_number(given[key].value)]
    if len(found) < 3 or "multiplier" in given or given["min"].is_said:
        return
    value, low, high = (record.numerals.read(cell.value) for cell in found)
    offers = [{found[0].title: "multiplier"}] if low <= 1 <= high else []
    offers += [{found[0].title: "shift"}] if low <= 0 <= high else []
    if value > 0 and low <= np.log10(value) <= high:
        offers += [{given[key].title: f"log10_{key}" for key in ("min", "max")}]
    # A range from 0 is seldom one of those, if the value is near it or is a code such as -999.
    is_plain = value == 0 or low <= value <= high or (low == 0 and value <= 2 * high)
    if offers and not is_plain:
        raise Fault(
            f"its {found[0].title!r} of {value} is outside {low} to {high}. Are those factors, "
            "changes or exponents? Give its bounds in its own unit.",
            *offers,
            {found[0].title: IGNORE},
        )


def refuse_incomplete(record: Record, context: Context) -> None:
    """A distribution that lacks a parameter, and a default one where another may be meant."""
    given, fitting = record.given, forms.fitting_forms(record.family, record.given)
    if fitting and record.is_named:
        return
    # A mean and sd alone are far more often a normal distribution than a uniform one.
    if not fitting or {"sd", "scale"} & set(fitting[0].required):
        raise _lacking(record)
    ends = [cell.title for key, cell in given.items() if headers.probability_of(key)]
    if ends and "min" not in given and _INTERVAL.search(ends[0]):
        message = f"{ends[0]!r} gives an interval, and no distribution is given. Name one."
        raise Fault(message, {"distribution": "normal"}, {"distribution": "lognormal"})
    says_scale = record.traits or any(cell.key in ("kind", "log") for cell in record.cells)
    for line, topic in context.remarks.items() if "min" in given and not says_scale else ():
        log = {"distribution": "loguniform"} if "log" in topic else {}
        message = f"{line} speaks of {topic}, and its row does not. Say it there."
        raise Fault(message, log, {"distribution": "uniform"})


def _lacking(record: Record) -> Fault:
    """With the readings that would complete it."""
    family, given = record.family, record.given
    missing, offers = forms.missing_keys(family, given), list[Flags]()
    spare = {cell.title: cell.value for cell in record.unread if is_number(cell.value)}
    titles = list(spare) or [record.scoped(key) for key in given if record.is_named]
    if not record.is_named:
        missing = [key for key in ("min", "max") if key not in given]
        keys = {*given, "mean"} if given.keys() & NOMINAL else set(given)
        others = map(kinds.family_named, ("normal", "lognormal", "triangular"))
        offers += [{"distribution": f.name} for f in others if forms.fitting_forms(f, keys)]
        offers += [{"distribution": "constant"}] if keys == {"mean"} and not spare else []
    if missing == ["min", "max"]:
        titles.sort(key=lambda title: record.numerals.read(spare.get(title, 0)))
    if len(titles) > 1 and not given and any(c.key == "distribution" for c in record.cells):
        offers.append({title: f"param{at}" for at, title in enumerate(titles[:4], 1)})
    elif len(titles) == len(missing) and all(map(headers.key_of, missing)):
        offers.append(dict(zip(titles, missing, strict=True)))
    for key in given.keys() & NOMINAL if missing in (["mean"], ["median"]) else ():
        offers += [{record.scoped(key): centre} for centre in ("mean", "median")]
    if {"min", "max"} <= given.keys() and forms.fitting_forms(family, ["p2.5", "p97.5"]):
        offers.append({record.scoped("min"): "p2.5", record.scoped("max"): "p97.5"})
    ranges = [{cell.title: "range"} for cell in record.unread if ends_of(cell.value)]
    if not spare and given.keys() - NOMINAL < {"min", "max"}:
        offers += ranges if len(ranges) == 1 else [{"unbounded": IGNORE}]
    ways = f" It can be given by {forms.ways_of(family)}." * record.is_named
    message = f"{_subject(record)} needs {forms.in_words(missing)}. Fill that in.{ways}"
    return Fault(message, *offers, missing=missing)


def refuse_numbers(numbers: Mapping[str, Any], record: Record) -> None:
    """Numbers that are probably not what their headers say."""
    given, measured = record.given, list(filter(headers.is_measured, numbers))
    shares = [key for key in measured if isinstance(given[key].value, Percentage)]
    if shares and (plain := [key for key in measured if key not in shares and numbers[key] != 0]):
        raise Fault(
            f"{shares[0]} is a percentage and {plain[0]} is not. Give both as plain numbers in "
            "the variable's own unit: 5% of 200 is 10.",
            {given["sd"].title: "cv"} if "sd" in shares else {},
        )
    cv = given.get("cv")
    is_clear = not cv or isinstance(cv.value, Percentage) or "%" in str(cv.value)
    if cv and not (is_clear or cv.is_said) and numbers["cv"] >= _LARGEST_PLAIN_CV:
        message = f"its {cv.title!r} could be {cv.value}% or {100 * numbers['cv']:g}%. Add a %."
        raise Fault(message, {cv.title: "cv_percent"}, {cv.title: "cv"})
    ends = [key for key in ("min", "max") if key in numbers]
    if record.family.name == "loguniform" and numbers.get("min", 1) <= 0:
        message = f"on a log scale, min must be above 0; got {numbers['min']}."
        raise Fault(message, {record.scoped(key): f"log10_{key}" for key in ends})
    if len(ends) == 2 and _may_be_interval(numbers, record):
        raise Fault(
            f"{numbers['min']} to {numbers['max']} could be a confidence interval, or the bounds "
            f"of the {record.family.name}. Clear them, or name them min and max.",
            {record.scoped(key): IGNORE for key in ends},
            {given[key].title: given[key].key for key in ends},
        )


def _may_be_interval(numbers: Mapping[str, Any], record: Record) -> bool:
    family, low, high = record.family, numbers["min"], numbers["max"]
    if record.given["min"].is_said or re.search("(?i)min|trunc|cut", record.scoped("min")):
        return False
    if family.name == "beta":
        return 0 <= low < 1 and high < 2 and (low, high) != (0, 1)  # ±20% may pass 1.
    if family.name not in ("normal", "lognormal") or kinds.TRUNCATED in record.traits:
        return False
    mean, sd = numbers.get("mean", 0), numbers.get("sd", np.nan)
    if np.allclose([mean - 2 * sd, mean + 2 * sd], [low, high], rtol=0, atol=1e-9 * sd):
        return False  # That is the usual cut, where an interval has 1.96.
    rest = {key: value for key, value in numbers.items() if key not in ("min", "max")}
    ends = forms.margin_from(family, rest)[0].numbers(_INTERVAL_ENDS)
    return bool(ends[0] <= low and high <= ends[1])


def mark_total(records: list[Record]) -> None:
    """A last row of that name, whose max is the sum of the others', may be no variable."""
    if len(records) > 2 and re.fullmatch(r"(?i)totals?|sum(me)?", str(records[-1].name)):
        *others, last = [(getattr(r.law, "bounds", None) or (0, np.nan))[1] for r in records]
        if records[-1].where and np.isclose(np.nansum(others), last):
            message = "it may be the total of the rows above. If not, rename it."
            records[-1].fault = Fault(message, {records[-1].name: IGNORE})


def unused(keys: list[str], record: Record) -> Fault:
    """For values that the distribution has no use for, or that contradict it."""
    first, family = keys[0], record.family
    other = {"values": "level_count", "mean": "probability", "scale": "multiplier"}.get(first)
    name = None if record.is_named else {"mode": "triangular", "sd": "normal"}.get(first)
    is_belied = first in set(family.keys) - {"scale", "loc"} or headers.probability_of(first)
    why = ", which does not agree with its other parameters" if is_belied else ""
    return Fault(
        f"{_subject(record)} does not use {record.given[first].title!r}{why}; it takes "
        f"{forms.ways_of(family)}. Name a distribution that does, or clear that value.",
        {record.scoped(first): other} if other and other in (*family.keys, "multiplier") else {},
        {"distribution": name} if name else {},
        {record.scoped(key): IGNORE for key in keys},
    )


def _subject(record: Record) -> str:
    return record.family.name if record.is_named else "no distribution is given, and uniform"
