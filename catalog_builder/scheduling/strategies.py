"""Choosing how to improve an entry, by what has been setting records at sizes like it."""

import math
import random
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from catalog_builder import mirror_columns, whole_columns
from catalog_builder.scheduling.jobs import Job
from catalog_builder.storage.store import Store, levels_of
from lhdcat.catalog.reader import Entry, open_catalog
from lhdcat.criteria import CATALOG_CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.search.race import usual_seconds
from lhdcat.search.routes import RESIZED, Problem, family_of
from lhdcat.utils.arrays import Levels
from lhdcat.utils.data import DATA

_STEPS = [(-1, 0), (1, 0), (-1, 0), (1, 0), (-2, 0), (2, 0), (0, -1), (0, 1)]
_MEMORY = 0.99

Plan = tuple[str, Levels | None]
"""A job's `name` and `start`."""


class Strategies:
    """A Thompson sampler over the kinds of job, for each criterion and band of sizes."""

    def __init__(self, store: Store, chance: random.Random) -> None:
        self._store, self._chance = store, chance
        self._tally: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0])
        self._planners: dict[str, Callable[[Entry], Plan | None]] = {
            "race": lambda entry: ("", None),
            "routes": self._winning_routes,
            "own design": self._own_design,
            "sibling": self._sibling,
            "neighbour": self._neighbour,
            "joined": self._joined,
            "whole columns": lambda entry: ("", None) if whole_columns.suits(*entry) else None,
            "mirror columns": lambda entry: ("", None) if mirror_columns.suits(*entry) else None,
        }

    def _tally_for(self, entry: Entry, kind: str) -> list[float]:
        band = int(math.log2(entry.n)), min(entry.k, 5 + entry.k // 8)
        return self._tally[entry.criterion, band, kind]

    def learn(self, job: Job, improved: bool) -> None:
        tally = self._tally_for(job.entry, job.kind)
        tally[0] = _MEMORY * tally[0] + improved
        tally[1] = _MEMORY * tally[1] + job.seconds / usual_seconds(*job.entry[:2])

    def job(self, entry: Entry, seed: int, seconds: float) -> Job:
        def promise(kind: str) -> float:
            records, work = self._tally_for(entry, kind)
            # Squeezed towards each other, since many small records can hide a few large ones.
            rate = self._chance.gammavariate(1 + records, 1 / (1 + work))
            return rate ** (1 / 2) * self._chance.expovariate(1)

        for kind in sorted(self._planners, key=promise, reverse=True):
            if plan := self._planners[kind](entry):
                return Job(kind, entry, seed, seconds, *plan)
        raise AssertionError("a race is always possible")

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
        kind = CATALOG_CRITERIA[entry.criterion].by_distance
        names = [c.name for c in CATALOG_CRITERIA.values() if c.by_distance == kind]
        names.remove(entry.criterion)
        return self._own_design(entry._replace(criterion=self._chance.choice(names)))

    def _neighbour(self, entry: Entry) -> Plan | None:
        rows, columns = self._chance.choice(_STEPS)
        found = self.design(Entry(entry.n + rows, entry.k + columns, entry.criterion))
        return found and (RESIZED, found[0])

    def _joined(self, entry: Entry) -> Plan | None:
        """Two designs side by side have at least the sum of their D²s. That helps with few runs."""
        if entry.k < max(entry.n, 4) or not CATALOG_CRITERIA[entry.criterion].by_distance:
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
        problem = Problem(CATALOG_CRITERIA[entry.criterion], entry.n, entry.k)
        possible = [family_of(route.name) for route in problem.routes()]
        own = self.design(entry)
        winners = [family_of(row["method"]) for row in nearby]
        for names in ([family_of(own[1])] if own else [], winners):
            usable = [name for name in names if name in possible]
            if usable and self._chance.random() < 0.55:
                return self._chance.choice(usable), None
        return self._chance.choice(possible), None
