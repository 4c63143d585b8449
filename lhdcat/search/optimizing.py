"""From checked arguments to a finished design."""

from lhdcat.criteria.base import Criterion
from lhdcat.design import Design
from lhdcat.scores import Scores
from lhdcat.search.annealing.anneal import sweep_seconds
from lhdcat.search.annealing.state import MOST_BYTES
from lhdcat.search.core.budget import usual_seconds
from lhdcat.search.core.threads import Threads
from lhdcat.search.ordering import ordering_seconds, spread_order
from lhdcat.search.race import Race
from lhdcat.search.routes import Problem, warm_up
from lhdcat.search.starts.cheap import best_construction
from lhdcat.utils.arrays import Levels
from lhdcat.utils.cores import usable_cores
from lhdcat.utils.messages import note

_MOST_CELLS_RESCORED = 200_000_000
_LARGE_CELLS = 1_000_000_000
_CHOOSING_SECONDS = 0.5


def _construction(criterion: Criterion, n: int, k: int, seed: int, seconds: float) -> Design:
    """With no time to try one move for each value, a search gains next to nothing."""
    name, levels = best_construction(criterion, n, k, seed, seconds)
    note(
        f"A search would gain next to nothing at {n:,} × {k:,} in this time, so this design is a "
        f"construction ({name}). `optimize` searches if given more effort or seconds."
    )
    # Its rows are a sequence that spreads as it goes, so they need no ordering.
    return Design(levels, criterion.name, "construction", name)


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
    neighbour: Levels | None = None,
) -> Design:
    """`start` is the design to improve. A `neighbour` is of another size, and only one start."""
    problem = Problem(criterion, n, k)
    workers = workers or usable_cores()
    if start is not None or not problem.is_parallel:  # Each thread then has totals of its own.
        workers = min(workers, max(1, MOST_BYTES // (8 * n * n)))
    work = effort * usual_seconds(n, k) if seconds is None else seconds
    if start is None and n * n * k > _LARGE_CELLS and work < sweep_seconds(criterion, n, k):
        return _construction(criterion, n, k, seed, min(work / 2, _CHOOSING_SECONDS))
    warm_up(problem)
    if seconds is not None:
        work = workers * max(seconds - ordering_seconds(n, k), seconds / 2)
    with Threads(workers, work, seconds is not None, f"Searching {n} × {k}") as threads:
        race = Race(problem, seed, threads)
        found = race.run(neighbour) if start is None else race.improve(start)
    levels = found.levels
    # The search's own sums are good to six digits, so it may take a tie for a gain.
    comparable = seconds is None and n * n * k <= _MOST_CELLS_RESCORED
    if start is not None and start.shape == (n, k) and comparable:
        levels = levels if criterion.better(Scores(levels), Scores(start)) else start
    return Design(spread_order(levels, criterion), criterion.name, "search", found.route.name)
