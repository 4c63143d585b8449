"""Lowering an energy one run at a time: by exchanging it for a candidate, or by nudging it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lhdcat.search.subsets.annealing import anneal_choice
from lhdcat.search.subsets.energies import Energy, Points, gathered
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.progress import progress
from lhdcat.utils.randomness import Stream

_POOL = 4096
_SWEEPS_IN_POOL = 4
_TRIES = 24
_WORK = 3e6
_MOST_POOLS = 24
_MOST_ROUNDS = 60
_PROPOSING_SECONDS = 5
_LONGEST_STEP, _SHORTEST_STEP = 0.3, 0.02

Proposer: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats, Array]]
"""From states and step lengths to nearby states, their points, and which of them are allowed."""


class Selection:
    """n new runs beside `fixed` points. They fall into `batches` equal groups, in order."""

    def __init__(self, energy: Energy, fixed: Floats, n: int, batches: int = 1) -> None:
        self._energy, self._n = energy, n
        self._fixed = energy.embed(fixed)
        self._runs = np.zeros((len(self._fixed), n), dtype=self._fixed.dtype)
        self._batch = np.arange(n) * batches // n
        self._batches = batches
        self._extra = energy.batch_weight(batches) if batches > 1 else 0.0
        self.chosen = np.full(n, -1)

    def search(self, candidates: Points, stream: Stream, uses: Array, sees_all: bool) -> None:
        """Choose among the unused candidates, with as much work as their number repays.

        Covering a table takes its outermost rows, so for that it `sees_all` of them if it can.
        """
        count, energy = len(candidates[0]), self._energy
        pools = 3 * count // _POOL + 2 if sees_all else min(2 * count // _POOL + 2, _MOST_POOLS)
        pools = min(
            pools, max(int(_WORK / (self._n + 20) / energy.width * (4 if sees_all else 1)), 2)
        )
        self.exchange(candidates, 1, stream, uses)
        self._anneal(candidates, stream, uses, sees_all)
        if count > _POOL:
            self.exchange(candidates, pools, stream, uses)

    def _anneal(self, candidates: Points, stream: Stream, uses: Array, sees_all: bool) -> None:
        """Among the chosen candidates and a pool of the unused."""
        energy, unused = self._energy, np.flatnonzero(uses == 0)
        free = np.union1d(self.chosen, unused[stream.permutation(len(unused))[:_POOL]])
        uses[self.chosen] = 0
        points, ones = energy.embed(gathered(candidates, free)), np.ones(self._fixed.shape[1])
        own = energy.own(points) + energy.crowding(points, self._fixed, ones)
        among_fixed = np.triu(energy.pairs(self._fixed, self._fixed), 1).sum(dtype=float)
        # The fixed points' own discrepancy is part of what the others make up for.
        base = 0.0 if sees_all else among_fixed + energy.own(self._fixed).sum(dtype=float)
        chosen = np.searchsorted(free, self.chosen)
        chosen = anneal_choice(
            energy.pairs(points, points), own.astype(float), chosen, base, stream
        )
        self.chosen, self._runs = free[chosen], points[:, chosen]
        uses[self.chosen] = 1

    def exchange(self, candidates: Points, pools: int, stream: Stream, uses: Array | None) -> None:
        """Set `chosen` to positions among the candidates, looking at a pool of them at a time.

        `uses` counts how often each is among the runs. If it is given, none is taken again
        while another has been taken less often.
        """
        count = len(candidates[0])
        size = min(max(_POOL, 2 * self._n), count)
        order = stream.permutation(count)
        if uses is not None:
            order = order[np.argsort(uses[order], kind="stable")]
        for number in progress(range(pools), "Choosing runs"):
            pool = order.take(np.arange(number * size, (number + 1) * size), mode="wrap")
            if not self._sweep_pool(candidates, pool, uses) and size == count:
                break

    def _sweep_pool(self, candidates: Points, pool: Array, uses: Array | None) -> bool:
        energy, is_start = self._energy, self.chosen[0] < 0
        points = energy.embed(gathered(candidates, pool))
        rows = np.zeros((self._n, len(pool)), dtype=points.dtype)
        if not is_start:
            rows = energy.pairs(self._runs, points)
        by_batch = rows.reshape(self._batches, -1, len(pool)).sum(axis=1, dtype=float)
        whole = by_batch.sum(axis=0) + (1 + self._extra) * energy.own(points)
        whole += energy.crowding(points, self._fixed, np.ones(self._fixed.shape[1]))
        # Taking a huge cost out of a sum leaves its rounding behind, which must not look a gain.
        doubt = 4e-16 * (1 + self._extra) * np.sqrt(self._n)
        whole += doubt * np.abs(whole)
        any_changed = False
        for _ in range(_SWEEPS_IN_POOL):
            changed = False
            for run in self._in_turn():
                batch, old = by_batch[self._batch[run]], self.chosen[run]
                costs = whole - rows[run]
                if self._extra:
                    costs += self._extra * (batch - rows[run])
                if uses is not None:
                    least = min(uses.min(), uses[old] - 1) if old >= 0 else uses.min()
                    costs[uses[pool] > least] = np.inf
                best = int(costs.argmin())
                if old >= 0 and not self._gains(run, costs[best], pool[best]):
                    continue
                self._runs[:, run], self.chosen[run] = points[:, best], pool[best]
                row = energy.pairs(points[:, [best]], points)[0]
                whole += (row - rows[run]) + doubt * np.abs(row)
                batch += row - rows[run]
                rows[run], changed = row, True
                if uses is not None:
                    uses[pool[best]] += 1
                    uses[old] -= old >= 0
            any_changed |= changed
            if not changed:
                break
        return any_changed

    def _in_turn(self) -> list[int]:
        """The batches take turns, so that none has all the first choices."""
        return np.arange(self._n).reshape(self._batches, -1).T.ravel().tolist()

    def _gains(self, run: int, cost: float, position: int) -> bool:
        if position == self.chosen[run] or cost == np.inf:
            return False
        now = self._costs(run, self._runs[:, [run]])[0]
        return bool(cost < now - 1e-6 * abs(now))

    def _costs(self, run: int, points: Array) -> Array:
        """What each of these points would cost in the place of one run."""
        weights = 1 + self._extra * (self._batch == self._batch[run])
        weights[run] = 0
        energy = self._energy
        costs = energy.crowding(points, self._runs, weights)
        if self._fixed.size:
            costs += energy.crowding(points, self._fixed, np.ones(self._fixed.shape[1]))
        return costs + (1 + self._extra) * energy.own(points)

    def move_to(self, points: Floats) -> None:
        self._runs = self._energy.embed(points)

    def nudge(
        self,
        states: Floats,
        propose: Proposer,
        stream: Stream,
        seconds_for: Callable[[int], float] = lambda _: 0.0,
    ) -> None:
        """Move the runs off the candidates by ever shorter steps. `states` is changed in place.

        `seconds_for` models the time to propose that many points. Slow ones get fewer rounds.
        """
        n, total = self._n, self._n + self._fixed.shape[1]
        work = n * self._energy.width * (_TRIES + total / 15)
        rounds = int(np.clip(2e9 / work, 4, _MOST_ROUNDS))
        groups = np.array_split(np.arange(n), -(-n // 64))
        if seconds := sum(seconds_for(len(group) * _TRIES) for group in groups):
            rounds = min(rounds, int(_PROPOSING_SECONDS / seconds))
        for length in progress(
            np.geomspace(_LONGEST_STEP, _SHORTEST_STEP, rounds).tolist(), "Refining runs"
        ):
            for group in groups:
                lengths = length * 8 ** (stream.uniform(len(group) * _TRIES) - 0.67)
                near, places, allowed = propose(
                    np.repeat(states[:, group], _TRIES, axis=1), lengths
                )
                tries = self._energy.embed(places)
                for first, run in zip(range(0, len(lengths), _TRIES), group, strict=True):
                    own = slice(first, first + _TRIES)
                    costs = self._costs(run, np.hstack([tries[:, own], self._runs[:, [run]]]))
                    best = int(np.where(allowed[own], costs[:-1], np.inf).argmin())
                    if allowed[first + best] and costs[best] < costs[-1]:
                        self._runs[:, run] = tries[:, first + best]
                        states[:, run] = near[:, first + best]

    def order(self) -> Array:
        """The runs batch by batch, and in each so that its first few already do well."""
        costs = self._energy.pairs(self._runs, self._runs)
        return prefix_order(costs, self._energy.own(self._runs), self._batch)


def prefix_order(pairs: Array, own: Array, batch: Array) -> Array:
    """Take at each step the run of the current batch that adds least to the cost so far."""
    costs, left, order = own.astype(float), np.ones(len(own), dtype=bool), []
    for current in np.sort(batch):
        open_runs = np.flatnonzero(left & (batch == current))
        order.append(run := open_runs[costs[open_runs].argmin()])
        left[run] = False
        costs += pairs[run]
    return np.array(order)
