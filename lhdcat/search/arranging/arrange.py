"""The search: the discrete columns are settled first, and then the continuous ones around them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from lhdcat.search.annealing.anneal import NARROWEST_WINDOW, STAGES
from lhdcat.search.arranging import kernel, state
from lhdcat.search.arranging.aliases import aliases
from lhdcat.search.arranging.columns import Classes, Column
from lhdcat.search.arranging.crossing import (
    Crossing,
    even_out,
    new_crossing,
    uneven_pairs,
    unevenness,
)
from lhdcat.search.arranging.orthogonal_arrays import orthogonal_arrays
from lhdcat.search.arranging.slots import Slots, copies_of, sliced_levels
from lhdcat.search.arranging.terms import PRODUCT, Grid, Terms, terms_for
from lhdcat.search.core.budget import Budget, usual_seconds
from lhdcat.search.core.rng import new_stream, seed_for
from lhdcat.search.core.threads import Threads
from lhdcat.search.starts.constructions import ranked_sobol
from lhdcat.search.subsets.exchange import prefix_order
from lhdcat.utils.arrays import Array, Floats, Levels
from lhdcat.utils.checks import ranks
from lhdcat.utils.messages import note
from lhdcat.utils.randomness import Stream

MOST_RUNS = 2_000
"""The most runs whose pairs are all weighed. Above it, only the crossing is searched."""

_SWEEPS_BETWEEN_REBUILDS = 24
_FEWEST_SWEEPS, _MOST_SWEEPS = 60, 20_000
_TRIES_FOR_RUN = 5
_ACCEPTANCE = 0.2
_SHARE_OF_USUAL_WORK = 0.45
_SECONDS_FROM_START, _WARMTH_FROM_START = 0.5, 0.3
_CROSSING_SECONDS = 0.25
_LONGEST_CYCLE = 0.06
_MOST_DESCENTS = 60
_COLD = 0.1
_FRESH_STARTS = 6


def arrange(
    columns: Sequence[Column],
    n: int,
    criterion: str,
    seed: int | None,
    batches: int = 1,
    start: Levels | None = None,
) -> Levels:
    """For each of n new runs and each column, the place of its value in the column's `unit`.

    The runs come batch by batch. A `start` must be a good design, and is changed only a little.
    """
    k, runs = len(columns), len(columns[0].unit)
    order = np.argsort([not column.classes for column in columns], kind="stable")
    levels = _first_levels(n, k, batches, seed, runs) if start is None else start[:, order]
    search = _Search([columns[at] for at in order], levels, criterion, seed, batches)
    discrete = len(search.classes)
    seconds = usual_seconds(runs, k) * (1 if batches > 1 else _SHARE_OF_USUAL_WORK)
    if start is not None:
        seconds = min(seconds, _SECONDS_FROM_START)
    # A few sweeps would disturb a good start more than they could mend.
    is_hurried = start is not None and seconds < _FEWEST_SWEEPS * n * k * _try_seconds(runs)
    with Threads(1, seconds + _CROSSING_SECONDS, False, "Arranging the runs") as threads:
        budget, for_crossing = map(threads.budget.lasting, (seconds, _CROSSING_SECONDS))
        if runs > MOST_RUNS or is_hurried:
            search.cross(for_crossing, keeps_near=True)
            return search.levels()[:, np.argsort(order)]
        warmth = 1.0 if start is None else _WARMTH_FROM_START
        share = 1 if discrete == k else discrete / k / 2
        if discrete > 1 or (discrete and (batches > 1 or runs > n)):
            if start is None:
                search.anneal(range(discrete), budget.share(share * 0.6), warmth)
            crossing = search.cross(for_crossing, keeps_near=False)
            search.anneal(range(discrete), budget.share(share * 0.4), warmth / 2, crossing)
        if discrete < k:
            search.anneal(range(discrete, k), budget.share(1 - share), warmth)
    if runs == n and discrete > 1:
        search.note_unevenness()
    rows = search.order() if start is None else np.arange(n)
    return search.levels()[rows][:, np.argsort(order)]


def _first_levels(n: int, k: int, batches: int, seed: int | None, runs: int) -> Levels:
    """At random, unless no search will follow."""
    if runs <= MOST_RUNS:
        return sliced_levels(n, k, batches, Stream(seed))
    return copies_of(ranked_sobol(n // batches, k, seed or 0), batches, Stream(seed))


def _try_seconds(runs: int, form: int = PRODUCT) -> float:
    """A model of one core's speed. It sets the work, so it must not be measured."""
    return 1e-9 * (50 + runs * (0.55 if form == PRODUCT else 0.9))


def _schedule(n: int, warmth: float) -> Floats:
    """The reach of a swap in levels, and the share of uphill ones taken, at each stage."""
    times = [0, 0.56, 0.96, 1]
    heats = np.log([0.15 * n + 1, 0.03 * n + 0.5, 0.4, 0.11])
    heat = np.exp(np.interp(1 - warmth * (1 - STAGES), times, heats))
    acceptance = _ACCEPTANCE * np.minimum(heat / NARROWEST_WINDOW, 1) ** 2
    return np.column_stack([np.maximum(heat, NARROWEST_WINDOW), acceptance])


class _Search:
    """The discrete columns must come first."""

    def __init__(
        self, columns: list[Column], levels: Levels, criterion: str, seed: int | None, batches: int
    ) -> None:
        self._columns, self._criterion = columns, criterion
        self._n, self._runs = len(levels), len(columns[0].unit)
        self._seed, self._stream = seed, new_stream(seed_for(seed))
        self.classes: list[Classes] = [column.classes for column in columns if column.classes]
        self._grid = grid = Grid(self._runs, self._runs > self._n)
        self._codes = np.array([grid.codes(column) for column in columns], dtype=np.int32)
        self._slots = self._slots_of(levels, batches)

    @cached_property
    def _terms(self) -> Terms:
        return terms_for(self._criterion, self._columns, self._grid)

    def _slots_of(self, levels: Levels, batches: int) -> Slots:
        codes = self._codes.copy()
        codes[:, : self._n] = np.take_along_axis(codes, levels.T, axis=1)
        return Slots(np.argsort(levels.T, axis=1).astype(np.int32, order="C"), codes, batches)

    def levels(self) -> Levels:
        return np.argsort(self._slots.row_at, axis=1).T

    def anneal(
        self, moving: range, budget: Budget, warmth: float, crossing: Crossing | None = None
    ) -> None:
        """Move these columns, with those before them fixed and those after them ignored."""
        terms, slots, n, counted = self._terms, self._slots, self._n, moving.stop
        if n == 1:
            return
        pairs = state.new_pairs(self._criterion, terms, slots, counted)
        if moving.start and terms.form == PRODUCT and self._criterion != "maxpro":
            pairs = state.with_sameness(pairs, terms, slots, self._columns)
        radii = state.radii_of(self._criterion, slots, self._columns[:counted])
        batches = n // slots.batches, state.batch_weight(self._criterion, slots.batches)
        fixed = terms, pairs, *radii, batches, crossing or new_crossing([], slots.codes), slots
        control, schedule = np.zeros(2), _schedule(n, warmth)

        try_seconds = _try_seconds(self._runs, terms.form)
        tries = _TRIES_FOR_RUN * n
        visit_seconds = tries * try_seconds + 1e-9 * self._runs**2
        budget = budget.lasting(min(budget.seconds, _MOST_SWEEPS * n * len(moving) * try_seconds))
        in_turn, rebuilt = _SWEEPS_BETWEEN_REBUILDS * len(moving), -np.inf
        for visits, done, stride in budget.slices(visit_seconds):
            for first in range(0, visits, in_turn):
                if control[kernel.VISITS] - rebuilt >= in_turn:
                    state.rebuild(terms, pairs, slots, counted)
                    rebuilt = control[kernel.VISITS]
                progress = done + stride * np.arange(first, min(first + in_turn, visits) + 1)
                kernel.advance(
                    *fixed, np.array(moving), control, self._stream, schedule, tries, progress
                )

    def cross(self, budget: Budget, keeps_near: bool) -> Crossing:
        """Make the crossing as even as can be found: by descent, construction or annealing.

        If it `keeps_near` to the design as it is, the annealing is cool.
        """
        slots = self._slots
        crossing = new_crossing(self.classes, slots.codes)
        cost = self._descend(crossing, slots)
        if cost and not keeps_near and (built := next(self._constructed(), None)):
            other = new_crossing(self.classes, built.codes)
            if (other_cost := self._descend(other, built)) < cost:
                slots, crossing, cost = built, other, other_cost
        self._slots, cost = self._evened(crossing, slots, cost, budget, keeps_near)
        if not keeps_near:
            self._avoid_aliases(cost, budget)
        return new_crossing(self.classes, self._slots.codes)

    def note_unevenness(self) -> None:
        if uneven := uneven_pairs(new_crossing(self.classes, self._slots.codes)):
            note(
                f"In {uneven} of the {math.comb(len(self.classes), 2)} pairs of discrete "
                "variables, some values meet more often than others. Another number of runs may "
                "cross them evenly."
            )

    def _avoid_aliases(self, cost: int, budget: Budget) -> None:
        """Every two columns can be crossed evenly while a third is just their exclusive or."""
        k, batches, stream = len(self._columns), self._slots.batches, Stream(self._seed)
        fresh = (
            self._slots_of(sliced_levels(self._n, k, batches, stream), batches)
            for _ in range(_FRESH_STARTS)
        )
        fewest = len(aliases(self._slots.codes[: len(self.classes)]))
        for start in chain(self._constructed(), fresh) if fewest else ():
            crossing = new_crossing(self.classes, start.codes)
            share = budget.share(1 / _FRESH_STARTS)
            slots, reached = self._evened(crossing, start, unevenness(crossing), share, False)
            count = len(aliases(slots.codes[: len(self.classes)]))
            if reached <= cost and count < fewest:
                self._slots, cost, fewest = slots, reached, count
            if not fewest:
                return

    def _evened(
        self, crossing: Crossing, slots: Slots, cost: int, budget: Budget, keeps_near: bool
    ) -> tuple[Slots, int]:
        """The best of ever longer annealing cycles, and its cost."""
        best, least = slots._replace(row_at=slots.row_at.copy(), codes=slots.codes.copy()), cost
        left, cycle = budget.seconds, 0.001
        while least and left > 0:
            tries, hot = int(cycle / self._swap_seconds), 0.3 + 0.04 * len(self.classes)
            hot = _COLD if keeps_near else hot
            cost = even_out(crossing, slots, self._stream, cost, tries, self._n, hot, _COLD)
            if cost < least:
                least, best.row_at[:], best.codes[:] = cost, slots.row_at, slots.codes
            budget.report(cycle)
            left, cycle = left - cycle, min(2 * cycle, _LONGEST_CYCLE)
        return best, least

    @property
    def _swap_seconds(self) -> float:
        return 1e-9 * (25 + 4 * len(self.classes))

    def _descend(self, crossing: Crossing, slots: Slots) -> int:
        """Take only gains, and first those between near levels, which disturb a design least."""
        n, cost = self._n, unevenness(crossing)
        tries = int(min(30 * n * len(self.classes), _LONGEST_CYCLE / self._swap_seconds))
        for turn in range(_MOST_DESCENTS):
            before, reach = cost, min(max(n >> max(7 - turn // 2, 0), 2 * slots.batches), n)
            cost = even_out(crossing, slots, self._stream, cost, tries, reach, 0.0, 0.0)
            if cost == before and reach == n:
                break
        return cost

    def _constructed(self) -> Iterator[Slots]:
        """The discrete columns as orthogonal arrays, if they are of a kind that has any."""
        classes, stream = self.classes, Stream(self._seed)
        if self._slots.batches > 1 or self._runs > self._n or not all(c.is_even for c in classes):
            return
        for array in orthogonal_arrays(self._n, [each.number for each in classes], stream):
            levels = self.levels()
            levels[:, : len(classes)] = ranks(array + stream.uniform(*array.shape))
            yield self._slots_of(levels, 1)

    def order(self) -> Array:
        """The rows batch by batch, and in each so that its first few already do well."""
        terms, n, counted = self._terms, self._n, len(self._columns)
        pairs = state.new_pairs(self._criterion, terms, self._slots._replace(batches=1), counted)
        state.rebuild(terms, pairs, self._slots, counted)
        rest, term = pairs.rest[:n, :n].astype(float), pairs.own[:n, :n]
        costs = rest * term if terms.form == PRODUCT else (rest + term + 1e-9) ** -4
        own = np.diag(costs) / 2 if terms.form == PRODUCT else np.zeros(n)
        return prefix_order(costs, own, np.arange(n) * self._slots.batches // n)
