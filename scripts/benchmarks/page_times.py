"""Time each kind of page of the site, and print a Markdown table.

Usage: python -m scripts.benchmarks.page_times [CATALOG_FOLDER]

The requests go straight to the ASGI application, after the warm-up that `lhdcat serve` does.
"""

import asyncio
import statistics
import sys
import time
from pathlib import Path

from lhdcat.site.addresses import design_path
from lhdcat.site.app import Site
from lhdcat.site.metadata import QUERIES
from lhdcat.site.size_map import VIEWS
from lhdcat.utils.data import DATA

REPEATS = 5


def addresses(site: Site) -> dict[str, list[str]]:
    entries = site.catalog.query("select n, k, criterion from designs order by n, k")
    pages = [design_path(**entry) for entry in entries]
    files = [f".{kind}?unit={unit}" for kind in ("csv", "json", "npy") for unit in (0, 1)]
    tables = ["", "/designs", "/designs?k=5&_sort_desc=gain", "/method_results", "/meta"]
    return {
        "Home page, with each map": [f"/?map={name}" for name in VIEWS],
        "One design page in 200": pages[::200],
        "The largest design's page": pages[-1:],
        "Its six downloads": [pages[-1] + file for file in files],
        "A size outside the catalog": [design_path(9999, 99)],
        "Tables, with facets": [f"/catalog{table}" for table in tables],
        "Saved queries": [f"/catalog/{name}" for name in QUERIES],
        "Saved queries as JSON, all rows": [f"/catalog/{name}.json" for name in QUERIES],
    }


async def processor_milliseconds(site: Site, address: str) -> float:
    start = time.process_time()
    response = await site.client.get(address)
    if response.status_code != 200 and "is not in the catalog" not in response.text:
        sys.exit(f"{address} answered {response.status_code}.")
    return 1000 * (time.process_time() - start)


async def main(folder: Path) -> None:
    site = Site(folder)
    await site.warm_up()
    print("| Pages | Median, ms | Slowest request, ms |\n| --- | --- | --- |")
    for kind, group in addresses(site).items():
        times = [await processor_milliseconds(site, address) for address in group * REPEATS]
        print(f"| {kind} | {statistics.median(times):.0f} | {max(times):.0f} |")


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]) if sys.argv[1:] else DATA))
