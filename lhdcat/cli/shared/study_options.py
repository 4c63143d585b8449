"""The options of the commands that learn from runs with results."""

from typing import Any

import click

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
    click.option(
        "--constraint",
        "constraints",
        multiple=True,
        callback=lambda _context, _option, texts: list(texts) or None,
        help='A constraint that the runs were made with, such as "a + b <= 1". It can be repeated.',
    ),
    reading_options,
]


def study_options(command: Any) -> Any:
    """Adds the arguments of `read_study` that follow the runs and the results."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
