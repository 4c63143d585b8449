"""`lhdcat summarize`."""

import json
from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.table_options import INPUT_FILE, protect, reading_options, results_options
from lhdcat.plots.pairs import check_destination


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option("--variables", type=INPUT_FILE, help="The variables file, or the runs' provenance.")
@click.option("--above", type=float, multiple=True, help="Give the probability of more than this.")
@click.option("--below", type=float, multiple=True, help="Give the probability of less than this.")
@click.option(
    "--percentile",
    "percentiles",
    type=click.FloatRange(0, 100, min_open=True, max_open=True),
    multiple=True,
    help="Give this percentile, not 5, 10, 50, 90 and 95. Repeat it for more.",
)
@click.option(
    "--correlation", type=INPUT_FILE, help="The correlation that the runs were made with."
)
@click.option("--correlation-kind", help="pearson or spearman. By default as recorded, or pearson.")
@click.option(
    "--constraint",
    "constraints",
    multiple=True,
    callback=lambda _context, _option, texts: list(texts) or None,
    help='A constraint that the runs were made under, such as "a + b <= 1". Repeat it for more.',
)
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a report.")
@click.option(
    "--plot", type=click.Path(path_type=Path), help="Draw to this .png, .svg or .pdf file."
)
def summarize(
    runs: Path,
    results: list[Path | str] | None,
    above: tuple[float, ...],
    below: tuple[float, ...],
    percentiles: tuple[float, ...],
    as_json: bool,
    plot: Path | None,
    **options: Any,
) -> None:
    """Estimate each result in a table of RUNS, and tell which variables matter.

    \b
    Example:
      lhdcat summarize runs.csv --variables variables.csv --above 250 --plot summary.png
    """
    from lhdcat.analysis import report
    from lhdcat.analysis.summary import PERCENTILES
    from lhdcat.api.summarize import summarize

    if plot:
        check_destination(plot)
        protect([runs], plot)
    summary = summarize(runs, results, quiet=not as_json, **options)
    records = summary.to_dict(percentiles=percentiles or PERCENTILES, above=above, below=below)
    if plot:
        summary.plot(plot)
    click.echo(json.dumps(records, indent=2, allow_nan=False) if as_json else report.text(records))
