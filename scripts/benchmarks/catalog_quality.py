"""Does a user's own search beat the catalog?

It draws entries at random, and runs the default search on each with a seed that the builder does
not use. A gain is the share by which that search is better, or 0 if it is not. For `orthogonal`
it is in the largest correlation, or in D² where that ties.
"""

import random
from statistics import fmean

import click

import lhdcat
from lhdcat.catalog.reader import open_catalog
from lhdcat.criteria import CRITERIA
from lhdcat.utils.data import DATA
from scripts.markdown_table import print_table

USUAL = ("simulation", "maximin", "orthogonal", "maximin_l1")


def gain(n: int, k: int, name: str, seed: int) -> float:
    searched, stored = lhdcat.optimize(n, k, name, seed=seed), lhdcat.lookup(n, k, name)
    return max(CRITERIA[name].gain(searched.scores, stored.scores), 0)


def summary(name: str, count: int, runs: tuple[int, int], seed: int) -> list[object]:
    rows = [row for row in open_catalog(DATA).stored_rows() if row["criterion"] == name]
    sizes = [(row["n"], row["k"]) for row in rows if runs[0] <= row["n"] <= runs[1]]
    drawn = random.Random(f"{name} {seed}").sample(sizes, min(count, len(sizes)))
    if not drawn:
        return [f"`{name}`", 0, "", "", ""]
    gains = {size: gain(*size, name, seed) for size in drawn}
    n, k = max(gains, key=gains.__getitem__)
    largest = f"{gains[n, k]:.1%} at {n} × {k}" if gains[n, k] else "none"
    beaten = sum(each > 0 for each in gains.values())
    return [f"`{name}`", len(gains), beaten, f"{fmean(gains.values()):.2%}", largest]


@click.command(help=__doc__)
@click.option("-c", "--criterion", "names", type=click.Choice([*CRITERIA]), multiple=True)
@click.option("--entries", type=click.IntRange(1), default=50, help="For each criterion.")
@click.option("--runs", type=(int, int), default=(2, 200), help="The fewest and the most.")
@click.option("--seed", type=click.IntRange(1), default=2, help="For the draw and the searches.")
def main(names: tuple[str, ...], entries: int, runs: tuple[int, int], seed: int) -> None:
    print_table(
        f"The default search against entries of {runs[0]} to {runs[1]} runs",
        ["Criterion", "Entries drawn", "Beaten", "Mean gain", "Largest gain"],
        (summary(name, entries, runs, seed) for name in names or USUAL),
    )


if __name__ == "__main__":
    main()
