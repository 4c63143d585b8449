"""The door: any file, pipe or object in memory becomes a `Table`."""

import io
import os
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lhdcat.tables.header import Known, known_by, with_header
from lhdcat.tables.languages import language_of, read_document
from lhdcat.tables.sheets import Workbook
from lhdcat.tables.steering import Steering
from lhdcat.tables.table import Table, check_padding, check_size
from lhdcat.tables.text import Text

MAX_BYTES = 200_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    source: Any,
    topic: str,
    steering: Steering | None = None,
    *,
    known: Known = (),
    name: str | None = None,
) -> Table:
    """A path, a data frame, a Sample, a dict of columns, records, rows or an array.

    `topic`, such as "runs", picks a workbook's sheet and the user's choices that are meant for this
    table. A file's header may have the `known` names. A table in memory keeps every row, and is
    called `name` in messages.
    """
    chosen, is_known = steering or Steering(), known_by(known)
    table = read_cells(source, topic, chosen, name=name)
    if table.path or table.delimiter:
        table = with_header(table, lambda cell: is_known(cell) or chosen.mentions(cell, topic))
    return table if table.choices else table.steered(chosen, topic)


def read_cells(
    source: Any, topic: str, steering: Steering | None = None, *, name: str | None = None
) -> Table:
    """As `read_table`, but a header is not looked for, and `--column` is not applied."""
    steering, path = steering or Steering(), None
    if isinstance(source, str | os.PathLike):
        source = open_file(path := Path(source), steering)
    if isinstance(source, Workbook):
        table = source.table(source.choose(topic, steering))
    elif isinstance(source, Text) and language_of(source):
        table = _of_document(read_document(source), source.source)
    elif isinstance(source, Text):
        table = source.table(may_be_bare=topic == "results")
    else:
        table = source if isinstance(source, Table) else _in_memory(source, name or topic)
    if not table.columns:
        raise ValueError(f"{table.source} is empty.")
    if path:
        check_size(table.source, len(table), len(table.columns))
    return replace(table, path=path) if path else table


def open_file(
    path: Path, steering: Steering | None = None, most_bytes: float = MAX_BYTES
) -> Text | Workbook | Table:
    """What a file holds, by its content: text, a workbook or npy. "-" is standard input."""
    opened = steering.opened if steering else {}
    if path in opened:
        return opened[path]
    content = _read_bytes(path)
    if content.startswith(_WORKBOOKS):
        opened[path] = Workbook(content, path)
        return opened[path]
    if len(content) > most_bytes:
        raise ValueError(f"{path} is over the limit of {most_bytes / 1e6:g} MB for such a file.")
    if content.startswith(b"\x93NUMPY"):
        try:
            array = np.load(io.BytesIO(content), allow_pickle=False)
        except (ValueError, EOFError) as error:
            raise ValueError(f"{path} is damaged, or holds objects and not numbers.") from error
        return _in_memory(array, str(path))
    found = Text.decoded(content, str(path), path.suffix.lower())
    return found if path.is_file() else opened.setdefault(path, found)


def _read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Name a file.")
    content = io.BytesIO()
    # In blocks, since one read of the limit would reserve that much memory for any file.
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
        while block := file.read(2**20):
            if content.tell() + len(block) > MAX_BYTES:
                raise ValueError(f"{path} is over the limit of {MAX_BYTES / 1e6:g} MB for a table.")
            content.write(block)
    return content.getvalue()


def has_names(table: Any) -> bool:
    """Whether it gives its columns by name, as a mapping, a data frame and a Sample do."""
    is_sample = hasattr(table, "names") and not hasattr(table, "dtype")
    return isinstance(table, Mapping) or hasattr(table, "columns") or is_sample


def _of_document(content: Any, source: str) -> Table:
    """Its rows may be ragged, or stand under one key."""
    if isinstance(content, dict) and len(content) == 1:
        (inner,) = content.values()
        if isinstance(inner, list) and inner and isinstance(inner[0], list | dict):
            content = inner
    lists = content.values() if isinstance(content, dict) else [content]
    if not all(isinstance(each, list) for each in lists):
        raise ValueError(f"{source} is not a table. Give a list of rows or of records.")
    check_size(source, max(map(len, lists), default=0), 1)
    if isinstance(content, list) and all(isinstance(row, list) for row in content):
        return Table.of_rows(source, content)
    return _in_memory(content, source)


def _in_memory(table: Any, source: str) -> Table:
    if isinstance(table, list | tuple):
        if table and all(isinstance(record, Mapping) for record in table):
            keys = list(dict.fromkeys(key for record in table for key in record))
            check_padding(source, len(table), len(keys), sum(map(len, table)))
            return Table.of(source, [[record.get(key) for record in table] for key in keys], keys)
        rows: list[Any] = [r if np.iterable(r) and not isinstance(r, str) else [r] for r in table]
        if len(set(map(len, rows))) > 1:
            raise ValueError(f"The rows of {source} differ in length.")
        return Table.of_rows(source, rows)
    if has_names(table):
        names = list(getattr(table, "columns", table))
        for name in names:
            if not isinstance(table[name], list | tuple | range) and np.ndim(table[name]) != 1:
                raise ValueError(f"{source}: {name!r} must be one column, with a cell in each row.")
        if len({len(table[name]) for name in names}) > 1:
            raise ValueError(f"{source}: the columns differ in length.")
        return Table.of(source, [table[name] for name in names], names)
    array = np.asanyarray(table) if np.ma.isMaskedArray(table) else np.asarray(table)
    if array.dtype.names:
        return Table.of(source, [array[name] for name in array.dtype.names], array.dtype.names)
    if array.ndim not in (1, 2):
        got = f"an array of shape {array.shape}" if array.ndim else type(table).__name__
        raise (ValueError if array.ndim else TypeError)(
            f"{source} must be a path, a data frame, a dict of columns, or an n × k array; "
            f"got {got}."
        )
    return Table.of(source, [array] if array.ndim == 1 else list(array.T))
