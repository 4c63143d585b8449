"""Reproduce Ebert et al.: DLS, EDLS, ILS and TPLHD."""

from collections.abc import Iterator

import click
import numpy as np
from scipy import stats

from catalog_builder.optimizers.paper_sizes import EBERT
from lhdcat import metrics
from lhdcat.search.core.rng import permutations
from scripts.markdown_table import print_table
from scripts.reproductions.common import timed

FACTORS = (2, 4, 6)
# D² at 100 × 2, by method and by whether the fifth refinement is on (the end of section IV).
PRINTED_D2 = {("dls", False): 52, ("dls", True): 65, ("edls", False): 72, ("edls", True): 74}
# Table I, for each of FACTORS: + where EDLS has the better φ50, o where neither has.
PRINTED_VERDICTS = {50: "o++", 100: "+++", 200: "+++"}
SIGNIFICANCE = 0.01


def refinement_rows() -> Iterator[list[object]]:
    for (method, count_ties), printed in PRINTED_D2.items():
        _, design = timed(method, 100, 2, settings={"count_ties": count_ties})
        yield [method, "on" if count_ties else "off", printed, metrics.maximin(design)[0]]


def tally(method: str, sizes: list[tuple[int, int]]) -> list[object]:
    """At how many sizes the fifth refinement raises D², leaves it, and lowers it."""

    def d2(n: int, k: int, count_ties: bool) -> float:
        return metrics.maximin(timed(method, n, k, settings={"count_ties": count_ties})[1])[0]

    signs = [np.sign(d2(n, k, True) - d2(n, k, False)) for n, k in sizes]
    return [method, *(signs.count(sign) for sign in (1, 0, -1))]


def comparison(n: int, k: int) -> list[object]:
    """As in the paper, ILS gets the time that EDLS took."""
    seconds, extended = timed("edls", n, k)
    designs = [timed("dls", n, k)[1], extended, timed("ils", n, k, seconds)[1]]
    designs.append(timed("tplhd", n, k)[1])
    return [" / ".join(str(metrics.maximin(each)[0]) for each in designs), f"{seconds:.3f}"]


def verdict(n: int, k: int, starts: int) -> str:
    differences = []
    for seed in range(starts):
        start = permutations(seed, k, n).T
        seconds, extended = timed("edls", n, k, start=start)
        _, iterated = timed("ils", n, k, seconds, start=start, seed=seed)
        differences.append(metrics.phi_p(extended) - metrics.phi_p(iterated))
    if not stats.ttest_1samp(differences, 0).pvalue < SIGNIFICANCE:
        return "o"
    return "+" if np.mean(differences) < 0 else "−"


@click.command(help=__doc__)
@click.option("--largest", type=click.IntRange(10, 200), default=200, help="The largest n.")
@click.option("--starts", type=click.IntRange(2), default=8, help="For Table I. The paper has 100.")
def main(largest: int, starts: int) -> None:
    print_table("D² at 100 × 2", ["Method", "count_ties", "Printed", "Here"], refinement_rows())
    sizes = [(n, k) for n, k in EBERT if n <= largest]
    print_table(
        f"D² with count_ties, over {len(sizes)} sizes",
        ["Method", "Higher", "Equal", "Lower"],
        (tally(method, sizes) for method in ("dls", "edls")),
    )
    print_table(
        "Figures 6 to 8: D² of DLS / EDLS / ILS / TPLHD, and the CPU seconds of EDLS",
        ["n", *(label for k in FACTORS for label in (f"k = {k}", "s"))],
        (
            [n, *(cell for k in FACTORS for cell in comparison(n, k))]
            for n in range(10, largest + 1, 10)
        ),
    )
    print_table(
        f"Table I: EDLS against ILS from {starts} random starts, printed / here",
        ["n", *(f"k = {k}" for k in FACTORS)],
        (
            [n, *(f"{a} / {verdict(n, k, starts)}" for a, k in zip(printed, FACTORS, strict=True))]
            for n, printed in PRINTED_VERDICTS.items()
            if n <= largest
        ),
    )


if __name__ == "__main__":
    main()
