"""Which records are of which rows."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

from lhdcat.runner.records import Record

SAME = 5e-14
"""A spreadsheet keeps 15 digits, so values that agree to 14 are the same."""

Columns = Mapping[str, Sequence[Any]]
Groups = list[tuple[list[int], list[Any]]]
"""The places of rows that are alike, each time with the records that have their inputs."""


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def is_same(first: Any, second: Any) -> bool:
    is_real = is_number(first) and is_number(second) and float in (type(first), type(second))
    return math.isclose(first, second, rel_tol=SAME) if is_real else first == second


def spelling(cell: Any) -> str:
    """A spreadsheet saves True as TRUE."""
    text = str(cell)
    return text.title() if text.lower() in ("true", "false") else text


def _spellings(values: Iterable[Any]) -> dict[Any, str]:
    """One text for all the values that are the same. Rounding would part those near a tie."""
    texts = {value: spelling(value) for value in set(values)}
    for lower, higher in pairwise(sorted(filter(is_number, texts))):
        if is_same(lower, higher):
            texts[higher] = texts[lower]
    return texts


def groups(columns: Columns, entries: Sequence[Any]) -> Groups:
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
    found = []
    for cells, rows in alike.items():
        row = dict(zip(texts, cells, strict=True))
        lists = (each.get(tuple(map(row.__getitem__, names)), ()) for names, each in index.items())
        found.append((rows, [entry for some in lists for entry in some]))
    return found


def paired(
    alike: Groups, columns: Columns, result: str, numbers: Sequence[int], is_numbered: bool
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
