"""From a distribution and its parameters, in any of the ways that it can be given, to a margin."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lhdcat.inputs.variables.headers import percentile_key, probability_of
from lhdcat.inputs.variables.moments import moments
from lhdcat.sampling.distributions import Family
from lhdcat.sampling.distributions.family import Form, Point, check_positive
from lhdcat.sampling.variable import Margin

# In sds. Figures that restate a distribution have usually been rounded.
_AGREEMENT = 0.1
_CHECKED_AT = np.array([0.05, 0.5, 0.95])
_POINTS_NEEDED = {"percentile": 1, "percentiles": 2, "three_percentiles": 3}
_IN_WORDS = {
    "percentile": "a percentile",
    "percentiles": "two percentiles",
    "three_percentiles": "three percentiles",
}


def _points(keys: Collection[str]) -> list[str]:
    return sorted(filter(probability_of, keys), key=lambda key: probability_of(key) or 0)


def _sources(argument: str, keys: Collection[str]) -> list[str]:
    """The keys that an argument of a form is made from; none if it cannot be."""
    if argument in keys:
        return [argument]
    if argument == "sd":
        relative = ["cv", "mean"] if {"cv", "mean"} <= {*keys} else []
        return ["variance"] if "variance" in keys else relative
    points, count = _points(keys), _POINTS_NEEDED.get(argument)
    if count is None or len(points) < count:
        return []
    lowest, middle, highest = points[0], points[len(points) // 2], points[-1]
    return {1: [highest], 2: [lowest, highest], 3: [lowest, middle, highest]}[count]


def fitting_forms(family: Family, keys: Collection[str]) -> list[Form]:
    return [form for form in family.forms if all(_sources(key, keys) for key in form.required)]


def used_by(form: Form, keys: Collection[str]) -> set[str]:
    return {key for argument in form.required + form.optional for key in _sources(argument, keys)}


def missing_keys(family: Family, keys: Collection[str]) -> list[str]:
    """What the nearest form lacks."""

    def lacking(form: Form) -> list[str]:
        # A cv gives the sd as soon as there is a mean.
        soon = {*keys, "mean"} if "mean" in form.required else keys
        return [key for key in form.required if not _sources(key, soon if key == "sd" else keys)]

    usual = family.orders[0].split(",") if family.orders else []

    def distance(form: Form) -> tuple[int, int, bool]:
        had = len(form.required) - len(lacking(form))
        return -had, len(lacking(form)) if had else 0, set(form.required) != set(usual)

    return lacking(min(family.forms, key=distance))


def in_words(arguments: Collection[str]) -> str:
    *first, last = [_IN_WORDS.get(argument, argument) for argument in arguments] or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def ways_of(family: Family) -> str:
    """The first few of the ways in which it can be given."""
    shortest = sorted(family.forms, key=lambda form: max(len(form.required), 2))[:3]
    return ", or ".join(in_words(form.required or form.optional) for form in shortest)


def with_rising_percentiles(given: Mapping[str, Any]) -> dict[str, Any]:
    """Where P90 is the low value, as in oil and gas, it is the chance of more that is meant."""
    points = _points(given)
    with np.errstate(over="ignore"):  # Only the signs count.
        steps = np.diff([given[key] for key in points])
    if len(points) < 2 or (steps > 0).all():
        return dict(given)
    if not (steps < 0).all():
        stated = ", ".join(f"{key} = {given[key]}" for key in points)
        raise ValueError(f"its percentiles must rise, or all fall; got {stated}.")
    mirrored = {key: percentile_key(100 - 100 * (probability_of(key) or 0)) for key in points}
    return {mirrored.get(key, key): value for key, value in given.items()}


def _made(form: Form, given: Mapping[str, Any]) -> Margin:
    arguments: dict[str, Any] = {}
    for argument in form.required + form.optional:
        keys = _sources(argument, given)
        if keys == [argument]:
            arguments[argument] = given[argument]
        elif argument == "sd" and keys:
            check_positive(**{keys[0]: given[keys[0]]})
            is_cv = keys[0] == "cv"
            arguments["sd"] = given["cv"] * abs(given["mean"]) if is_cv else given[keys[0]] ** 0.5
        elif keys:
            points = tuple(Point(probability_of(key) or 0, given[key]) for key in keys)
            arguments[argument] = points[0] if len(points) == 1 else points
    return form.make(**arguments)


def margin_from(family: Family, given: Mapping[str, Any]) -> tuple[Margin, list[str]]:
    """The margin by the first form that fits, and the keys that it belies or has no use for.

    A key that only restates the distribution, such as the mean of a beta, is not among them.
    """
    first, *others = fitting_forms(family, given)
    margin, used = _made(first, given), used_by(first, given)
    spare = [key for key in given if key not in used]
    for form in others:
        could_restate = not margin.discrete and not used_by(form, given).isdisjoint(spare)
        if could_restate and _is_same(margin, form, given):
            spare = [key for key in spare if key not in used_by(form, given)]
    belied = [key for key in spare if not _restates(margin, key, given)]
    # Those that restate it stay, so that a provenance that is read back describes the same study.
    stated = {key: value for key, value in given.items() if key not in belied}
    description = {"distribution": family.name, **stated, **margin.description}
    return replace(margin, description=description), belied


def _is_same(margin: Margin, form: Form, given: Mapping[str, Any]) -> bool:
    try:
        ours, theirs = margin.numbers(_CHECKED_AT), _made(form, given).numbers(_CHECKED_AT)
    except (ValueError, OverflowError):
        return False
    return bool(np.abs(ours - theirs).max() <= _AGREEMENT * np.ptp(ours) / 3.3)


def _restates(margin: Margin, key: str, given: Mapping[str, Any]) -> bool:
    if key == "half_width" and margin.bounds:
        return bool(np.isclose(2 * given[key], np.ptp(margin.bounds), atol=0))
    probability = probability_of(key)
    if margin.labels is not None or not (probability or key in ("mean", "sd", "cv", "variance")):
        return False
    mean, sd = moments(margin)
    if mean is None or sd is None:
        return False
    if probability:
        low, at, high = margin.numbers(np.array([0.16, probability, 0.84]))
        return bool(abs(given[key] - at) <= _AGREEMENT * min(sd, (high - low) / 2))
    stated = {"cv": given[key] * abs(mean), "variance": abs(given[key]) ** 0.5}.get(key, given[key])
    return bool(abs(stated - (mean if key == "mean" else sd)) <= _AGREEMENT * sd)
