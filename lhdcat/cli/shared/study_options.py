"""The options of the commands that learn from runs with results."""

from typing import Any

import click

from lhdcat.cli.shared.common import constraint_option, with_options
from lhdcat.cli.shared.table_options import INPUT_FILE, reading_options

_OPTIONS = [
    click.option(
        "--variables", type=INPUT_FILE, help="The variables file, or the runs' provenance."
    ),
    click.option(
        "--correlation", type=INPUT_FILE, help="The correlation that the runs were made with."
    ),
    click.option(
        "--correlation-kind", help="pearson or spearman. By default as recorded, or pearson."
    ),
    constraint_option("A constraint that the runs were made with"),
    reading_options,
]


def study_options(command: Any) -> Any:
    """Adds the arguments of `read_study` that follow the runs and the results."""
    return with_options(_OPTIONS, command)
