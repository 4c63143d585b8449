"""`lhdcat describe`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.reports import json_option, print_json
from lhdcat.cli.shared.table_options import INPUT_FILE, reading_options


@click.command()
@click.argument("variables", type=INPUT_FILE)
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="Write them in the plainest layout, or a draft of it, to this .csv, .tsv or .xlsx file.",
)
@reading_options
@json_option
def describe(variables: Path, as_json: bool, **options: Any) -> None:
    """Show how each variable of a file is read, and which columns are passed over.

    \b
    Example:
      lhdcat describe docs/examples/variables.csv
    """
    from lhdcat.api.describe import describe

    description = describe(variables, **options)
    if as_json:
        print_json(description.as_dict())
    else:
        click.echo(description)
