"""Printing in any encoding. Windows gives redirected output a code page, which may lack φ or ²."""

import codecs
import io
import json
import unicodedata

_HANDLER = "lhdcat.spell_out"
_PLAIN = {
    "×": "x",
    "²": "^2",
    "³": "^3",
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "…": "...",
    "₁": "1",
    "‘": "'",
    "’": "'",
    "“": "'",
    "”": "'",
}


def spelled_out(character: str) -> str:
    r"""A sign or Greek letter in ASCII, and any other character as JSON escapes it.

    >>> print(*map(spelled_out, "φΔ≤力"))
    phi Delta <= \u529b
    """
    if character in _PLAIN:
        return _PLAIN[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", "SMALL", "LETTER", letter]:
            return letter.lower()
        case ["GREEK", "CAPITAL", "LETTER", letter]:
            return letter.title()
    return json.dumps(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled_out, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_encoded(*streams: object) -> None:
    """Tables of runs are not touched by this, since they are always written as UTF-8 bytes."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
