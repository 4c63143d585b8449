"""The options for reading and writing tables, which several commands share."""

from pathlib import Path

import click

output_option = click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="Write to this .csv, .tsv, .json, .xlsx or .npy file, not to standard output.",
)


INPUT_FILE = click.Path(path_type=Path, allow_dash=True)


def protect(inputs: list[Path | None], *outputs: Path | None) -> None:
    taken = {path.resolve() for path in inputs if path and str(path) != "-"}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise ValueError(f"Writing {path} would overwrite a file in use. Choose another name.")
        taken.add(path.resolve())
