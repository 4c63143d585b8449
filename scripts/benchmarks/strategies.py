"""Which of the builder's strategies gains most in a core-second?

It draws entries of the shipped catalog at random, and gives each one a job by every strategy that
suits it. Nothing is stored. A job that does not beat its entry gains 0.
"""

import random
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev
from tempfile import TemporaryDirectory

import click

import lhdcat
from catalog_builder.grid import parse_sizes, wanted_entries
from catalog_builder.scheduling.jobs import Job, work
from catalog_builder.scheduling.strategies import STRATEGIES, Strategies
from catalog_builder.storage.store import Store
from lhdcat.catalog.reader import Entry
from lhdcat.criteria import CRITERIA
from lhdcat.search.core.budget import usual_seconds
from scripts.markdown_table import print_table


def outcome(job: Job) -> tuple[float, float]:
    """The per cent by which the job's design is better than its entry, and its core-seconds."""
    found, criterion = work(job), CRITERIA[job.entry.criterion]
    gain = criterion.gain(lhdcat.Scores(found.levels), lhdcat.lookup(*job.entry).scores)
    return 100 * gain, found.effort


def rows(strategies: Strategies, entries: list[Entry], seed: int) -> Iterator[list[object]]:
    for strategy in STRATEGIES:
        jobs = [strategies.job_by(strategy, e, seed, usual_seconds(e.n, e.k) / 2) for e in entries]
        outcomes = [outcome(job) for job in jobs if job]
        if len(outcomes) < 2:
            continue
        leads, seconds = zip(*outcomes, strict=True)
        rates = [max(lead, 0) / fmean(seconds) for lead in leads]
        rate = f"{fmean(rates):.2f} ± {stdev(rates) / len(rates) ** 0.5:.2f}"
        yield [strategy.kind, f"{fmean(seconds):.1f}", f"{fmean(leads):+.2f}%", rate]


@click.command(help=__doc__)
@click.option("-c", "--criterion", type=click.Choice([*CRITERIA]), default="maximin")
@click.option("--sizes", default="30-100x4-10", help="Runs × variables, to draw from.")
@click.option("--entries", type=click.IntRange(2), default=24)
@click.option("--seed", type=click.IntRange(1), default=2, help="For the draw and the jobs.")
def main(criterion: str, sizes: str, entries: int, seed: int) -> None:
    held = sorted(wanted_entries(parse_sizes(sizes), [criterion]) & wanted_entries())
    chance = random.Random(seed)
    drawn = chance.sample(held, min(entries, len(held)))
    # With an empty store, the strategies start from the shipped designs.
    with TemporaryDirectory() as folder, Store(Path(folder)) as store:
        print_table(
            f"The strategies on {len(drawn)} {criterion} entries of {sizes}",
            ["Strategy", "Core-seconds", "Against the entry", "Per cent gained in a core-second"],
            rows(Strategies(store, chance, lambda entry: {}), drawn, seed),
        )


if __name__ == "__main__":
    main()
