"""python -m scripts.benchmarks.designs [constraints] [discrete] [batches] [select]"""

import logging

import click

from scripts.benchmarks.designs import batches, candidates, constraints, discrete

REPORTS = {
    "constraints": constraints.report,
    "discrete": discrete.report,
    "batches": batches.report,
    "select": candidates.report,
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(REPORTS)))
@click.option("--tuning", is_flag=True, help="Use the cases that the settings were chosen on.")
@click.option("--seeds", default=3, show_default=True)
def main(parts: tuple[str, ...], tuning: bool, seeds: int) -> None:
    """Benchmark these PARTS, or all four."""
    logging.getLogger("lhdcat").setLevel("ERROR")
    for part in parts or REPORTS:
        REPORTS[part](tuning, seeds)


if __name__ == "__main__":
    main()
