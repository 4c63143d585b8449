"""Which distribution a variable has, from all that its row says of distribution, scale and type."""

import re
from typing import Any, NamedTuple

from lhdcat.inputs.variables import forms, headers, words
from lhdcat.inputs.variables.columns import ARGUMENTS, DOUBTFUL, KIND, Column, is_blank
from lhdcat.inputs.variables.entry import Context
from lhdcat.sampling.distributions import Family
from lhdcat.tables.numerals import is_number

Row = list[tuple[Column, Any]]
_SCALES_AND_TYPES = {words.LOG, words.DISCRETE, words.UNSUPPORTED, "integer", "constant"}


class Kind(NamedTuple):
    """The distribution of the variable `name`, which has this `row`.

    `is_named` is false for a default. `arguments` are those of a cell such as normal(10, 2).
    """

    name: str
    row: Row
    family: Family
    is_named: bool
    arguments: list[str]


def is_held(row: Row, context: Context) -> Column | None:
    """The column that switches the variable off, if one does."""
    for column, cell in row:
        if column.key in ("active", "fixed") and _switch(column, cell, context) == (
            column.key == "fixed"
        ):
            return column
    return None


def _switch(column: Column, cell: Any, context: Context) -> bool:
    if not is_blank(cell) and (is_on := words.switch_of(cell)) is not None:
        return is_on
    if is_blank(cell) and (column.key != "active" or len(column.switches) < 2):
        # Where only the exceptions are marked, a blank means the opposite of the marks.
        return column.key == "active" and column.switches != {True}
    advice = context.advice(("To do without it", [(column.theirs, "ignore")]))
    raise ValueError(f"{column.theirs!r} must be true or false; got {cell!r}.{advice}")


def kind_of(row: Row, name: str, context: Context) -> Kind:
    keys = _keys_in(row)
    said: dict[str, tuple[Column, Any]] = {}
    arguments: list[str] = []
    # Each word is judged against these alone, or a wide table would take quadratic time.
    stating = [p for p in row if p[0].key in ("distribution", ARGUMENTS) or p[0].key in keys]
    stating += [pair for pair in row if pair[0].key in ("min", "range") and pair[0].key not in keys]
    for column, cell in sorted(row, key=lambda pair: pair[0].key != "distribution"):
        if column.key in ("log", "integer"):
            traits = {column.key} if _switch(column, cell, context) else set()
        elif is_blank(cell) or column.key not in ("distribution", KIND, DOUBTFUL):
            continue
        elif column.key == KIND and column.steered:  # Its other cells are remarks.
            traits = set(words.traits_of(cell)) if words.is_strong(cell) else set()
        elif column.key == "distribution" or (column.key == KIND and column.firm):
            traits = _stated(column, cell, context)
        else:
            traits = _implied(column, cell, stating, set(said), name, context)
        if traits and column.key in ("distribution", KIND):
            arguments = arguments or words.split_call(str(cell))[1] or _listed_arguments(stating)
        said |= dict.fromkeys(traits - said.keys(), (column, cell))
    traits = set(said)
    if traits <= {words.PLAIN} and (default := default_distribution(context)):
        traits = set(words.traits_of(default))
    if context.named_only and any(trait.startswith("scipy.") for trait in traits):
        raise ValueError("only the named distributions can be used here, not scipy's.")
    has_values = "values" in keys and not {"min", "max"} <= keys
    if words.DISCRETE in traits and (arguments or "param1" in keys):
        has_values = _lists_values(row, arguments, said[words.DISCRETE][1], context)
    family = words.combined(traits, has_values, "step" in keys)
    if family is None:
        raise _conflict(list(said.values()), context)
    if family.name in ("loguniform", "loginteger") and words.LOG in said and context.is_table:
        context.note(
            f"spread evenly in the logarithm, as {said[words.LOG][0].theirs!r} says.", name
        )
    return Kind(name, row, family, family.name != "uniform" or "uniform" in traits, arguments)


def _listed_arguments(row: Row) -> list[str]:
    """Those of one cell for all the parameters, such as "10, 2" or "mean=10; sd=2"."""
    for column, cell in row:
        if column.key == ARGUMENTS and not is_blank(cell):
            arguments = words.arguments_in(cell)
            if not arguments:
                raise ValueError(f"{cell!r} is not a list of numbers, such as 10; 2.")
            return arguments
    return []


def _lists_values(row: Row, arguments: list[str], word: str, context: Context) -> bool:
    """Whether the positional numbers of a "discrete" variable are its values."""
    listed = arguments or [v for c, v in row if headers.position_of(c.key) and not is_blank(v)]
    if len(listed) == 2 and all(map(is_number, listed)):
        word = words.split_call(word)[0]
        choices = [("For the range", [(word, "integer")]), ("For two", [(word, "categorical")])]
        raise ValueError(
            f"{word!r} with two numbers could be a range of whole numbers, or just those two. "
            f"Write integer or categorical.{context.advice(*choices)}"
        )
    return True


def _keys_in(row: Row) -> set[Any]:
    keys = {c.key for c, cell in row if headers.is_parameter(c.key) and not is_blank(cell)}
    return keys | {"min", "max"} if "range" in keys else keys


def default_distribution(context: Context) -> str | None:
    ours = context.steering.peek("distribution", "variables")
    return context.said("distribution") if ours and words.traits_of(ours) else None


def _stated(column: Column, cell: Any, context: Context) -> set[str]:
    """The traits of a cell whose header says that it has some."""
    text = words.split_call(str(cell))[0].strip()
    ours = context.steering.peek(text, "variables")
    if ours and words.traits_of(ours) and not _is_order(text, ours):
        text = context.said(text) or text
    is_own = column.key == "distribution"
    if is_own and text.casefold() == "ln":
        text = "lognormal"
    elif not is_own and (is_on := words.switch_of(cell)) is not None and column.stated == "log":
        return {words.LOG} if is_on else set()
    traits = words.traits_of(text)
    if not traits and is_own and not re.search(r"(?i)min|small|left|neg", text.partition("(")[2]):
        # A remark in brackets is dropped, unless it has a number that may be a parameter.
        traits = traits if re.search(r"\d", text) else words.traits_of(headers.word_of(text))
    # As a transformation, these are not the distributions of the same name.
    is_transform = not is_own and text.casefold() in ("reciprocal", "exp", "exponential")
    # As a type, this is what a length or an angle is.
    is_vague = text.casefold() == "geometric" and column.stated not in ("spacing", "scale")
    if traits and words.UNSUPPORTED not in traits and not is_transform and not is_vague:
        return set(traits)
    message, guess = words.not_a_distribution(cell)
    if not is_own:
        message = f"{column.theirs!r} says {cell!r}, which is no scale or type that lhdcat knows."
        is_scale = column.stated in ("log", "spacing", "scale") or not column.firm
        guess = "log" if is_scale or re.search("(?i)lin|log", str(column.filled[:50])) else guess
    choices = [("To say which it is", [(text, guess)])] * (is_own or not traits or is_vague)
    choices.append(("If that column changes nothing", [(column.theirs, "ignore")]))
    raise ValueError(message + context.advice(*choices))


def _is_order(text: str, ours: str) -> bool:
    return "," in ours or (bool(words.traits_of(text)) and headers.is_parameter(ours))


def _implied(
    column: Column,
    cell: Any,
    row: Row,
    earlier: set[str],
    name: str,
    context: Context,
) -> set[str]:
    """The traits of a cell under a header that does not say what it is."""
    traits = set(words.traits_of(cell))
    keys = _keys_in(row)
    has_own = any(c.key == "distribution" and headers.word_of(c.title) != "type" for c, _ in row)
    is_positive = not any(c.key == "min" and re.match(r"[-−]|0*[.,]?0*$", str(v)) for c, v in row)
    is_typed = column.stated == "distribution"
    if column.key == DOUBTFUL and not words.is_strong(cell):
        if (hint := words.hint_in(cell)) and not earlier - {"uniform", words.PLAIN}:
            context.note(f"{column.theirs!r} speaks of {hint}, which is not applied.", name)
        elif is_typed and not traits:
            context.pass_over(column.title, "where it names no type that lhdcat knows.")
        return set()
    now = words.combined(earlier, "values" in keys, "step" in keys)
    if traits <= {words.PLAIN} or (
        earlier and words.combined(earlier | traits, "values" in keys, "step" in keys) is now
    ):
        return traits
    is_remark = column.stated in ("remark", "unit")
    alone = words.combined(traits, "values" in keys, "step" in keys)
    fits = alone is not None and bool(forms.fitting_forms(alone, keys))
    is_another_law = traits.isdisjoint(_SCALES_AND_TYPES - {words.UNSUPPORTED})
    could_apply = fits or (not is_another_law and traits != {"constant"}) or is_typed
    # With the unit log10, the bounds are logarithms already. Only positive ones leave a doubt.
    is_unit = column.stated == "unit" and words.LOG in traits and not is_positive
    if (
        is_unit
        or (has_own and is_remark and is_another_law and "loguniform" not in traits)
        or ((has_own or is_remark) and not could_apply)
    ):
        context.pass_over(column.title, f"which says {cell!r}.")
        return set()
    if column.key == KIND or is_typed or traits == {"uniform"}:
        return _stated(column, cell, context)
    choices = [
        ("If it means that", [(column.theirs, KIND)]),
        ("If it changes nothing", [(column.theirs, "ignore")]),
    ]
    raise ValueError(
        f"it would be {now.name if now else 'uniform'}, but {column.theirs!r} says {cell!r}. Give "
        f"the one that you mean under the header 'distribution'.{context.advice(*choices)}"
    )


def _conflict(said: Row, context: Context) -> ValueError:
    distinct = list({column.theirs: (column, cell) for column, cell in said}.values())
    stated = " and ".join(f"{column.theirs!r} says {cell!r}" for column, cell in distinct)
    choices = [(f"To do without {c.theirs!r}", [(c.theirs, "ignore")]) for c, _ in distinct[::-1]]
    return ValueError(
        f"{stated}, and no distribution is all of that. Give the one that you mean under the "
        f"header 'distribution'.{context.advice(*choices)}"
    )
