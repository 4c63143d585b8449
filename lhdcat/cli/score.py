"""The commands that judge designs: `info`, `score` and `verify`."""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from lhdcat import api
from lhdcat.catalog import active_catalogs, best_entry, open_catalog
from lhdcat.checks import MAX_SEARCH_RUNS, check_size
from lhdcat.cli.common import TAKES_SIZE, criterion_option, size_arguments
from lhdcat.criteria import CATALOG_CRITERIA, criterion_named
from lhdcat.notes import counted, note
from lhdcat.reading import REAL_VALUES
from lhdcat.reading import score as score_points
from lhdcat.scores import SCORE_MEANINGS, Scores
from lhdcat.standing import standing

_PROBLEMS_SHOWN = 20
_SLOW_CELLS = 2_000_000_000

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def _print_columns(rows: Iterable[Sequence[Any]]) -> None:
    cells = [[_text(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _print_json(facts: dict[str, Any]) -> None:
    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: finite(inner) for name, inner in value.items()}
        return None if isinstance(value, float) and not math.isfinite(value) else value

    click.echo(json.dumps(finite(facts), indent=2))


def _check_scorable(n: int, k: int) -> None:
    if n > MAX_SEARCH_RUNS:
        raise ValueError(
            f"Scoring visits every pair of runs, so this command stops at n = {MAX_SEARCH_RUNS:,}. "
            "In Python, `scores` computes just the ones that you ask for."
        )
    if n * n * k > _SLOW_CELLS:
        note(f"Scoring {n:,} × {k:,} takes about {n * n * k / 2e8:,.0f} seconds.")


@click.command(context_settings=TAKES_SIZE)
@size_arguments
@criterion_option()
@json_option
def info(n: int, k: int, criterion: str, as_json: bool) -> None:
    """Print the scores, bound, published figure and origin of the design that `get` returns.

    Example: lhdcat info 50 5
    """
    n, k = check_size(n, k)
    rule = criterion_named(criterion)
    _check_scorable(n, k)
    design, stored = api.get(n, k, criterion), best_entry(n, k, rule)
    row = (stored.catalog.row(n, k, criterion) if stored else None) or {}
    facts = {
        "n": n,
        "k": k,
        "criterion": criterion,
        **design.scores.as_dict(),
        **standing(design.scores, rule),
        "source": design.source,
        "method": design.method,
        "seed": row.get("seed"),
        "effort": row.get("effort"),
        "id": design.id,
    }
    if as_json:
        _print_json(facts)
        return
    facts["gain"] = None if facts["gain"] is None else f"{facts['gain']:+.3%}"
    facts["effort"] = None if facts["effort"] is None else f"{facts['effort']:.1f} s"
    shown = [(name, value) for name, value in facts.items() if value is not None]
    _print_columns((name, value, SCORE_MEANINGS.get(name)) for name, value in shown)


def _catalog_best(scores: Scores) -> dict[str, float]:
    """For each score that has a criterion, its value in the catalog's design for that criterion."""
    best: dict[str, float] = {}
    for criterion in CATALOG_CRITERIA.values():
        if entry := best_entry(scores.n, scores.k, criterion):
            names = ("d2", "j1") if criterion.score == "d2" else (criterion.score,)
            best |= {name: getattr(entry.design.scores, name) for name in names}
    return best


@click.command()
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option(
    "--variables",
    type=click.Path(path_type=Path),
    help="The variables file that the runs follow. Other columns are passed over.",
)
@json_option
def score(file: Path, variables: Path | None, as_json: bool) -> None:
    """Score a design from any tool, beside the catalog's best for its size.

    Example: lhdcat score design.csv
    """
    if variables:
        from lhdcat.sampling.placing import read_probabilities

        scores = score_points(read_probabilities(file, variables))
    else:
        from lhdcat.sampling.points import read_points

        scores = score_points(read_points(file))
    _check_scorable(scores.n, scores.k)
    own, best = scores.as_dict(), _catalog_best(scores)
    if as_json:
        about = {"n": scores.n, "k": scores.k, "reading": scores.reading, "latin": scores.latin}
        _print_json({**about, **own, "catalog": best or None})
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
    _print_columns([header, *lines])


@click.command()
@click.option(
    "--catalog",
    "folder",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Check only this one.  [default: the shipped one, and LHDCAT_CATALOG]",
)
def verify(folder: Path | None) -> None:
    """Check every design in the catalog against its hash, its scores and its bounds."""
    from tqdm import tqdm

    from lhdcat.verification import problems

    for catalog in [open_catalog(folder.expanduser().absolute())] if folder else active_catalogs():
        count = len(catalog.rows())
        with tqdm(total=count, unit=" designs", disable=None, leave=False) as bar:
            found = list(problems(catalog, bar.update))
        for line in found[:_PROBLEMS_SHOWN]:
            click.echo(line, err=True)
        if found:
            raise catalog.error(f"fails {len(found):,} of its checks")
        click.echo(f"{catalog.folder}: {counted(count, 'design')} checked, and no fault found.")
