"""What a cell's words say of a variable: its distribution, scale or type, or on or off."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.records import Cell, Context, Fault
from lhdcat.inputs.variables.statements import Statement
from lhdcat.sampling.distributions import FAMILIES, Family
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.tables.numerals import NARROW, is_number
from lhdcat.tables.steering import IGNORE

LOG, PLAIN, RELATIVE, TRUNCATED, OFF = "log", "plain", "relative", "truncated", "off"
"""The traits beside the distributions' own names."""
_FAMILIES = {word: f for f in FAMILIES for word in (f.name, *f.others.split())}
_TRAITS = {word: family.name for word, family in _FAMILIES.items()} | {
    word: trait for trait, known in words.TRAITS.items() for word in known.split()
}
_CALL = re.compile(r"([^\W\d][\w .-]*?)\s*[(\[]((?:[a-zA-Z_]\w* ?=|[\d\s,;.eE%+−-]|inf)++)[)\]]")
_TOPICS = {
    "a log scale": re.compile(
        r"(?i)(?<![a-z])(log(10)?[ _-]?(uniform|scal|spac|sampl|\()|logar[ií]t)"
    ),
    "percentiles": re.compile(
        r"\d ?% ?(CI|CrI|UI)\b|\bP\d0\W+P\d0|(?i:confidence interval|percentile)"
    ),
}
_LONGEST = 200
# Each of these is also one of those before it.
_NARROWER = ("uniform", "integer", "categorical", "binary")


def family_named(name: str) -> Family:
    return scipy_family(name) or _FAMILIES[name]


def switch_of(cell: Any) -> bool | None:
    word = str(cell).translate(NARROW).strip(" .").casefold()
    return word in words.ON if word in words.ON or word in words.OFF else None


def split_call(cell: Any) -> tuple[str, str]:
    """
    >>> split_call("N(10, 2)"), split_call("normal (cut at 0)")
    (('N', '10, 2'), ('normal (cut at 0)', ''))
    """
    call = _CALL.fullmatch(text := str(cell).strip()[:_LONGEST])
    return (call[1], call[2]) if call and re.search(r"\d", call[2]) else (text, "")


def traits_of(cell: Any) -> frozenset[str]:
    """What a cell says, if all its words are understood.

    >>> sorted(traits_of("Integer (log scale)")), traits_of("log of the load")
    (['integer', 'log'], frozenset())
    """
    return _traits_of(split_call(cell)[0].translate(NARROW).casefold())


@lru_cache(maxsize=4096)
def _traits_of(text: str) -> frozenset[str]:
    if family := scipy_family(text):
        return frozenset([family.name])
    parts = [part for part in re.findall(r"[^\W_]+", text) if part not in words.CELL_FILLERS]
    if (joined := "".join(parts).removeprefix("truncated")) in _TRAITS:
        parts = [joined]
    elif not parts or not all(part in _TRAITS and len(part) > 2 for part in parts):
        return frozenset()
    cut = [TRUNCATED] if re.search("trunc|^tnorm", text) else []
    return frozenset([_TRAITS[part] for part in parts] + cut)


def is_telling(cell: Any) -> bool:
    """Whether, under any header, the cell may well be meant to change its variable."""
    text = str(cell).strip(" $\\{}").casefold()  # A symbol may be in LaTeX.
    is_known = traits_of(cell) - {PLAIN} and text not in words.SYMBOLS
    is_foreign = re.sub(r"\W", "", split_call(text)[0]) in words.UNSUPPORTED
    return bool(is_known or is_foreign or (len(text.split()) <= 3 and speaks_of(cell)))


def speaks_of(remark: Any) -> str:
    """What a remark mentions that would change the meaning of a range, if anything."""
    return next((topic for topic, pattern in _TOPICS.items() if pattern.search(str(remark))), "")


def is_kind(cell: Cell) -> bool:
    is_word = isinstance(cell.value, str) and not is_number(cell.value)
    return cell.key in ("distribution", "kind") or (cell.key == "scale" and is_word)


def find_family(row: Statement) -> None:
    """Give the row its traits, each with the cell that says it, and its distribution."""
    traits, keys = row.traits, {cell.key for cell in row.cells}
    for cell in (cell for cell in row.cells if cell.key in headers.SWITCHES):
        if (is_on := switch_of(cell.value)) is None:
            message = f"{cell.title!r} must be true or false; got {cell.value!r}."
            raise Fault(message, {cell.title: "kind" if traits_of(cell.value) else IGNORE})
        if is_on != (cell.key == "active"):
            traits[OFF if cell.key in ("active", "fixed") else cell.key] = cell
    for cell in () if OFF in traits else filter(is_kind, row.cells):
        traits |= dict.fromkeys(_stated_traits(cell, row.context), cell)
    default = Cell("distribution", "distribution", value=row.context.said("distribution") or "")
    if traits.keys() <= {PLAIN, RELATIVE} and keys - {"name", "", "value", "nominal"}:
        traits |= dict.fromkeys(traits_of(default.value), default)
    if not (name := _combined(traits, keys)):
        saying = {cell.title: cell.value for trait, cell in traits.items() if trait != PLAIN}
        says = " and ".join(f"{title!r} says {value!r}" for title, value in saying.items())
        offers = ({title: IGNORE} for title in reversed(saying))
        raise Fault(f"{says}, and no distribution is all of that. Keep one.", *offers)
    row.family = family_named(name)


def _stated_traits(cell: Cell, context: Context) -> frozenset[str]:
    word, is_law = split_call(cell.value)[0], cell.key == "distribution"
    meant = context.said(word) or ""
    text = (meant if traits_of(meant) else word).casefold()
    if context.is_pasted and text.startswith("scipy."):
        raise Fault("only the named distributions can be used here, not scipy's.")
    if is_law and text == "ln":
        return traits_of("lognormal")
    # As transformations, these are not the distributions of the same name.
    if traits_of(text) and (is_law or text not in ("reciprocal", "exp", "exponential")):
        return traits_of(text)
    if not is_law:
        message = f"{cell.title!r} says {cell.value!r}, which is no scale or type that is known."
        offer = (
            {cell.title: "multiplier"}
            if is_number(word)
            else {}
            if is_telling(word)
            else {word: LOG}
        )
        raise Fault(message, offer, {cell.title: IGNORE})
    initial = "l" if re.search("log|ln", text) else text[:1]  # "normal_ln" is no normal.
    alike = [known for known in _FAMILIES if known[0] == initial]
    guesses = [_FAMILIES[close].name for close in get_close_matches(text, alike, 1, 0.7)]
    guess = "".join(f" Did you mean {name}?" for name in guesses)
    names = ", ".join(family.name for family in FAMILIES) + ", scipy.NAME" * (not context.is_pasted)
    raise Fault(
        f"{cell.value!r} is not a distribution.{guess} Choose one of {names}.",
        *({word: name} for name in (["constant"] if text == "none" else guesses)),
        {cell.title: IGNORE} if "type" in cell.title.casefold() else {},  # It may be a category.
    )


def _combined(traits: Collection[str], keys: set[str]) -> str:
    """The one distribution that has all these traits, or "" if they conflict."""
    names = set(traits) - {PLAIN, LOG, RELATIVE, TRUNCATED}
    if names & {"constant", OFF}:
        return "constant"
    is_log = LOG in traits or "log10_min" in keys or bool(names & {"loguniform", "loginteger"})
    has_bounds = not keys.isdisjoint({"min", "max", "range"})
    discrete = "categorical" if not has_bounds else "uniform" if "step" in keys else "integer"
    same = {"loguniform": "uniform", "loginteger": "integer", "discrete": discrete}
    names = {same.get(name, name) for name in names}
    if "values" in keys and not has_bounds and names <= {"integer"} and not is_log:
        names = {"categorical"}
    if names <= set(_NARROWER):
        names = {max(names, key=_NARROWER.index, default="uniform")}
    name = names.pop()
    if is_log and name in ("uniform", "integer"):
        name = f"log{name}"
    return "" if names or (is_log and not name.startswith(("log", "cat"))) else name
