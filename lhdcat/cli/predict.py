"""`lhdcat predict`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.study_options import study_options
from lhdcat.cli.shared.table_options import INPUT_FILE, output_option, results_options
from lhdcat.utils.files import protect


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option("--at", "points", type=INPUT_FILE, required=True, help="A table of the points.")
@study_options
@output_option
def predict(runs: Path, points: Path, output: Path | None, **options: Any) -> None:
    """Predict each result of the RUNS at other points, with a 95% interval.

    It gives the table of points, with the columns NAME, NAME_low and NAME_high for each result.
    Where no run has tested a point, the ends are -inf and inf, and a column NAME_outside says so.

    \b
    Example:
      lhdcat predict runs.csv --at points.csv -o predicted.csv
    """
    from lhdcat.api.predict import predict_table

    protect([runs, points, options["variables"], options["correlation"]], output)
    predict_table(runs, points, output, **options)
