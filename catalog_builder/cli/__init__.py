"""The `lhdcat-build` command. Each module imports what is slow inside its commands."""

import click

from catalog_builder.cli import catalog, optimize
from lhdcat.cli.shared.common import Commands
from lhdcat.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="lhdcat-build")
def main() -> None:
    """Build catalogs of Latin hypercube designs, and run the published optimizers."""


for command in (catalog.run, catalog.status, catalog.publish, catalog.merge, optimize.optimize):
    main.add_command(command)
