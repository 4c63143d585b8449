"""Choosing how to improve an entry, by what has been setting records at sizes like it."""

import math
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from catalog_builder import dynamics, low_correlation, orthogonal_designs, whole_columns
from catalog_builder.scheduling.jobs import Job
from catalog_builder.storage.store import Store, levels_of
from lhdcat.catalog.reader import Entry, open_catalog
from lhdcat.criteria import CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.search.routes import RESIZED, Problem, family_of
from lhdcat.utils.arrays import Levels
from lhdcat.utils.data import DATA

_STEPS = [(-1, 0), (1, 0), (-1, 0), (1, 0), (-2, 0), (2, 0), (0, -1), (0, 1)]
_MEMORY = 0.99
_PRIOR_WORK = 4
_EXPLORING_SHARE = 0.08
"""This share of the jobs goes to the least tried strategy, which a poor prior may shut out."""
# A lucky leap counts as no more than this many typical records, for each offer's time.
_MOST_RECORDS_FOR_GAIN = 4
# With few variables a design is nearly a lattice, which heat would melt.
_MOST_VARIABLES_KEPT_COOL = 3
_MOST_RUNS_FOR_FAR_SWAPS = 20
_COOL, _WARM = (0, 0, 0.2, 0.35, 0.5, 0.65), (0.2, 0.45, 0.55, 0.55, 0.65, 0.7, 0.8)
_HOT = (0.65, 0.8, 0.8)
_SHORT, _MIDDLING, _LONG = 1 / 3, 1, 3

Plan = tuple[str, Levels | None]
"""A job's `name` and `start`."""
Plans = Callable[[Entry], Plan | None]


class Strategy(NamedTuple):
    kind: str
    length: float
    """As a multiple of the seconds that the planner offers."""
    prior: float
    """Its gain in a second, against the others', until a build shows otherwise."""


# The priors suit entries that have had a few times the default effort.
# scripts/benchmarks/strategies.py measures them.
STRATEGIES = (
    Strategy("neighbour", _SHORT, 0.6),
    Strategy("neighbour", _MIDDLING, 0.45),
    Strategy("own design", _SHORT, 0.5),
    Strategy("own design", _MIDDLING, 0.3),
    Strategy("own design", _LONG, 0.2),
    Strategy("neighbour by dynamics", _MIDDLING, 0.6),
    Strategy("own design by dynamics", _MIDDLING, 0.6),
    Strategy("dynamics", _LONG, 0.4),
    Strategy("symmetric dynamics", _LONG, 1.2),
    Strategy("long reheat", _LONG, 1.5),
    Strategy("race", _LONG, 0.15),
    Strategy("routes", _MIDDLING, 0.2),
    Strategy("routes", _LONG, 0.15),
    Strategy("sibling", _MIDDLING, 0.15),
    Strategy("joined", _MIDDLING, 0.2),
    Strategy("whole columns", _MIDDLING, 0.3),
    Strategy("low correlation", _LONG, 2),
    Strategy("far swaps", _MIDDLING, 0.5),
    Strategy("construction", _MIDDLING, 1),
)


def wants_long_runs(n: int, k: int, criterion: str) -> bool:
    """With no symmetry to find, one long and hot run gains far more than a race of short ones."""
    return not CRITERIA[criterion].symmetric


def _wants_far_swaps(n: int, k: int, criterion: str) -> bool:
    return n <= _MOST_RUNS_FOR_FAR_SWAPS and criterion in ("uniform", "centered")


def _afresh(entry: Entry) -> Plan:
    return "", None


def _only_if(suits: Callable[[int, int, str], bool], plans: Plans) -> Plans:
    return lambda entry: plans(entry) if suits(*entry) else None


class Tally:
    """A sum of gains and the sum of what they cost, in which the recent ones count most."""

    def __init__(self) -> None:
        self.gain = self.cost = 0.0

    def add(self, gain: float, cost: float) -> None:
        self.gain = _MEMORY * self.gain + gain
        self.cost = _MEMORY * self.cost + cost


class Strategies:
    """A Thompson sampler over the strategies, for each criterion and band of sizes."""

    def __init__(
        self, store: Store, chance: random.Random, leads: Callable[[Entry], dict[int, float]]
    ) -> None:
        """`leads` gives an entry's `neighbours_leads`."""
        self._store, self._chance, self._leads = store, chance, leads
        self._tallies: dict[object, Tally] = defaultdict(Tally)
        self._records: dict[str, Tally] = defaultdict(Tally)
        self._under_way: dict[tuple[Entry, int], Strategy] = {}
        self._planners: dict[str, Plans] = {
            "race": _afresh,
            "routes": self._winning_routes,
            "own design": self._own_design,
            "sibling": self._sibling,
            "neighbour": self._neighbour,
            "joined": self._joined,
            "long reheat": _only_if(wants_long_runs, self._own_design),
            "dynamics": _only_if(dynamics.suits, lambda entry: ("molecular dynamics", None)),
            "own design by dynamics": _only_if(dynamics.suits, self._own_design),
            "neighbour by dynamics": _only_if(dynamics.suits, self._neighbour),
            "symmetric dynamics": _only_if(dynamics.suits, _afresh),
            "whole columns": _only_if(whole_columns.suits, _afresh),
            "low correlation": _only_if(low_correlation.suits, _afresh),
            "far swaps": _only_if(_wants_far_swaps, _afresh),
            "construction": _only_if(orthogonal_designs.suits, _afresh),
        }

    def _tally_for(self, entry: Entry, strategy: Strategy) -> Tally:
        band = int(math.log2(entry.n)), min(entry.k, 5 + entry.k // 8)
        return self._tallies[entry.criterion, band, strategy]

    def learn(self, job: Job, gain: float) -> None:
        """`gain` is the share by which the job improved its entry's score."""
        if not (strategy := self._under_way.pop((job.entry, job.seed), None)):
            return
        if gain:
            self._records[job.entry.criterion].add(gain, 1)
        most = _MOST_RECORDS_FOR_GAIN * max(strategy.length, 1) * self._typical_gain(job.entry)
        self._tally_for(job.entry, strategy).add(min(gain, most), strategy.length)

    def _typical_gain(self, entry: Entry) -> float:
        """Criteria differ a hundredfold in their gains, so each has its own yardstick."""
        records = self._records[entry.criterion]
        return records.gain / records.cost if records.gain else 1

    def job(self, entry: Entry, seed: int, seconds: float) -> Job:
        typical = self._typical_gain(entry)

        def wait(strategy: Strategy) -> float:
            """The least wins, so each strategy's share of the time goes as its rate cubed."""
            tally = self._tally_for(entry, strategy)
            gain = tally.gain / typical + strategy.prior * _PRIOR_WORK
            rate = self._chance.gammavariate(gain, 1 / (tally.cost + _PRIOR_WORK))
            return self._chance.expovariate(1) * strategy.length / max(rate**3, sys.float_info.min)

        def tried(strategy: Strategy) -> float:
            return self._tally_for(entry, strategy).cost

        explores = self._chance.random() < _EXPLORING_SHARE
        for strategy in sorted(STRATEGIES, key=tried if explores else wait):
            if job := self.job_by(strategy, entry, seed, seconds):
                self._under_way[entry, seed] = strategy
                return job
        raise AssertionError("a race is always possible")

    def job_by(self, strategy: Strategy, entry: Entry, seed: int, seconds: float) -> Job | None:
        """None if the strategy does not suit the entry."""
        if not (plan := self._planners[strategy.kind](entry)):
            return None
        job = Job(strategy.kind, entry, seed, seconds * strategy.length, *plan)
        return job._replace(warmth=self.warmth(entry))

    def warmth(self, entry: Entry) -> float:
        if wants_long_runs(*entry):
            return self._chance.choice(_HOT)
        return self._chance.choice(_COOL if entry.k <= _MOST_VARIABLES_KEPT_COOL else _WARM)

    def design(self, entry: Entry) -> tuple[Levels, str] | None:
        """The entry's design and method; else the shipped catalog's, as a start."""
        if row := self._store.row(entry):
            return levels_of(row), row["method"]
        try:
            design = open_catalog(DATA).design(*entry)
        except CatalogError:  # It is being built for the first time.
            return None
        return (design.levels, design.method) if design else None

    def _own_design(self, entry: Entry) -> Plan | None:
        found = self.design(entry)
        return found and found[::-1]

    def _sibling(self, entry: Entry) -> Plan | None:
        """The design of another criterion of the same kind: by distance, or by projection."""
        kind = CRITERIA[entry.criterion].by_distance
        names = [c.name for c in CRITERIA.values() if c.by_distance == kind]
        names.remove(entry.criterion)
        return self._own_design(entry._replace(criterion=self._chance.choice(names)))

    def _neighbour(self, entry: Entry) -> Plan | None:
        """One that stands out from the trend, or else any."""
        rows, columns = self._chance.choice(_STEPS)
        leads = {runs: lead for runs, lead in self._leads(entry).items() if lead > 0}
        if leads:
            rows, columns = self._chance.choices([*leads], [*leads.values()])[0] - entry.n, 0
        found = self.design(Entry(entry.n + rows, entry.k + columns, entry.criterion))
        return found and (RESIZED, found[0])

    def _joined(self, entry: Entry) -> Plan | None:
        """Two designs side by side have at least the sum of their D²s. That helps with few runs."""
        if entry.k < max(entry.n, 4) or not CRITERIA[entry.criterion].by_distance:
            return None
        part = self._chance.randint(2, entry.k - 2)
        left, right = (self.design(entry._replace(k=k)) for k in (part, entry.k - part))
        return ("joined columns", np.hstack([left[0], right[0]])) if left and right else None

    def _winning_routes(self, entry: Entry) -> Plan | None:
        """The family that found this design, or one at a nearby size, or any."""
        nearby = self._store.query(
            "select method from entries where k = ? and criterion = ? and n between ? and ?",
            entry.k,
            entry.criterion,
            entry.n * 3 // 4 - 2,
            entry.n * 4 // 3 + 2,
        )
        problem = Problem(CRITERIA[entry.criterion], entry.n, entry.k)
        possible = [family_of(route.name) for route in problem.routes()]
        own = self.design(entry)
        winners = [family_of(row["method"]) for row in nearby]
        for names in ([family_of(own[1])] if own else [], winners):
            usable = [name for name in names if name in possible]
            if usable and self._chance.random() < 0.55:
                return self._chance.choice(usable), None
        return self._chance.choice(possible), None
