"""Reading a constraint's text. It is never run as code: only the grammar here has any effect."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcat.sampling.constraints import expressions as ex
from lhdcat.sampling.constraints.expressions import Comparison, Condition, Junction, Quantity
from lhdcat.sampling.constraints.tokens import Token, tokens_of

MAX_CHARACTERS = 2_000
MAX_NESTING = 50

_NUMBERS = {"pi": math.pi, "π": math.pi}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod}
_OF_MANY = {"sum": np.add, "min": np.minimum, "max": np.maximum, "hypot": np.hypot}
_AS_IN_NUMPY = (
    *("abs", "sqrt", "cbrt", "exp", "log", "log2", "log10", "pow", "mod", "floor", "ceil", "sign"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"),
    *("radians", "degrees"),
)
_UFUNCS = {name: getattr(np, name) for name in _AS_IN_NUMPY}
_UFUNCS |= {"ln": np.log, "round": np.rint, **_OF_MANY}
_WAYS = {"min": -1, "max": 1, "abs": 1}
FUNCTIONS = sorted(_UFUNCS)


class Vocabulary(NamedTuple):
    """What the parser must know of the variables."""

    names: Sequence[str]
    stepped: Collection[str]
    labels: Mapping[str, Sequence[Any]]
    constants: Mapping[str, float]
    results: Collection[str] = ()
    """Those of `names` that are results, which only the condition of a failure has."""


# A word stays a Token until its neighbours tell whether it is a variable or a label.
_Node: TypeAlias = Token | Quantity | Comparison | Junction


def parse(text: str, vocabulary: Vocabulary) -> tuple[Condition, set[str]]:
    """The condition, and the variables in it. An error's text goes on from "The constraint …"."""
    parser = _Parser(text, vocabulary)
    condition = parser.condition(parser.whole())
    return condition, set(ex.names_in(condition))


def parse_quantity(text: str, vocabulary: Vocabulary) -> Quantity:
    """A formula's value, such as 56.8 * k. A comparison is 1 where it holds. Errors as `parse`."""
    parser = _Parser(text, vocabulary)
    return parser.quantity(parser.whole())


def _refuse_bare_names(text: str, tokens: Sequence[Token], names: Sequence[str]) -> None:
    """Beside the variables w and c, a third one called w/c could be taken for their ratio."""
    starts = {token.position - 1 for token in tokens if token.kind == "word"}
    for name in names:
        if name in text and re.search(r"\W", name):
            found = re.finditer(re.escape(name) + r"(?![\w.])", text)
            if any(match.start() in starts for match in found):
                raise ValueError(
                    f"has {name}, which is both a variable and a formula. For the variable, write "
                    f'"{name}" in quotes. For the formula, space it differently.'
                )


def _suggestion(word: str, among: Sequence[str]) -> str:
    folded = {name.casefold(): name for name in among}
    close = [folded[name] for name in difflib.get_close_matches(word.casefold(), folded, n=1)]
    close += [name for name in among if not name.isidentifier() and name.startswith(word)]
    if not close:
        return f"They are {', '.join(among[:40])}{', …' if len(among) > 40 else ''}."
    if close[0].isidentifier():
        return f"Did you mean {close[0]!r}?"
    return f'Did you mean "{close[0]}", in quotes?'


class _Parser:
    """Recursive descent, from the loosest sign (`or`) to the tightest (a power)."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        if len(text) > MAX_CHARACTERS:
            raise ValueError(
                f"has {len(text):,} characters, over the limit of {MAX_CHARACTERS:,}. Split it."
            )
        self._text, self._words = text, vocabulary
        self._names = set(vocabulary.names)
        self._tokens = tokens_of(text, self._names)[::-1]
        self._depth = 0

    def whole(self) -> _Node:
        tokens, node = self._tokens.copy(), self._junction()
        if self._tokens[-1].kind != "end":
            if isinstance(node, Token) and node.text not in self._names:
                self.quantity(node)  # It may be the first word of a name, which gets a hint.
            raise self._unexpected()
        _refuse_bare_names(self._text, tokens, self._words.names)
        return node

    def _take(self, *signs: str) -> str:
        token = self._tokens[-1]
        return self._tokens.pop().text if token.kind == "sign" and token.text in signs else ""

    def _unexpected(self) -> ValueError:
        token = self._tokens[-1]
        if token.kind == "end":
            return ValueError("ends too soon. Finish it, and close every bracket.")
        cures = {
            ",": "Write decimals with a point, and give each constraint separately.",
            ".": "Put a name that has a dot in quotes.",
            **dict.fromkeys("\"'`“”‘’", "Close the quotation."),
        }
        cure = "Use only arithmetic, comparisons, and, or, not."
        if token.kind != "sign" or token.text == "(":
            cure = "Write * to multiply, and put a name that has spaces in quotes."
        return ValueError(
            f"cannot be read at {token.text!r}, character {token.position}. "
            f"{cures.get(token.text, cure)}"
        )

    def _nested(self, read: Callable[[], _Node]) -> _Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise ValueError(f"is over the limit of {MAX_NESTING} levels of nesting. Simplify it.")
        node = read()
        self._depth -= 1
        return node

    def _junction(self, word: str = "or") -> _Node:
        parts: list[_Node] = []
        texts = []
        while not parts or self._take(word):
            start = self._tokens[-1].position - 1
            parts.append(self._junction("and") if word == "or" else self._comparison())
            texts.append(self._text[start : self._tokens[-1].position - 1].strip())
        if len(parts) == 1 and not isinstance(parts[0], Comparison | Junction):
            return parts[0]
        named = [
            replace(part, text=part.text or text)
            for part, text in zip(map(self.condition, parts), texts, strict=True)
        ]
        return Junction(named, needs_all=word == "and") if named[1:] else named[0]

    def _comparison(self) -> _Node:
        if self._take("not"):
            return self.condition(self._nested(self._comparison)).negated()
        left = self._sum()
        if word := self._take("in", "not"):
            if word == "not" and not self._take("in"):
                raise self._unexpected()
            closing = {"(": ")", "[": "]", "{": "}", "": ""}[self._take("(", "[", "{")]
            if not closing:
                raise ValueError("needs a list after in, such as in ('steel', 'carbon').")
            among = Junction([self._compare(left, "==", x) for x in self._list(closing)], False)
            return among.negated() if word == "not" else among
        chain = []
        while relation := self._take(*ex.RELATIONS):
            right = self._sum()
            chain.append(self._compare(left, relation, right))
            left = right
        return Junction(chain, needs_all=True) if chain else left

    def _sum(self) -> _Node:
        return self._arithmetic("+-", lambda: self._arithmetic("*/%", self._power))

    def _arithmetic(self, signs: str, operand: Callable[[], _Node]) -> _Node:
        left = operand()
        while sign := self._take(*signs):
            if sign == "%" and self._tokens[-1].is_operator:
                raise ValueError("has a per cent sign. Write the amount itself: 5% is 0.05.")
            left = ex.applied(_OPERATORS[sign], self.quantity(left), self.quantity(operand()))
        return left

    def _power(self) -> _Node:
        if sign := self._take("+", "-"):
            signed = self.quantity(self._nested(self._power))
            return signed if sign == "+" else ex.negative(signed)
        base = self._atom()
        if not self._take("**"):
            return base
        return ex.applied(np.power, self.quantity(base), self.quantity(self._nested(self._power)))

    def _atom(self) -> _Node:
        if self._tokens[-1].is_operator:
            raise self._unexpected()
        if self._take("("):
            inner = self._nested(self._junction)
            if not self._take(")"):
                raise self._unexpected()
            return inner
        token = self._tokens.pop()
        if token.kind == "word" and self._take("("):
            return self._call(token.text)
        return token

    def _list(self, closing: str) -> list[_Node]:
        items = [self._nested(self._junction)]
        while self._take(",") and self._tokens[-1].text != closing:
            items.append(self._nested(self._junction))
        if not self._take(closing):
            raise self._unexpected()
        return items

    def _call(self, written: str) -> Quantity:
        name = written.lower().replace("arc", "a")
        if name not in FUNCTIONS:
            hint = (
                "Write * to multiply." if written in self._names else _suggestion(name, FUNCTIONS)
            )
            raise ValueError(f"calls {written!r}, which is not one of the functions. {hint}")
        function, parts = _UFUNCS[name], list(map(self.quantity, self._list(")")))
        if name in _OF_MANY:
            found = reduce(partial(ex.applied, function), parts)
        elif len(parts) == function.nin:
            found = ex.applied(function, *parts)
        else:
            wanted = "one argument" if function.nin == 1 else "two arguments"
            raise ValueError(f"calls {name}, which takes {wanted}, with {len(parts)}.")
        if name == "abs":
            parts.append(ex.negative(parts[0]))
        return replace(found, extreme_of=(_WAYS[name], parts)) if name in _WAYS else found

    def _labelled(self, node: _Node) -> str | None:
        """The node's name, if it is a variable with labels."""
        if isinstance(node, Token) and node.kind != "number" and node.text in self._words.labels:
            return node.text
        return None

    def _compare(self, left: _Node, relation: str, right: _Node) -> Condition:
        for side, other in ((left, right), (right, left)):
            if (name := self._labelled(side)) is None:
                continue
            if relation not in ("==", "!="):
                raise ValueError(f"orders {name!r}, which has labels. Test it with ==, != or in.")
            return ex.compared(ex.variable(name, stepped=True), relation, self._label(name, other))
        return self._ordered(self.quantity(left), relation, self.quantity(right))

    def _ordered(self, left: Quantity, relation: str, right: Quantity) -> Condition:
        """The worst of several results is a limit on each, so that none hides behind another."""
        for side, quantity in ((1, left), (-1, right)):
            is_of_results = not quantity.names.isdisjoint(self._words.results)
            if quantity.extreme_of and is_of_results and relation[0] in "<>":
                way, parts = quantity.extreme_of
                pairs = [(part, right) if side > 0 else (left, part) for part in parts]
                each = [self._ordered(first, relation, second) for first, second in pairs]
                return Junction(each, needs_all=(way == side) == (relation[0] == "<"))
        return ex.compared(left, relation, right)

    def _label(self, name: str, node: _Node) -> Quantity:
        """The position of a label, or of another variable's label, among those of `name`."""
        labels = [str(label) for label in self._words.labels[name]]
        if isinstance(node, Quantity) and node.is_constant:
            node = Token("number", f"{node.offset:g}", 0)
        if not isinstance(node, Token):
            raise ValueError(f"compares {name!r}, which has labels, with a calculation.")
        if node.kind != "name" and node.text in labels:
            return ex.constant(labels.index(node.text))
        if other := self._labelled(node):
            theirs = map(str, self._words.labels[other])
            own = np.array([labels.index(label) if label in labels else -1 for label in theirs])
            return ex.applied(lambda at: own[at.astype(int)], ex.variable(other, stepped=True))
        if node.text.lower() in ("true", "false") and node.text.title() in labels:
            return ex.constant(labels.index(node.text.title()))
        raise ValueError(
            f"has {node.text!r}, which is not one of the values of {name!r}. "
            f"{_suggestion(node.text, labels)}"
        )

    def quantity(self, node: _Node) -> Quantity:
        if isinstance(node, Quantity):
            return node
        if not isinstance(node, Token):
            return ex.indicator(node)
        name = node.text
        if node.kind == "number":
            if math.isinf(float(name)):
                raise ValueError(f"has {name}, which is too large a number.")
            return ex.constant(float(name))
        if name in self._words.labels:
            if switch := self._switch(node):
                return ex.indicator(switch)
            raise ValueError(f"calculates with {name!r}, which has labels. Use ==, != or in.")
        if name in self._words.constants:
            return ex.constant(self._words.constants[name])
        if name in self._names:
            return ex.variable(name, name in self._words.stepped)
        if name in _NUMBERS:
            return ex.constant(_NUMBERS[name])
        known = (
            "neither a result nor an input" if self._words.results else "not one of the variables"
        )
        raise ValueError(f"has {name!r}, which is {known}. {_suggestion(name, self._words.names)}")

    def _switch(self, node: _Node) -> Condition | None:
        """That a variable is true, if its labels are true and false."""
        if (name := self._labelled(node)) is None:
            return None
        labels = [str(label).lower() for label in self._words.labels[name]]
        if sorted(labels) != ["false", "true"]:
            return None
        return ex.compared(ex.variable(name, stepped=True), "==", ex.constant(labels.index("true")))

    def condition(self, node: _Node) -> Condition:
        if isinstance(node, Comparison | Junction):
            return node
        if switch := self._switch(node):
            return switch
        if self._labelled(node) is None:
            self.quantity(node)  # An unknown name is the likelier fault.
        raise ValueError("has a value where a comparison belongs. Write one such as a + b <= 1.")
