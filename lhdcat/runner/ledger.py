"""What each row of a table has: results, a failure, or nothing yet.

In a column that the folder has filled, a cell stands only if a current record has its row's inputs,
or if the folder has noted that the user brought it.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from lhdcat.runner.matching import FAILED, Given, groups, is_number, is_same, paired
from lhdcat.runner.outputs import Results, check_together
from lhdcat.runner.records import Brought, Record, Records, Run, key_of, names_in
from lhdcat.runner.sheet import Roles, Sheet
from lhdcat.runner.simulator import Simulator
from lhdcat.runner.templates import RUN

_SAYS_SO = "the table says so."
_PRINTED = 0.01  # A number that is printed to three digits is within this share of its value.


class Row(NamedTuple):
    """`cells` has a number or a word for each result. Those in `kept` are the table's own."""

    run: Run
    cells: Mapping[str, Any]
    kept: Collection[str]
    is_settled: bool
    record: Record | None = None
    failure: str | None = None
    is_outdated: bool = False

    @property
    def has_results(self) -> bool:
        return self.is_settled and self.failure is None


class Ledger:
    """The table's `rows`. In those whose numbers are `retried`, a mark of failure does not count.

    Attributes
    ----------
    names, expected, others
        The simulator's results if they are known yet, the columns that are taken for them, and
        those that another simulator has filled.
    brought
        The user's own results, which the folder must note before it fills their columns.
    renewed
        The columns in which `changes` replaces no number of the user's.
    """

    def __init__(
        self, sheet: Sheet, simulator: Simulator, records: Records, retried: Collection[int] = ()
    ) -> None:
        self._sheet, self._simulator, self._noted = sheet, simulator, records.noted
        self._columns = columns = {RUN: sheet.numbers, **sheet.columns}
        records.recover_values(columns)
        whole = [r for r in records.all if r.values is not None and r.has_only(columns)]
        alike = list(groups(columns, whole))
        placed = {id(record) for _, found in alike for record in found}
        self._given = Given(records.all, columns)
        self._spare = Given([r for r in records.all if id(r) not in placed], columns)

        current = [r for r in simulator.current(records.all) if r.has_only(columns)]
        own = {*simulator.result_names, *self._names(current)}
        self.roles = Roles(sheet, simulator, own, records.all)
        self._filled = own | names_in(records.all) if self._given.are_of(sheet.columns) else set()
        self._standing = {id(r) for r in current if self._is_complete(r)}
        best = [(rows, self._best(found)) for rows, found in alike]
        self.names = [*simulator.result_names] or self._names(r for _, found in best for r in found)
        self.expected = self.names or [n for n in self.roles.results if n in own or not own]
        self.others = sorted(self.roles.filled.difference(self.expected))
        first = next((name for name in self.names if name in columns), RUN)
        self._pairs = paired(best, columns, first, sheet.numbers, sheet.is_numbered)
        units = {sheet.numbers[at]: r.units.get(simulator.reading) for at, r in self._pairs.items()}
        check_together(self.names, units)

        self._keys, self._repeats = {r.key for _, found in best for r in found}, Counter[str]()
        self.brought: list[Brought] = []
        self.renewed = {*self.expected, *self.others}
        past: dict[int, Given] = {}
        for rows, found in alike:
            past |= dict.fromkeys(rows, Given(found, columns))
        notes = {at: found for rows, found in groups(columns, records.brought) for at in rows}
        self.rows = [
            self._row(at, past[at], notes[at], number in retried)
            for at, number in enumerate(sheet.numbers)
        ]

    def outcome(self, record: Record) -> Results | str:
        """The simulator's results, less any inputs that it printed back."""
        outcome = self._simulator.outcome(record)
        if isinstance(outcome, str):
            return outcome
        echoed = {*record.inputs, *self._sheet.inputs, RUN}.difference(self._simulator.result_names)
        results = {name: value for name, value in outcome.items() if name not in echoed}
        if not results:
            return (
                f"it gave only {', '.join(map(repr, outcome))}, which the row has already. "
                "If that is a result, clear its cells to have it made again."
            )
        # What no placeholder passed on cannot have been printed back, in whatever unit.
        unsent = outcome.keys() & echoed - {*self._simulator.used, *self._sheet.inputs, RUN}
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

    def changes(self) -> dict[str, list[Any]]:
        """Each result's cells, with None for one that stays as the table has it, "" for a blank."""
        return {
            name: [None if name in row.kept else row.cells.get(name, "") for row in self.rows]
            for name in (*self.expected, *self.others)
        }

    def _names(self, records: Iterable[Record]) -> list[str]:
        outcomes = (each for each in map(self.outcome, records) if isinstance(each, dict))
        return list(dict.fromkeys(name for outcome in outcomes for name in outcome))

    def _is_complete(self, record: Record) -> bool:
        """Whether the run was given all that its simulator is known to use."""
        withheld = {name for name, value in (record.values or {}).items() if value is None}
        needed = self._simulator.used if record.is_early else self.roles.needed
        return withheld.isdisjoint(self.roles.inputs) and set(needed) <= set(record.inputs)

    def _best(self, attempts: Iterable[Record]) -> list[Record]:
        """Of each run's current attempts, the last that worked, or else the last."""
        current = (record for record in attempts if id(record) in self._standing)
        ranked = sorted(current, key=lambda record: isinstance(self.outcome(record), dict))
        return sorted({record.key: record for record in ranked}.values(), key=lambda r: r.run)

    def _row(self, at: int, past: Given, notes: list[Brought], is_retried: bool) -> Row:
        """`past` has the records with this row's inputs, of whichever simulator."""
        values, held = self._cells(at, self.roles.inputs), self._cells(at, self.roles.results)
        record = self._pairs.get(at)
        outcome = self.outcome(record) if record else {}
        found = {n: v for n, v in outcome.items() if v == v} if isinstance(outcome, dict) else {}
        unsure = {name: cell for name, cell in held.items() if not is_same(cell, found.get(name))}
        kept = self._theirs(values, unsure, past, notes)
        if record:
            kept.update(n for n in unsure if self._is_correction(n, held[n], record, past))
        cells = {name: held[name] for name in self.expected if name in held}
        if is_retried and _failure(cells):
            kept.difference_update(cells)
        if self.others:
            kept |= self._of_others(held, past, changed=unsure.keys() & cells.keys() - kept)
        stale = {name: cell for name, cell in unsure.items() if name not in kept}
        for name, cell in stale.items():
            if is_number(cell) and not (past.has(name, cell) or self._given.has(name, cell, False)):
                self.renewed.discard(name)
        key = record.key if record else self._new_key(values)
        run = Run(self._sheet.numbers[at], values | dict.fromkeys(self.roles.doubtful), key, stale)
        theirs = {name: cell for name, cell in cells.items() if name in kept}
        if record:
            cells = dict.fromkeys(self.names, FAILED) | found | theirs
            failure = _failure(cells, outcome if isinstance(outcome, str) else _SAYS_SO)
            return Row(run, cells, kept, True, record, failure)
        if theirs and len(theirs) == len(cells if self.names else self.expected):
            return Row(run, theirs, kept, True, failure=_failure(theirs))
        return Row(run, theirs, kept, False, is_outdated=bool(past.records or stale))

    def _cells(self, at: int, names: Iterable[str]) -> dict[str, Any]:
        return {name: cell for name in names if (cell := self._columns[name][at]) is not None}

    def _new_key(self, values: Mapping[str, Any]) -> str:
        first = key = key_of(values)
        while key in self._keys:
            self._repeats[first] += 1
            key = key_of(values, self._repeats[first])
        self._keys.add(key)
        return key

    def _theirs(self, values: Any, cells: Any, past: Given, notes: list[Brought]) -> set[str]:
        """The cells that the user brought: as noted, or now, before the folder fills a column."""
        theirs, new = set(), {}
        for name, cell in cells.items():
            is_made = past.could_give(name, cell)
            noted = [each for each in notes if name in each.cells]
            is_unedited = any(each.values.keys() <= self._columns.keys() for each in noted)
            # Release 0.2 kept no notes, so in its folders only a record can claim a cell.
            is_claimed = name in self._noted or is_made or self._spare.has(name, cell)
            if (is_unedited and not is_made) or any(is_same(e.cells[name], cell) for e in noted):
                theirs.add(name)
            elif name not in self._filled or not is_claimed:
                new[name] = cell
        if new:
            known = {n: v for n, v in values.items() if is_number(v) or n in self.roles.needed}
            self.brought.append(Brought(known, new))
        return theirs.union(new)

    def _of_others(self, held: Mapping[str, Any], past: Given, changed: set[str]) -> set[str]:
        """Other simulators' cells that stand. None does that was made from a `changed` result."""
        own = Given([r for r in past.records if changed.isdisjoint(r.inputs)], held)
        cells = {n: held[n] for n in self.others if own.could_give(n, held.get(n)) and n in held}
        return {n for n, cell in cells.items() if own.has(n, cell) or not self._given.has(n, cell)}

    def _is_correction(self, name: str, cell: Any, record: Record, past: Given) -> bool:
        """Whether the user has written it over the record's result, since no run explains it."""
        if name not in self.names or is_same(record.replaces.get(name), cell):
            return False
        if not is_number(cell):
            return not (past.has(name, cell) or self._spare.has(name, cell))
        outdated = (each for each in past.records if id(each) not in self._standing)
        return not (self._given.has(name, cell) or name in names_in(outdated))


def _failure(cells: Mapping[str, Any], reason: str = _SAYS_SO) -> str | None:
    return None if any(map(is_number, cells.values())) else reason
