"""From checked arguments to a finished design."""

from collections.abc import Sequence

from lhdcat.criteria.base import Criterion
from lhdcat.design import Design
from lhdcat.scores import Scores
from lhdcat.search.annealing.state import MOST_BYTES
from lhdcat.search.core.threads import usable_cores
from lhdcat.search.ordering import ordering_seconds, spread_order
from lhdcat.search.race import search
from lhdcat.search.routes import Problem, warm_up
from lhdcat.utils.arrays import Levels

_MOST_CELLS_RESCORED = 200_000_000


def searched_design(
    criterion: Criterion,
    n: int,
    k: int,
    *,
    seed: int = 0,
    effort: float = 1,
    seconds: float | None = None,
    start: Levels | None = None,
    workers: int | None = None,
    neighbours: Sequence[Levels] = (),
) -> Design:
    """`start` is the design to improve. `neighbours` are of other sizes, and only offer starts."""
    problem = Problem(criterion, n, k)
    warm_up(problem)
    workers = min(workers or usable_cores(), max(1, MOST_BYTES // (8 * n * n)))
    if seconds is not None:
        seconds = max(seconds - ordering_seconds(n, k), seconds / 2)
    found = search(
        problem,
        seed,
        effort=effort,
        seconds=seconds,
        workers=workers,
        start=start,
        head_starts=problem.neighbour_routes(neighbours),
        label=f"Searching {n} × {k}",
    )
    levels = found.levels
    # The search's own sums are good to six digits, so it may take a tie for a gain.
    comparable = seconds is None and n * n * k <= _MOST_CELLS_RESCORED
    if start is not None and start.shape == (n, k) and comparable:
        levels = start if criterion.better(Scores(start), Scores(levels)) else levels
    return Design(spread_order(levels, criterion), criterion.name, "search", found.route.name)
