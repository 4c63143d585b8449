"""Deciding where the next job goes.

The basic jobs come first, in an order that leaves a useful catalog whenever they are cut short:
a first design for every entry, a quick search, every published method at sample sizes, the default
search, and a long search if one is asked for. The rest of the time goes to the entries that have
had the least for their promise.
"""

import heapq
import random
from collections import deque
from collections.abc import Iterable
from itertools import product

from catalog_builder import low_correlation
from catalog_builder.comparison import falls_short
from catalog_builder.optimizers import OPTIMIZERS, PAPER_SIZES
from catalog_builder.outliers import is_outlier, neighbours_leads
from catalog_builder.scheduling.jobs import Job
from catalog_builder.scheduling.strategies import Strategies, wants_long_runs
from catalog_builder.storage.store import Record, Store, entry_of, levels_of
from lhdcat.bounds import d1_bound, upper_bound
from lhdcat.catalog.reader import Entry, Row
from lhdcat.criteria import CRITERIA
from lhdcat.criteria.orthogonal import NEGLIGIBLE_CORRELATION, ORTHOGONAL
from lhdcat.scores import same_score
from lhdcat.search.core.budget import usual_seconds
from lhdcat.search.core.rng import seed_for
from lhdcat.search.edition import last_changed
from lhdcat.search.routes import RESIZED

METHOD_SIZES = {
    *PAPER_SIZES,
    *product((10, 15, 20, 30, 40, 50, 64, 80, 100, 128, 200), (3, 5, 8, 10, 12, 15, 20)),
}

# How many times more work an entry deserves.
_BELOW_PUBLISHED, _OUTLYING, _MOST_USED = 100, 5, 2
_FAVOURED = ("simulation", "maximin")
_SMALL_RUNS, _SMALL_VARIABLES = 100, 12
# A neighbour that promises this much more doubles an entry's weight.
_LEAD_TO_DOUBLE = 0.005
_LONGEST_OFFER = 10.0
_GENTLE_WARMTH = 0.2
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))
_GAIN_TO_SPREAD = 0.003


class Planner:
    def __init__(
        self, store: Store, wanted: Iterable[Entry], seed: int, device: str, effort: float = 1
    ) -> None:
        """An `effort` above 1 adds a search of that effort to the basic jobs."""
        self._store, self._seed, self._device = store, seed, device
        self._wanted = set(wanted)
        self._rows = {entry_of(row): _without_levels(row) for row in store.rows()}
        # Seeded by the work done so far too, so that a resumed build does not repeat itself.
        self._chance = random.Random(seed_for(seed, sum(r["effort"] for r in self._rows.values())))
        self._strategies = Strategies(store, self._chance, self._leads)
        self._duties = deque(
            [*self._first_jobs(), *self._quick_jobs(), *self._method_jobs(), *self._usual_jobs()]
        )
        self._duties.extend(self._long_jobs(effort) if effort > 1 else ())
        self._duties.extend(self._narrowing_jobs(sorted(self._rows)))
        self._spreading: dict[Entry, Entry] = {}
        self._queue: list[tuple[float, Entry]] = []
        self._ranks: dict[Entry, float] = {}
        for entry in self._wanted:
            self._enqueue(entry)

    @property
    def duties_left(self) -> int:
        """Jobs that a complete catalog needs, whatever else there is time for."""
        return len(self._duties)

    def criteria_at(self, n: int, k: int) -> list[str]:
        return [name for name in CRITERIA if (n, k, name) in self._wanted]

    def _first_jobs(self) -> list[Job]:
        """One for each size, since a design is offered to every criterion."""
        empty = {entry[:2]: entry for entry in sorted(self._wanted - self._rows.keys())}
        return [Job("first", entry, 0, usual_seconds(*size) / 100) for size, entry in empty.items()]

    def _unsearched(self) -> list[Entry]:
        """Those that lack the default search: the most used criteria first, and small sizes."""
        had = {entry: self._rows.get(entry, {}).get("search_edition", 0) for entry in self._wanted}
        due = [e for e in self._wanted if had[e] < last_changed(*e)]
        return sorted(due, key=lambda e: (e.criterion not in _FAVOURED, e.criterion, e.n * e.k, e))

    def _quick_jobs(self) -> list[Job]:
        jobs = (Job("quick", entry, 1, _quick_seconds(entry)) for entry in self._unsearched())
        return [j for j in jobs if self._rows.get(j.entry, {}).get("effort", 0) < j.seconds / 2]

    def _usual_jobs(self) -> list[Job]:
        return [Job("usual", entry, 0, usual_seconds(*entry[:2])) for entry in self._unsearched()]

    def _long_jobs(self, effort: float) -> list[Job]:
        """For the entries that have had less work than that, and might still improve."""
        jobs = []
        for entry in sorted(self._wanted, key=lambda entry: (entry.n * entry.k, entry)):
            row, seconds = self._rows.get(entry), effort * usual_seconds(*entry[:2])
            if row is None or (row["effort"] < seconds and self._weight(row)):
                jobs.append(Job("race", entry, self._chance.getrandbits(31), seconds))
        return jobs

    def _narrowing_jobs(self, entries: Iterable[Entry]) -> list[Job]:
        """Fewer columns never raise the largest correlation, so a wider design may be better."""
        jobs = []
        for wider in (entry for entry in entries if entry.criterion == ORTHOGONAL.name):
            entry = wider._replace(k=wider.k - 1)
            held = self._rows.get(entry, {}).get("max_correlation", 0)
            offered = max(self._rows[wider]["max_correlation"], NEGLIGIBLE_CORRELATION)
            if entry in self._wanted and offered < held and not same_score(offered, held):
                jobs.append(self._from_neighbour(entry, wider, warmth=0))
        return jobs

    def _from_neighbour(self, entry: Entry, source: Entry, warmth: float) -> Job:
        row, seed = self._store.row(source), self._chance.getrandbits(31)
        assert row
        seconds = usual_seconds(*entry[:2]) / 5
        return Job("neighbour", entry, seed, seconds, RESIZED, levels_of(row), warmth=warmth)

    def _next_duty(self) -> Job:
        job = self._duties.popleft()
        # Maximin's design is nearly the best for these.
        if job.kind == "quick" and job.entry.criterion in ("phi_p", "orthogonal"):
            maximin = self._strategies.design(job.entry._replace(criterion="maximin"))
            if maximin:
                start, name = maximin
                return job._replace(kind="sibling", name=name, start=start, warmth=_GENTLE_WARMTH)
        if job.kind == "race" and low_correlation.suits(*job.entry):
            return job._replace(kind="low correlation")
        is_long_run = job.kind == "race" and wants_long_runs(*job.entry)
        if is_long_run and (own := self._strategies.design(job.entry)):
            (start, name), warmth = own, self._strategies.warmth(job.entry)
            return job._replace(kind="long reheat", name=name, start=start, warmth=warmth)
        return job

    def _method_jobs(self) -> list[Job]:
        results = self._store.query("select n, k, method from method_results")
        done = {tuple(result.values()) for result in results}
        return [
            Job("method", Entry(n, k, "maximin"), 0, method_seconds(n, k), name, None, self._device)
            for n, k in sorted(METHOD_SIZES)
            for name in OPTIMIZERS
            if (n, k, "maximin") in self._wanted
            and (n, k, name) not in done
            and OPTIMIZERS[name].accepts(n, k)
        ]

    def _d2(self, n: int, k: int) -> float | None:
        return self._rows.get(Entry(n, k, "maximin"), {}).get("d2")

    def _leads(self, entry: Entry) -> dict[int, float]:
        return neighbours_leads(self._d2, *entry[:2]) if entry.criterion == "maximin" else {}

    def _weight(self, row: Row) -> float:
        n, k, criterion = entry_of(row)
        if falls_short(row):
            return _BELOW_PUBLISHED
        bounds = {"d2": upper_bound(n, k).d2, "d1": d1_bound(n, k)}
        score = CRITERIA[criterion].score
        if n == 2 or row[score] == bounds.get(score):
            return 0
        if criterion == "maximin" and is_outlier(self._d2, n, k):
            return _MOST_USED * _OUTLYING
        small = n <= _SMALL_RUNS and k <= _SMALL_VARIABLES and criterion == "simulation"
        lead = max([0, *self._leads(entry_of(row)).values()])
        lagging = min(1 + lead / _LEAD_TO_DOUBLE, _OUTLYING)
        return lagging * _MOST_USED ** ((criterion in _FAVOURED) + small)

    def _enqueue(self, entry: Entry) -> None:
        row = self._rows.get(entry)
        self._ranks.pop(entry, None)
        if row and entry in self._wanted and (weight := self._weight(row)):
            # Work since the last record counts most: it shows that more time has stopped helping.
            fruitless = row["effort"] - row["found_after"]
            usual = usual_seconds(*entry[:2])
            cost = (row["effort"] + 2 * fruitless + usual) / usual**0.7
            self._ranks[entry] = cost / weight
            heapq.heappush(self._queue, (cost / weight, entry))

    def next_job(self, duties_first: bool = True) -> Job | None:
        """None if there is nothing to do until a job in flight ends."""
        if self._duties and duties_first:
            return self._next_duty()
        if self._spreading:
            entry, source = self._spreading.popitem()
            return self._from_neighbour(entry, source, self._strategies.warmth(entry))
        while self._queue:
            rank, entry = heapq.heappop(self._queue)
            if self._ranks.get(entry) == rank:
                row = self._rows[entry]
                offer = max(usual_seconds(*entry[:2]) / 2, min(row["effort"] / 8, _LONGEST_OFFER))
                job = self._strategies.job(entry, self._chance.getrandbits(31), offer)
                row["effort"] += job.seconds  # So that other workers go elsewhere, if they can.
                self._enqueue(entry)
                return job
        return self._next_duty() if self._duties else None

    def learn(self, job: Job, records: list[Record]) -> None:
        """Take note of a job that has been stored."""
        changed = {job.entry, *(record.entry for record in records)}
        for entry in changed:
            if row := self._store.row(entry):
                self._rows[entry] = _without_levels(row)
        for entry in changed:
            self._enqueue(entry)
        self._strategies.learn(job, sum(r.gain for r in records if r.entry == job.entry))
        for record in records:
            self._spread(record, job)
        self._duties.extend(self._narrowing_jobs(record.entry for record in records))

    def _spread(self, record: Record, job: Job) -> None:
        """A new best may make outliers of its neighbours, and may be a good start for them."""
        n, k, criterion = record.entry
        for neighbour in (Entry(n + dn, k + dk, criterion) for dn, dk in _SIDES):
            self._enqueue(neighbour)
            clear_gain = record.gain > _GAIN_TO_SPREAD
            searched = job.kind not in ("first", "quick", "usual", "method", "long reheat")
            if searched and clear_gain and neighbour.k == k and neighbour in self._ranks:
                self._spreading[neighbour] = record.entry


def _quick_seconds(entry: Entry) -> float:
    """The distance criteria need less, since each one's designs also serve the others."""
    effort = 0.08 if CRITERIA[entry.criterion].by_distance else 0.2
    return effort * usual_seconds(entry.n, entry.k)


def method_seconds(n: int, k: int) -> float:
    """The time that each method gets at a size."""
    return round(min(max(usual_seconds(n, k) / 2, 0.1), 1), 2)


def _without_levels(row: Row) -> Row:
    return {name: value for name, value in row.items() if name != "levels"}
