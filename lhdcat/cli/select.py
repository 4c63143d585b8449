"""`lhdcat select`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.table_options import INPUT_FILE, output_option, reading_options
from lhdcat.tables.steering import Steering
from lhdcat.tables.writing import check_destination
from lhdcat.utils.files import protect


@click.command()
@click.argument("table", type=INPUT_FILE)
@click.option("-n", "--runs", "n", type=Number(), required=True, help="The number of rows.")
@click.option("--use", metavar="A,B,…", multiple=True, help="The columns that count, if not all.")
@click.option("--keep", type=INPUT_FILE, help="A table of rows that must be among the chosen.")
@click.option(
    "--criterion",
    "-c",
    default=SAMPLING_CRITERION,
    show_default=True,
    help="simulation stands for the table, and maximin covers it.",
)
@click.option("--seed", type=Number(), help="Another seed gives another choice.")
@output_option
@reading_options
def select(table: Path, output: Path | None, use: tuple[str, ...], **options: Any) -> None:
    """Choose the rows of a table that best stand for it, and print them as they were written.

    \b
    Example:
      lhdcat select docs/examples/sites.csv -n 12 --use elevation,rainfall,soil
    """
    from lhdcat.api.select import select_with_table

    protect([table, options["keep"]], output)
    check_destination(output)
    steering = Steering(options.pop("sheet"), options.pop("columns"))
    rows, candidates = select_with_table(table, use=use or None, steering=steering, **options)
    candidates.write(output, roles={}, rows=rows)
