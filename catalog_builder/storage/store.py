"""The running state of a build: a SQLite file, which a crash or a full disk cannot half write."""

import itertools
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from lhdcat.catalog.reader import Entry, Row
from lhdcat.criteria import CRITERIA
from lhdcat.errors import CatalogError
from lhdcat.scores import FORMAT_2_SCORES, METHOD_SCORES, SCORE_MEANINGS, Scores
from lhdcat.utils.arrays import Array, Levels
from lhdcat.utils.checks import is_latin
from lhdcat.utils.messages import note

STORE = "build.db"
STORE_VERSION = 2

_BUSY_SECONDS = 5
_KEY = "n = ? and k = ? and criterion = ?"
_SCHEMA = f"""
create table if not exists entries (
    n integer, k integer, criterion text, levels blob not null, {", ".join(SCORE_MEANINGS)},
    method text, seed integer, effort real default 0, found_after real default 0,
    search_edition integer default 0, primary key (n, k, criterion)
);
create table if not exists method_results (
    n integer, k integer, method text, {", ".join(METHOD_SCORES)},
    seconds real, time_limit real, seed integer, primary key (n, k, method)
);
create table if not exists editions_read (edition text primary key);
pragma user_version = {STORE_VERSION};
"""


class Candidate(NamedTuple):
    levels: Array
    method: str
    seed: int
    effort: float
    """The seconds of one core that it took."""


class Record(NamedTuple):
    entry: Entry
    old: float | None
    """This and `new` are the score that decided, so for `orthogonal` they may be D²."""
    new: float
    method: str

    @property
    def gain(self) -> float:
        """The share by which the score changed, or 0 for a new entry."""
        return abs(self.new / self.old - 1) if self.old else 0.0


def checked_scores(levels: Any) -> Scores:
    """The scores of a matrix from a source that is not trusted."""
    matrix = np.asarray(levels)
    if matrix.dtype.kind not in "iu" or matrix.size == 0 or not is_latin(matrix):
        raise ValueError("the design is not a Latin hypercube on the levels 0..n-1")
    return Scores(matrix.astype(np.int64))


def levels_of(row: Row) -> Levels:
    return np.frombuffer(row["levels"], "<u2").reshape(row["n"], row["k"]).astype(np.int64)


def scores_of(row: Row) -> Scores:
    return Scores(levels_of(row), known={name: row[name] for name in SCORE_MEANINGS})


def entry_of(row: Row) -> Entry:
    return Entry(row["n"], row["k"], row["criterion"])


class Store:
    """The best design so far for each entry. Several processes may have it open."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        with self._explaining():
            self._db = sqlite3.connect(folder / STORE, timeout=_BUSY_SECONDS, isolation_level=None)
            self._db.row_factory = sqlite3.Row
            version = self._db.execute("pragma user_version").fetchone()[0]
            if version > STORE_VERSION:
                raise CatalogError(f"{folder / STORE} is from a newer lhdcat. Upgrade lhdcat.")
            self._db.executescript("pragma journal_mode = wal; pragma synchronous = normal;")
            if version == 0:
                self._db.executescript(f"begin immediate; {_SCHEMA} commit;")
        if version == 1:
            self._migrate()

    def _migrate(self) -> None:
        """Add the scores that version 1 lacks. It is one transaction, so a kill loses nothing."""
        with self.transaction():
            if self.query("pragma user_version")[0]["user_version"] == STORE_VERSION:
                return  # Another process has just done it.
            note(f"Adding new scores to {self.folder / STORE}. This happens once.")
            for name in FORMAT_2_SCORES:
                self.query(f"alter table entries add column {name}")
            settings = ", ".join(f"{name} = ?" for name in FORMAT_2_SCORES)
            for row in self.rows():
                values = attrgetter(*FORMAT_2_SCORES)(Scores(levels_of(row)))
                self.query(f"update entries set {settings} where {_KEY}", *values, *entry_of(row))
            self.query(f"pragma user_version = {STORE_VERSION}")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise CatalogError(
                f"Cannot write {self.folder / STORE} ({error}). What was stored before is safe. "
                "Check the disk's free space and the folder's permissions, and run it again."
            ) from error
        except sqlite3.DatabaseError as error:
            raise CatalogError(
                f"{self.folder / STORE} is damaged ({error}). "
                "Move it away, and the build goes on from the published catalog."
            ) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's changes are stored, or none."""
        if self._db.in_transaction:
            yield
            return
        with self._explaining(), self._db:
            self._begin()
            yield

    def _begin(self) -> None:
        """Wait as long as it takes: a merge in another process can write for minutes."""
        for attempt in itertools.count():
            try:
                self._db.execute("begin immediate")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            if attempt == 0:
                note(f"Waiting for another process that is writing {self.folder / STORE}.")

    def query(self, sql: str, *parameters: Any) -> list[Row]:
        with self._explaining():
            return [dict(row) for row in self._db.execute(sql, parameters)]

    def row(self, entry: Entry) -> Row | None:
        return next(iter(self.query(f"select * from entries where {_KEY}", *entry)), None)

    def rows(self) -> list[Row]:
        return self.query("select * from entries order by n, k, criterion")

    def offer(
        self,
        candidate: Candidate,
        create: Collection[str] = CRITERIA,
        ordered_for: str | None = None,
    ) -> list[Record]:
        """Score a design, and keep it for each criterion on which it is the best so far.

        An entry that is missing is made only for the criteria in `create`, from the best design
        of its size. The rows are put in each criterion's order, unless they are `ordered_for` it
        already.
        """
        scores, records = checked_scores(candidate.levels), []
        with self.transaction():
            rows = self.query("select * from entries where n = ? and k = ?", scores.n, scores.k)
            held = {row["criterion"]: (scores_of(row), row) for row in rows}
            for name, criterion in CRITERIA.items():
                own = held[name][0] if name in held else None
                if not (criterion.better(scores, own) if own else name in create):
                    continue
                best, chosen = scores, candidate
                for other, its in () if own else held.values():
                    if criterion.better(other, best):
                        origin = its["method"], its["seed"], candidate.effort
                        best, chosen = other, Candidate(levels_of(its), *origin)
                entry = Entry(scores.n, scores.k, name)
                self._keep(entry, chosen, best, name == ordered_for and chosen is candidate)
                score = attrgetter((criterion.decider(best, own) if own else criterion).score)
                old = score(own) if own else None
                records.append(Record(entry, old, score(best), chosen.method))
        return records

    def _keep(self, entry: Entry, candidate: Candidate, scores: Scores, ordered: bool) -> None:
        levels = np.asarray(candidate.levels, dtype=np.int64)
        if not ordered:
            from lhdcat.search.ordering import spread_order

            levels = spread_order(levels, CRITERIA[entry.criterion])
        values = {
            "levels": levels.astype("<u2").tobytes(),
            **scores.as_dict(),
            "method": str(candidate.method),
            "seed": int(candidate.seed),
        }
        self.query(
            "insert or ignore into entries (n, k, criterion, levels, effort) "
            "values (?, ?, ?, 0, ?)",
            *entry,
            float(candidate.effort),
        )
        settings = ", ".join(f"{name} = ?" for name in values)
        self.query(
            f"update entries set {settings}, found_after = effort where {_KEY}",
            *values.values(),
            *entry,
        )

    def charge(self, entry: Entry, seconds: float, search_edition: int = 0) -> None:
        """Count work on an entry, and note if it was the default search of that edition."""
        self.query(
            "update entries set effort = effort + ?, search_edition = max(search_edition, ?) "
            f"where {_KEY}",
            seconds,
            search_edition,
            *entry,
        )

    def note_history(self, row: Row, kept: bool) -> None:
        """Take over what another catalog knows of the work on an entry."""
        self.query(
            "update entries set effort = max(effort, ?), search_edition = max(search_edition, ?), "
            f"found_after = coalesce(?, found_after) where {_KEY}",
            float(row["effort"]),
            int(row["search_edition"]),
            float(row["found_after"]) if kept else None,
            *entry_of(row),
        )

    def note_method(self, result: Row) -> None:
        """Keep a method's result at a size, unless it has done better before."""
        columns = ("n", "k", "method", *METHOD_SCORES, "seconds", "time_limit", "seed")
        self.query(
            f"replace into method_results select {', '.join('?' * len(columns))} where not exists "
            "(select 1 from method_results where n = ?1 and k = ?2 and method = ?3 "
            "and (d2, -j1) >= (?4, -?5))",
            *(result[name] for name in columns),
        )

    def has_read(self, edition: str) -> bool:
        return bool(self.query("select 1 from editions_read where edition = ?", edition))

    def note_read(self, edition: str) -> None:
        """Note that the store holds all that a published catalog does."""
        with self.transaction():
            self.query("insert or ignore into editions_read values (?)", edition)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._db.close()
