"""What a cell's words say of a variable: its distribution, scale or type, or on or off."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from lhdcat.inputs.variables import headers, words
from lhdcat.inputs.variables.records import Cell, Context, Fault, Record
from lhdcat.sampling.distributions import FAMILIES, Family
from lhdcat.sampling.distributions.from_scipy import scipy_family
from lhdcat.tables.numerals import NARROW, is_number
from lhdcat.tables.steering import IGNORE

LOG, PLAIN, DISCRETE, RELATIVE, TRUNCATED = "log", "plain", "discrete", "relative", "truncated"
OFF = "off"
"""The traits beside the distributions' own names."""
_UNSUPPORTED = "unsupported"
_FAMILIES = {word: f for f in FAMILIES for word in (f.name, *f.others.split())}
_TRAITS = {word: family.name for word, family in _FAMILIES.items()} | {
    word: trait for trait, known in words.TRAITS.items() for word in known.split()
}
_SWITCHES = dict.fromkeys(words.ON.split(), True) | dict.fromkeys(words.OFF.split(), False)
_CALL = re.compile(r"([^\W\d][\w .-]*?)\s*[(\[]([^()\[\]]*\d[^()\[\]]*)[)\]]")
_ARGUMENTS = re.compile(r"(?:[a-zA-Z_]\w* ?=|[\d\s,;.eE%+−-]|inf)++")
_LONGEST = 200
# Each of these is also one of those before it.
_NARROWER = ("uniform", "integer", "categorical", "binary")


def family_named(name: str) -> Family:
    family = _FAMILIES.get(name) or scipy_family(name)
    assert family is not None
    return family


def switch_of(cell: Any) -> bool | None:
    return _SWITCHES.get(str(cell).translate(NARROW).strip(" .").casefold())


def split_call(cell: Any) -> tuple[str, str]:
    """
    >>> split_call("N(10, 2)"), split_call("normal (cut at 0)")
    (('N', '10, 2'), ('normal (cut at 0)', ''))
    """
    call = _CALL.fullmatch(text := str(cell).strip()[:_LONGEST])
    return (call[1], call[2]) if call and _ARGUMENTS.fullmatch(call[2]) else (text, "")


def traits_of(cell: Any) -> frozenset[str]:
    """What a cell says, if all its words are understood.

    >>> sorted(traits_of("Integer (log scale)")), traits_of("log of the load")
    (['integer', 'log'], frozenset())
    """
    is_short = isinstance(cell, str) and len(cell) < _LONGEST
    return _traits_of(split_call(cell.translate(NARROW))[0].casefold()) if is_short else frozenset()


@lru_cache(maxsize=4096)
def _traits_of(text: str) -> frozenset[str]:
    if family := scipy_family(text):
        return frozenset([family.name])
    parts = [p for p in re.findall(r"[^\W_]+", text) if p not in words.CELL_FILLERS.split()]
    joined = "".join(parts).removeprefix("truncated")
    if joined in _TRAITS:
        parts = [joined]
    elif not parts or not all(part in _TRAITS and len(part) > 2 for part in parts):
        return frozenset()
    is_truncated = re.search("trunc|^tnorm", text)
    return frozenset([*map(_TRAITS.__getitem__, parts), *([TRUNCATED] if is_truncated else [])])


def is_telling(cell: Any) -> bool:
    """Whether, under any header, the cell may well be meant to change its variable."""
    text = str(cell).strip(" $\\{}").casefold()  # A symbol may be in LaTeX.
    is_known = traits_of(cell) - {PLAIN} and text not in words.SYMBOLS.split()
    return bool(is_known or (len(text.split()) <= 3 and speaks_of(cell)))


def speaks_of(remark: Any) -> str:
    """What a remark mentions that would change the meaning of a range, if anything."""
    topics = {
        "a log scale": r"(?i)(?<![a-z])(log(10)?[ _-]?(uniform|scal|spac|sampl|\()|logar[ií]t)",
        "percentiles": r"\d ?% ?(CI|CrI|UI)\b|\bP\d0\W+P\d0|(?i:confidence interval|percentile)",
    }
    return next((topic for topic, pattern in topics.items() if re.search(pattern, str(remark))), "")


def is_kind(cell: Cell) -> bool:
    is_word = isinstance(cell.value, str) and not is_number(cell.value)
    return cell.key in ("distribution", "kind") or (cell.key == "scale" and is_word)


def find_family(stated: list[Cell], record: Record, context: Context) -> None:
    """Give the record its traits, each with the cell that says it, and its distribution."""
    traits, keys = record.traits, {cell.key for cell in stated}
    for cell in stated:
        if cell.key in headers.SWITCHES and (trait := _switched(cell)):
            traits[trait] = cell
    for cell in () if OFF in traits else filter(is_kind, stated):
        traits |= dict.fromkeys(_stated_traits(cell, context), cell)
    default = Cell("distribution", "distribution", value=context.said("distribution"))
    if traits.keys() <= {PLAIN, RELATIVE} and keys - {"name", "", "value", "nominal"}:
        traits |= dict.fromkeys(traits_of(default.value), default)
    if not (family := _combined(traits, keys)):
        saying = {cell.title: cell.value for trait, cell in traits.items() if trait != PLAIN}
        says = " and ".join(f"{title!r} says {value!r}" for title, value in saying.items())
        offers = ({title: IGNORE} for title in reversed(saying))
        raise Fault(f"{says}, and no distribution is all of that. Keep one.", *offers)
    record.family = family


def _switched(cell: Cell) -> str:
    """The trait that a switch gives its variable, if any."""
    if (is_on := switch_of(cell.value)) is None:
        message = f"{cell.title!r} must be true or false; got {cell.value!r}."
        raise Fault(message, {cell.title: "kind" if traits_of(cell.value) else IGNORE})
    if cell.key in ("active", "fixed"):
        return OFF if is_on == (cell.key == "fixed") else ""
    return cell.key if is_on else ""


def _stated_traits(cell: Cell, context: Context) -> frozenset[str]:
    word, is_law = split_call(cell.value)[0], cell.key == "distribution"
    meant = str(context.said(word))
    text = (meant if traits_of(meant) else word).casefold()
    traits = frozenset(["lognormal"]) if is_law and text == "ln" else traits_of(text)
    if context.is_pasted and any(trait.startswith("scipy.") for trait in traits):
        raise Fault("only the named distributions can be used here, not scipy's.")
    # As transformations, these are not the distributions of the same name.
    is_transform = not is_law and text in ("reciprocal", "exp", "exponential")
    if traits and _UNSUPPORTED not in traits and not is_transform:
        return traits
    if not is_law:
        message = f"{cell.title!r} says {cell.value!r}, which is no scale or type that is known."
        offer = {cell.title: "multiplier"} if is_number(word) else {} if traits else {word: LOG}
        raise Fault(message, offer, {cell.title: IGNORE})
    plain = re.sub(r"[\W_]", "", text)
    alike = [known for known in _FAMILIES if known[0] == plain[:1] and not traits]
    guesses = [_FAMILIES[w].name for w in get_close_matches(plain, alike, 1, 0.7)]
    if not context.is_pasted and scipy_family(f"scipy.{plain}"):
        guesses = [f"scipy.{plain}"]
    names = ", ".join(family.name for family in FAMILIES) + ", scipy.NAME" * (not context.is_pasted)
    guess = "".join(f" Did you mean {name}?" for name in guesses)
    raise Fault(
        f"{cell.value!r} is not a distribution.{guess} Choose one of {names}.",
        *({word: name} for name in (["constant"] if plain == "none" else guesses)),
        {cell.title: IGNORE} if "type" in cell.title.casefold() else {},  # It may be a category.
    )


def _combined(traits: Collection[str], keys: set[str]) -> Family | None:
    """The one distribution that has all these traits, or None if they conflict."""
    names = set(traits) - {PLAIN, LOG, RELATIVE, TRUNCATED}
    if names & {"constant", OFF}:
        return family_named("constant")
    is_log = LOG in traits or "log10_min" in keys or bool(names & {"loguniform", "loginteger"})
    has_bounds = not keys.isdisjoint({"min", "max", "range"})
    discrete = "categorical" if not has_bounds else "uniform" if "step" in keys else "integer"
    same = {"loguniform": "uniform", "loginteger": "integer", DISCRETE: discrete}
    names = {same.get(name, name) for name in names}
    if "values" in keys and not has_bounds and names <= {"integer"} and not is_log:
        names = {"categorical"}
    if names <= set(_NARROWER):
        names = {max(names, key=_NARROWER.index, default="uniform")}
    name = names.pop()
    if is_log and name in ("uniform", "integer"):
        name = f"log{name}"
    return None if names or (is_log and not name.startswith(("log", "cat"))) else family_named(name)
