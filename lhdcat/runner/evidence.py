"""What vouches for a table's cells: the records of runs, the folder's notes, and the provenance."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from lhdcat.runner.matching import SAME, Columns, Groups, groups, is_number, spelling
from lhdcat.runner.records import Records, digest
from lhdcat.runner.templates import RUN

# Saving at 15 digits changes the tenth of one value in 200,000, whose run is then made again.
_MARKED_DIGITS = 10
_MARK_LENGTH = 8


class Given:
    """The cells that some records or notes gave."""

    def __init__(self, entries: Sequence[Any]) -> None:
        self.entries = entries
        self._numbers: dict[str, list[float]] = {}
        self._cells: dict[str, set[Any]] = {}

    def numbers(self, name: str) -> list[float]:
        if name not in self._numbers:
            self._cells[name] = {cell for entry in self.entries for cell in entry.gave(name)}
            self._numbers[name] = sorted(filter(is_number, self._cells[name]))
        return self._numbers[name]

    def has(self, name: str, cell: Any, is_rounded: bool = True) -> bool:
        """Whether it is one of their words, or a number of theirs rounded to the cell's digits."""
        numbers = self.numbers(name)
        if not is_number(cell) or cell in self._cells[name]:
            return cell in self._cells[name]
        last_digit = 10.0 ** int(Decimal(repr(float(cell))).normalize().as_tuple().exponent)
        reach = abs(cell) * SAME + (last_digit / 2 if is_rounded else 0)
        at = bisect_left(numbers, cell - reach)
        return at < len(numbers) and numbers[at] <= cell + reach


class Evidence:
    """`made` is the provenance's list of the rows that results were written for.

    `alike` has the table's rows in groups, with the records that have their inputs. `runs` has for
    each row what those gave, of whichever simulator.
    """

    def __init__(self, columns: Columns, records: Records, made: Sequence[Any]) -> None:
        self._columns = columns
        self._filled = records.noted if _is_of(columns, records) else set()
        whole = [r for r in records.all if r.values is not None and r.has_only(columns)]
        self.alike, noted = groups(columns, whole), groups(columns, records.notes)
        self.runs, self._notes = _by_row(self.alike), _by_row(noted)
        placed = {id(entry) for _, found in (*self.alike, *noted) for entry in found}
        self._spare = Given([e for e in (*records.all, *records.notes) if id(e) not in placed])
        self._edited: dict[str, set[int]] = {}
        self._makers: dict[str, dict[int, str]] = {}
        for entry in made:
            known, marks = set(entry["runs"].split()), marks_of(columns, entry["inputs"])
            edited = {at for at, mark in enumerate(marks) if mark not in known}
            self._edited |= dict.fromkeys(entry["results"], edited)
            own = known.difference(entry["brought"].split())
            makers = {at: entry["simulator"] for at, mark in enumerate(marks) if mark in own}
            self._makers |= dict.fromkeys(entry["results"], makers)

    def maker(self, at: int, name: str) -> str | None:
        """The simulator that gave the cell, by the provenance, which outlives the runs' folder."""
        return self._makers.get(name, {}).get(at)

    def is_brought(self, at: int, name: str) -> bool:
        """Whether the cell is the user's. Once the folder fills a column, a note must say so."""
        cell = self._columns[name][at]
        if name in self._filled:
            return self._notes[at].has(name, cell)
        # Release 0.2 kept no notes, so whatever stands beside a run of its own is that run's.
        runs = self.runs[at]
        is_early = runs.numbers(name) and any(record.is_early for record in runs.entries)
        return not (is_early or self._is_known(at, name) or at in self._edited.get(name, ()))

    def is_unnoted(self, at: int, name: str) -> bool:
        return self.is_brought(at, name) and not self._notes[at].has(name, self._columns[name][at])

    def stale(self, names: Iterable[str]) -> list[tuple[int, str]]:
        """Those of other simulators' cells that are no result of their row as it now is."""
        return [
            (at, name)
            for name in names
            for at, cell in enumerate(self._columns[name])
            if not (cell is None or self.runs[at].has(name, cell) or self.is_brought(at, name))
        ]

    def is_veto(self, at: int, name: str) -> bool:
        """Whether the user has written a word, such as "diverged", over a run's result."""
        return not is_number(self._columns[name][at]) and not self._is_known(at, name)

    def is_stored(self, at: int, name: str, cell: Any) -> bool:
        """Whether a record of the row has this very cell, so that a table need keep no copy."""
        return name in self._filled and self.runs[at].has(name, cell, is_rounded=False)

    def _is_known(self, at: int, name: str) -> bool:
        """Whether it was given for the row's inputs, or for some that it may have had before."""
        cell = self._columns[name][at]
        return self.runs[at].has(name, cell) or self._spare.has(name, cell)


def _is_of(columns: Columns, records: Records) -> bool:
    """Another study may share the folder. It has no input of theirs, by name or beside a result."""
    if any(name in columns for record in records.all for name in record.inputs):
        return True
    inputs = {value for record in records.all for value in (record.values or {}).values()} - {None}
    table = [cells for name, cells in columns.items() if name != RUN]
    return any(
        cell is not None and not inputs.isdisjoint(row)
        for name in records.noted.intersection(columns)
        for cell, *row in zip(columns[name], *table, strict=True)
    )


def _by_row(alike: Groups) -> dict[int, Given]:
    by_row: dict[int, Given] = {}
    for rows, found in alike:
        by_row |= dict.fromkeys(rows, Given(found))
    return by_row


def marks_of(columns: Columns, inputs: Iterable[str]) -> list[str]:
    """For each row, a short hash of these inputs, which saving the table again leaves as it is."""
    present = [columns[name] for name in inputs if name in columns]
    rows = range(len(next(iter(columns.values()))))
    return [digest([_plain(cells[at]) for cells in present])[:_MARK_LENGTH] for at in rows]


def _plain(cell: Any) -> str:
    if not isinstance(cell, float):
        return spelling(cell)
    return str(int(cell)) if cell.is_integer() else f"{cell:.{_MARKED_DIGITS}g}"
