"""`lhdcat summarize`."""

import json
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.limit_options import Limits, limit_options
from lhdcat.cli.shared.study_options import study_options
from lhdcat.cli.shared.table_options import INPUT_FILE, results_options
from lhdcat.plots.pairs import check_destination
from lhdcat.utils.files import protect


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option("--above", type=float, multiple=True, help="Give the probability of more than this.")
@click.option("--below", type=float, multiple=True, help="Give the probability of less than this.")
@click.option(
    "--percentile",
    "percentiles",
    type=click.FloatRange(0, 100, min_open=True, max_open=True),
    multiple=True,
    help="Give this percentile, not 5, 10, 50, 90 and 95. Repeat it for more.",
)
@limit_options
@study_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a report.")
@click.option(
    "--plot", type=click.Path(path_type=Path), help="Draw to this .png, .svg or .pdf file."
)
@click.option(
    "--plot-effects",
    type=click.Path(path_type=Path),
    help="Draw each variable's main effect to this file.",
)
def summarize(
    runs: Path,
    results: list[Path | str] | None,
    above: tuple[float, ...],
    below: tuple[float, ...],
    percentiles: tuple[float, ...],
    as_json: bool,
    plot: Path | None,
    plot_effects: Path | None,
    **options: Any,
) -> None:
    """Estimate each result in a table of RUNS, and tell which variables matter.

    \b
    Example:
      lhdcat summarize runs.csv --variables variables.csv --above 250 --plot summary.png
      lhdcat summarize runs.csv --fails "stress > yield or sag > 23" --along depth --target 1e-4
    """
    from lhdcat.analysis.result import PERCENTILES
    from lhdcat.analysis.words import report
    from lhdcat.api.summarize import summarize

    for path in filter(None, (plot, plot_effects)):
        check_destination(path)
    protect([runs], plot, plot_effects)
    limits = Limits(options, above, below)
    summary = summarize(runs, results, quiet=not as_json, **options)
    records = summary.to_dict(percentiles=percentiles or PERCENTILES, above=above, below=below)
    asked, told = limits.answer(summary, plot)
    if plot and limits.along is None:
        summary.plot(plot)
    if plot_effects:
        summary.plot_effects(plot_effects)
    if as_json:
        click.echo(json.dumps(records | asked, indent=2, allow_nan=False))
    else:
        click.echo(report.text(records) + told)
