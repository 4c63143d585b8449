"""`lhdcat run`."""

import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.table_options import INPUT_FILE, output_option, reading_options

_PATH = click.Path(path_type=Path)
_STOPPED = 130


@click.command()
@click.argument("runs", type=INPUT_FILE)
@click.argument("words", metavar="-- COMMAND [ARG]...", nargs=-1)
@click.option(
    "--template",
    type=_PATH,
    multiple=True,
    help="A file to write for each run, with {{name}}, {{name:10.3E}} or {{2*name}} filled in.",
)
@click.option("--delimiters", metavar="'< >'", help="Other marks around a template's names.")
@click.option("--copy", type=_PATH, multiple=True, help="A file or folder that each run needs.")
@click.option(
    "--from",
    "source",
    metavar="FILE",
    help="The output to read, in the run's folder.  [default: what the command prints]",
)
@click.option(
    "--read",
    metavar="NAME=REGEX",
    multiple=True,
    help="A result is the first group of the last match. Without this, the output is one "
    "number, JSON, lines of name = value, or a table.",
)
@click.option("--folder", type=_PATH, help="Holds each run's folder.  [default: lhdcat-runs]")
@click.option("--jobs", "-j", type=Number(), default=1, help="How many runs to make at once.")
@click.option("--timeout", metavar="TIME", help="End a run after this long: 90, 10m or 2h.")
@click.option("--retry-failed", is_flag=True, help="Make the runs that failed again.")
@click.option("--only", metavar="RUNS", help="Make just these runs, as in 17 or 1-50,60.")
@click.option("--prepare", is_flag=True, help="Write the runs' folders, and start nothing.")
@click.option("--scheduler", metavar="ADDRESS", help="Make the runs on this Dask cluster.")
@reading_options
@output_option
def run(runs: Path, words: tuple[str, ...], output: Path | None, **options: Any) -> None:
    """Start a simulator for each row of RUNS, and print the table with its results.

    Rows that have results are passed over, and the same call again goes on where it stopped.

    \b
    Examples:
      lhdcat run runs.csv -o results.csv --jobs 8 -- python solver.py {{flow}} {{diameter}}
      lhdcat run runs.csv --template rc.cir --read 'f=corner *= *(\\S+)' -- ngspice -b rc.cir
    """
    from lhdcat.api.run import run_to_table
    from lhdcat.runner.command import Command

    if not words:
        raise ValueError("Name the simulator after --, as in: -- python solver.py {{flow}}")
    command = Command(
        words,
        template=options.pop("template"),
        copy=options.pop("copy"),
        output=options.pop("source"),
        read=_patterns(options.pop("read")),
        timeout=options.pop("timeout"),
        delimiters=options.pop("delimiters"),
    )
    try:
        with _termination_as_interrupt():
            run_to_table(runs, command, output, only=_numbers(options.pop("only")), **options)
    except KeyboardInterrupt:
        message = "Stopped. The finished runs are kept, and the same call goes on from there."
        click.echo(message, err=True)
        sys.exit(_STOPPED)


def _patterns(options: tuple[str, ...]) -> dict[str, str]:
    patterns: dict[str, str] = {}
    for option in options:
        name, _, pattern = option.partition("=")
        if not name.strip() or not pattern or "\\" in name:
            raise ValueError(
                f"--read takes a result's name, = and a pattern, as in 'peak=Peak: (\\S+)'; "
                f"got '{option}'."
            )
        if patterns.setdefault(name.strip(), pattern) != pattern:
            raise ValueError(f"--read names {name!r} twice. Give each result its own name.")
    return patterns


def _numbers(text: str | None) -> set[int] | None:
    from lhdcat.runner.study import MAX_RUNS

    if text is None:
        return None
    numbers: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", part.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not 0 < len(span) <= MAX_RUNS:
            raise ValueError(f"--only takes runs' numbers, such as 17 or 1-50,60; got {text!r}.")
        numbers.update(span)
    return numbers


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A queue's time limit then ends the study as Ctrl-C does, with its table written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
