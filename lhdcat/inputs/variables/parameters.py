"""From a record such as {"distribution": "normal", "Mean": "2", "std": "0,1"} to a margin."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import stats

from lhdcat.inputs.variables.headers import MEASURED, check_spelling, header_for, key_of, word_of
from lhdcat.sampling import distributions
from lhdcat.sampling.variable import Margin
from lhdcat.tables.numerals import Numerals, Percentage, is_number
from lhdcat.tables.reading import has_no_value

_FAMILIES = {
    name: family
    for family, others in distributions.FAMILIES.items()
    for name in (family.__name__, *others)
}


def scipy_keys(distribution: Any) -> list[str]:
    """The parameters of "scipy.NAME"; none for any other distribution."""
    family = _scipy_family(str(distribution))
    if family is None:
        return []
    shapes = family.shapes.replace(",", " ").split() if family.shapes else []
    return [*shapes, "loc", *(["scale"] if isinstance(family, stats.rv_continuous) else [])]


def margin_of(
    record: Mapping[Any, Any], numerals: Numerals, in_use: Collection[str] = ()
) -> Margin:
    """`in_use` has the parameters of the table's scipy rows, which other rows must leave blank."""
    chosen = header_for("distribution", record)
    is_named = chosen is not None and not has_no_value(record[chosen])
    name = str(record[chosen]) if is_named else "uniform"
    family, accepted, required = _family(name)
    title = name.strip().casefold() if scipy_keys(name) else family.__name__
    subject = title if is_named else "no distribution is given, and uniform"
    if family is distributions.uniform:
        _refuse_stray_distribution(record, chosen)
    given: dict[str, Any] = {}
    written: dict[str, tuple[Any, Any]] = {}
    for header, cell in record.items():
        own = next((key for key in accepted if str(header).strip() == key), None)
        key = own or next((key for key in accepted if word_of(header) == key), key_of(header))
        is_label = key in accepted and key in ("value", "values") and cell not in ("", None)
        if key in ("name", "distribution") or (has_no_value(cell) and not is_label):
            continue
        if key is None and word_of(header) not in in_use:
            check_spelling(header, cell, [*accepted, *(["distribution"] * (chosen is None))])
        elif key is None or key not in accepted:
            raise ValueError(
                f"{subject} does not use {header!r}; it takes {', '.join(accepted)}. "
                "Name a distribution that does, or clear that value."
            )
        elif key in given:
            raise ValueError(f"{key} is given twice, once as {header!r}. Keep one.")
        elif family is distributions.lognormal and word_of(header) in ("mu", "μ"):
            raise ValueError(
                f"{header!r} could be the mean of the variable or of its logarithm. "
                "Use mean and sd, or log_mean and log_sd."
            )
        else:
            given[key], written[key] = _parsed(key, cell, numerals), (header, cell)
    if missing := [key for key in required if key not in given]:
        raise ValueError(f"{subject} needs {' and '.join(missing)}. Fill that in.")
    _refuse_mixed_percentages({key: cell for key, (_, cell) in written.items() if key in MEASURED})
    margin = family(**given)
    caveat = margin.caveat or _caveat(title, given, written)
    return replace(margin, description={"distribution": title, **given}, caveat=caveat)


def _refuse_stray_distribution(record: Mapping[Any, Any], chosen: Any) -> None:
    """A variable must not become uniform because its distribution is under an unknown header."""
    is_settled = chosen is not None and word_of(chosen) != "type"
    for header, cell in record.items():
        key = key_of(header)
        may_name_one = key == "distribution" or (key is None and not is_settled)
        if not (may_name_one and isinstance(cell, str)):
            continue
        other = _FAMILIES.get(word_of(cell), distributions.uniform)
        if other is not distributions.uniform or scipy_keys(cell):
            raise ValueError(
                f"it would be uniform, but {header!r} says {cell!r}. "
                "Give the one that you mean under the header 'distribution'."
            )


def _refuse_mixed_percentages(cells: Mapping[str, Any]) -> None:
    shares = [key for key, cell in cells.items() if isinstance(cell, Percentage)]
    plain = [key for key, cell in cells.items() if key not in shares and cell != 0]
    if shares and plain:
        raise ValueError(
            f"{shares[0]} is a percentage and {plain[0]} is not. "
            "Give both as plain numbers in the variable's own unit: 5% of 200 is 10."
        )


def _caveat(title: str, given: Mapping[str, Any], written: Mapping[str, tuple[Any, Any]]) -> str:
    """A reading that is allowed, and may well not be the one that was meant."""
    if title == "lognormal" and "sd" in given and word_of(written["sd"][0]) in ("sigma", "σ"):
        return "sigma is read as the sd of the variable, not of its logarithm, which is log_sd."
    if title != "categorical" or not isinstance(written["values"][1], str):
        return ""
    values = given["values"]
    if len(values) == 1:
        return f"it has the one value {values[0]!r}. To give several, separate them with |."
    if all(isinstance(value, str) and is_number(value) for value in values):
        return "its values stay text, since as numbers they would not read the same."
    return ""


def _scipy_family(name: str) -> Any:
    match = re.fullmatch(r"scipy\.(?:stats\.)?(\w+)", name.strip().casefold())
    family = getattr(stats, match[1], None) if match else None
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


def _family(name: str) -> tuple[Callable[..., Margin], list[str], list[str]]:
    """The function that makes the margin, its parameters, and those that it cannot do without."""
    if keys := scipy_keys(name):
        required = [key for key in keys if key not in ("loc", "scale")]
        family = _scipy_family(name)
        return lambda **given: distributions.from_scipy(family(**given)), keys, required
    family = _FAMILIES.get(word_of(name))
    if family is None:
        close = get_close_matches(word_of(name), _FAMILIES, 1, cutoff=0.7)
        guesses = [_FAMILIES[word].__name__ for word in close]
        guesses += [f"scipy.{word_of(name)}"] if scipy_keys(f"scipy.{word_of(name)}") else []
        guess = f" Did you mean {guesses[-1]}?" if guesses else ""
        names = ", ".join(known.__name__ for known in distributions.FAMILIES)
        raise ValueError(f"{name!r} is not a distribution.{guess} Choose {names} or scipy.NAME.")
    parameters = inspect.signature(family).parameters
    required = [key for key, about in parameters.items() if about.default is about.empty]
    return family, list(parameters), required


def _parsed(key: str, cell: Any, numerals: Numerals) -> Any:
    try:
        if key == "values":
            return _labels(_items(cell), numerals, typed=not isinstance(cell, str))
        if key == "value":
            return _labels([cell], numerals, typed=False)[0]
        if key == "weights":
            return _weights(_items(cell), numerals)
        number = numerals.read(cell)
    except (ValueError, TypeError) as error:
        raise type(error)(f"in {key}, {error}") from None
    if math.isinf(number) and key not in ("min", "max", "a", "b"):
        raise ValueError(f"{key} must be finite; got {number}.")
    return number


def _items(cell: Any) -> list[Any]:
    if not isinstance(cell, str):
        return list(cell) if np.iterable(cell) else [cell]
    if "|" not in cell and re.search("[,;]", cell):
        raise ValueError(f"{cell!r} could be one entry or several. Separate entries with |.")
    return [item.strip() for item in cell.split("|")]


def _labels(items: list[Any], numerals: Numerals, typed: bool) -> list[Any]:
    """Text becomes numbers if it all is numbers, and not codes."""
    items = [item.item() if isinstance(item, np.generic) else item for item in items]
    if typed or not all(map(is_number, items)) or _are_codes([str(item) for item in items]):
        return items
    return [numerals.read(item) for item in items]


def _are_codes(texts: list[str]) -> bool:
    """Such as 007, 2D3, or the version 3.10 beside 3.9."""
    if any(re.match(r"0\d|\d+[dD]\d", text) for text in texts):
        return True
    decimals = [match[1] for text in texts if (match := re.fullmatch(r"[1-9]\d*\.(\d+)", text))]
    return any(part.endswith("0") and len(part) > min(map(len, decimals)) for part in decimals)


def _weights(items: list[Any], numerals: Numerals) -> list[float]:
    if all(isinstance(item, str) and item.endswith("%") for item in items):
        items = [item.removesuffix("%") for item in items]
    return [numerals.read(item) for item in items]
