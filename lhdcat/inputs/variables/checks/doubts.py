"""The errors and notes for parameters that are misspelt, or open to two readings."""

import re
from collections.abc import Mapping
from typing import Any

from lhdcat.inputs.variables import forms, headers, words
from lhdcat.inputs.variables.columns import is_blank
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.inputs.variables.kinds import Kind
from lhdcat.inputs.variables.positions import Written
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE

_LARGEST_PLAIN_CV = 2


def _word(about: Written) -> str:
    """The header's own word, unless the user has said what the column is."""
    return "" if about.column.steered else headers.word_of(about.column.title)


def check_spelling(kind: Kind, written: Mapping[str, Written], context: Context) -> None:
    """Refuse to pass over a value whose header is probably a parameter, misspelt."""
    row, family = kind.row, kind.family
    unknown = [(c, v) for c, v in row if c.key is None and c.stated is None and not is_blank(v)]
    if not unknown:
        return
    fitting = forms.fitting_forms(family, written)
    wanted = [*fitting[0].optional, "step"] if fitting else family.keys
    wanted = [key for key in wanted if key in family.keys and key not in written]
    wanted += ["distribution"] * all(other.key != "distribution" for other, _ in row)
    for column, cell in unknown:
        for key in headers.likely_meant(column.title):
            if key in wanted and key in ("log_mean", "log_sd") and "10" in column.title:
                advice = context.advice(("If it changes nothing", [(column.theirs, IGNORE)]))
                raise ValueError(
                    f"{column.title!r} is in base 10, and {key} is of the natural logarithm. "
                    f"Multiply it by 2.302585, and call it {key}.{advice}"
                )
            if key in wanted and (key in ("distribution", "values", "weights") or is_number(cell)):
                choices: list[Choice] = [("If so", [(column.theirs, key)])]
                if key == "step":
                    choices.append(("If it counts the values", [(column.theirs, "level_count")]))
                choices.append(("If it changes nothing", [(column.theirs, IGNORE)]))
                raise ValueError(
                    f"{column.title!r} is not a parameter. Did you mean {key!r}? "
                    f"If not, give it a less similar name.{context.advice(*choices)}"
                )


def refuse_ambiguous(kind: Kind, written: Mapping[str, Written], context: Context) -> None:
    ends = [about.column.title for key, about in written.items() if headers.probability_of(key)]
    is_interval = any(re.search(r"(?i)(?<![a-z])(ci|cri|hdi|hpd|conf)", title) for title in ends)
    if is_interval and not kind.is_named and "min" not in written:
        choices: list[Choice] = [
            (f"For {n}", [("distribution", n)]) for n in ("normal", "lognormal")
        ]
        raise ValueError(
            f"{ends[0]!r} gives an interval, and no distribution is given. Name one."
            f"{context.advice(*choices)}"
        )
    sd = written.get("sd")
    if kind.family.name == "lognormal" and sd and _word(sd) and "dB" in sd.column.title:
        advice = context.advice(("If it is the variable's own", [(sd.column.theirs, "sd")]))
        raise ValueError(
            f"{sd.column.title!r} is on a logarithmic scale. Use a normal distribution for the "
            f"value in dB, or give log_mean and log_sd, of the natural logarithm.{advice}"
        )
    mean = written.get("mean")
    if (
        kind.family.name == "lognormal"
        and mean
        and (_word(mean) in ("mu", "μ") or _says_log(kind, mean, context))
    ):
        choices = []
        for reading, keys in (("logarithm's", "log_mean log_sd"), ("variable's", "mean sd")):
            columns = [written[key].column.theirs for key in ("mean", "sd") if key in written]
            pairs = zip((f"lognormal:{theirs}" for theirs in columns), keys.split(), strict=False)
            choices.append((f"For the {reading}", list(pairs)))
        raise ValueError(
            f"{mean.column.title!r} could be the mean of the variable or of its logarithm. "
            f"Use mean and sd, or log_mean and log_sd.{context.advice(*choices)}"
        )


def _says_log(kind: Kind, mean: Written, context: Context) -> bool:
    """Whether a column beside the distribution says log, and the user has not settled of what."""
    return (
        not context.steering.peek(f"lognormal:{mean.column.theirs}", "variables")
        and any(
            (column.key == "log" and words.switch_of(cell))
            or (column.key == "kind" and words.traits_of(cell) == {words.LOG})
            for column, cell in kind.row
        )
        and not mean.column.steered
    )


def check_values(
    kind: Kind, given: Mapping[str, Any], written: Mapping[str, Written], context: Context
) -> None:
    """Refuse numbers that are probably not on the scale that their header says."""
    measured = [key for key in given if key in headers.MEASURED or headers.probability_of(key)]
    shares = [key for key in measured if isinstance(written[key].cell, Percentage)]
    plain = [key for key in measured if key not in shares and given[key] != 0]
    if shares and plain:
        choices = (
            [("If it is a share of the mean", [(written["sd"].column.theirs, "cv")])]
            if shares == ["sd"]
            else []
        )
        raise ValueError(
            f"{shares[0]} is a percentage and {plain[0]} is not. Give both as plain numbers in "
            f"the variable's own unit: 5% of 200 is 10.{context.advice(*choices)}"
        )
    cv = written.get("cv")
    is_plain = cv and _word(cv) and not isinstance(cv.cell, Percentage) and "%" not in str(cv.cell)
    if (
        cv
        and is_plain
        and context.is_table
        and "sd" not in given
        and "cv" in forms.used_by(forms.fitting_forms(kind.family, given)[0], given)
        and given.get("cv", 0) >= _LARGEST_PLAIN_CV
    ):
        theirs = cv.column.theirs
        advice = context.advice(
            ("For per cent", [(theirs, "cv_percent")]), ("For the ratio", [(theirs, "cv")])
        )
        raise ValueError(
            f"a {theirs!r} of {given['cv']} could be {given['cv']}% or {100 * given['cv']:g}%. "
            f"Write it with a % sign.{advice}"
        )
    bounds = [written[key].column.theirs for key in ("min", "max") if key in given]
    if kind.family.name == "loguniform" and len(bounds) == 2 and given["min"] <= 0:
        pairs = list(
            zip((f"loguniform:{b}" for b in bounds), ("log10_min", "log10_max"), strict=True)
        )
        advice = context.advice(("If the bounds are powers of ten", pairs))
        raise ValueError(f"min must be above 0; got {given['min']}.{advice}")
    if kind.family.name == "beta" and "alpha" not in given and _is_interval(given, written):
        pairs = [(f"beta:{theirs}", IGNORE) for theirs in bounds]
        named = list(zip(bounds, ("min", "max"), strict=True))
        advice = context.advice(("For the interval", pairs), ("For the range", named))
        raise ValueError(
            f"{bounds[0]!r} and {bounds[1]!r} could be a confidence interval, or the range that "
            f"the beta is stretched to. Clear them, or name them min and max.{advice}"
        )


def _is_interval(given: Mapping[str, Any], written: Mapping[str, Written]) -> bool:
    """Whether bounds that are not called min and max lie where a 95% interval would."""
    if not {"mean", "sd", "min", "max"} <= given.keys() or _word(written["min"])[:3] in ("min", ""):
        return False
    return 3.1 * given["sd"] < given["max"] - given["min"] < 4.4 * given["sd"]


def caveat(
    kind: Kind, given: Mapping[str, Any], written: Mapping[str, Written], context: Context
) -> str:
    """A reading that is allowed, and may well not be the one that was meant."""
    name = kind.family.name
    if name == "lognormal" and "sd" in given and _word(written["sd"]) in ("sigma", "σ"):
        return "sigma is read as the sd of the variable, not of its logarithm, which is log_sd."
    bounds = [written[key] for key in ("min", "max") if key in given]
    low, high = given.get("min", 0), given.get("max", 1)
    is_stretched = name == "beta" and (low, high) != (0, 1) and context.is_table
    if any(map(_word, bounds)) and (is_stretched or _is_interval(given, written)):
        pairs = [(f"{name}:{about.column.theirs}", IGNORE) for about in bounds]
        advice = context.advice(("If that is only a confidence interval", pairs))
        done = "stretched to the range" if name == "beta" else "truncated to the range"
        return f"the {name} is {done} from {low} to {high}.{advice}"
    if name != "categorical" or not isinstance(written["values"].cell, str):
        return ""
    values = given["values"]
    if len(values) == 1:
        return f"it has the one value {values[0]!r}. To give several, separate them with |."
    if all(isinstance(value, str) and is_number(value) for value in values):
        return "its values stay text, since as numbers they would not read the same."
    if "|" not in written["values"].cell:
        return f"its values are read as {'|'.join(map(str, values[:12]))}."
    return ""
