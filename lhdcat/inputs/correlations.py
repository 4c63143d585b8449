"""Reading the correlations that a user asks for: a matrix, a mapping of pairs, or a file."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lhdcat.inputs.variables.context import Context
from lhdcat.inputs.variables.dialects import dakota, fmudesign
from lhdcat.inputs.variables.dialects.dakota_syntax import is_dakota
from lhdcat.sampling.variable import Variable, blaming
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.reading import Row, Table, Text, has_no_value, open_file, read_opened, tabulate
from lhdcat.tables.steering import Steering, name_among
from lhdcat.tables.workbooks import Workbook
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import as_matrix
from lhdcat.utils.messages import note

Correlations: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | ArrayLike
_ROUNDING = 1e-9
_KIND_WORDS = {
    "pearson": "pearson",
    "spearman": "spearman",
    "rank": "spearman",
    "kendall": None,
    "covariance": None,
}


class _Pair(NamedTuple):
    first: Any
    second: Any
    value: Any
    where: str = "correlation"
    numerals: Numerals = Numerals()


def read_targets(
    correlation: Correlations,
    variables: Sequence[Variable],
    steering: Steering | None = None,
    kind: str = "pearson",
) -> Floats:
    """The full matrix, in the variables' order. A pair that is not mentioned has NaN."""
    names = [variable.name for variable in variables]
    positions = {name: at for at, name in enumerate(names)}
    target = np.full((len(names), len(names)), np.nan)
    for pair in _pairs(correlation, variables, steering, kind):
        with blaming(pair.where):
            i, j = (_position(name, positions) for name in pair[:2])
        with blaming(f"{pair.where}: {names[i]!r} with {names[j]!r}"):
            value = pair.numerals.read(pair.value)
            if not abs(value) <= 1 + _ROUNDING:
                raise ValueError(f"a correlation lies between -1 and 1; got {value}.")
            if i == j and abs(value - 1) > _ROUNDING:
                raise ValueError(f"a variable's correlation with itself is 1; got {value}.")
            if abs(target[i, j] - value) > _ROUNDING:
                raise ValueError(
                    f"it is given as both {target[i, j]:g} and {value:g}. "
                    "Make them agree, or leave one blank."
                )
        target[i, j] = target[j, i] = min(max(value, -1), 1)
    np.fill_diagonal(target, 1)
    return target


def _position(name: Any, positions: Mapping[str, int]) -> int:
    if (known := name_among(name, positions)) is not None:
        return positions[known]
    close = get_close_matches(str(name), positions, 1)
    cure = f"Did you mean {close[0]!r}?" if close else f"They are {', '.join(positions)}."
    raise ValueError(f"{name!r} is not one of the variables. {cure}")


def _pairs(
    correlation: Any, variables: Sequence[Variable], steering: Steering | None, kind: str
) -> Iterator[_Pair]:
    if isinstance(correlation, str | os.PathLike):
        return _file_pairs(Path(correlation), variables, steering, kind)
    if hasattr(correlation, "columns") and all(isinstance(c, str) for c in correlation.columns):
        is_labelled = all(isinstance(label, str) for label in correlation.index)
        frame = correlation if is_labelled else correlation.set_axis(correlation.columns)
        return _mapping_pairs(frame.to_dict(), "correlation")
    if isinstance(correlation, Mapping):
        return _mapping_pairs(correlation, "correlation")
    if listed := _reported_pairs(correlation, "correlation"):
        return iter(listed)
    if is_number(correlation):
        raise TypeError('correlation must say which variables, as in {("a", "b"): 0.7}.')
    matrix = as_matrix(correlation, "correlation")
    names = _names_in_order(matrix.shape, variables, "correlation")
    if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
        matrix = matrix + matrix.T - np.diag(np.diag(matrix))
    return (_Pair(names[i], names[j], value) for (i, j), value in np.ndenumerate(matrix))


def _reported_pairs(content: Any, where: str) -> list[_Pair]:
    """Those of a list such as a sample's `correlations`, or its provenance's; else none."""
    if not isinstance(content, list):
        return []
    pairs = []
    for item in content:
        if isinstance(item, Mapping):
            item = [item.get(key) for key in ("first", "second", "target")]
        if not isinstance(item, list | tuple) or len(item) < 3 or not is_number(item[2]):
            return []
        if not all(isinstance(name, str) for name in item[:2]):
            return []
        pairs.append(_Pair(item[0], item[1], item[2], where))
    return pairs


def _names_in_order(shape: Sequence[int], variables: Sequence[Variable], where: str) -> list[str]:
    """The names for a matrix without any: all the variables, or all but the constants."""
    for chosen in (variables, [variable for variable in variables if not variable.is_constant]):
        if tuple(shape) == (len(chosen), len(chosen)):
            return [variable.name for variable in chosen]
    raise ValueError(
        f"{where} is {shape[0]} × {shape[1]}, and there are {len(variables)} variables. "
        "Give a row and a column for each, or name the ones that it covers."
    )


def _mapping_pairs(mapping: Mapping[Any, Any], where: str) -> Iterator[_Pair]:
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            inner = [(name, cell) for name, cell in value.items() if not has_no_value(cell)]
            yield from (_Pair(key, name, cell, where) for name, cell in inner)
        elif isinstance(key, tuple) and len(key) == 2:
            yield _Pair(key[0], key[1], value, where)
        else:
            raise ValueError(f"{where}: {key!r} must be a pair of names, or map names to numbers.")


def _file_pairs(
    path: Path, variables: Sequence[Variable], steering: Steering | None, kind: str
) -> Iterator[_Pair]:
    context = Context(steering or Steering(), str(path), has_flags=True)
    found = open_file(path, context.steering)
    if isinstance(found, Text) and is_dakota(found.text):
        pairs = dakota.correlations(found, context)
        return (_Pair(*pair, found.source) for pair in pairs if pair[2] and pair[0] != pair[1])
    if isinstance(found, Workbook) and (tables := fmudesign.correlation_tables(found, context)):
        return (pair for table in tables for pair in _table_pairs(table, variables, kind))
    table = read_opened(found, "correlation", context.steering)
    if not isinstance(table, Table):
        content = table.content
        if isinstance(content, dict):
            content = content.get("correlation", content)
        if isinstance(content, dict):
            return _mapping_pairs(content, table.source)
        if listed := _reported_pairs(content, table.source):
            return iter(listed)
        table = tabulate(table.source, content)
    return _table_pairs(table, variables, kind)


def _table_pairs(table: Table, variables: Sequence[Variable], kind: str) -> Iterator[_Pair]:
    known = {variable.name.casefold() for variable in variables}

    def count_names(row: Row) -> int:
        return sum(str(cell).casefold() in known for cell in row.cells)

    rows = [row for row in table.rows if not row.commented or count_names(row) > 1]
    # Below a row of nothing but names, no row is a title.
    top = next((at for at, r in enumerate(rows) if count_names(r) == len(r.filled) > 1), len(rows))
    start = next((at for at, row in enumerate(rows) if _is_data(row, known, at < top)), None)
    if start is None:
        raise ValueError(
            f"{table.source} has no correlations. Give a matrix of numbers such as 0.6, "
            "with names on both axes."
        )
    body = rows[start:]
    _note_other_kind(table, [row for row in table.rows if row.line < body[0].line], known, kind)
    numerals = table.numerals(body, range(len(body[0].cells)))
    headers = [row for row in rows[:start] if count_names(row) or len(row.filled) > 1]
    header = max(reversed(headers), key=count_names, default=None)
    first = body[0].filled
    if len(first) == 3 and not any(is_number(cell) or has_no_value(cell) for cell in first[:2]):
        return _listed_pairs(table, body, numerals)
    if header is not None:
        header, *body = _names_first([header, *body], known)
    return _matrix_pairs(table, header, body, numerals, variables)


def _note_other_kind(table: Table, above: list[Row], known: set[str], kind: str) -> None:
    """A title or header may say that the numbers are not what they are taken for."""
    cells = (str(cell).casefold() for row in above for cell in row.filled)
    words = {word for cell in cells if cell not in known for word in re.findall("[a-z]+", cell)}
    said = [word for word in _KIND_WORDS if word in words]
    if said and all(_KIND_WORDS[word] != kind for word in said):
        meant = None if "kendall" in said else _KIND_WORDS[said[0]]
        cure = f"add --correlation-kind {meant}" if meant else "convert them first"
        note(
            f"{table.source} says {said[0]!r}, but its numbers are taken for {kind.title()} "
            f"correlations. If they are not, {cure}."
        )


def _names_first(rows: list[Row], known: set[str]) -> list[Row]:
    """The header and body, with the rows' names before the numbers, and no column of remarks."""
    columns = list(zip(*(row.cells for row in rows), strict=True))
    numeric = [at for at, column in enumerate(columns) if any(map(is_number, column[1:]))]
    words = [{str(cell).casefold() for cell in column} for column in columns]
    late = [at for at in range(numeric[0], len(columns)) if at not in numeric]
    names = [at for at in late if words[at] & known and str(columns[at][0]).casefold() not in known]
    remarks = [at for at in late if columns[at][0] != "" and not words[at] & known]
    order = [*names[:1], *(at for at in range(len(columns)) if at not in [*names[:1], *remarks])]
    return [row._replace(cells=[row.cells[at] for at in order]) for row in rows]


def _is_data(row: Row, known: set[str], may_be_title: bool) -> bool:
    """A row with a number in it, and no title such as "Revision, 3"."""
    first = row.filled[0]
    has_number = any(is_number(cell) and str(cell).casefold() not in known for cell in row.cells)
    is_title = (
        may_be_title and len(row.filled) == 2 and str(row.filled[1]) not in ("1", "1.0", "1,0")
    )
    return has_number and (is_number(first) or str(first).casefold() in known or not is_title)


def _listed_pairs(table: Table, body: list[Row], numerals: Numerals) -> Iterator[_Pair]:
    for row in body:
        if len(row.filled) != 3:
            raise ValueError(f"{table.where(row)}: a list of pairs has two names and a number.")
        first, second, value = row.filled
        yield _Pair(first, second, value, table.where(row), numerals)


def _matrix_pairs(
    table: Table,
    header: Row | None,
    body: list[Row],
    numerals: Numerals,
    variables: Sequence[Variable],
) -> Iterator[_Pair]:
    left = min(row.cells.index(row.filled[0]) for row in body)
    has_labels = any(
        not is_number(row.cells[left]) and not has_no_value(row.cells[left]) for row in body
    )
    start = left + 1 if has_labels else left
    right = max(at for row in body for at, cell in enumerate(row.cells) if cell != "") + 1
    if header is not None:
        across = header.cells[left:]
        # The header may lack the blank cell above the rows' names.
        if has_labels and across[0] == body[0].cells[left] and across[right - left - 1] == "":
            across = ["", *across]
        across = across[start - left :]
    elif has_labels:
        across = [row.cells[left] for row in body]
    else:
        across = _names_in_order((len(body), right - left), variables, table.source)
    for index, row in enumerate(body):
        name = row.cells[left] if has_labels else across[min(index, len(across) - 1)]
        for at, cell in enumerate(row.cells[start:]):
            if has_no_value(cell):
                continue
            if at >= len(across) or across[at] == "":
                raise ValueError(f"{table.where(row)}: {cell!r} has no name above it. Add one.")
            yield _Pair(name, across[at], cell, table.where(row), numerals)
