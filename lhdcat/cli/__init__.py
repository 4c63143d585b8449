"""The `lhdcat` command. Each module imports what is slow inside its commands."""

import click

from lhdcat.cli import (
    calibrate,
    describe,
    extend,
    get,
    info,
    optimize,
    plot,
    predict,
    run,
    sample,
    score,
    select,
    serve,
    summarize,
    verify,
)
from lhdcat.cli.shared.common import Commands
from lhdcat.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="lhdcat")
def main() -> None:
    """Optimised Latin hypercube designs: N runs of K variables, spread as well as possible."""


for command in (
    get.get,
    optimize.optimize,
    info.info,
    score.score,
    verify.verify,
    describe.describe,
    sample.sample,
    run.run,
    extend.extend,
    select.select,
    summarize.summarize,
    predict.predict,
    calibrate.calibrate,
    plot.plot,
    serve.serve,
):
    main.add_command(command)
