"""Reproduce Parui, Parsad and Mandal: the two worked examples, and the PM rows of Table 1."""

import math

import click

from catalog_builder.optimizers import run_optimizer
from lhdcat import metrics
from scripts.markdown_table import print_table
from scripts.reproductions.common import printed_rows

EXAMPLES = {
    "2.1": [[1, 2], [4, 3], [5, 6], [8, 7], [9, 10], [3, 1], [2, 5], [7, 4], [6, 9], [10, 8]],
    "2.2": [[1, 5], [2, 3], [3, 1], [4, 4], [5, 2]],
}


def example(name: str) -> list[object]:
    printed = EXAMPLES[name]
    found = (run_optimizer("two-factor", len(printed), 2) + 1).tolist()
    return [name, printed, "the same" if found == printed else found]


def beside(printed: str, found: float) -> str:
    """Both figures, and a mark if they differ by more than one in the last printed digit."""
    decimals = len(printed.partition(".")[2])
    differs = abs(round(found, decimals) - float(printed)) > 1.5 * 10**-decimals
    return f"{printed} / {found:.{decimals}f}{' (differs)' if differs else ''}"


def compared(printed: dict[str, str]) -> list[object]:
    n = int(printed["n"])
    levels = run_optimizer("two-factor", n, 2)
    found = {
        "phi_p": metrics.phi_p(levels, p=15, metric="l1"),
        "cl2": math.sqrt(metrics.centered_discrepancy(levels / (n - 1))),
        # The text says q = 1, but the table has q = 2.
        "entropy": metrics.entropy(levels, theta=2, q=2, scale=n - 1),
    }
    return [n, *(beside(printed[name], value) for name, value in found.items())]


@click.command(help=__doc__)
def main() -> None:
    print_table("The worked examples", ["Example", "Printed", "Here"], map(example, EXAMPLES))
    rows = map(compared, printed_rows("parui_table_1.csv"))
    print_table("Table 1, printed / here", ["n", "Φ15", "CL₂", "Entropy"], rows)


if __name__ == "__main__":
    main()
