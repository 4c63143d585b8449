"""What could be read in two ways, or in none. Each is an error with the flags that settle it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcat.inputs.variables import forms, headers, kinds
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.parameters import NOMINAL
from lhdcat.inputs.variables.records import GAP, Cell, Fault
from lhdcat.inputs.variables.statements import Statement
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE

_LARGEST_PLAIN_CV = 2
# Bounds within these probabilities may be a 99% interval or a narrower one, even after rounding.
_INTERVAL_ENDS = np.array([0.003, 0.997])
_RELATIVE = {"%", "dB", "ratio", "σ"}
_NO_CHANGE = {"multiplier": "1", "shift": "0"}
_ODDS = {"binary": r"0?[.,]\d+|\d+%", "categorical": r".*\d%?[|,;] ?\d.*"}
_WHY = {
    "unheaded": "and has no header above it. If a comma is the decimal mark, use quotes",
    "correlation": "which may tie it to another. A correlation needs a section of that name",
}
_UNKNOWN = "which may change it, under a header that is not known. Rename or remove that"


def refuse_headers(row: Statement) -> None:
    """Headers that are not known, or do not suit each other or the distribution."""
    if hints := {cell.title: hint for cell in row.unread if (hint := _hint(cell, row))}:
        says = (f"{cell.title!r} says {cell.value!r}" for cell in row.unread if cell.title in hints)
        why = next((_WHY[hint] for hint in hints.values() if hint in _WHY), _UNKNOWN)
        applied = {title: hint for title, hint in hints.items() if hint not in _WHY}
        if "active" in applied.values():
            why += ". Besides active, a switch can be fixed, log or integer"
        message = f"its column {' and '.join(says)}, {why}."
        raise Fault(message, applied, dict.fromkeys(hints, IGNORE))
    own = {key: cell for key, cell in row.given.items() if not cell.is_said}
    units = {key: headers.unit_of(own[key].title) for key in own if headers.is_measured(key)}
    # Such a unit, or any on a spread, may be relative to a number that has none.
    if units.get("sd") or units.get("half_width") or _RELATIVE & {*units.values()}:
        nominal = own.keys() & NOMINAL if "mean" not in own else ()
        units |= {key: headers.unit_of(own[key].title) for key in nominal}
    else:
        units = {key: unit for key, unit in units.items() if unit}
    if len(set(units.values())) > 1:
        cv = "cv_percent" if units.get("sd") == "%" else "cv"
        plain = {own[key].title: key for key in units}
        message = f"{' and '.join(map(repr, plain))} differ in unit, and no unit is converted."
        raise Fault(message, {own["sd"].title: cv} if units.get("sd") else {}, plain)
    pair = [key for key in ("mean", "sd") if key in own and row.family.name == "lognormal"]
    is_greek = any(headers.word_of(own[key].title) in ("mu", "μ", "sigma", "σ") for key in pair)
    scale = row.traits.get(kinds.LOG)
    if is_greek or (pair and scale and scale.key != "distribution"):
        raise Fault(
            f"{' and '.join(repr(own[key].title) for key in pair)} could belong to the variable or "
            "to its logarithm. Use mean and sd, or log_mean and log_sd.",
            *({row.scoped(key): start + key for key in pair} for start in ("log_", "")),
        )
    if kinds.TRUNCATED in row.traits and {"min", "max"}.isdisjoint(row.given):
        raise Fault("it is truncated, and has no min or max. Fill one in.")


def _hint(cell: Cell, row: Statement) -> str:
    """The key that a cell under an unknown header may hold. With none, it is passed over."""
    text, odds = str(cell.value), _ODDS.get(row.family.name)
    if kinds.is_telling(cell.value) or (cell.title == "#" and kinds.speaks_of(text)):
        return "kind"
    if odds and {"probability", "weights"}.isdisjoint(row.given) and re.fullmatch(odds, text):
        return "probability"
    return "" if _NO_CHANGE.get(cell.hint) == re.sub(r"[.,]0*$", "", text) else cell.hint


def refuse_relative_bounds(row: Statement) -> None:
    """Bounds that leave out their own nominal value are often factors, changes or exponents."""
    given = row.given
    keys = [next((key for key in NOMINAL if key in given), ""), "min", "max"]
    found = [given[key].value for key in keys if key in given and is_number(given[key].value)]
    if len(found) < 3 or "multiplier" in given or given["min"].is_said:
        return
    title, (value, low, high) = given[keys[0]].title, map(row.context.numerals.read, found)
    offers = [{title: key} for key, same in _NO_CHANGE.items() if low <= int(same) <= high]
    if value > 0 and low <= np.log10(value) <= high:
        offers += [{given[key].title: f"log10_{key}" for key in ("min", "max")}]
    # A range from 0 is seldom one of those, if the value is near it or is a code such as -999.
    if offers and not (value == 0 or low <= value <= high or (low == 0 and value <= 2 * high)):
        question = "Are those factors, changes or exponents? Give its bounds in its own unit."
        message = f"its {title!r} of {value} is outside {low} to {high}. {question}"
        raise Fault(message, *offers, {title: IGNORE})


def refuse_incomplete(row: Statement) -> None:
    """A distribution that lacks a parameter, and a default one where another may be meant."""
    given, fitting = row.given, forms.fitting_forms(row.family, row.given)
    if fitting and row.is_named:
        return
    # A mean and sd alone are far more often a normal distribution than a uniform one.
    if not fitting or {"sd", "scale"} & set(fitting[0].required):
        raise _lacking(row)
    ends = [cell.title for key, cell in given.items() if headers.probability_of(key)]
    is_interval = "p2.5" in given and "95" in given["p2.5"].title  # As in lower_95.
    if ends and "min" not in given and (is_interval or headers.is_interval(ends[0])):
        message = f"{ends[0]!r} gives an interval, and no distribution is given. Name one."
        raise Fault(message, {"distribution": "normal"}, {"distribution": "lognormal"})
    says_scale = row.traits or not {"kind", "log"}.isdisjoint(row.context.columns.values())
    remarks = row.remarks | ({} if says_scale else row.context.remarks)
    for place, topic in remarks.items() if "min" in given else ():
        log = {"distribution": "loguniform"} if "log" in topic else {}
        message = f"{place} speaks of {topic}, and its row names no distribution. Name one."
        raise Fault(message, log, {"distribution": "uniform"})


def _lacking(row: Statement) -> Fault:
    """With the readings that would complete it, and its row in a draft."""
    family, given = row.family, row.given
    missing, offers = forms.missing_keys(family, given), list[dict[str, str]]()
    spare = {cell.title: cell.value for cell in row.unread if is_number(cell.value)}
    titles = list(spare) or [row.scoped(key) for key in given if row.is_named]
    if not row.is_named:
        missing = [key for key in ("min", "max") if key not in given]
        keys = {*given, "mean"} if given.keys() & NOMINAL else set(given)
        others = map(kinds.family_named, ("normal", "lognormal", "triangular"))
        offers += [{"distribution": f.name} for f in others if forms.fitting_forms(f, keys)]
    if missing == ["min", "max"]:
        titles.sort(key=lambda title: row.context.numerals.read(spare.get(title, 0)))
    if len(spare) > 1 and not given and any(cell.key == "distribution" for cell in row.cells):
        offers.append({title: f"param{at}" for at, title in enumerate(list(spare)[:4], 1)})
    elif len(titles) == len(missing) and all(map(headers.key_of, missing)):
        offers.append(dict(zip(titles, missing, strict=True)))
    if missing == ["mean"]:
        offers += [{row.scoped(k): c} for k in given.keys() & NOMINAL for c in ("mean", "median")]
    if {"min", "max"} <= given.keys() and forms.fitting_forms(family, ["p2.5", "p97.5"]):
        offers.append({row.scoped("min"): "p2.5", row.scoped("max"): "p97.5"})
    has_bounds = "min" in row.context.columns.values()
    if (has_bounds or not spare) and given.keys() - NOMINAL < {"min", "max"}:
        ranges = [{cell.title: "range"} for cell in row.unread if ends_of(cell.value)]
        offers += ranges or [{"unbounded": IGNORE}]
    message = f"{_subject(row)} needs {forms.in_words(missing)}. Fill that in."
    if not row.is_named:
        return Fault(message, *offers)
    draft = {key: GAP if _may_be_end(c, row) else row.parsed(c) for key, c in given.items()}
    draft |= dict.fromkeys([*filter(headers.key_of, missing)] or family.forms[0].required, GAP)
    message += f" It can be given by {forms.ways_of(family)}."
    return Fault(message, *offers, draft={"distribution": family.name, **draft})


def _subject(row: Statement) -> str:
    return row.family.name if row.is_named else "no distribution is given, and uniform"


def _may_be_end(cell: Cell, row: Statement) -> bool:
    """Whether it is a lower or upper that may end an interval, as min and max do not."""
    is_sure = cell.is_said or re.search("(?i)min|max|trunc|cut", cell.title)
    is_optional = row.family.name in ("beta", "normal", "lognormal")
    is_bound = headers.key_of(cell.title) in ("min", "max", "range")
    return is_bound and is_optional and not is_sure and kinds.TRUNCATED not in row.traits


def refuse_numbers(numbers: Mapping[str, Any], row: Statement) -> None:
    """Numbers that are probably not what their headers say."""
    given, measured = row.given, list(filter(headers.is_measured, numbers))
    shares = [key for key in measured if isinstance(given[key].value, Percentage)]
    if shares and (plain := [key for key in measured if key not in shares and numbers[key] != 0]):
        raise Fault(
            f"{shares[0]} is a percentage and {plain[0]} is not. Give both as plain numbers in "
            "the variable's own unit: 5% of 200 is 10.",
            {given["sd"].title: "cv"} if "sd" in shares else {},
        )
    if numbers.get("cv", 0) >= _LARGEST_PLAIN_CV and not given["cv"].is_said:
        title, cv = given["cv"].title, numbers["cv"]
        if not isinstance(cv, Percentage) and not isinstance(given["cv"].value, Percentage):
            message = f"its {title!r} could be {cv:g}% or {100 * cv:g}%. Add a %."
            raise Fault(message, {title: "cv_percent"}, {title: "cv"})
    ends = [key for key in ("min", "max") if key in numbers]
    if row.family.name == "loguniform" and numbers.get("min", 1) <= 0:
        message = f"on a log scale, min must be above 0; got {numbers['min']}."
        raise Fault(message, {row.scoped(key): f"log10_{key}" for key in ends})
    if len(ends) == 2 and _may_be_end(given["min"], row) and _is_narrow(numbers, row):
        raise Fault(
            f"{numbers['min']} to {numbers['max']} could be a confidence interval, or the bounds "
            f"of the {row.family.name}. Clear them, or name them min and max.",
            {row.scoped(key): IGNORE for key in ends},
            {given[key].title: key for key in ends},
        )


def _is_narrow(numbers: Mapping[str, Any], row: Statement) -> bool:
    low, high = numbers["min"], numbers["max"]
    if row.family.name == "beta":
        return 0 <= low < 1 and high < 2 and (low, high) != (0, 1)  # ±20% may pass 1.
    mean, sd = numbers.get("mean", 0), numbers.get("sd", np.nan)
    if max(abs(mean - 2 * sd - low), abs(mean + 2 * sd - high)) <= 1e-9 * sd:
        return False  # That is the usual cut, where an interval has 1.96.
    rest = {key: value for key, value in numbers.items() if key not in ("min", "max")}
    ends = forms.margin_from(row.family, rest)[0].numbers(_INTERVAL_ENDS)
    return bool(ends[0] <= low and high <= ends[1])


def unused(keys: list[str], row: Statement) -> Fault:
    """For values that the distribution has no use for, or that contradict it."""
    first, family = keys[0], row.family
    other = {"values": "level_count", "scale": "multiplier"}.get(first)
    name = None if row.is_named else {"mode": "triangular", "sd": "normal"}.get(first)
    is_belied = first in set(family.keys) - {"scale", "loc"} or headers.probability_of(first)
    why = ", which does not agree with its other parameters" if is_belied else ""
    return Fault(
        f"{_subject(row)} does not use {row.given[first].title!r}{why}; it takes "
        f"{forms.ways_of(family)}. Name a distribution that does, or clear that value.",
        {row.scoped(first): other} if other and other in (*family.keys, "multiplier") else {},
        {"distribution": name} if name else {},
        {row.scoped(key): IGNORE for key in keys},
    )
