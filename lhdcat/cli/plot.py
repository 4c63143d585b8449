"""`lhdcat plot`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from lhdcat.api import designs
from lhdcat.api.defaults import SAMPLING_CRITERION
from lhdcat.cli.shared.common import TAKES_SIZE, Number, refuse_unknown_option
from lhdcat.cli.shared.sampling import MEANS_HELP, correlation_options, design_options
from lhdcat.cli.shared.table_options import reading_options
from lhdcat.plots.pairs import check_destination
from lhdcat.tables.steering import Steering
from lhdcat.utils.files import protect


@click.command(context_settings=TAKES_SIZE)
@click.argument("subject", nargs=-1, metavar="N K | RUNS | VARIABLES")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    required=True,
    help="The .png, .svg or .pdf file to write.",
)
@click.option("-n", "--runs", type=Number(), help="The number of runs, for a VARIABLES file.")
@click.option(
    "--criterion", "-c", help=f"As for get (default maximin) or sample ({SAMPLING_CRITERION})."
)
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@click.option("--means", is_flag=True, default=None, help=MEANS_HELP)
@correlation_options
@design_options
@reading_options
@click.option(
    "--columns", "drawn", metavar="A,B,…", help="Up to 12 columns to draw, not the first 6."
)
def plot(
    subject: tuple[str, ...], output: Path, runs: int | None, drawn: str | None, **options: Any
) -> None:
    """Draw a design, a table of runs, or a sample of the variables in a file.

    \b
    Examples:
      lhdcat plot 50 3 -o design.png
      lhdcat plot runs.csv --columns load,modulus -o runs.svg
      lhdcat plot docs/examples/variables.csv -n 50 -o sample.pdf
    """
    given = {name: value for name, value in options.items() if value not in (None, ())}
    chosen = None if drawn is None else [name.strip() for name in drawn.split(",")]
    for word in subject:
        refuse_unknown_option(word)
    protect([*map(Path, subject), given.get("correlation")], output)
    check_destination(output)
    if len(subject) == 2 and runs is None:
        n, k = (Number().convert(word, None, None) for word in subject)
        _refuse(given.keys() - {"criterion", "seed"}, "a design")
        designs.get(n, k, **given).plot(output, columns=chosen)
    elif len(subject) != 1 or (subject[0].isdecimal() and not Path(subject[0]).exists()):
        raise click.UsageError("Give N K, or a table of runs, or a variables file with -n.")
    elif runs is not None:
        from lhdcat.api.sample import sample

        sample(Path(subject[0]), runs, **given).plot(output, columns=chosen)
    else:
        from lhdcat.api.plot import plot_file

        steering = Steering(given.pop("sheet", None), given.pop("columns", None))
        _refuse(given, "a table of runs")
        plot_file(Path(subject[0]), output, columns=chosen, steering=steering)


def _refuse(options: Iterable[str], subject: str) -> None:
    for name in sorted(options)[:1]:
        flag = (
            name.removesuffix("s") if name in ("columns", "constraints") else name.replace("_", "-")
        )
        raise click.UsageError(f"--{flag} cannot change {subject}. For a variables file, add -n.")
