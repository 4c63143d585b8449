"""Notes to the user, such as "searching" or "compiling".

They go to the logger `lhdcat`. Python prints them on standard error unless the program has set up
logging of its own; `logging.getLogger("lhdcat").setLevel("ERROR")` silences them.
"""

import logging


def note(message: str) -> None:
    logging.getLogger("lhdcat").warning(message)


def counted(count: int, noun: str, plural: str = "") -> str:
    """
    >>> counted(1, "run"), counted(1200, "entry", "entries")
    ('1 run', '1,200 entries')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
