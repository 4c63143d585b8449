"""The options for reading and writing tables, which several commands share."""

from functools import wraps
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.common import with_options
from lhdcat.utils.files import protect

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="Write to this .csv, .tsv, .json, .xlsx or .npy file, not to standard output.",
)


INPUT_FILE = click.Path(path_type=Path, allow_dash=True)


def reading_options(command: Any) -> Any:
    """Adds `sheet` and `columns`, which settle what cannot be guessed of a table."""
    command = click.option(
        "--column",
        "columns",
        metavar="THEIRS=OURS",
        multiple=True,
        help="Say what a column is, as in von=min or remark=ignore. Repeat it for others.",
    )(command)
    return click.option(
        "--sheet",
        metavar="NAME",
        multiple=True,
        help="The sheet to read in a workbook, or the set of variables in a text file.",
    )(command)


def results_options(command: Any) -> Any:
    """Adds `results`, as the library takes it, from the arguments RESULTS and from --result.

    It goes right below the argument RUNS.
    """

    @wraps(command)
    def with_results(*, files: tuple[Path, ...], results: tuple[str, ...], **options: Any) -> Any:
        outputs = [options.get(name) for name in ("output", "plot", "provenance")]
        protect(list(files), *outputs)
        return command(results=[*files, *results] or None, **options)

    named = click.option(
        "--result",
        "results",
        multiple=True,
        metavar="NAME",
        help="A column of results. Repeat it for more. By default, all of those in RESULTS, or "
        "else every column of RUNS that is no variable.",
    )
    files = click.argument("files", metavar="[RESULTS]...", nargs=-1, type=INPUT_FILE)
    return files(named(with_results))


_WRITING_OPTIONS = [
    click.option("--run-column", metavar="NAME", help="Number the runs in a first column."),
    click.option(
        "--digits", type=click.IntRange(min=1), help="Round to this many significant digits."
    ),
    click.option("--separator", help="For text: comma, semicolon, tab, space or bar."),
    click.option(
        "--decimal-comma/--decimal-point",
        default=None,
        help="Write a half as 0,5, by default between semicolons; or as 0.5.",
    ),
]


def writing_options(command: Any) -> Any:
    return with_options(_WRITING_OPTIONS, command)


def take_writing_options(options: dict[str, Any]) -> dict[str, Any]:
    """Remove those that are for `Sample.save` from a command's options, and return them."""
    names = ("run_column", "digits", "separator", "decimal_comma")
    return {name: options.pop(name) for name in names}
