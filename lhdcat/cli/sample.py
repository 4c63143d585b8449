"""`lhdcat sample` and `lhdcat extend`."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from lhdcat.cli.common import Number, criterion_option
from lhdcat.cli.table_options import output_option
from lhdcat.tables.writing import check_destination
from lhdcat.utils.files import replacing

if TYPE_CHECKING:
    from lhdcat.sampling.sample import Sample

_FILE = click.Path(path_type=Path, allow_dash=True)
_PAIRS_SHOWN = 20
_SHARED_OPTIONS = [
    criterion_option("uniform"),
    click.option("--correlation", type=_FILE, help="A matrix with names on both axes."),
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


def _shared_options(command: Any) -> Any:
    for option in reversed(_SHARED_OPTIONS):
        command = option(command)
    return command


@click.command()
@click.argument("variables", type=_FILE)
@click.option("-n", "--runs", "n", type=Number(), required=True, help="The number of runs.")
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@click.option("--jitter", is_flag=True, help="Draw inside each stratum, not at its midpoint.")
@click.option("--endpoints", is_flag=True, help="Spread bounded variables from min to max.")
@_shared_options
def sample(variables: Path, output: Path | None, provenance: Path | None, **options: Any) -> None:
    """Choose runs for the variables listed in a CSV, xlsx, TOML, JSON or SALib file.

    \b
    Example:
      lhdcat sample docs/examples/variables.csv -n 50 -o runs.xlsx
    """
    from lhdcat.sampling.sample import sample

    _protect([variables, options["correlation"]], output, provenance)
    _deliver(lambda: sample(variables, **options), output, provenance)


@click.command()
@click.argument("runs", type=_FILE)
@click.option("--add", type=Number(), required=True, help="The number of new runs.")
@click.option("--variables", type=_FILE, help="The variables file that the runs follow.")
@click.option("--seed", type=Number(), default=0, show_default=True, help="Seeds the search.")
@_shared_options
def extend(runs: Path, output: Path | None, provenance: Path | None, **options: Any) -> None:
    """Add runs to ones already made, by any tool. The old runs come first, unchanged.

    \b
    Example:
      lhdcat extend runs.csv --add 50 --variables docs/examples/variables.csv
    """
    from lhdcat.api.extend import extend

    def extended() -> "Sample":
        result = extend(runs, **options)
        if output and str(runs) != "-" and output.resolve() == runs.resolve():
            _check_only_grows(runs, result)
        return result

    _protect([options["variables"], options["correlation"]], output)
    _protect([options["variables"], options["correlation"], runs, output], provenance)
    result = _deliver(extended, output, provenance)
    if result.latin:
        click.echo(f"The {len(result):,} runs form a Latin hypercube.", err=True)


def _check_only_grows(path: Path, result: "Sample") -> None:
    """Written anew, a file may lose its title, its delimiter, its formulas or its other sheets."""
    with TemporaryDirectory() as folder:
        result.save(trial := Path(folder, path.name))
        old, new = path.read_bytes().rstrip().splitlines(), trial.read_bytes().splitlines()
    if new[: len(old)] != old:
        raise ValueError(
            f"Writing {path} would change its layout, or lose some. Choose another name."
        )


def _protect(inputs: list[Path | None], *outputs: Path | None) -> None:
    taken = {path.resolve() for path in inputs if path and str(path) != "-"}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise ValueError(f"Writing {path} would overwrite a file in use. Choose another name.")
        taken.add(path.resolve())


def _deliver(
    make: Callable[[], "Sample"], output: Path | None, provenance: Path | None
) -> "Sample":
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
