"""`lhdcat extend`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.limit_options import limit_options
from lhdcat.cli.shared.sampling import MEANS_HELP, deliver, sampling_options
from lhdcat.cli.shared.study_options import input_options
from lhdcat.cli.shared.table_options import (
    INPUT_FILE,
    results_options,
    take_writing_options,
)
from lhdcat.utils.files import protect


def _threshold(context: click.Context, option: click.Parameter, given: tuple[float, ...]) -> Any:
    if len(set(given)) > 1:
        raise ValueError(
            f"--{option.name} is given more than once, and a batch has one aim. Add a batch for "
            'each, or join the limits, as in --fails "stress > 1 or sag > 23".'
        )
    return given[0] if given else None


_THRESHOLD: dict[str, Any] = {"type": float, "multiple": True, "callback": _threshold}


@click.command()
@click.argument("runs", type=INPUT_FILE)
@results_options
@click.option("--add", type=Number(), required=True, help="The number of new runs.")
@click.option(
    "--variables",
    type=INPUT_FILE,
    help="The variables file that the runs follow, if they have no provenance.",
)
@click.option("--above", **_THRESHOLD, help="Aim at the probability of a result above this.")
@click.option("--below", **_THRESHOLD, help="Aim at the probability of a result below this.")
@limit_options
@input_options
@click.option("--independent", is_flag=True, help="The old runs' correlation is chance.")
@click.option("--observed", type=INPUT_FILE, help="Aim at the inputs that could match this table.")
@click.option("--seed", type=Number(), default=0, show_default=True, help="Seeds the search.")
@click.option("--jitter/--no-jitter", default=None, help="Draw inside each stratum.")
@click.option("--means/--no-means", default=None, help=MEANS_HELP)
@sampling_options
def extend(runs: Path, output: Path | None, provenance: Path | None, **options: Any) -> None:
    """Add runs to ones already made, by any tool. The old runs come first, unchanged.

    Options that you leave out are those that the provenance beside RUNS records.
    With --fails, --above, --below or --observed, the results aim the new runs, marked in aim.

    \b
    Example:
      lhdcat extend runs.csv --add 50 --variables docs/examples/variables.csv
      lhdcat extend runs.csv --add 10 --result peak --above 36
    """
    from lhdcat.api.extend import extend

    writing = take_writing_options(options)
    inputs = [options["variables"], options["correlation"], options["observed"]]
    protect(inputs, output, provenance)
    protect([runs], provenance)
    result = deliver(lambda: extend(runs, **options), output, provenance, writing)
    if result.latin:
        click.echo(f"The {len(result):,} runs form a Latin hypercube.", err=True)
