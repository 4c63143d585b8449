"""What the `lhdcat` and `lhdcat-build` commands share: arguments, options and error handling."""

import io
import os
import re
import sys
import warnings
from typing import Any

import click

from lhdcat.criteria import CRITERIA
from lhdcat.errors import CatalogError, CompilerDisabled, MissingExtra, NotInCatalog, SimulatorError

_EXPLAINED = (
    ValueError,
    TypeError,
    CatalogError,
    NotInCatalog,
    MissingExtra,
    CompilerDisabled,
    SimulatorError,
)


def _print_warning(message: Any, *_: Any, **__: Any) -> None:
    """As one line, without Python's file name and source."""
    click.echo(f"Warning: {message}", err=True)


class Commands(click.Group):
    """A group whose commands fail with one message, never a traceback."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        # Windows gives redirected output a code page, which may lack φ or a variable's name.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _print_warning
                result = super().invoke(ctx)
            sys.stdout.flush()
            return result
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Keep Python's last flush quiet too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            reason = error.strerror or str(error)
            message = f"{error.filename}: {reason}." if error.filename else reason
            raise click.ClickException(message) from error
        except MemoryError as error:
            raise click.ClickException("Out of memory. Ask for a smaller size.") from error
        except _EXPLAINED as error:
            raise click.ClickException(str(error)) from error


def refuse_unknown_option(word: str, ctx: click.Context | None = None) -> None:
    """A command that takes a size is handed unknown options as arguments: see `TAKES_SIZE`."""
    if re.match("--?[a-zA-Z]", word):
        raise click.NoSuchOption(word, ctx=ctx)


class Number(click.ParamType):
    """Any number. The library judges its range, so Python and the shell give one message."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        for number in (int, float):
            try:
                return number(str(value))
            except ValueError:
                continue
        if not isinstance(param, click.Option):
            refuse_unknown_option(value, ctx)
        self.fail(f"{value!r} is not a whole number.", param, ctx)


# Lets a size such as -5 reach the check on sizes, rather than be taken for an option.
TAKES_SIZE = {"ignore_unknown_options": True}


def size_arguments(command: Any) -> Any:
    return click.argument("n", type=Number())(click.argument("k", type=Number())(command))


criterion_option = click.option(
    "--criterion", "-c", default="maximin", show_default=True, help=f"One of {', '.join(CRITERIA)}."
)
unit_option = click.option(
    "--unit", is_flag=True, help="Print midpoints in the unit cube, not the levels 0..N-1."
)


def with_options(options: list[Any], command: Any) -> Any:
    for option in reversed(options):
        command = option(command)
    return command


def constraint_option(meaning: str) -> Any:
    return click.option(
        "--constraint",
        "constraints",
        multiple=True,
        callback=lambda _context, _option, texts: list(texts) or None,
        help=f'{meaning}, such as "a + b <= 1". Repeat it for more.',
    )
