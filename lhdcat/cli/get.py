"""`lhdcat get`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.api import designs
from lhdcat.cli.shared.common import (
    TAKES_SIZE,
    Number,
    criterion_option,
    size_arguments,
    unit_option,
)
from lhdcat.cli.shared.table_options import output_option
from lhdcat.sampling.provenance import write_pair
from lhdcat.tables.writing import check_destination, write_matrix


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@unit_option
@output_option
def get(unit: bool, output: Path | None, **options: Any) -> None:
    """Print the catalog's design of N runs and K variables, or search for one.

    Example: lhdcat get 50 5 --criterion uniform --unit
    """
    check_destination(output)
    design = designs.get(**options)
    matrix = design.unit if unit else design.levels
    write_pair(output, None, lambda: write_matrix(matrix, output))
