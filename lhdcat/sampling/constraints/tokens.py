"""Splitting a constraint's text into numbers, names and signs."""

import re
from typing import NamedTuple

_PATTERN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<word>[^\W\d]\w*)
    | (?P<name>`[^`]*`)
    | (?P<quoted>"[^"]*"|'[^']*'|[“„][^“”]*[“”]|‘[^’]*’)
    | (?P<sign>\*\*|<=|>=|==|!=|<>|=<|&&|\|\||\S)
    )""",
    re.VERBOSE,
)
# As spreadsheets, word processors and other languages write them.
_SIGNS = {
    **{"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "=<": "<=", "≥": ">="},
    **{"^": "**", "×": "*", "·": "*", "÷": "/", "−": "-", "–": "-"},
    **{"&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "~": "not"},
}
_KEYWORDS = ("and", "or", "not", "in")


class Token(NamedTuple):
    """`kind` is number, word, name (in backticks), quoted, sign or end."""

    kind: str
    text: str
    position: int

    @property
    def is_operator(self) -> bool:
        """Whether no value can begin with it."""
        return self.kind in ("sign", "end") and self.text != "("


def _check_commas(text: str, tokens: list[Token]) -> None:
    """Where other commas are followed by a space, the one in max(a, 0,5) may be a decimal mark."""
    places = [token.position - 1 for token in tokens if token[:2] == ("sign", ",")]
    tight = [at for at in places if re.fullmatch(r"\d,\d", text[max(at - 1, 0) : at + 2])]
    if tight and any(text[at + 1 : at + 2].isspace() for at in places):
        raise ValueError(
            f"the comma at character {tight[0] + 1} could be a decimal mark. If it is, write a "
            "point, as in 0.5. If it parts two numbers, put a space after it."
        )


def tokens_of(text: str, names: set[str]) -> list[Token]:
    """A word such as OR is a sign, unless it is among the variables' `names`."""
    found = []
    for match in _PATTERN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        word, position = match[kind], match.start(kind) + 1
        if kind in ("name", "quoted"):
            word = word[1:-1]
        elif kind == "sign":
            word = _SIGNS.get(word, word)
        elif word in _KEYWORDS or (word.lower() in _KEYWORDS and word not in names):
            kind, word = "sign", word.lower()
        found.append(Token(kind, word, position))
    _check_commas(text, found)
    return [*found, Token("end", "", len(text) + 1)]
