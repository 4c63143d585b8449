"""The project's own search and constructions, so that they can stand beside the published ones."""

import lhdcat
from catalog_builder.optimizers.protocol import Job, Optimizer, Progress, Sizes
from catalog_builder.optimizers.settings import choice, positive
from lhdcat.criteria import CRITERIA
from lhdcat.search.core.budget import Budget
from lhdcat.search.starts.constructions import fold_over
from lhdcat.search.starts.periodic import (
    MOST_RUNS,
    MOST_VARIABLES,
    best_periodic,
    full_search_seconds,
)
from lhdcat.utils.checks import MAX_SEARCH_RUNS

_PERIODIC_SECONDS = 20


def _anneal(job: Job) -> Progress:
    yield lhdcat.optimize(
        job.n, job.k, seed=job.seed, seconds=job.seconds, start=job.start, workers=1, **job.settings
    ).levels


def _periodic(job: Job) -> Progress:
    seconds = min(full_search_seconds(job.n, job.k), job.seconds or _PERIODIC_SECONDS)
    yield best_periodic(job.n, job.k, Budget(seconds)).levels


def _fold_over(job: Job) -> Progress:
    levels = fold_over(job.n, job.k)
    assert levels is not None
    yield levels


METHODS = [
    Optimizer(
        "anneal",
        "The project's search, as `lhdcat optimize` runs it on one core",
        _anneal,
        Sizes(lambda n, k: n <= MAX_SEARCH_RUNS, f"n up to {MAX_SEARCH_RUNS:,}"),
        {
            "criterion": choice(tuple(CRITERIA), "What to improve"),
            "effort": positive(1.0, "How long to search, as a multiple of the usual"),
        },
        starts="latin",
    ),
    Optimizer(
        "periodic",
        "The best periodic design, a construction",
        _periodic,
        Sizes(
            lambda n, k: 4 <= n <= MOST_RUNS and 2 <= k <= MOST_VARIABLES,
            f"n from 4 to {MOST_RUNS:,} and k from 2 to {MOST_VARIABLES}",
        ),
    ),
    Optimizer(
        "fold-over",
        "The fold-over construction (Sun, Liu and Lin)",
        _fold_over,
        Sizes(
            lambda n, k: fold_over(n, k) is not None,
            "n = 2k or 2k + 1, with k a power of two from 2",
        ),
    ),
]
