"""`lhdcat score`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.api.score import score as score_points
from lhdcat.catalog.reader import best_entry
from lhdcat.cli.shared.reports import check_scorable, json_option, print_columns, print_json
from lhdcat.cli.shared.table_options import reading_options
from lhdcat.criteria import CRITERIA
from lhdcat.inputs.scaling import REAL_VALUES
from lhdcat.scores import SCORE_MEANINGS, Scores


def _catalog_best(scores: Scores) -> dict[str, float]:
    """For each score that has a criterion, its value in the catalog's design for that criterion."""
    best: dict[str, float] = {}
    for criterion in CRITERIA.values():
        if entry := best_entry(scores.n, scores.k, criterion):
            names = filter(None, (criterion.score, criterion.ties))
            best |= {name: getattr(entry.design.scores, name) for name in names}
    return best


@click.command()
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option(
    "--variables",
    type=click.Path(path_type=Path),
    help="The variables file that the runs follow. Other columns are passed over.",
)
@reading_options
@json_option
def score(file: Path, as_json: bool, **options: Any) -> None:
    """Score a design from any tool, beside the catalog's best for its size.

    Example: lhdcat score design.csv
    """
    scores = score_points(file, **options)
    check_scorable(scores.n, scores.k)
    own, best = scores.as_dict(), _catalog_best(scores)
    if as_json:
        about = {"n": scores.n, "k": scores.k, "reading": scores.reading, "latin": scores.latin}
        print_json({**about, **own, "catalog": best or None})
        return
    verdict = "a Latin hypercube" if scores.latin else "not a Latin hypercube"
    click.echo(f"{scores.n:,} runs × {scores.k:,} variables, read as {scores.reading}: {verdict}.")
    if scores.reading == REAL_VALUES and not scores.latin:
        click.echo("That takes every column for a uniform input. If some are not, add --variables.")
    if not best:
        click.echo("The catalog has no design of this size to compare with.")
    click.echo()
    header = ("score", "this file", "catalog's best" if best else "", "")
    lines = [(name, value, best.get(name), SCORE_MEANINGS[name]) for name, value in own.items()]
    print_columns([header, *lines])
