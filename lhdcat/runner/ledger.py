"""Which of a table's columns are inputs, and what each row has: results, a failure, or nothing yet.

A result in the table stands, unless a record shows that it came from another simulator or from
other values than the row now has. A cell that no record accounts for is the user's, and is kept.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lhdcat.runner.outputs import MAX_RESULTS, RESULT, Results
from lhdcat.runner.records import Record, Records, Run, key_of
from lhdcat.runner.simulator import Simulator
from lhdcat.runner.templates import RUN

FAILED = "failed"
# A spreadsheet may have rounded the results on their way back.
_DIGITS_KEPT = 6


class Sheet(NamedTuple):
    """A table as plain values, with None for a blank.

    `gapped` has the columns of numbers in which some runs are blank or marked as failed.
    """

    columns: Mapping[str, Sequence[Any]]
    numbers: Sequence[int]
    bookkeeping: Collection[str] = ()
    gapped: Collection[str] = ()


class Row(NamedTuple):
    """`cells` has a number or a word for each result. Those in `kept` are the table's own."""

    run: Run
    cells: Mapping[str, Any]
    kept: Collection[str]
    is_settled: bool
    is_outdated: bool = False
    record: Record | None = None
    failure: str | None = None

    @property
    def has_results(self) -> bool:
        return self.is_settled and self.failure is None


class Ledger:
    """The table's `rows`. In those whose numbers are `retried`, a mark of failure does not count.

    Attributes
    ----------
    names, expected
        The simulator's results if they are known yet, and the columns that are taken for them.
    others, incomplete
        The columns that hold an earlier simulator's results, and the inputs that have gaps.
    """

    def __init__(
        self, sheet: Sheet, simulator: Simulator, records: Records, retried: Collection[int] = ()
    ) -> None:
        self._sheet, self._simulator, self._records = sheet, simulator, records
        self._present = {*sheet.columns, RUN}
        self._reserved = {*simulator.used, *sheet.bookkeeping}.difference(simulator.result_names)
        self._gapped = set(sheet.gapped) - self._reserved
        self.names = list(simulator.result_names) or self._names_in_records()
        made_here = self._columns_made_here()
        self.others = [name for name in made_here if name not in self.names]
        known = {*self.names, *made_here, RESULT}.difference(simulator.used)
        likely = (known | self._gapped) - self._reserved
        self.incomplete = [name for name in sheet.columns if name in self._gapped - known]
        self.expected = [name for name in self.names or sheet.columns if name in likely]
        self.rows = [
            self._row(at, run, repeat, run.number in retried)
            for at, (run, repeat) in enumerate(self._runs(known))
        ]

    def outcome(self, record: Record) -> Results | str:
        """The simulator's results, less any inputs that it printed back."""
        outcome = self._simulator.outcome(record)
        if isinstance(outcome, str):
            return outcome
        echoed = self._reserved.union(record.inputs).difference(self._simulator.result_names)
        results = {name: value for name, value in outcome.items() if name not in echoed}
        if not results:
            return (
                f"it gave only {', '.join(map(repr, outcome))}, which the row has already. "
                "If that is a result, clear its cells to have it made again."
            )
        if all(map(math.isnan, results.values())):
            return "its result is not a finite number."
        return results

    def columns(self) -> dict[str, list[Any]]:
        """Each result's cells, with None for a run that is still to make."""
        return {name: [row.cells.get(name) for row in self.rows] for name in self.expected}

    def changes(self) -> dict[str, list[Any]]:
        """As `columns`, with None for a cell that stays as the table has it, and "" for a blank."""
        return {
            name: [None if name in row.kept else row.cells.get(name, "") for row in self.rows]
            for name in self.expected
        }

    def _related(self) -> Iterator[Record]:
        for number in sorted(self._records.by_number):
            yield from (r for r in self._records.by_number[number] if self._could_be_ours(r))

    def _could_be_ours(self, record: Record) -> bool:
        return self._present.issuperset(record.inputs)

    def _names_in_records(self) -> list[str]:
        """Other studies may share the folder, so only the records of these very rows count."""
        names: dict[str, float] = {}
        keys: dict[tuple[str, ...], set[str]] = {}
        for record in filter(self._simulator.made, self._related()):
            outcome, inputs = self.outcome(record), tuple(record.inputs)
            if isinstance(outcome, str) or outcome.keys() <= names.keys():
                continue
            if inputs not in keys:
                keys[inputs] = {run.key for run, _ in self._runs_of(inputs)}
            if record.key in keys[inputs]:
                names |= outcome
        if len(names) > MAX_RESULTS:
            raise ValueError(
                f"The runs give {len(names):,} results in all, over the limit of {MAX_RESULTS:,}. "
                "Have every run write its series at the same points."
            )
        return list(names)

    def _columns_made_here(self) -> list[str]:
        """Those that hold a result from this folder, of whichever simulator."""
        unsure = {name for name in self._sheet.columns if name not in self._reserved}
        cells: dict[str, set[str]] = {}
        for record in self._related():
            for results in record.results.values():
                for name in unsure.intersection(results).difference(record.inputs):
                    if name not in cells:
                        column = self._sheet.columns[name]
                        cells[name] = {_rounded(cell) for cell in column if _is_number(cell)}
                    if _rounded(results[name]) in cells[name]:
                        unsure.remove(name)
        return [name for name in self._sheet.columns if name in cells and name not in unsure]

    def _runs(self, results: Collection[str]) -> Iterator[tuple[Run, int]]:
        passed_over = {*results, *self._sheet.bookkeeping}.difference(self._simulator.used)
        inputs = [name for name in self._sheet.columns if name not in passed_over]
        return self._runs_of(inputs + [name for name in self._simulator.used if name == RUN])

    def _runs_of(self, inputs: Sequence[str]) -> Iterator[tuple[Run, int]]:
        """Each row's run, and how many earlier rows have the same values."""
        repeats: Counter[str] = Counter()
        for at, number in enumerate(self._sheet.numbers):
            values = self._values(at, inputs)
            first = key_of(values)
            repeat = repeats[first]
            repeats[first] += 1
            yield Run(number, values, key_of(values, repeat) if repeat else first), repeat

    def _values(self, at: int, inputs: Sequence[str]) -> dict[str, Any]:
        values = {}
        for name in inputs:
            cell = self._sheet.columns.get(name, self._sheet.numbers)[at]
            if _is_number(cell) or (cell is not None and name not in self._gapped):
                values[name] = cell
        return values

    def _row(self, at: int, run: Run, repeat: int, is_retried: bool) -> Row:
        columns = self._sheet.columns
        cells = {name: columns[name][at] for name in self.expected if name in columns}
        cells = {name: cell for name, cell in cells.items() if cell is not None}
        if is_retried and _marked_failed(cells):
            cells = {}
        same = self._records.by_key.get(run.key, [])
        numbered = self._records.by_number.get(run.number, [])
        related = same + [r for r in numbered if r.key != run.key and self._could_be_ours(r)]
        givers = {name: [r for r in related if _gave(r, name, cells[name])] for name in cells}
        theirs = {name: cell for name, cell in cells.items() if not givers[name]}
        if current := [record for record in same if self._simulator.made(record)]:
            return self._recorded(run, current, theirs)

        def stands(record: Record) -> bool:
            key = key_of(self._values(at, record.inputs), repeat)
            return record.key == key and self._simulator.made(record)

        if any(found and not any(map(stands, found)) for found in givers.values()):
            return Row(run, theirs, theirs, is_settled=False, is_outdated=True)
        # Until the results' names are known, a column with a gap may as well be a note.
        is_settled = bool(cells) and (bool(self.names) or len(cells) == len(self.expected))
        failure = _marked_failed(cells) if is_settled else None
        return Row(run, cells, cells, is_settled, is_outdated=bool(same), failure=failure)

    def _recorded(self, run: Run, records: list[Record], theirs: dict[str, Any]) -> Row:
        """The row from its last attempt that worked, or else from its last."""
        record = max(reversed(records), key=lambda each: isinstance(self.outcome(each), dict))
        outcome = self.outcome(record)
        if isinstance(outcome, str):
            cells = dict.fromkeys(self.names, FAILED) | theirs
            failure = None if any(map(_is_number, theirs.values())) else outcome
        else:
            found = {name: value for name, value in outcome.items() if not math.isnan(value)}
            cells = dict.fromkeys(self.names, FAILED) | found | theirs
            failure = _marked_failed(cells)
        return Row(run, cells, theirs, is_settled=True, record=record, failure=failure)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def _rounded(number: float) -> str:
    return f"{number:.{_DIGITS_KEPT}g}"


def _marked_failed(cells: Mapping[str, Any]) -> str | None:
    return None if any(map(_is_number, cells.values())) else "the table says so."


def _gave(record: Record, name: str, cell: Any) -> bool:
    values = [results.get(name, math.nan) for results in record.results.values()]
    if _is_number(cell):
        return any(math.isclose(value, cell, rel_tol=10**-_DIGITS_KEPT) for value in values)
    return cell == FAILED and (not values or any(map(math.isnan, values)))
