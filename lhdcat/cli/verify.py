"""`lhdcat verify`."""

from pathlib import Path

import click

from lhdcat.catalog.reader import active_catalogs, open_catalog
from lhdcat.utils.messages import counted

_PROBLEMS_SHOWN = 20


@click.command()
@click.option(
    "--catalog",
    "folder",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Check only this one.  [default: the shipped one, and LHDCAT_CATALOG]",
)
def verify(folder: Path | None) -> None:
    """Check every design in the catalog against its hash, its scores and its bounds."""
    from lhdcat.catalog.verification import problems

    for catalog in [open_catalog(folder.expanduser().absolute())] if folder else active_catalogs():
        count, found = len(catalog.stored_rows()), list(problems(catalog))
        for line in found[:_PROBLEMS_SHOWN]:
            click.echo(line, err=True)
        if found:
            raise catalog.error(f"fails {len(found):,} of its checks")
        click.echo(f"{catalog.folder}: {counted(count, 'design')} checked, and no fault found.")
