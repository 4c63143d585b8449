"""Writing the chosen rows of a file, as they were written in it."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.inputs.candidates.reading import Candidates, records, text_lines
from lhdcat.inputs.run_table import Runs
from lhdcat.tables.numerals import is_number
from lhdcat.tables.writing import write_table
from lhdcat.utils.arrays import Array
from lhdcat.utils.files import replacing


def copy_rows(candidates: Candidates, rows: Array, output: Path | None) -> None:
    """`rows` ascend. Text keeps its lines whole, unless `output` is of another format."""
    runs = candidates.runs
    assert runs is not None
    to_screen = output is None or str(output) == "-"
    if not candidates.text:
        _write_cells(runs, [runs.rows[row].cells for row in rows], output)
        return
    found = list(_records_at(candidates, runs, rows))
    if output and not to_screen and output.suffix.lower() != Path(candidates.source).suffix.lower():
        parsed = {row.line: row.cells for row in runs.rows}
        lines = (candidates.lines[row] for row in rows)
        cells = [parsed.get(line, own) for line, (_, own) in zip(lines, found, strict=True)]
        _write_cells(runs, cells, output)
        return
    head = islice(text_lines(candidates.text), candidates.lines[0] - 1)
    text = "".join([*head, *(written.removesuffix("\n") + "\n" for written, _ in found)])
    if output is None or to_screen:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
        return
    with replacing(output) as scratch:
        scratch.write_bytes(text.replace("\n", runs.table.newline).encode(runs.table.encoding))


def _records_at(candidates: Candidates, runs: Runs, rows: Array) -> Iterator[tuple[str, list[str]]]:
    """Each row's text and cells. A quoted cell may span lines."""
    lines, passed = text_lines(candidates.text), 0
    for row in rows:
        taken: list[str] = []
        rest = islice(lines, candidates.lines[row] - 1 - passed, None)
        cells = next(records(_noting(rest, taken), runs.table.delimiter))
        passed = candidates.lines[row] - 1 + len(taken)
        yield "".join(taken), [cell.strip() for cell in cells]


def _noting(lines: Iterator[str], taken: list[str]) -> Iterator[str]:
    for line in lines:
        taken.append(line)
        yield line


def _write_cells(runs: Runs, rows: list[list[Any]], output: Path | None) -> None:
    def value(cell: Any) -> Any:
        # A code such as 007, or one too long for a number, stays text.
        if runs.table.delimiter and is_number(cell) and not re.match(r"0\d|\d{16,}$|\w*[dD]", cell):
            with suppress(ValueError):
                return runs.numerals.read(cell)
        return None if cell == "" else cell

    columns = [
        np.fromiter((value(cells[at]) if at < len(cells) else None for cells in rows), dtype=object)
        for at in range(len(runs.names))
    ]
    write_table(runs.names, columns, output)
