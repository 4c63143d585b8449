"""`lhdcat serve`."""

from pathlib import Path

import click

from lhdcat.utils.extras import require


@click.command()
@click.option(
    "--catalog",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="A catalog of your own.  [default: LHDCAT_CATALOG, else the shipped one]",
)
@click.option(
    "--port",
    "-p",
    type=click.IntRange(0, 65535),
    default=8001,
    show_default=True,
    help="0 takes any free port.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on; 0.0.0.0 lets other machines connect.",
)
@click.option("--base-url", default="/", metavar="PATH", help="The site's path behind a proxy.")
def serve(catalog: Path | None, port: int, host: str, base_url: str) -> None:
    """Browse the catalog and download designs in a web browser.

    Example: lhdcat serve --port 8080
    """
    require("datasette", "site")
    from lhdcat.catalog.reader import own_folder
    from lhdcat.site.app import Site, run
    from lhdcat.utils.data import DATA

    folder = catalog.expanduser().absolute() if catalog else own_folder() or DATA
    run(Site(folder, base_url), host, port)
