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
    return [*found, Token("end", "", len(text) + 1)]
