"""`lhdcat-build run`, `status`, `publish` and `merge`."""

import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from catalog_builder.grid import parse_sizes, wanted_entries
from catalog_builder.optimizers.gpu.device import DEVICES, check_device
from catalog_builder.storage.store import STORE, Record, Store, entry_of
from lhdcat.catalog.reader import MATRICES, open_catalog
from lhdcat.cli.shared.common import Number
from lhdcat.errors import CatalogError
from lhdcat.utils.checks import check_seed, positive_number, whole_number
from lhdcat.utils.extras import require
from lhdcat.utils.messages import counted

if TYPE_CHECKING:
    from catalog_builder.scheduling.planner import Planner

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}

folder_option = click.option(
    "--catalog",
    "folder",
    type=click.Path(path_type=Path, file_okay=False),
    envvar="LHDCAT_CATALOG",
    default="data",
    help="The catalog's folder.  [default: $LHDCAT_CATALOG, else data]",
    callback=lambda context, option, folder: folder.expanduser(),
)


def _seconds(text: str) -> float:
    match = re.fullmatch(r"([0-9]*\.?[0-9]+) *([a-z]*)", text.strip().lower())
    if not match or match[2] not in _UNITS or float(match[1]) == 0:
        raise ValueError(f"--time takes a duration such as 90s, 30m or 6h; got {text!r}.")
    return float(match[1]) * _UNITS[match[2]]


def _describe(record: Record) -> str:
    was = "" if record.old is None else f"{record.old:.8g} → "
    return f"{record.entry}: {was}{record.new:.8g} ({record.method})"


@contextmanager
def _progress(planner: "Planner", seconds: float | None) -> Iterator[Callable[..., None]]:
    """Each record on a line of its own, above a bar if this is a terminal."""
    from tqdm import tqdm

    began, duties = time.monotonic(), planner.duties_left
    layout = "{percentage:3.0f}% {bar} {elapsed}{postfix}"
    with tqdm(total=seconds or duties, bar_format=layout, disable=None, leave=False) as bar:

        def report(records: list[Record]) -> None:
            for record in records:
                bar.write(_describe(record), file=sys.stderr)
            done = (
                min(time.monotonic() - began, seconds) if seconds else duties - planner.duties_left
            )
            bar.set_postfix_str(f"{planner.duties_left:,} basic jobs left", refresh=False)
            bar.update(done - bar.n)

        yield report


def _publish(store: Store) -> None:
    from catalog_builder.storage.publish import publish

    count = publish(store)
    click.echo(f"Published {counted(count, 'design')} in {store.folder}.", err=True)


def _must_exist(folder: Path) -> None:
    if not (folder / STORE).exists() and not (folder / MATRICES).exists():
        raise CatalogError(
            f"There is no catalog in {folder}. Name one with --catalog, or use `lhdcat-build run`."
        )


@click.command()
@folder_option
@click.option("--sizes", multiple=True, help="Such as 137x23 or 20-40x3,5.  [default: the grid]")
@click.option("--criterion", "-c", "criteria", multiple=True, help="[default: all]")
@click.option("--time", "duration", help="Such as 30m or 6h.  [default: the basic jobs only]")
@click.option("--effort", type=float, default=1, help="Add a search this many times the default.")
@click.option("--workers", type=Number(), help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Send the jobs to this Dask cluster.")
@click.option("--device", type=click.Choice(DEVICES), default="cpu", help="Where LaPSO runs.")
@click.option("--seed", type=Number(), default=0, help="Give each separate build its own.")
@click.option("--improve-first", is_flag=True, help="Put off the basic jobs. Needs --time.")
@click.option("--no-publish", is_flag=True, help="Leave the results in the build store.")
def run(
    folder: Path,
    sizes: tuple[str, ...],
    criteria: tuple[str, ...],
    duration: str | None,
    effort: float,
    workers: int | None,
    scheduler: str | None,
    device: str,
    seed: int,
    improve_first: bool,
    no_publish: bool,
) -> None:
    """Search for designs, keep the best, and publish them. It resumes where it stopped.

    \b
    Example: lhdcat-build run --catalog mine --sizes 137x23 --time 10m
    """
    wanted = wanted_entries(
        [size for text in sizes for size in parse_sizes(text)],
        [name.strip() for text in criteria for name in text.split(",")],
    )
    seconds, seed = None if duration is None else _seconds(duration), check_seed(seed)
    effort = positive_number(effort, "--effort")
    if improve_first and not seconds:
        raise ValueError("--improve-first never ends by itself. Give it a --time.")
    require("sqlite_utils", "build")
    if scheduler is None:
        check_device(device)

    from catalog_builder.scheduling.build import build
    from catalog_builder.scheduling.planner import Planner
    from catalog_builder.scheduling.workers import cluster_workers, local_workers
    from catalog_builder.storage.locks import sole_process
    from catalog_builder.storage.merge import catch_up
    from lhdcat.utils.cores import usable_cores

    count = usable_cores() if workers is None else whole_number(workers, "--workers")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # As a batch system ends a job.
    with Store(folder) as store, sole_process(folder, "run"):
        catch_up(store)
        planner = Planner(store, wanted, seed, device, effort)
        pool = cluster_workers(scheduler) if scheduler else local_workers(count)
        try:
            with pool as running, _progress(planner, seconds) as report:
                build(store, planner, running, seconds, report, not improve_first)
        except KeyboardInterrupt:
            click.echo("Stopped. Run it again to go on, or use `lhdcat-build publish`.", err=True)
            sys.exit(130)
        if planner.duties_left:
            click.echo(f"Basic jobs left for another run: {planner.duties_left:,}.", err=True)
        if not store.query("select 1 from entries limit 1"):
            raise CatalogError("The time ended before the first job did. Give it more --time.")
        if not no_publish:
            _publish(store)


@click.command()
@folder_option
def status(folder: Path) -> None:
    """Compare a catalog, and any results not yet published, with the published tables."""
    from catalog_builder.comparison import comparison, outlier_list
    from catalog_builder.storage.merge import catch_up
    from lhdcat.search.edition import last_changed

    _must_exist(folder)
    if (folder / STORE).exists():
        with Store(folder) as store:
            catch_up(store)
            rows = store.rows()
    else:
        rows = open_catalog(folder).stored_rows()
    sizes = {(row["n"], row["k"]) for row in rows}
    hours = sum(row["effort"] for row in rows) / 3600
    unsearched = sum(row["search_edition"] < last_changed(*entry_of(row)) for row in rows)
    entries = counted(len(rows), "entry", "entries")
    click.echo(f"{entries} at {counted(len(sizes), 'size')}, from {hours:.1f} core-hours.")
    click.echo(f"Entries yet to get this release's default search: {unsearched:,}.")
    click.echo(f"Maximin entries below the trend of their neighbours: {outlier_list(rows)}.\n")
    click.echo(comparison(rows) or "No size here has a published figure.")


@click.command()
@folder_option
def publish(folder: Path) -> None:
    """Write the best designs so far to catalog.h5 and catalog.db."""
    _must_exist(folder)
    with Store(folder) as store:
        _publish(store)


@click.command()
@click.argument("sources", nargs=-1, required=True, type=click.Path(path_type=Path))
@folder_option
def merge(sources: tuple[Path, ...], folder: Path) -> None:
    """Take the better designs from the catalogs published in other folders, and publish.

    \b
    Example: lhdcat-build merge laptop cluster --catalog mine
    """
    from catalog_builder.storage.merge import catch_up, merge

    require("sqlite_utils", "build")
    for source in sources:
        open_catalog(source)
    with Store(folder) as store:
        catch_up(store)
        with store.transaction():
            gains = [len(merge(store, source)) for source in sources]
        for source, count in zip(sources, gains, strict=True):
            click.echo(f"{source}: {counted(count, 'new or better design')}.", err=True)
        _publish(store)
