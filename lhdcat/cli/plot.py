"""`lhdcat plot`."""

from pathlib import Path
from typing import Any

import click

from lhdcat.api import designs
from lhdcat.cli.common import TAKES_SIZE, Number, refuse_unknown_option
from lhdcat.plots.pairs import check_destination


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
@click.option("--criterion", "-c", help="As for get (default maximin) or sample (uniform).")
@click.option("--seed", type=Number(), help="Permute and reflect the design's columns.")
@click.option("--columns", metavar="A,B,…", help="Up to 12 columns to draw, not the first 6.")
def plot(
    subject: tuple[str, ...], output: Path, runs: int | None, columns: str | None, **options: Any
) -> None:
    """Draw a design, a table of runs, or a sample of the variables in a file.

    \b
    Examples:
      lhdcat plot 50 3 -o design.png
      lhdcat plot runs.csv --columns load,modulus -o runs.svg
      lhdcat plot docs/examples/variables.csv -n 50 -o sample.pdf
    """
    given = {name: value for name, value in options.items() if value is not None}
    chosen = None if columns is None else [name.strip() for name in columns.split(",")]
    for word in subject:
        refuse_unknown_option(word)
    check_destination(output)
    if len(subject) == 2 and runs is None:
        n, k = (Number().convert(word, None, None) for word in subject)
        designs.get(n, k, **given).plot(output, columns=chosen)
    elif len(subject) != 1 or (subject[0].isdecimal() and not Path(subject[0]).exists()):
        raise click.UsageError("Give N K, or a table of runs, or a variables file with -n.")
    elif runs is not None:
        from lhdcat.api.sample import sample

        sample(Path(subject[0]), runs, **given).plot(output, columns=chosen)
    elif given:
        raise click.UsageError(
            f"--{next(iter(given))} cannot change a table of runs. For a variables file, add -n."
        )
    else:
        from lhdcat.api.plot import plot_file

        plot_file(Path(subject[0]), output, columns=chosen)
