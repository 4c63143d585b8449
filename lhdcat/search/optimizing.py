"""From checked arguments to a finished design."""

from collections.abc import Sequence

from lhdcat.criteria.base import Criterion
from lhdcat.design import Design
from lhdcat.scores import Scores
from lhdcat.search.annealing.anneal import sweep_seconds
from lhdcat.search.annealing.state import MOST_BYTES
from lhdcat.search.ordering import ordering_seconds, spread_order
from lhdcat.search.race import search, usual_seconds
from lhdcat.search.routes import Problem, warm_up
from lhdcat.utils.arrays import Levels
from lhdcat.utils.cores import usable_cores
from lhdcat.utils.messages import note

_MOST_CELLS_RESCORED = 200_000_000
_LARGE_CELLS = 1_000_000_000
_CHOOSING_SECONDS = 0.5


def _construction(problem: Problem, seed: int, seconds: float) -> Design:
    """With no time to try one move for each value, a search gains next to nothing."""
    name, levels = problem.construction(seed, seconds)
    note(
        f"A search would gain next to nothing at {problem.n:,} × {problem.k:,} in this time, so "
        f"this design is a construction ({name}). `optimize` searches if given more effort or "
        "seconds."
    )
    # Its rows are a sequence that spreads as it goes, so they need no ordering.
    return Design(levels, problem.criterion.name, "construction", name)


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
    workers = workers or usable_cores()
    if start is not None or not problem.is_parallel:  # Each thread then has totals of its own.
        workers = min(workers, max(1, MOST_BYTES // (8 * n * n)))
    work = effort * usual_seconds(n, k) if seconds is None else seconds
    if start is None and n * n * k > _LARGE_CELLS and work < sweep_seconds(criterion, n, k):
        return _construction(problem, seed, min(work / 2, _CHOOSING_SECONDS))
    warm_up(problem)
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
        levels = levels if criterion.better(Scores(levels), Scores(start)) else start
    return Design(spread_order(levels, criterion), criterion.name, "search", found.route.name)
