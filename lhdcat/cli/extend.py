"""`lhdcat extend`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.sampling import MEANS_HELP, deliver, sampling_options
from lhdcat.cli.shared.table_options import (
    INPUT_FILE,
    protect,
    results_options,
    take_writing_options,
)

if TYPE_CHECKING:
    from lhdcat.sampling.sample import Sample


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option("--add", type=Number(), required=True, help="The number of new runs.")
@click.option(
    "--variables",
    type=INPUT_FILE,
    help="The variables file that the runs follow, or their provenance file.",
)
@click.option("--above", type=float, help="Aim at the probability of a result above this.")
@click.option("--below", type=float, help="Aim at the probability of a result below this.")
@click.option("--observed", type=INPUT_FILE, help="Aim at the inputs that could match this table.")
@click.option("--seed", type=Number(), default=0, show_default=True, help="Seeds the search.")
@click.option("--jitter/--no-jitter", default=None, help="Draw inside each stratum.")
@click.option("--means/--no-means", default=None, help=MEANS_HELP)
@sampling_options
def extend(runs: Path, output: Path | None, provenance: Path | None, **options: Any) -> None:
    """Add runs to ones already made, by any tool. The old runs come first, unchanged.

    With a provenance file as --variables, options that you leave out are those that it records.
    With --above, --below or --observed, the results aim the new runs, which a column aim marks.

    \b
    Example:
      lhdcat extend runs.csv --add 50 --variables docs/examples/variables.csv
      lhdcat extend runs.csv --add 10 --variables variables.csv --result peak --above 36
    """
    from lhdcat.api.extend import extend

    writing = take_writing_options(options)

    def extended() -> "Sample":
        result = extend(runs, **options)
        if output and str(runs) != "-" and output.resolve() == runs.resolve():
            _check_only_grows(runs, result, writing)
        return result

    protect([options["variables"], options["correlation"], options["observed"]], output)
    protect(
        [options["variables"], options["correlation"], options["observed"], runs, output],
        provenance,
    )
    result = deliver(extended, output, provenance, writing)
    if result.latin:
        caveat = " before rounding" if writing["digits"] else ""
        click.echo(f"The {len(result):,} runs form a Latin hypercube{caveat}.", err=True)


def _check_only_grows(path: Path, result: "Sample", writing: dict[str, Any]) -> None:
    """Written anew, a file may lose its comments, alignment, formulas or other sheets."""
    with TemporaryDirectory() as folder:
        result.save(trial := Path(folder, path.name), **writing | {"digits": None})
        old, new = path.read_bytes().rstrip(b"\r\n").splitlines(), trial.read_bytes().splitlines()
    # A line may gain a cell, as it does when the first aimed runs are marked.
    rests = [after.removeprefix(before) for before, after in zip(old, new, strict=False)]
    if not all(map(bytes.startswith, new, old)) or any(rest[:1] not in b",;\t |" for rest in rests):
        raise ValueError(
            f"Writing {path} would change its layout, or lose some. Choose another name."
        )
