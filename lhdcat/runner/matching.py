"""Which records are of which rows, and which could have given a cell."""

import math
from bisect import bisect_left
from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise, product
from typing import Any

from lhdcat.runner.records import Record

FAILED = "failed"
# A spreadsheet keeps 15 digits, so values that agree to 14 are the same.
_SAME = 5e-14


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def is_same(first: Any, second: Any) -> bool:
    is_real = is_number(first) and is_number(second) and float in (type(first), type(second))
    return math.isclose(first, second, rel_tol=_SAME) if is_real else first == second


def _spellings(values: Iterable[Any]) -> dict[Any, str]:
    """One text for all the values that are the same. Rounding would part those near a tie."""
    texts = {value: str(value) for value in values}
    numbers = sorted(value for value in texts if is_number(value))
    for lower, higher in pairwise(numbers):
        if is_same(lower, higher):
            texts[higher] = texts[lower]
    truths = {"TRUE": "True", "true": "True", "FALSE": "False", "false": "False"}
    return {value: truths.get(text, text) for value, text in texts.items()}


def groups(
    columns: Mapping[str, Sequence[Any]], entries: Sequence[Any]
) -> Iterator[tuple[list[int], list[Any]]]:
    """The rows that are alike, with the entries whose `values` they have, as far as they go."""
    shared = {name for entry in entries for name in entry.values}.intersection(columns)
    texts = {n: _spellings([*columns[n], *(e.values.get(n) for e in entries)]) for n in shared}
    index: dict[tuple[str, ...], dict[tuple[str, ...], list[Any]]] = defaultdict(dict)
    for entry in entries:
        own = {n: texts[n][v] for n, v in entry.values.items() if n in texts and v is not None}
        index[tuple(own)].setdefault(tuple(own.values()), []).append(entry)
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for at in range(len(next(iter(columns.values())))):
        alike[tuple(texts[name][columns[name][at]] for name in texts)].append(at)
    for cells, rows in alike.items():
        row = dict(zip(texts, cells, strict=True))
        found = (each.get(tuple(map(row.__getitem__, names)), ()) for names, each in index.items())
        yield rows, [entry for some in found for entry in some]


def paired(
    alike: Sequence[tuple[list[int], list[Record]]],
    columns: Mapping[str, Sequence[Any]],
    result: str,
    numbers: Sequence[int],
    is_numbered: bool,
) -> dict[int, Record]:
    """Each record for one row at most, since equal rows are each a run.

    Its number tells a run from its replicates. With none, its `result` does, or else its place.
    A lone run may have been renumbered. Once it has replicates, its record takes the new number.
    """
    alone = {found[0].key for _, found in alike if len(found) == 1}
    # What a row and a record must have in common, from the surest down.
    by_number = numbers.__getitem__, lambda record: record.run
    by_result = (
        lambda at: _short(columns[result][at]),
        lambda record: _short(ChainMap(*record.results.values()).get(result, "")),
    )
    by_place = lambda at: True, lambda record: record.key in alone or not is_numbered
    likenesses = [by_number, by_result] if is_numbered else [by_result, by_number]
    pairs: dict[int, Record] = {}
    taken: set[str] = set()
    # A record that also has a later column fits fewer rows, so it chooses first.
    sizes = sorted({len(record.inputs) for _, records in alike for record in records}, reverse=True)
    for size, (of_row, of_record) in product(sizes, [*likenesses, by_place]):
        for rows, records in alike:
            free = defaultdict(list)
            for record in reversed(records):
                if record.key not in taken and len(record.inputs) == size:
                    free[of_record(record)].append(record)
            for at in rows if free else ():
                if at not in pairs and (fitting := free[of_row(at)]):
                    pairs[at] = record = fitting.pop()
                    taken.add(record.key)
                    if is_numbered and len(rows) > 1 and record.run != numbers[at]:
                        record.run = numbers[at]
                        record.amend()
    return pairs


def _short(cell: Any) -> Any:
    return f"{cell:.6g}" if is_number(cell) else cell


class Given:
    """What some records gave under the names of a table's columns."""

    def __init__(self, records: Sequence[Record], columns: Collection[str]) -> None:
        self.records, self._values = records, defaultdict[str, list[float]](list)
        for results in (results for record in records for results in record.results.values()):
            for name, value in results.items():
                if name in columns and value == value:
                    self._values[name].append(value)
        for values in self._values.values():
            values.sort()

    def are_of(self, columns: Mapping[str, Sequence[Any]]) -> bool:
        """Whether the table has one of their inputs, or a finished row with a value of theirs."""
        inputs = {value for record in self.records for value in (record.values or {}).values()}
        return any(name in columns for record in self.records for name in record.inputs) or any(
            self.has(name, cell) or not inputs.isdisjoint(row)
            for name in self._values.keys() & columns
            for cell, *row in zip(columns[name], *columns.values(), strict=True)
            if is_number(cell)
        )

    def could_give(self, name: str, cell: Any) -> bool:
        """Whether the cell may be theirs, whatever has been done to its value since."""
        return bool(self._values.get(name) or (cell == FAILED and self.records))

    def has(self, name: str, cell: Any, is_rounded: bool = True) -> bool:
        """Whether it is one of their failures, or a value rounded to the cell's digits."""
        if not is_number(cell):
            return cell == FAILED and any(record.lacks(name) for record in self.records)
        last_digit = 10.0 ** int(Decimal(repr(float(cell))).normalize().as_tuple().exponent)
        reach = abs(cell) * _SAME + (last_digit / 2 if is_rounded else 0)
        values = self._values.get(name, [])
        at = bisect_left(values, cell - reach)
        return at < len(values) and values[at] <= cell + reach
