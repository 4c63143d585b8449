"""Measure the default search, without the catalog, against the published maximin table."""

import random
import statistics
import time

import click

import lhdcat
from lhdcat.catalog import published
from scripts.markdown_table import print_table

TIMED_SIZES = [(20, 4), (50, 5), (100, 10), (137, 23), (200, 20), (500, 20), (1000, 30)]


def timed(n: int, k: int, workers: int | None = None) -> tuple[lhdcat.Design, float]:
    began = time.perf_counter()
    return lhdcat.optimize(n, k, workers=workers), time.perf_counter() - began


def timing(n: int, k: int) -> list[str]:
    one, many = (timed(n, k, workers)[1] for workers in (1, None))
    return [f"{n} × {k}", f"{one:.1f}", f"{many:.1f}", f"{one / many:.1f}"]


@click.command(help=__doc__)
@click.option("--sizes", type=click.IntRange(1, 900), default=100, help="How many to draw.")
@click.option("--seed", default=0, help="For the draw.")
def main(sizes: int, seed: int) -> None:
    figures = published.figures(published.TABLES[0])
    drawn = random.Random(seed).sample([size for size in figures if 20 <= size[0] <= 150], sizes)
    timed(20, 3)
    timed(256, 6)
    gains = {
        size: published.gain(timed(*size)[0].scores.as_dict().get, figures[size]) for size in drawn
    }

    def summary(label: str, columns: range) -> list[object]:
        found = [gain for (_, k), gain in gains.items() if k in columns]
        spread = (min(found), statistics.median(found), max(found)) if found else ()
        return [label, len(found), *(f"{gain:+.1%}" for gain in spread)]

    bands = {"2": range(2, 3), "3": range(3, 4), "4 to 10": range(4, 11), "all": range(11)}
    print_table(
        "D² against the published figure, for 20 ≤ n ≤ 150",
        ["k", "Sizes", "Worst", "Median", "Best"],
        (summary(*band) for band in bands.items()),
    )
    print_table(
        "Seconds for the default search",
        ["Size", "One core", "All cores", "Times faster"],
        (timing(n, k) for n, k in TIMED_SIZES),
    )


if __name__ == "__main__":
    main()
