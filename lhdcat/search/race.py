"""The whole search: the routes race in short runs, and the best of them get the longer ones.

A change that alters the designs found here needs a new edition, in `edition.py`.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

from lhdcat.bounds import upper_bound
from lhdcat.criteria.maximin import MAXIMIN
from lhdcat.search.annealing.anneal import sweep_seconds
from lhdcat.search.core.budget import Budget
from lhdcat.search.core.rng import seed_for
from lhdcat.search.core.threads import Threads
from lhdcat.search.routes import LARGE_RUNS, Problem, Route
from lhdcat.search.starts.lattices import MOST_VARIABLES as MOST_PACKED
from lhdcat.utils.arrays import Levels

_HEAT_SWEEPS = 70
_SHORTEST_HEAT = 0.003
_PICKING_SECONDS = 0.03
_FEWEST_HEATS = 12
_MOST_HEATS = 96
_MOST_VARIABLES_FOR_LATTICE = 3
# Of the whole budget. The polish has the rest.
_HEATS, _SEMIFINALS, _FINALS = 0.2, 0.24, 0.48


class Found(NamedTuple):
    loss: float
    levels: Levels
    route: Route


class Race:
    """Unless it is on the clock, its result is the same for any number of threads."""

    def __init__(self, problem: Problem, seed: int, threads: Threads) -> None:
        self.problem, self.seed, self.threads = problem, seed, threads
        self.width = threads.workers if threads.budget.on_clock else 2
        """Each round has a multiple of this many runs."""
        self.results: list[Found] = []
        self._began, self._spent = time.perf_counter(), 0.0
        self._heat_seconds = _HEAT_SWEEPS * sweep_seconds(problem.criterion, problem.n, problem.k)

    @property
    def best(self) -> Found:
        return min(self.results, key=lambda found: found.loss)

    def _leaders(self, count: int) -> list[Found]:
        """The best result of each of the best routes."""
        by_route: dict[str, Found] = {}
        for found in sorted(self.results, key=lambda found: found.loss):
            by_route.setdefault(found.route.name, found)
        return list(by_route.values())[:count]

    def _is_perfect(self) -> bool:
        """Whether all pairs are equally far apart, which nothing can better."""
        problem = self.problem
        if problem.criterion is not MAXIMIN or not self.results:
            return False
        mean = problem.n * (problem.n + 1) * problem.k / 6
        return -self.best.loss >= mean == upper_bound(problem.n, problem.k).d2

    def _share_used(self) -> float:
        return (time.perf_counter() - self._began) * self.width / self.threads.budget.seconds

    def _round(self, routes: Sequence[Route], runs: int, share: float, width: int = 0) -> None:
        if self._is_perfect():
            return
        width = width or self.width
        runs = -(-runs // width) * width
        whole = self.threads.budget
        self._spent += share
        if whole.on_clock:  # Make up for what earlier rounds ran over.
            share = self._spent - self._share_used()
            if share <= 0 and self.results:
                return
        budget = whole.share(max(share, 1e-6) / runs)
        entrants = enumerate(islice(cycle(routes), runs), len(self.results))
        self.results += self.threads.run([partial(self._run, *each, budget) for each in entrants])

    def _run(self, number: int, route: Route, budget: Budget) -> Found:
        levels, loss = route.run(seed_for(self.seed, number), budget)
        return Found(loss, levels, route)

    def run(self, neighbour: Levels | None = None) -> Found:
        """The route from a `neighbour` of another size takes part like any other."""
        problem, plain = self.problem, self.problem.plain_route
        head_starts = [] if neighbour is None else [problem.neighbour_route(neighbour)]
        heats = int(_HEATS * self.threads.budget.seconds / max(self._heat_seconds, _SHORTEST_HEAT))
        if heats < _FEWEST_HEATS:
            return self._hurry(head_starts)

        if not problem.criterion.symmetric and problem.k > _MOST_VARIABLES_FOR_LATTICE:
            # No symmetry helps here, and annealing gains most from long runs.
            routes = [*head_starts, *problem.shifted_routes(), plain]
            self._round(routes, 2 + 2 * min(heats // 100, 3), 1)
            return self.best

        constructed = [*head_starts, *problem.constructed_routes()]
        routes = [*constructed, plain, *problem.symmetric_routes()]
        self._round(routes, min(heats, _MOST_HEATS, max(len(routes), 24)), _HEATS)
        # Symmetric routes start fast. The others gain more from time, so they go on regardless.
        leaders = [found.route for found in self._leaders(4)]
        field = [leaders[0], *constructed[:2], plain, *leaders[1:], *leaders]
        self._round(field, 8 if heats >= 16 else 4, _SEMIFINALS)
        first, second = islice(cycle(found.route for found in self._leaders(2)), 2)
        # Small designs gain more from new starts than from long runs.
        self._round([first, second, first, first], 2 + 2 * min(heats // 100, 7), _FINALS)
        self._polish(1 - self._spent)
        return self.best

    def _polish(self, share: float) -> None:
        starts = [
            self.problem.from_design(found.levels, found.route.name, warmth)
            for found in self._leaders(2)
            for warmth in (0, 0.3)
        ]
        self._round(starts, 2, share)

    def _hurry(self, head_starts: Sequence[Route]) -> Found:
        """With time for few sweeps, one long run does better than several short ones."""
        problem, budget = self.problem, self.threads.budget
        deadline = budget.seconds / self.width if budget.on_clock else math.inf
        constructed = problem.constructed_routes(deadline)
        # A construction pays where there are enough points for an inside, and time to pick one.
        has_time = budget.seconds > _PICKING_SECONDS * self.width
        pays = problem.n ** (1 / problem.k) >= 3.1 and has_time
        routes = [*(constructed[:1] if pays else []), problem.plain_route]
        if problem.n >= LARGE_RUNS and (has_time or not budget.on_clock):
            is_packing = problem.criterion.euclidean and problem.k <= MOST_PACKED
            if not (pays and (is_packing or problem.k == 2)):
                routes = problem.shifted_routes(min(deadline, budget.seconds))
                routes = routes or [problem.large_route]
        routes = [*head_starts, *routes]
        if problem.n >= LARGE_RUNS and (problem.is_parallel or not budget.on_clock):
            return self._alone(routes[0])
        self._round(routes, 1, 1, width=self.width if budget.on_clock else 1)
        if budget.on_clock and self._share_used() < 0.9:  # A construction can end early.
            self._polish(0)
        return self.best

    def _alone(self, route: Route) -> Found:
        """One run, with all the threads to itself."""
        whole = self.threads.budget
        cores = self.width if whole.on_clock else 1
        budget = replace(
            whole.share(1 / cores),
            report=lambda seconds: whole.report(seconds * cores),
            on_threads=self.threads.on_each,
        )
        return self._run(0, route, budget)

    def improve(self, start: Levels) -> Found:
        """Work on one design, at several heats. The result is never worse."""
        problem = self.problem
        warm = [problem.from_design(start, "given start", heat) for heat in (0.5, 0.2, 0.8, 0)]
        self._round(warm, 4 if self.threads.budget.seconds > 10 * self._heat_seconds else 1, 0.85)
        self._polish(0.15)
        return self.best
