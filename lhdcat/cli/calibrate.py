"""`lhdcat calibrate`."""

import json
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.reports import json_option
from lhdcat.cli.shared.study_options import study_options
from lhdcat.cli.shared.table_options import INPUT_FILE, protect, results_options
from lhdcat.plots.pairs import check_destination


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option(
    "--observed",
    type=INPUT_FILE,
    required=True,
    help="A table with the columns name,value,sd or name,min,max.",
)
@study_options
@json_option
@click.option(
    "--plot", type=click.Path(path_type=Path), help="Draw to this .png, .svg or .pdf file."
)
def calibrate(runs: Path, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Rule out the inputs that cannot match what was observed of the results of RUNS.

    \b
    Example:
      lhdcat calibrate runs.csv --variables variables.csv --observed observed.csv --plot left.png
    """
    from lhdcat.api.calibrate import calibrate

    if plot:
        check_destination(plot)
    protect([runs, options["observed"]], plot)
    match = calibrate(runs, quiet=not as_json, **options)
    if plot:
        match.plot(plot)
    click.echo(json.dumps(match.to_dict(), indent=2, allow_nan=False) if as_json else str(match))
