"""The commands that print a design: `get` and `optimize`."""

from pathlib import Path
from typing import Any

import click

from lhdcat import api
from lhdcat.cli.common import (
    TAKES_SIZE,
    Number,
    criterion_option,
    output_option,
    size_arguments,
    write_matrix,
)
from lhdcat.sampling.writing import check_destination

unit_option = click.option(
    "--unit", is_flag=True, help="Print midpoints in the unit cube, not the levels 0..N-1."
)


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option()
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@unit_option
@output_option
def get(unit: bool, output: Path | None, **options: Any) -> None:
    """Print the catalog's design of N runs and K variables, or search for one.

    Example: lhdcat get 50 5 --criterion uniform --unit
    """
    check_destination(output)
    design = api.get(**options)
    write_matrix(design.unit if unit else design.levels, output)


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option()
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
    from lhdcat.sampling.points import read_points

    check_destination(output)
    design = api.optimize(start=read_points(start) if start else None, **options)
    write_matrix(design.unit if unit else design.levels, output)
