"""Time a design's page while ten visitors keep the site busy, and then time its shutdown.

Usage: python -m scripts.benchmarks.site_load

It starts `lhdcat serve` on a free port of 127.0.0.1, and talks to nothing else.
"""

import itertools
import statistics
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from scripts.local_site import local_site
from scripts.markdown_table import print_table

VISITORS = 10
PAGES = 100
PAUSE = 0.05
RETRY_PAUSE = 1.0
SLOW_TABLE = "name,distribution,values\n" + "".join(f"c{at},choice,a|b|c\n" for at in range(20))


def page_milliseconds(client: httpx.Client) -> tuple[float, float]:
    """The median and the slowest."""
    times = []
    for _ in range(PAGES):
        time.sleep(PAUSE)
        times.append(1000 * client.get("design/50/5").raise_for_status().elapsed.total_seconds())
    return statistics.median(times), max(times)


def measure(server: subprocess.Popen[str], client: httpx.Client) -> None:
    statuses: list[int] = []
    seeds, done = itertools.count(), threading.Event()

    def visit() -> None:
        with suppress(httpx.TransportError):  # The server is stopped under its feet.
            while not done.is_set():
                # The site would remember the arrangement of a repeated form.
                form = {"variables": SLOW_TABLE, "runs": 2000, "seed": next(seeds)}
                statuses.append(client.post("sample", data=form).status_code)
                done.wait(RETRY_PAUSE)

    client.get("design/50/5")
    usual = page_milliseconds(client)
    with ThreadPoolExecutor(VISITORS) as visitors:
        for _ in range(VISITORS):
            visitors.submit(visit)
        try:
            loaded = page_milliseconds(client)
        finally:
            done.set()
            answers, began = Counter(statuses), time.perf_counter()
            server.terminate()
        server.wait()
        stopping = time.perf_counter() - began
    rows = [
        ["No other visitor", *(f"{each:.1f}" for each in usual)],
        [f"{VISITORS} asking for 2,000 × 20, all categorical", *(f"{x:.1f}" for x in loaded)],
    ]
    print_table("A design's page", ["Load", "Median, ms", "Slowest, ms"], rows)
    print(f"The median grew {loaded[0] / usual[0]:.2f} times. Statuses so far: {dict(answers)}.")
    print(f"The server ended {stopping:.2f} s after SIGTERM.")


def main() -> None:
    with (
        local_site() as (server, address),
        httpx.Client(base_url=address, trust_env=False, timeout=None) as client,
    ):
        measure(server, client)


if __name__ == "__main__":
    main()
