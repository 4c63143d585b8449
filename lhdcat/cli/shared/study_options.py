"""The options of the commands that learn from runs with results."""

from typing import Any

import click

from lhdcat.cli.shared.common import constraint_option, with_options
from lhdcat.cli.shared.table_options import INPUT_FILE, reading_options

_INPUT_OPTIONS = [
    click.option(
        "--use",
        metavar="A,B,…",
        multiple=True,
        callback=lambda context, option, given: given or None,
        help="The columns that are inputs, where there are no variables.",
    ),
    click.option(
        "--failed-as",
        metavar="CODE",
        multiple=True,
        help="What marks a failed run, as -999 or status=stuck; none if no other value does.",
    ),
]
_OPTIONS = [
    click.option(
        "--variables", type=INPUT_FILE, help="The variables file, if the runs have no provenance."
    ),
    click.option(
        "--correlation", type=INPUT_FILE, help="The correlation that the runs were made with."
    ),
    click.option(
        "--correlation-kind", help="pearson or spearman. By default as recorded, or pearson."
    ),
    constraint_option("A constraint that the runs were made with"),
    *_INPUT_OPTIONS,
    reading_options,
]


def input_options(command: Any) -> Any:
    """Adds `use` and `failed_as`."""
    return with_options(_INPUT_OPTIONS, command)


def study_options(command: Any) -> Any:
    """Adds the arguments of `read_study` that follow the runs and the results."""
    return with_options(_OPTIONS, command)
