"""What the commands that make runs share: their options, and delivering the result."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.cli.common import criterion_option
from lhdcat.cli.table_options import INPUT_FILE, output_option
from lhdcat.tables.writing import check_destination
from lhdcat.utils.files import replacing

if TYPE_CHECKING:
    from lhdcat.sampling.sample import Sample


_PAIRS_SHOWN = 20
_SHARED_OPTIONS = [
    criterion_option(SAMPLING_CRITERION),
    click.option("--correlation", type=INPUT_FILE, help="A matrix with names on both axes."),
    click.option(
        "--correlation-method",
        default="nataf",
        show_default=True,
        help="nataf, or iman-conover to keep one run in every stratum.",
    ),
    click.option(
        "--correlation-kind", default="pearson", show_default=True, help="pearson or spearman."
    ),
    output_option,
    click.option(
        "--provenance",
        type=click.Path(path_type=Path),
        help="Also write what it takes to make these runs again, to this JSON file.",
    ),
]


def sampling_options(command: Any) -> Any:
    for option in reversed(_SHARED_OPTIONS):
        command = option(command)
    return command


def deliver(make: Callable[[], "Sample"], output: Path | None, provenance: Path | None) -> "Sample":
    check_destination(output)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
        result = make()
    if provenance is None:
        result.save(output or "-")
    else:
        with replacing(provenance) as scratch:
            text = json.dumps(result.provenance, indent=2, ensure_ascii=False)
            scratch.write_text(text + "\n", encoding="utf-8")
            result.save(output or "-")
    _report_correlations(result)
    return result


def _report_correlations(result: "Sample") -> None:
    pairs = result.correlations
    if len(pairs) > _PAIRS_SHOWN:
        click.echo(f"The {_PAIRS_SHOWN} largest misses of {len(pairs):,} correlations:", err=True)
        pairs = sorted(pairs, key=lambda pair: -abs(pair.achieved - pair.target))[:_PAIRS_SHOWN]
    for first, second, target, achieved in pairs:
        line = f"Correlation of {first} and {second}: target {target:g}, achieved {achieved:.3f}"
        click.echo(line, err=True)
