"""Time each kind of page of the site, and print a Markdown table.

Usage: python -m scripts.benchmarks.page_times [CATALOG_FOLDER]

The requests go straight to the ASGI application, after the warm-up that `lhdcat serve` does.
"""

import asyncio
import statistics
import sys
import time
from pathlib import Path
from urllib.parse import urlencode

from lhdcat.site.addresses import design_path
from lhdcat.site.app import Site
from lhdcat.site.metadata import QUERIES
from lhdcat.site.size_map import VIEWS
from lhdcat.utils.data import DATA

REPEATS = 3


def runs_of(n: int, continuous: int, categorical: int = 0, extension: str = "") -> str:
    rows = [f"x{at},lognormal,10,2," for at in range(continuous)]
    rows += [f"c{at},categorical,,,a|b|c" for at in range(categorical)]
    table = "\n".join(["name,distribution,mean,sd,values", *rows])
    return f"/sample{extension}?{urlencode({'variables': table, 'runs': n})}"


def addresses(site: Site) -> dict[str, list[str]]:
    entries = site.catalog.query("select n, k, criterion from designs order by n, k")
    pages = [design_path(**entry) for entry in entries]
    files = [f".{kind}?unit={unit}" for kind in ("csv", "json", "npy") for unit in (0, 1)]
    tables = ["", "/designs", "/designs?k=5&_sort_desc=gain", "/method_results", "/meta"]
    tables += [f"/{name}" for name in QUERIES]
    kinds = ("", ".csv", ".xlsx")
    return {
        "Your runs: 50 × 4, with one categorical": [runs_of(50, 3, 1)],
        "Your runs: 100 × 8, as a page, CSV and xlsx": [runs_of(100, 8, 0, x) for x in kinds],
        "The same, where two variables are categorical": [runs_of(100, 6, 2, x) for x in kinds],
        "Your runs: 1,000 × 50, as a page and CSV": [runs_of(1000, 50, 0, x) for x in kinds[:2]],
        "The same, as xlsx": [runs_of(1000, 50, 0, ".xlsx")],
        "Your runs: 200 × 12, with two categorical": [runs_of(200, 10, 2)],
        "Your runs: 300 × 50, with two categorical": [runs_of(300, 48, 2)],
        "Your runs: 1,000 × 10, with two categorical": [runs_of(1000, 8, 2)],
        "Your runs: 2,000 × 20, all categorical": [runs_of(2000, 0, 20)],
        "Home page, with each map": [f"/?map={name}" for name in VIEWS],
        "One design page in 400": pages[::400],
        "The page of the design with most runs": pages[-1:],
        "Its downloads as CSV, JSON and npy": [pages[-1] + file for file in files],
        "Tables and saved queries": [f"/catalog{table}" for table in tables],
    }


async def milliseconds_for(site: Site, address: str, seed: int) -> float:
    if address.startswith("/sample"):
        address += f"&seed={seed}"  # The site would remember the arrangement of a repeated form.
    start = time.perf_counter()
    response = await site.client.get(address)
    if response.status_code != 200:
        sys.exit(f"{address} answered {response.status_code}.")
    return 1000 * (time.perf_counter() - start)


async def main(folder: Path) -> None:
    site = Site(folder)
    await site.warm_up()
    print("| Pages | Median, ms | Slowest request, ms |\n| --- | --- | --- |")
    for kind, group in addresses(site).items():
        requests = enumerate(group * REPEATS)
        times = [await milliseconds_for(site, address, seed) for seed, address in requests]
        print(f"| {kind} | {statistics.median(times):.0f} | {max(times):.0f} |")


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]) if sys.argv[1:] else DATA))
