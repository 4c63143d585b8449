"""`lhdcat sample`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.cli.shared.common import Number
from lhdcat.cli.shared.sampling import MEANS_HELP, deliver, sampling_options
from lhdcat.cli.shared.table_options import INPUT_FILE, take_writing_options
from lhdcat.utils.files import protect


@click.command()
@click.argument("variables", type=INPUT_FILE)
@click.option("-n", "--runs", "n", type=Number(), required=True, help="The number of runs.")
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@click.option("--jitter", is_flag=True, help="Draw inside each stratum, not at its midpoint.")
@click.option("--endpoints", is_flag=True, help="Spread bounded variables from min to max.")
@click.option("--means", is_flag=True, help=MEANS_HELP)
@sampling_options
def sample(variables: Path, output: Path | None, provenance: Path | None, **options: Any) -> None:
    """Choose runs for the variables listed in a CSV, xlsx, TOML, JSON, SALib or Dakota file.

    \b
    Example:
      lhdcat sample docs/examples/variables.csv -n 50 -o runs.xlsx
    """
    from lhdcat.api.sample import sample

    protect([variables, options["correlation"]], output, provenance)
    writing = take_writing_options(options)
    deliver(lambda: sample(variables, **options), output, provenance, writing)
