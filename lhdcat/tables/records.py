"""The one way to columns from a frame, a mapping, records, rows or an array."""

import io
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

_CELLS_ALWAYS_ALLOWED = 1_000_000
_MOST_PADDING = 20


def _widest_allowed(rows: int, cells: int) -> int:
    """One very long row must not make all the others as long."""
    return (_CELLS_ALWAYS_ALLOWED + _MOST_PADDING * cells) // rows


def has_names(table: Any) -> bool:
    """Whether it gives its columns by name, as a mapping, a data frame and a Sample do."""
    is_sample = hasattr(table, "names") and not hasattr(table, "dtype")
    return isinstance(table, Mapping) or hasattr(table, "columns") or is_sample


def columns_of(table: Any, source: str) -> tuple[list[Any] | None, list[Any]]:
    """The names, if the table has any, and a list, array or series for each column."""
    if isinstance(table, list | tuple):
        if table and all(isinstance(record, Mapping) for record in table):
            return columns_of(_by_name(table, source), source)
        if any(np.iterable(row) and not isinstance(row, str) for row in table):
            rows: list[Any] = [
                row if np.iterable(row) and not isinstance(row, str) else [row] for row in table
            ]
            if len(set(map(len, rows))) > 1:
                raise ValueError(f"The rows of {source} differ in length.")
            return None, list(zip(*rows, strict=True))
        return None, [table]
    if has_names(table):
        return _named_columns(table, source)
    array = table if isinstance(table, np.ma.MaskedArray) else np.asarray(table)
    if array.dtype.names:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    if array.ndim not in (1, 2):
        got = f"an array of shape {array.shape}" if array.ndim else type(table).__name__
        raise (ValueError if array.ndim else TypeError)(
            f"{source} must be a path, a data frame, a dict of columns, or an n × k array; "
            f"got {got}."
        )
    return None, [array] if array.ndim == 1 else list(array.T)


def columns_of_document(content: Any, source: str) -> tuple[list[Any] | None, list[Any]]:
    """As `columns_of`, for what a JSON file holds. Its rows may be ragged, or under one key."""
    if isinstance(content, Mapping) and len(content) == 1:
        (inner,) = content.values()
        if isinstance(inner, list) and inner and isinstance(inner[0], list | Mapping):
            content = inner
    if isinstance(content, list) and not all(isinstance(row, Mapping) for row in content):
        rows = [row if isinstance(row, list | tuple) else [row] for row in content]
        return None, padded_columns(rows, None)
    lists = content.values() if isinstance(content, Mapping) else [content]
    if not all(isinstance(each, list) for each in lists):
        raise ValueError(f"{source} is not a table. Give a list of rows or of records.")
    return columns_of(content, source)


def is_npy(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def columns_of_npy(content: bytes, source: str) -> tuple[list[Any] | None, list[Any]]:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise ValueError(f"{source} is damaged, or holds objects and not numbers.") from error
    if array.ndim not in (1, 2):
        raise ValueError(f"{source} must hold an n × k array; its shape is {array.shape}.")
    return columns_of(array, source)


def _named_columns(table: Any, source: str) -> tuple[list[Any], list[Any]]:
    names = list(getattr(table, "columns", table))
    columns = [table[name] for name in names]
    for name, column in zip(names, columns, strict=True):
        is_list = isinstance(column, list | tuple | range)
        if not is_list and np.ndim(column) != 1:
            raise ValueError(
                f"{source}: {name!r} must be the name of one column, with one cell for each row."
            )
    if len(set(map(len, columns))) > 1:
        raise ValueError(f"{source}: the columns differ in length.")
    return names, columns


def _by_name(records: Sequence[Mapping[Any, Any]], source: str) -> dict[Any, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) > _widest_allowed(len(records), sum(map(len, records))):
        raise ValueError(f"{source} is not a table: its records have different keys.")
    return {name: [record.get(name) for record in records] for name in names}


def padded_columns(rows: Sequence[Sequence[Any]], blank: Any) -> list[tuple[Any, ...]]:
    """The columns of rows that may be ragged. The end of a row that is far too long is one cell."""
    lengths = list(map(len, rows))
    if max(lengths) > (width := _widest_allowed(len(rows), sum(lengths))):
        rows = [row if len(row) <= width else _shortened(row, width) for row in rows]
    if min(lengths) == max(lengths):
        return list(zip(*rows, strict=True))
    return list(zip_longest(*rows, fillvalue=blank))


def _shortened(row: Sequence[Any], width: int) -> list[Any]:
    rest = (str(cell) for cell in row[width - 1 :] if cell is not None)
    return [*row[: width - 1], " ".join(rest).strip()]
