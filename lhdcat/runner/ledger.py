"""What each row of a table has: results, a failure, or nothing yet.

A result stands only if a record vouches for it. A row that a current run had gets that run's
results. Any other cell stays only if the user brought it, or another simulator gave it for the row.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from lhdcat.runner.evidence import Evidence, marks_of
from lhdcat.runner.matching import is_number, is_same, paired
from lhdcat.runner.outputs import Results, check_together
from lhdcat.runner.records import FAILED, Note, Record, Records, Run, digest, key_of
from lhdcat.runner.sheet import Roles, Sheet
from lhdcat.runner.simulator import CODE, Simulator
from lhdcat.runner.templates import RUN

_PRINTED = 0.01  # A number that is printed to three digits is within this share of its value.


class Row(NamedTuple):
    """`cells` has a number or a word for each result. Those in `kept` are the table's own.

    It `is_outdated` if it has lost the run that it once had, or a number that no such run gave.
    """

    run: Run
    cells: Mapping[str, Any]
    kept: Collection[str]
    record: Record | None
    failure: str | None
    is_settled: bool
    is_outdated: bool

    @property
    def has_results(self) -> bool:
        return self.is_settled and self.failure is None


class Ledger:
    """The table's `rows`. In those whose numbers are `retried`, a mark of failure does not count.

    `names` are the simulator's results if they are known yet, `expected` the columns that are taken
    for them, and `others` those that another simulator has filled.
    """

    def __init__(
        self, sheet: Sheet, simulator: Simulator, records: Records, retried: Collection[int] = ()
    ) -> None:
        self.sheet, self._simulator, self._records = sheet, simulator, records
        self._columns = columns = {RUN: sheet.numbers, **sheet.columns}
        self._maker = digest([simulator.identity, simulator.data[CODE], simulator.reading])
        records.recover_values(columns)
        self.evidence = Evidence(columns, records, sheet.made)
        current = [r for r in simulator.current(records.all) if r.has_only(columns)]
        own = {*simulator.result_names, *self._names(current)}
        self.roles = Roles(sheet, simulator, own, records.all)
        standing = {id(record) for record in current if self.roles.was_given_all(record)}
        best = [
            (rows, self._best(record for record in found if id(record) in standing))
            for rows, found in self.evidence.alike
        ]
        self.names = [*simulator.result_names] or self._names(r for _, found in best for r in found)
        self.expected = self.names or [n for n in self.roles.results if n in own or not own]
        self.others = sorted(self.roles.filled.difference(self.expected))
        first = next((name for name in self.names if name in columns), RUN)
        pairs = paired(best, columns, first, sheet.numbers, sheet.is_numbered)
        units = {sheet.numbers[at]: r.units.get(simulator.reading) for at, r in pairs.items()}
        check_together(self.names, units)

        self._keys, self._repeats = {r.key for _, found in best for r in found}, Counter[str]()
        self.rows = [
            self._row(at, pairs.get(at), number in retried)
            for at, number in enumerate(sheet.numbers)
        ]

    def outcome(self, record: Record) -> Results | str:
        """The simulator's results, less any inputs that it printed back."""
        outcome = self._simulator.outcome(record)
        if isinstance(outcome, str):
            return outcome
        echoed = {*record.inputs, *self.sheet.inputs, RUN}.difference(self._simulator.result_names)
        results = {name: value for name, value in outcome.items() if name not in echoed}
        if not results:
            return (
                f"it gave only {', '.join(map(repr, outcome))}, which the row has already. "
                "If that is a result, clear its cells to have it made again."
            )
        # What no placeholder passed on cannot have been printed back, in whatever unit.
        unsent = outcome.keys() & echoed - {*self._simulator.used, *self.sheet.inputs, RUN}
        for name in sorted(unsent) if self._simulator.used else ():
            cell: Any = (record.values or {}).get(name)
            if is_number(cell) and not math.isclose(cell, outcome[name], rel_tol=_PRINTED):
                return (
                    f"it gave {name} = {outcome[name]:g}, and the row has {cell:g}. If that is a "
                    "result, clear its cells to have it made again. If not, rename the column."
                )
        if all(map(math.isnan, results.values())):
            return "its result is not a finite number."
        return results

    def check_borrowed(self, numbers: Collection[int]) -> None:
        """Refuse another simulator's result as an input of these runs, unless it stands."""
        for at, name in self.evidence.stale(self.roles.borrowed):
            if (number := self.sheet.numbers[at]) in numbers:
                raise ValueError(
                    f"Run {number} has {name} = {self._columns[name][at]}, which another simulator "
                    "should have given, but did not for this row as it now is. Run that one first. "
                    "If the column is your own, rename it, or give this study a folder of its own."
                )

    def changes(self) -> dict[str, list[Any]]:
        """Each result's cells, with None for one that stays as the table has it, "" for a blank."""
        changes = {
            name: [None if name in row.kept else row.cells.get(name, "") for row in self.rows]
            for name in self.expected
        }
        # Another simulator's result goes with any input of its own, which may be a result too.
        columns = {name: list(cells) for name, cells in self._columns.items()}
        columns |= {name: [row.cells.get(name) for row in self.rows] for name in self.expected}
        changes |= {name: [None] * len(self.rows) for name in self.others}
        while self.others:
            if not (stale := Evidence(columns, self._records, self.sheet.made).stale(self.others)):
                break
            for at, name in stale:
                columns[name][at], changes[name][at] = None, ""
        return changes

    def notes(self) -> list[Note]:
        """The user's own results, which the folder must note before it fills their columns."""
        names, notes = {*self.names, *self._records.noted}, []
        for at, row in enumerate(self.rows):
            new = [n for n in row.kept if n in names and self.evidence.is_unnoted(at, n)]
            if new:
                values = row.run.given.items()
                known = {n: v for n, v in values if is_number(v) or n in self.roles.needed}
                notes.append(Note(known, self._cells(at, new)))
        return notes

    def made(self) -> list[dict[str, Any]]:
        """For the provenance: the rows that each simulator's results are now written for."""
        marks = marks_of(self._columns, self.roles.inputs)
        runs = {mark for mark, row in zip(marks, self.rows, strict=True) if row.cells}
        brought = {
            marks[at]
            for at, row in enumerate(self.rows)
            if not all(self.evidence.maker(at, name) for name in row.kept)
        }
        made = [
            {**entry, "results": [name for name in entry["results"] if name not in self.names]}
            for entry in self.sheet.made
        ]
        own = {"results": self.names, "inputs": self.roles.inputs, "simulator": self._maker}
        made.append({**own, "runs": " ".join(sorted(runs)), "brought": " ".join(sorted(brought))})
        return [entry for entry in made if entry["results"]]

    def _names(self, records: Iterable[Record]) -> list[str]:
        outcomes = (each for each in map(self.outcome, records) if isinstance(each, dict))
        return list(dict.fromkeys(name for outcome in outcomes for name in outcome))

    def _best(self, attempts: Iterable[Record]) -> list[Record]:
        """Of each run's attempts, the last that worked, or else the last."""
        ranked = sorted(attempts, key=lambda record: isinstance(self.outcome(record), dict))
        return sorted({record.key: record for record in ranked}.values(), key=lambda r: r.run)

    def _row(self, at: int, record: Record | None, is_retried: bool) -> Row:
        evidence, values = self.evidence, self._cells(at, self.roles.inputs)
        outcome = self.outcome(record) if record else {}
        found = {n: v for n, v in outcome.items() if v == v} if isinstance(outcome, dict) else {}
        held = self._cells(at, self.expected)
        unsure = {name: cell for name, cell in held.items() if not is_same(cell, found.get(name))}
        kept = {name: cell for name, cell in unsure.items() if evidence.is_brought(at, name)}
        if self.names:  # Until then, these may be a second simulator's columns.
            kept = {n: c for n, c in kept.items() if evidence.maker(at, n) in (None, self._maker)}
        if record:
            kept |= {name: cell for name, cell in unsure.items() if evidence.is_veto(at, name)}
        if is_retried and not any(map(is_number, held.values())):
            kept = {}

        cells = dict.fromkeys(self.names, FAILED) | found | kept if record else kept
        # Until the results' names are known, a column that a row lacks may be the one to fill.
        is_whole = len(kept) == len(held if self.names else self.expected)
        is_settled = bool(record or (kept and is_whole))
        failure = None
        if is_settled and not any(map(is_number, cells.values())):
            failure = outcome if isinstance(outcome, str) else "the table says so."
        key = record.key if record else self._new_key(values)
        run = Run(self.sheet.numbers[at], values | dict.fromkeys(self.roles.doubtful), key)
        past = evidence.runs[at]
        had_run = any(map(past.numbers, self.names)) if self.names else bool(past.entries)
        lost = [n for n in unsure.keys() - kept if not evidence.is_stored(at, n, unsure[n])]
        is_outdated = (had_run and not is_settled) or any(is_number(unsure[n]) for n in lost)
        return Row(run, cells, kept, record, failure, is_settled, is_outdated)

    def _cells(self, at: int, names: Iterable[str]) -> dict[str, Any]:
        cells = {name: self._columns[name][at] for name in names if name in self._columns}
        return {name: cell for name, cell in cells.items() if cell is not None}

    def _new_key(self, values: Mapping[str, Any]) -> str:
        first = key = key_of(values)
        while key in self._keys:
            self._repeats[first] += 1
            key = key_of(values, self._repeats[first])
        self._keys.add(key)
        return key
