"""Small phrases that every report uses."""

import textwrap
from collections.abc import Sequence

from lhdcat.utils.messages import aligned

_MOST_NAMED = 20
_WIDTH = 88


def listed(items: Sequence[object], most: int = _MOST_NAMED) -> str:
    """
    >>> listed(["a"]), listed([3, 7, 9]), listed([3, 7, 9], most=1)
    ('a', '3, 7 and 9', '3 and 2 more')
    """
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def runs_named(labels: Sequence[object]) -> str:
    return f"{'runs' if len(labels) > 1 else 'run'} {listed(labels)}"


def percent(fit: float) -> str:
    """A fit, never rounded up to a perfect one."""
    return "over 99.9%" if fit > 0.999 else f"{fit:.1%}" if fit > 0.9 else f"{fit:.0%}"


def wrapped(words: str) -> str:
    return textwrap.fill(words, _WIDTH, break_long_words=False, break_on_hyphens=False)


def table(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"  {line}".rstrip() for line in aligned(rows, gap="   "))
