"""`lhdcat calibrate`."""

import json
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.reports import json_option
from lhdcat.cli.shared.study_options import study_options
from lhdcat.cli.shared.table_options import INPUT_FILE, results_options
from lhdcat.plots.pairs import check_destination
from lhdcat.tables import writing
from lhdcat.utils.checks import check_seed
from lhdcat.utils.files import protect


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
@click.option(
    "--output", "-o", type=click.Path(path_type=Path), help="Write the posterior's draws here."
)
@click.option("--draws", type=Number(), default=2_000, show_default=True, help="How many to write.")
@click.option("--seed", type=Number(), default=0, help="Another seed gives other draws.")
def calibrate(
    runs: Path,
    as_json: bool,
    plot: Path | None,
    output: Path | None,
    draws: int,
    seed: int,
    **options: Any,
) -> None:
    """Estimate the inputs from what was observed of the results of RUNS, and forecast the rest.

    \b
    Example:
      lhdcat calibrate runs.csv --observed observed.csv -o posterior.csv --plot posterior.png
    """
    from lhdcat.api.calibrate import calibrate
    from lhdcat.api.match import checked_count

    if plot:
        check_destination(plot)
    writing.check_destination(output)
    draws, seed = checked_count(draws), check_seed(seed)
    protect([runs, *map(options.get, ("observed", "variables", "correlation"))], plot, output)
    match = calibrate(runs, quiet=not as_json, **options)
    if plot:
        match.plot(plot)
    report = json.dumps(match.to_dict(), indent=2, allow_nan=False) if as_json else str(match)
    if output:
        match.posterior(draws, seed=seed).save(output)
    click.echo(report, err=str(output) == "-")
