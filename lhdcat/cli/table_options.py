"""The options for reading and writing tables, which several commands share."""

from pathlib import Path

import click

from lhdcat.tables.writing import write_table
from lhdcat.utils.arrays import Array

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="Write to this .csv, .tsv, .json, .xlsx or .npy file, not to standard output.",
)


def write_matrix(matrix: Array, output: Path | None) -> None:
    """Write a design's levels or points under the header x1,…,xK."""
    write_table([f"x{column + 1}" for column in range(matrix.shape[1])], list(matrix.T), output)
