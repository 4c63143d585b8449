"""`lhdcat optimize`."""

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
from lhdcat.utils.files import protect


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option
@click.option("--seed", type=Number(), default=0, show_default=True, help="Seeds the search.")
@click.option("--effort", type=float, default=1.0, help="A multiple of the usual work.")
@click.option("--seconds", type=float, help="A deadline, in place of --effort.")
@click.option("--start", type=click.Path(path_type=Path), help="A design to improve or resize.")
@click.option("--workers", type=Number(), help="Threads.  [default: one for each core]")
@unit_option
@output_option
def optimize(start: Path | None, unit: bool, output: Path | None, **options: Any) -> None:
    """Search for a design of N runs and K variables, without the catalog.

    Example: lhdcat optimize 137 23 --effort 5 -o design.csv
    """
    from lhdcat.inputs.runs.points import read_points

    protect([start], output)
    check_destination(output)
    design = designs.optimize(start=read_points(start) if start else None, **options)
    matrix = design.unit if unit else design.levels
    write_pair(output, None, lambda: write_matrix(matrix, output))
