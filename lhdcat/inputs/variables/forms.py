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
_IN_WORDS = {
    "percentile": "a percentile",
    "percentiles": "two percentiles",
    "three_percentiles": "three percentiles",
}


def _sources(keys: Collection[str]) -> dict[str, list[str]]:
    """The arguments that a form can get from these keys, each with the keys that make it."""
    sources, points = {}, sorted(filter(probability_of, keys), key=probability_of)
    if "variance" in keys or {"cv", "mean"} <= {*keys}:
        sources["sd"] = ["variance"] if "variance" in keys else ["cv", "mean"]
    if points:
        low, middle, high = points[0], points[len(points) // 2], points[-1]
        choices = [[high], [low, high], [low, middle, high]][: len(points)]
        sources |= zip(_IN_WORDS, choices, strict=False)
    return sources | {key: [key] for key in keys}


def fitting_forms(family: Family, keys: Collection[str]) -> list[Form]:
    arguments = set(_sources(keys))
    return [form for form in family.forms if arguments.issuperset(form.required)]


def used_by(form: Form, keys: Collection[str]) -> set[str]:
    sources = _sources(keys)
    return {key for argument in form.required + form.optional for key in sources.get(argument, ())}


def missing_keys(family: Family, keys: Collection[str]) -> list[str]:
    """What the nearest form lacks. A cv gives the sd as soon as there is a mean."""
    had = {*_sources(keys), *(["sd"] if "cv" in keys else [])}
    usual = set(family.orders[0].split(",")) if family.orders else set()

    def distance(form: Form) -> tuple[int, int, bool]:
        count = len(had.intersection(form.required))
        return -count, len(form.required) if count else 0, set(form.required) != usual

    return [key for key in min(family.forms, key=distance).required if key not in had]


def in_words(arguments: Collection[str]) -> str:
    *first, last = [_IN_WORDS.get(argument, argument) for argument in arguments] or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def ways_of(family: Family) -> str:
    """The first few of the ways in which it can be given."""
    shortest = sorted(family.forms, key=lambda form: max(len(form.required), 2))[:3]
    return ", or ".join(in_words(form.required or form.optional) for form in shortest)


def with_rising_percentiles(given: Mapping[str, Any]) -> dict[str, Any]:
    """Where P90 is the low value, as in oil and gas, it is the chance of more that is meant."""
    points = sorted(filter(probability_of, given), key=probability_of)
    with np.errstate(over="ignore"):  # Only the signs count.
        steps = np.diff([given[key] for key in points])
    if len(points) < 2 or (steps > 0).all():
        return dict(given)
    if not (steps < 0).all():
        stated = ", ".join(f"{key} = {given[key]}" for key in points)
        raise ValueError(f"its percentiles must rise, or all fall; got {stated}.")
    mirrored = {key: percentile_key(100 - 100 * probability_of(key)) for key in points}
    return {mirrored.get(key, key): value for key, value in given.items()}


def _made(form: Form, given: Mapping[str, Any]) -> Margin:
    arguments, sources = {}, _sources(given)
    for argument in filter(sources.get, form.required + form.optional):
        if (keys := sources[argument]) == [argument]:
            arguments[argument] = given[argument]
        elif argument == "sd":
            check_positive(**{keys[0]: given[keys[0]]})
            is_cv = keys[0] == "cv"
            arguments["sd"] = given["cv"] * abs(given["mean"]) if is_cv else given[keys[0]] ** 0.5
        else:
            points = tuple(Point(probability_of(key), given[key]) for key in keys)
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
