"""Notes to the user, such as "searching" or "compiling".

They go to the logger `lhdcat`. Python prints them on standard error unless the program has set up
logging of its own; `logging.getLogger("lhdcat").setLevel("ERROR")` silences them.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_SILENT = ContextVar("silent", default=False)


def note(message: str) -> None:
    if not _SILENT.get():
        logging.getLogger("lhdcat").warning(message)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop this thread's notes, while something is only being tried."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def aligned(rows: Sequence[Sequence[str]], gap: str = "  ") -> list[str]:
    """The lines of a table, with each column as wide as its longest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [gap.join(map(str.ljust, row, widths)).rstrip() for row in rows]


def counted(count: int, noun: str, plural: str = "") -> str:
    """
    >>> counted(1, "run"), counted(1200, "entry", "entries")
    ('1 run', '1,200 entries')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
