"""Time `lhdcat run` on a trivial command, beside xargs and GNU parallel. It needs Linux."""

import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import click
import psutil

_SECONDS_BETWEEN_LOOKS = 0.25
_VARIABLES = "abcde"


def measure(line: str, folder: Path) -> tuple[float, float, float]:
    """The seconds on the clock and on the processors, and the peak MB of all its processes."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    before, began, peak = psutil.Process().cpu_times(), time.perf_counter(), 0
    process = subprocess.Popen(line, shell=True, cwd=folder, **quiet)
    with ThreadPoolExecutor(1) as thread:
        ending = thread.submit(process.wait)
        while not wait([ending], _SECONDS_BETWEEN_LOOKS).done:
            with suppress(psutil.Error):
                tree = psutil.Process().children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in tree))
    seconds, after = time.perf_counter() - began, psutil.Process().cpu_times()
    if ending.result():
        raise click.ClickException(f"{line} failed.")
    used = after.children_user + after.children_system
    return seconds, used - before.children_user - before.children_system, peak / 1e6


@click.command(help=__doc__)
@click.option("--runs", default=1000, show_default=True)
@click.option("--jobs", default=2, show_default=True)
@click.option("--repeats", default=5, show_default=True, help="The median of these is shown.")
@click.option("--peers/--no-peers", default=True)
def main(runs: int, jobs: int, repeats: int, peers: bool) -> None:
    rng = random.Random(0)
    rows = [[str(rng.random()) for _ in _VARIABLES] for _ in range(runs)]
    echo = shutil.which("echo")
    ours = f"{sys.executable} -m lhdcat run runs.csv -o out.csv -j {jobs} -- {echo} {{{{a}}}}"
    lines = {"lhdcat run": ours, "The same call again": ours}
    if peers:
        lines["xargs -P"] = f"xargs -P {jobs} -n 1 {echo} < values"
    if peers and shutil.which("parallel"):
        lines["GNU parallel"] = f"parallel -j {jobs} {echo} < values"
    figures: dict[str, list[tuple[float, float, float]]] = {name: [] for name in lines}
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            table = [_VARIABLES, *rows]
            (folder / "runs.csv").write_text("".join(",".join(row) + "\n" for row in table))
            (folder / "values").write_text("".join(row[0] + "\n" for row in rows))
            for name, line in lines.items():
                figures[name].append(measure(line, folder))
    for name, each in figures.items():
        seconds, used, peak = map(statistics.median, zip(*each, strict=True))
        click.echo(f"{name:20} {seconds:7.2f} s, {used:7.2f} s of processor time, {peak:4.0f} MB")


if __name__ == "__main__":
    main()
