"""A simulator that is a program."""

import math
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_DURATION = re.compile(r"(\d+\.?\d*|\.\d+) ?([smhd]?)")
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


class Command:
    """A program that `run` starts once for each run, in a folder of its own and with no shell.

    Parameters
    ----------
    words
        The program and its arguments, as a list, or as one text that is split at spaces outside
        quotes. `{{name}}` stands for a variable's value, and `{{run}}` for the run's number.
    template
        One or more files, written into each run's folder with their placeholders filled in.
    copy
        One or more files or folders that each run needs as they are.
    output
        The file to read the results from, in the run's folder. By default, what the program prints.
    read
        A regular expression for each result's name. The result is the first group of the last
        match. Without it, the output is one number, JSON, lines of `name = value`, or a table.
    timeout
        Seconds, or text such as "10m", after which a run is ended and counts as failed.
    delimiters
        Other marks around the names in a template, such as "< >".

    Examples
    --------
    >>> Command("ngspice -b filter.cir", template="filter.cir", read={"f": r"corner = (\\S+)"})
    Command(['ngspice', '-b', 'filter.cir'])
    """

    def __init__(
        self,
        words: str | Sequence[Any],
        *,
        template: Paths = (),
        copy: Paths = (),
        output: str | os.PathLike[str] | None = None,
        read: Mapping[str, str] | None = None,
        timeout: float | str | None = None,
        delimiters: str | None = None,
    ) -> None:
        self.words = _split(words) if isinstance(words, str) else [str(word) for word in words]
        if not self.words:
            raise ValueError("The command is empty. Name the program that makes one run.")
        self.templates, self.copies = _paths(template), _paths(copy)
        self.output = None if output is None else _inside_run(output)
        if not isinstance(read, Mapping | None):
            raise TypeError(f"read must be a dict of a pattern for each result; got {read!r}.")
        self.patterns = {name: _compiled(name, text) for name, text in (read or {}).items()}
        self.timeout = None if timeout is None else _seconds(timeout)
        self.delimiters = delimiters

    def __repr__(self) -> str:
        return f"Command({self.words!r})"


def _split(line: str) -> list[str]:
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = ""  # A backslash belongs to a Windows path.
    return list(words)


def _paths(given: Paths) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(each) for each in given]


def _inside_run(output: str | os.PathLike[str]) -> Path:
    path = Path(output)
    if path.anchor or ".." in path.parts or not path.parts or "{{" in str(path):
        raise ValueError(
            f"The output must be a file in the run's own folder, with the same name in every run, "
            f"such as result.txt; got {str(output)!r}."
        )
    return path


def _compiled(name: str, pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise ValueError(f"The pattern for {name} is no regular expression: {error}.") from None


def _seconds(timeout: float | str) -> float:
    match = _DURATION.fullmatch(str(timeout).strip())
    seconds = float(match[1]) * _SECONDS[match[2]] if match else 0
    if not 0 < seconds < math.inf:
        raise ValueError(f"The timeout must be a time such as 90, 10m or 2h; got {timeout!r}.")
    return seconds
