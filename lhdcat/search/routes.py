"""The routes to a design: a kind of start, and the annealing that suits it."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lhdcat.criteria.base import Criterion, Energy
from lhdcat.criteria.maximin import MAXIMIN
from lhdcat.criteria.maximin_l1 import MAXIMIN_L1
from lhdcat.criteria.orthogonal import ORTHOGONAL
from lhdcat.search.annealing.anneal import Annealed, anneal, loss_of
from lhdcat.search.annealing.breakout import breakout, setting_up_seconds, suits_breakout
from lhdcat.search.annealing.decorrelation import decorrelate
from lhdcat.search.annealing.groups import groups_of_order
from lhdcat.search.annealing.parallel import parts_for
from lhdcat.search.annealing.state import MOST_BYTES
from lhdcat.search.annealing.symmetry import Symmetry, plain_layout, symmetries
from lhdcat.search.core.budget import Budget
from lhdcat.search.ordering import spread_order
from lhdcat.search.starts import lattices, periodic, shifted_lattice
from lhdcat.search.starts.cheap import best_construction, judging_seconds
from lhdcat.search.starts.constructions import fold_over, manhattan_stripes, reheating
from lhdcat.search.starts.good_lattice import GOOD_LATTICE, exchange_seconds, good_lattice_start
from lhdcat.search.starts.resize import resized
from lhdcat.utils.arrays import Levels

LARGE_RUNS = 256
"""From here on, annealing gains from starting at a construction."""
RESIZED = "resized neighbour"
DECORRELATING_SHARE = 0.6
_MOST_ADDED_TO_PERIODIC = 12
_LEAST_CHOOSING_SECONDS = 0.02


class Route(NamedTuple):
    name: str
    run: Callable[[int, Budget], Annealed]
    """Takes a seed."""


def family_of(name: str) -> str:
    """What a route has in common with those at other sizes: all but a symmetry's short orbits."""
    return name.partition(" +")[0]


@dataclass(frozen=True)
class Problem:
    criterion: Criterion
    n: int
    k: int

    @property
    def energy(self) -> Energy:
        return self.criterion.energy.of_size(self.n, self.k)

    @property
    def _finishing_share(self) -> float:
        """Of a run's time. The breakout method pays most where the points have few neighbours."""
        if self.criterion is ORTHOGONAL:
            return DECORRELATING_SHARE
        if not self.criterion.ties or not suits_breakout(self.n, self.k):
            return 0
        return 0.8 if self.k == 2 else 0.3 if self.k <= 5 or self.n <= 20 else 0.1

    def _finish(self, start: Levels, seed: int, budget: Budget) -> Annealed:
        method = decorrelate if self.criterion is ORTHOGONAL else breakout
        return method(self.energy, start, seed, budget)

    def refine(self, start: Levels, warmth: float, seed: int, budget: Budget) -> Annealed:
        """Anneal without symmetry; then finish as the criterion needs."""
        share = self._finishing_share
        is_short = budget.on_clock and share * budget.seconds < setting_up_seconds(self.n)
        if is_short and self.criterion is not ORTHOGONAL:
            share = 0
        result = anneal(self.criterion, start, seed, budget.share(1 - share), warmth=warmth)
        return self._finish(result.levels, seed, budget.share(share)) if share else result

    def polish(self, start: Levels, seed: int, budget: Budget) -> Annealed:
        """The gentlest improvement there is."""
        if self._finishing_share > 0.1:
            return self._finish(start, seed, budget)
        return self.refine(start, 0, seed, budget)

    def from_design(self, start: Levels, name: str, warmth: float) -> Route:
        """`start` may be of another size."""

        def run(seed: int, budget: Budget) -> Annealed:
            levels = resized(start, self.n, self.k, seed)
            if warmth == 0:
                return self.polish(levels, seed, budget)
            return self.refine(levels, warmth, seed, budget)

        return Route(name, run)

    def neighbour_route(self, start: Levels) -> Route:
        """From a design of a nearby size. The more that changes, the more heat it needs."""
        n, k = start.shape
        change = abs(n - self.n) / self.n + abs(k - self.k) / self.k
        warmth = min((0.1 if self.k <= 4 else 0.5) + 2 * change, 0.9)
        return self.from_design(start, RESIZED, warmth)

    def _plain(self, seed: int, budget: Budget) -> Annealed:
        return self.refine(plain_layout(self.n, self.k).random_levels(seed), 1, seed, budget)

    def _symmetric(self, symmetry: Symmetry, seed: int, budget: Budget) -> Annealed:
        layout, share = symmetry.layout(self.n), self._finishing_share
        if self.criterion is not ORTHOGONAL:
            share = 0.2 if share > 0.1 else 0
        start = layout.random_levels(seed)
        result = anneal(self.criterion, start, seed, budget.share(1 - share), layout=layout)
        return self._finish(result.levels, seed, budget.share(share)) if share else result

    def _lattice(self, seed: int, budget: Budget) -> Annealed:
        start = lattices.lattice_start(self.criterion, self.n, self.k, seed, budget.share(0.35))
        return self.refine(start, min(0.1 * self.k, 0.45), seed, budget.share(0.65))

    def _good_lattice(self, seed: int, budget: Budget) -> Annealed:
        start = good_lattice_start(self.criterion, self.n, self.k, seed, budget.share(0.6))
        return self.polish(start, seed, budget.share(0.4))

    @property
    def _periodic_overhead(self) -> float:
        """The seconds for each size tried that no deadline can cut short."""
        return 5 * setting_up_seconds(self.n)

    def _periodic(self, seed: int, budget: Budget) -> Annealed:
        """Only some n have a good periodic design, so a few runs may be added to a smaller one."""
        search = budget.share(0.5)
        each = periodic.full_search_seconds(self.n, self.k)
        affordable = int(search.seconds / (each + budget.on_clock * self._periodic_overhead))
        fewest = self.n - min(max(affordable - 1, 0), _MOST_ADDED_TO_PERIODIC, self.n // 10)
        sizes = range(self.n, fewest - 1, -1)
        found = [periodic.best_periodic(n, self.k, search.share(1 / len(sizes))) for n in sizes]
        levels = max(found, key=lambda design: design.d2).levels
        steps = range(min(len(levels) + 1, self.n), self.n + 1)
        for n in steps:
            grown = resized(levels, n, self.k, seed + n)
            result = Problem(self.criterion, n, self.k).polish(
                grown, seed, budget.share(0.5 / len(steps))
            )
            levels = result.levels
        return result

    def _reheated(self, seed: int, budget: Budget) -> Annealed:
        choosing = min(0.1 * budget.seconds, judging_seconds(self.criterion, self.n, self.k))
        # With no deadline to keep, even the least effort compares them properly.
        allowed = choosing if budget.on_clock else max(choosing, _LEAST_CHOOSING_SECONDS)
        _, start = best_construction(self.criterion, self.n, self.k, seed, allowed)
        warmth = reheating(self.criterion, self.k)
        return self.refine(start, warmth, seed, budget.lasting(budget.seconds - choosing))

    def _shifted(self, seed: int, budget: Budget) -> Annealed:
        starts = [*shifted_lattice.shifted_lattices(self.criterion, self.n, self.k, seed, budget)]
        start = min(starts, key=partial(loss_of, self.criterion)) if starts[1:] else starts[0]
        left = budget.seconds - shifted_lattice.shifting_seconds(self.n, self.k)
        warmth = reheating(self.criterion, self.k)
        return self.refine(start, warmth, seed, budget.lasting(max(left, 1e-6)))

    def shifted_routes(self, seconds: float = math.inf) -> list[Route]:
        """The route from a shifted lattice, if that leaves most of `seconds` for annealing."""
        suits = shifted_lattice.suits(self.criterion, self.n, self.k)
        if suits and 3 * shifted_lattice.shifting_seconds(self.n, self.k) < seconds:
            return [Route(shifted_lattice.SHIFTED_LATTICE, self._shifted)]
        return []

    @property
    def large_route(self) -> Route:
        """It is never worse than the best construction."""
        return Route("anneal", self._reheated) if self.fits else self.plain_route

    @property
    def fits(self) -> bool:
        """Whether there is room for the totals of all pairs."""
        return np.dtype(self.energy.precision(self.k)).itemsize * self.n**2 <= MOST_BYTES

    @property
    def is_parallel(self) -> bool:
        """Whether one run can use several threads."""
        return parts_for(self.energy, self.n, self.k) > 1

    @property
    def plain_route(self) -> Route:
        """Without symmetry, unless the pairs' totals would not fit: a mirror halves them."""
        if self.fits:
            return Route("anneal", self._plain)
        centre = ((0, 1),) * (self.n % 2)
        return self._symmetric_route(Symmetry(groups_of_order(2)[0], 0, self.k, 1, centre))

    def _symmetric_route(self, symmetry: Symmetry) -> Route:
        return Route(f"symmetry {symmetry.name}", partial(self._symmetric, symmetry))

    def constructed_routes(self, deadline: float = math.inf) -> list[Route]:
        """Those that start from a construction and can end in time, the likeliest first."""
        n, k, criterion = self.n, self.k, self.criterion
        routes = []
        if criterion is MAXIMIN_L1 and k == 2:
            routes.append(self.from_design(manhattan_stripes(n), "stripes", 0))
        has_periodic = (
            criterion.euclidean and k <= periodic.MOST_VARIABLES and 4 <= n <= periodic.MOST_RUNS
        )
        if has_periodic and self._periodic_overhead < deadline:
            routes.append(Route("periodic", self._periodic))
        if k <= lattices.MOST_VARIABLES and n >= 2 ** (k + 1) and criterion is not MAXIMIN_L1:
            first = k > 2 or criterion is not MAXIMIN
            routes.insert(0 if first else len(routes), Route("lattice", self._lattice))
        if criterion.by_distance and (folded := fold_over(n, k)) is not None:
            routes.append(self.from_design(folded, "fold-over", 0))
        if 4 * exchange_seconds(criterion, n, k) < deadline:
            routes.append(Route(GOOD_LATTICE, self._good_lattice))
        shifted = self.shifted_routes(deadline)
        return [*routes, *shifted] if k == 2 else [*shifted, *routes]

    def symmetric_routes(self) -> list[Route]:
        possible = symmetries(self.n, self.k) if self.criterion.symmetric else ()
        return [self._symmetric_route(each) for each in possible]

    def routes(self) -> list[Route]:
        return [*self.constructed_routes(), self.plain_route, *self.symmetric_routes()]


@cache
def _compile_plain(criterion: Criterion, k: int) -> None:
    spread_order(Problem(criterion, 16, k).plain_route.run(0, Budget(1e-5)).levels, criterion)


@cache
def _compile_constructed(criterion: Criterion, k: int) -> None:
    for route in Problem(criterion, 16, k).constructed_routes():
        route.run(0, Budget(1e-5))


@cache
def _compile_large(criterion: Criterion, k: int) -> None:
    Problem(criterion, LARGE_RUNS, k).large_route.run(0, Budget(1e-5, on_threads=operator.call))


def warm_up(problem: Problem, only_plain: bool = False) -> None:
    """Load or compile the kernels now: off the clock, and in the thread that hears Ctrl-C."""
    # Few columns have more routes, and above 20 an energy may need another precision.
    k = 21 if problem.k > 20 else 3 if problem.k <= lattices.MOST_VARIABLES else 7
    _compile_plain(problem.criterion, k)
    if only_plain:
        return
    _compile_constructed(problem.criterion, k)
    if problem.n >= LARGE_RUNS:
        _compile_large(problem.criterion, max(k, 7) if problem.is_parallel else 3)
