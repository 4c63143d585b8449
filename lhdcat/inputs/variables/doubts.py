"""The errors and notes for parameters that are missing, spare, or open to two readings."""

import re
from collections.abc import Mapping
from typing import Any

from lhdcat.inputs.variables import forms, headers, words
from lhdcat.inputs.variables.cells import ends_of
from lhdcat.inputs.variables.columns import DOUBTFUL, Column, is_blank
from lhdcat.inputs.variables.entry import Choice, Context
from lhdcat.inputs.variables.kinds import Kind, Row
from lhdcat.inputs.variables.positions import Written, choices_of
from lhdcat.sampling.distributions import FAMILIES, Family
from lhdcat.tables.numerals import Percentage, is_number
from lhdcat.tables.steering import IGNORE

UNBOUNDED = "unbounded"
"""What a flag calls the rows that have nothing but one bound, or none."""
_LARGEST_PLAIN_CV = 2
# With scipy's name for each.
_FROM_ZERO = {
    "lognormal": "lognorm",
    "gamma": "gamma",
    "weibull": "weibull_min",
    "exponential": "expon",
}


def _subject(kind: Kind) -> str:
    return kind.family.name if kind.is_named else "no distribution is given, and uniform"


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


def refuse_unapplied(kind: Kind, written: Mapping[str, Written], context: Context) -> None:
    """Refuse a row that speaks of a truncation, a shift or percentiles that would not be made."""
    family, bounds = kind.family, [written[key] for key in ("min", "max") if key in written]
    for column, cell in kind.row:
        if (
            is_blank(cell)
            or column.key == IGNORE
            or (column.steered and column.key != "distribution")
        ):
            continue
        ignore: Choice = ("If it changes nothing", [(column.theirs, IGNORE)])
        is_law = column.key in ("distribution", "kind")
        text = context.steering.peek(cell, "variables") or cell if is_law else column.title
        says = re.search(r"(?i)trunc|^tnorm", str(text))
        if says and not bounds and words.switch_of(cell) is not False and "min" in family.keys:
            spare = [c for c, v in kind.row if c.key != "name" and not c.firm and is_number(v)]
            spare = [c for c in spare if not headers.is_parameter(c.key) or c.key[:5] == "param"]
            pairs = [(c.theirs, key) for c, key in zip(spare, ("min", "max"), strict=False)]
            choices = [("If these are its bounds", pairs)] * (len(spare) == 2)
            choices.append(("To do without", [(str(cell), family.name)]) if is_law else ignore)
            raise ValueError(
                f"{column.theirs!r} says {cell!r}, and it has no min or max to be truncated at. "
                f"Give one or both.{context.advice(*choices)}"
            )
        is_shift = headers.word_of(column.title) in ("location", "shift", "offset", "threshold")
        if is_shift and family.name in _FROM_ZERO and is_number(cell) and str(cell).strip("0.,"):
            raise ValueError(
                f"{family.name} starts at 0, and {column.theirs!r} says {cell}. To shift it, use "
                f"scipy.{_FROM_ZERO[family.name]} with loc.{context.advice(ignore)}"
            )
        is_free = column.key in (None, DOUBTFUL) and column.stated not in ("remark", "unit")
        if is_free and "sd" in written and str(cell).casefold() in ("relative", "rel", "cv", "cov"):
            theirs = written["sd"].column.theirs
            advice = context.advice(("If all are", [(theirs, "cv")]), ignore)
            raise ValueError(
                f"{column.theirs!r} says {cell!r}, so {theirs!r} may be a share of the mean. Give "
                f"that under the header cv.{advice}"
            )
        is_level = headers.word_of(column.title) in ("ci", "confidence", "confidencelevel")
        ends = words.percentiles_in(f"{cell} CI" if is_level else cell)
        is_range = family.name in ("uniform", "loguniform") and len(bounds) == 2
        if ends and is_range and column.stated != "remark":
            keys = map(headers.percentile_key, ends)
            pairs = [(about.column.theirs, key) for about, key in zip(bounds, keys, strict=True)]
            raise ValueError(
                f"{column.theirs!r} says {cell!r}, so its min and max may be percentiles. "
                f"Head them so.{context.advice(('If they are', pairs), ignore)}"
            )


def lacking(kind: Kind, written: Mapping[str, Written], context: Context) -> ValueError:
    """The error for a row that does not state its distribution in any of its forms."""
    family, row, choices = kind.family, kind.row, []
    missing = forms.missing_keys(family, written)
    if not kind.is_named and not written.keys() & {"min", "max"}:
        missing = ["min", "max"]
    unknown = [
        column
        for column, cell in row
        if column.key in (None, "nominal", "value")
        and is_number(str(cell).removesuffix("%"))
        and not _counts_rows(column)
    ]
    if not kind.is_named:
        laws = [column for column, _ in row if column.key == DOUBTFUL and column.stated is None]
        choices += [(f"If {c.theirs!r} names it", [(c.theirs, "distribution")]) for c in laws[:1]]
        choices += _other_families(written)
    if not kind.is_named and written.keys() in ({"sd"}, {"cv"}) and len(unknown) == 1:
        pairs = [(unknown[0].theirs, "mean"), ("distribution", "normal")]
        choices.append((f"If {unknown[0].theirs!r} is the mean of a normal distribution", pairs))
    elif unknown:
        choices += _unknown_columns(kind, unknown, missing, row)
    ranges = [column for column, cell in row if column.key is None and ends_of(cell)]
    choices += [(f"If {c.theirs!r} is its range", [(c.theirs, "range")]) for c in ranges[:1]]
    numbers = [key for key, about in written.items() if is_number(about.cell)]
    if kind.is_named and numbers:
        orders = choices_of(family, len(numbers))
        if numbers == ["min", "max"] and forms.fitting_forms(family, ["p5", "p95"]):
            orders.append(("If min and max are a 95% interval", [(family.name, "p2.5,p97.5")]))
        choices += orders
    if {"min", "max"} <= written.keys() and len(numbers) > 2 and "percentiles" in family.keys:
        pairs = [
            (f"{family.name}:{written[k].column.theirs}", p)
            for k, p in (("min", "p2.5"), ("max", "p97.5"))
        ]
        choices.append(("If min and max are a 95% interval", pairs))
    choices += context.other_layouts
    if written.keys() < {"min", "max"} and context.is_table and _has_bounds(row):
        choices.insert(0, ("To leave out all that lack a bound", [(UNBOUNDED, IGNORE)]))
    if context.has_flags and not choices and kind.name:
        choices.append(("To leave the variable out", [(kind.name, IGNORE)]))
    others = f" It can be given by {forms.ways_of(family)}." * (
        kind.is_named and len(family.forms) > 1
    )
    return ValueError(
        f"{_subject(kind)} needs {forms.in_words(missing)}. Fill that in.{others}"
        f"{context.advice(*choices)}"
    )


def _has_bounds(row: Row) -> bool:
    return {"min", "max"} <= {column.key for column, _ in row if column.has_numbers}


def _counts_rows(column: Column) -> bool:
    cells = [str(cell) for cell in column.cells[:50]]
    return column.place == 0 and cells in (
        [str(at + s) for at in range(len(cells))] for s in (0, 1)
    )


def _other_families(keys: Mapping[str, Any]) -> list[Choice]:
    def uses_all(family: Family) -> bool:
        fitting = forms.fitting_forms(family, keys)
        firm = {key for key, about in keys.items() if about.firm or headers.probability_of(key)}
        return bool(keys) and any(
            forms.used_by(form, keys) >= (firm or set(keys)) for form in fitting
        )

    names = [family.name for family in FAMILIES if family.name != "uniform" and uses_all(family)]
    return [(f"For {name}", [("distribution", name)]) for name in names[:2]]


def _unknown_columns(
    kind: Kind, unknown: list[Column], missing: list[str], row: Row
) -> list[Choice]:
    """Which of the columns of numbers that were not understood might give what is missing."""
    if any(key not in headers.PARAMETERS for key in missing):
        return []
    plain = [column for column in unknown if column.key is None]
    unknown = plain if len(plain) >= len(missing) else unknown
    has_kinds = any(
        len(set(map(str, c.filled))) > 1 for c, _ in row if c.key in ("distribution", "kind")
    )
    has_named = any(
        headers.is_parameter(c.key) and c.key not in ("nominal", "value") for c, _ in row
    )
    if has_kinds and not has_named and any(c.key == "distribution" for c, _ in row):
        every = [c for c, _ in row if c.key is None and c.has_numbers and not _counts_rows(c)]
        pairs = [(column.theirs, f"param{at}") for at, column in enumerate(every[:4], 1)]
        return [("If those columns hold each distribution's parameters in order", pairs)]
    if missing == ["min", "max"] and (pairs := _titled_pairs(unknown)):
        return [
            (f"If {low!r} is min and {high!r} is max", [(low, "min"), (high, "max")])
            for low, high in pairs
        ]
    if missing == ["min", "max"]:
        unknown = _widest_pair(unknown)
    if len(unknown) < len(missing):
        return []
    shares = list(filter(_is_percent, unknown))  # Beside a mean in per cent, it is the unit.
    scope = f"{kind.family.name}:" if has_kinds and unknown[0].key else ""
    pairs = [
        (scope + column.theirs, "cv_percent" if key == "sd" and shares == [column] else key)
        for column, key in zip(unknown, missing, strict=False)
    ]
    stated = " and ".join(
        f"{column.theirs!r} is {key}" for column, (_, key) in zip(unknown, pairs, strict=False)
    )
    return [(f"If {stated}", pairs)]


def _titled_pairs(columns: list[Column]) -> list[tuple[Any, Any]]:
    """Headers that differ only as min does from max."""
    titles, pairs = {column.title.casefold(): column.theirs for column in columns}, []
    for low, high in (("min", "max"), ("lower", "upper"), ("low", "high")):
        twins = ((title, title.replace(low, high)) for title in titles if low in title)
        pairs += [(titles[title], titles[twin]) for title, twin in twins if twin in titles]
    return pairs[:4]


def _is_percent(column: Column) -> bool:
    return any(sign in column.title.casefold() for sign in ("%", "percent", "pct"))


def _widest_pair(columns: list[Column]) -> list[Column]:
    """The columns that are most often the least and the greatest of their row."""
    columns = columns[:8]
    least, greatest = [0] * len(columns), [0] * len(columns)
    for cells in list(zip(*(column.cells[:200] for column in columns), strict=True)):
        try:
            numbers = [float(str(cell).replace(",", ".")) for cell in cells]
        except ValueError:
            continue
        least[numbers.index(min(numbers))] += 1
        greatest[numbers.index(max(numbers))] += 1
    low, high = least.index(max(least)), greatest.index(max(greatest))
    return columns if low == high else [columns[low], columns[high]]


def unused(
    kind: Kind, keys: list[str], written: Mapping[str, Written], context: Context
) -> ValueError:
    """The error for values that the distribution has no use for, or that contradict it."""
    family, theirs = kind.family, [written[key].column.theirs for key in keys]
    choices = [] if kind.is_named else _other_families(written)
    scope = f"{family.name}:" if kind.is_named else ""
    if keys == ["values"] and family.name == "uniform" and is_number(written["values"].cell):
        choices.append(("If it counts the values", [(theirs[0], "level_count")]))
    choices.append(("To do without", [(scope + title, IGNORE) for title in dict.fromkeys(theirs)]))
    is_belied = keys[0] in set(family.keys) - {"scale"} or headers.probability_of(keys[0])
    why = ", which does not agree with its other parameters" if is_belied else ""
    return ValueError(
        f"{_subject(kind)} does not use {theirs[0]!r}{why}; it takes {forms.ways_of(family)}. "
        f"Name a distribution that does, or clear that value.{context.advice(*choices)}"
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
