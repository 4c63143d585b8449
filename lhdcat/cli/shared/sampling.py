"""What the commands that make runs share: their options, and delivering the result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.cli.shared.common import Number, constraint_option, with_options
from lhdcat.cli.shared.table_options import (
    INPUT_FILE,
    output_option,
    reading_options,
    writing_options,
)
from lhdcat.criteria import CRITERIA
from lhdcat.sampling.provenance import as_json, beside
from lhdcat.tables.writing import check_destination, check_style
from lhdcat.utils.files import check_writable, saving

if TYPE_CHECKING:
    from lhdcat.sampling.sample import Sample


_PAIRS_SHOWN = 20


_CORRELATION_OPTIONS = [
    click.option("--correlation", type=INPUT_FILE, help="A matrix with names on both axes."),
    click.option(
        "--correlation-method",
        help="nataf, or iman-conover to keep one run in every stratum.  [default: nataf]",
    ),
    click.option("--correlation-kind", help="pearson or spearman.  [default: pearson]"),
]
_DESIGN_OPTIONS = [
    constraint_option("What every run must satisfy"),
    click.option("--batches", type=Number(), help="Split the runs into this many equal batches."),
]
_SHARED_OPTIONS = [
    click.option(
        "--criterion",
        "-c",
        help=f"One of {', '.join(CRITERIA)}.  [default: {SAMPLING_CRITERION}]",
    ),
    *_CORRELATION_OPTIONS,
    *_DESIGN_OPTIONS,
    reading_options,
    output_option,
    writing_options,
    click.option(
        "--provenance",
        type=click.Path(path_type=Path),
        help="Write the provenance to this file too, and not only beside the output.",
    ),
]
MEANS_HELP = "Use each stratum's mean, not its midpoint."


correlation_options = partial(with_options, _CORRELATION_OPTIONS)
design_options = partial(with_options, _DESIGN_OPTIONS)
sampling_options = partial(with_options, _SHARED_OPTIONS)


def deliver(
    make: Callable[[], "Sample"],
    output: Path | None,
    provenance: Path | None,
    writing: dict[str, Any],
) -> "Sample":
    check_destination(output)
    if provenance is not None:
        check_writable(provenance)
    check_style(output, writing["separator"], writing["decimal_comma"])
    result = make()
    result.save(output or "-", **writing)
    if provenance is not None and provenance.resolve() != beside(output or Path("-")).resolve():
        with saving(provenance) as scratch:
            scratch.write_bytes(as_json(result.provenance))
    _report_correlations(result)
    return result


def _report_correlations(result: "Sample") -> None:
    pairs = result.correlations
    if pairs and result.constraints:
        click.echo("The targets hold before the constraints, which may change them:", err=True)
    if len(pairs) > _PAIRS_SHOWN:
        click.echo(f"The {_PAIRS_SHOWN} largest misses of {len(pairs):,} correlations:", err=True)
        pairs = sorted(pairs, key=lambda pair: -abs(pair.achieved - pair.target))[:_PAIRS_SHOWN]
    for first, second, target, achieved in pairs:
        line = f"Correlation of {first} and {second}: target {target:g}, achieved {achieved:.3f}"
        click.echo(line, err=True)
