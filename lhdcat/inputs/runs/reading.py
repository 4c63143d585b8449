"""The one reader of runs, results and candidates, from lhdcat or any other tool."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.inputs.runs.layout import header_and_runs, with_runs_down
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.runs.totals import rows_of_totals
from lhdcat.tables.columns import Kind
from lhdcat.tables.grid import Grid, grid_of, read_grid
from lhdcat.tables.reading import Row
from lhdcat.tables.records import columns_of
from lhdcat.tables.steering import IGNORE, Steering, listed
from lhdcat.tables.style import OTHER_SHEETS, Style
from lhdcat.utils.messages import counted, note


def read_table(
    source: Any,
    steering: Steering | None = None,
    *,
    expected: Collection[str] = (),
    name: str = "runs",
    topic: str = "runs",
    every_row: bool = True,
) -> RunTable:
    """Read a path, a data frame, a Sample, a dict of columns, records, rows or an array.

    In a file, the runs are told from titles, a header, units, comments and totals. The header may
    have the `expected` names. A table in memory keeps `every_row`, or else is read as a file is.
    `name` is what messages call it. `topic` is what `steering` calls it.
    """
    if isinstance(source, RunTable):
        return source
    steering = steering or Steering()
    if isinstance(source, str | os.PathLike):
        table = _find_runs(read_grid(Path(source), topic, steering), expected)
        return _steered(table, steering, topic)
    names, columns = columns_of(source, name)
    if not columns or not len(columns[0]):
        raise ValueError(f"{name} is empty. Give a table with a row for each run.")
    if names is not None and not every_row:
        table = _find_runs(grid_of(name, columns, names).without_blank_rows(), expected)
    else:
        grid = grid_of(name, columns)
        titles = [str(title).strip() for title in names] if names else _numbered(len(columns))
        table = RunTable(grid, titles, names is not None, grid.numerals())
        if names is None:  # Whoever gives a bare array gives the variables and nothing else.
            table.named = set(range(len(titles)))
    return _steered(table, steering, topic)


def _steered(table: RunTable, steering: Steering, topic: str) -> RunTable:
    """The table, with its columns renamed or set aside as the user says."""
    for at, ours in enumerate(_said(table, steering, topic)):
        if ours == IGNORE:
            table.ignored.add(at)
            table.named.discard(at)
        elif ours is not None:
            table.names[at] = ours
            if not counters.is_header(ours):
                table.named.add(at)
    return table


def _said(table: RunTable, steering: Steering, topic: str) -> list[str | None]:
    if topic == "runs":
        return steering.for_headers(table.names, topic)
    said = []
    for at, name in enumerate(table.names):
        # Every table has a first column, so a bare number means that of the runs.
        own = steering.take(name, topic) if table.has_header and name else None
        said.append(own or steering.take(f"{topic}:{at + 1}", topic))
    return said


def _numbered(count: int) -> list[str]:
    return [f"x{at + 1}" for at in range(count)]


def _find_runs(whole: Grid, expected: Collection[str]) -> RunTable:
    whole = with_runs_down(whole)
    header, rows = header_and_runs(whole, expected)
    grid = whole.take(rows)
    numerals = grid.numerals()
    if totals := rows_of_totals(grid, numerals, needs_word=header is None):
        first = grid.where(grid.lines[-totals])
        note(f"{first}: passed over {counted(totals, 'row')} of totals, which sum up those above.")
        grid = grid.take(np.arange(len(grid) - totals))
    titles = [str(cell) for cell in header.cells] if header else [""] * len(grid.columns)
    used = [at for at, title in enumerate(titles) if title or grid.columns[at].kinds.any()]
    grid = replace(grid, columns=[grid.columns[at] for at in used])
    names = _named(grid, [titles[at] for at in used]) if header else _numbered(len(used))
    is_whole = used == list(range(len(used)))
    # Between spaces, no line ends in an empty cell.
    takes_more = names == (titles[: len(used)] if grid.origin.delimiter == " " else titles)
    style = _style(whole, grid, header if takes_more else None, is_whole)
    return RunTable(grid, names, header is not None, numerals, style)


def _named(grid: Grid, names: list[str]) -> list[str]:
    numbered = (str(cell) == str(at) for at, cell in enumerate(grid.columns[0], 1))
    if not names[-1] and grid.columns[-1].kinds.all() and all(numbered):
        names = ["", *names[:-1]]  # R leaves out the header's cell above its row numbers.
    for column, name in zip(grid.columns[1:], names[1:], strict=True):
        if not name:
            row = int(np.argmax(column.kinds != Kind.BLANK))
            raise ValueError(
                f"{grid.where(grid.lines[row])}: {column[row]!r} has no header above it. "
                f"The headers are {listed(filter(None, names))}. "
                "Name the column, or quote any cell that holds the delimiter."
            )
    return names


def _style(whole: Grid, runs: Grid, header: Row | None, is_whole: bool) -> Style:
    """`header` is given if more names can follow it. Without an empty column, it would not fit."""
    origin, first = whole.origin, int(runs.lines[0])
    if origin.path is None:
        return Style()
    *above, rest = origin.top.split("\n", first - 1)
    has_head = bool(origin.delimiter and rest and is_whole and len(above) == first - 1)
    # Without its head, a table has only its header above the runs.
    kept = len(runs) + (np.count_nonzero(whole.lines < first) if has_head else 1)
    lacks = "its rows that are no runs, such as comments or totals" if len(whole) > kept else ""
    style = Style(
        path=str(origin.path.resolve()),
        lacks=OTHER_SHEETS if origin.has_other_sheets else lacks,
    )
    if not origin.delimiter:
        return style
    is_one_line = header is not None and not any("\n" in str(cell) for cell in header.cells)
    return replace(
        style,
        separator=origin.delimiter,
        encoding=origin.encoding,
        newline=origin.newline,
        suffix=origin.path.suffix.lower(),
        head="".join(line + "\n" for line in above) if has_head else None,
        header_line=header.line - 1 if header and is_one_line else None,
    )
