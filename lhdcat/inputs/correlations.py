"""Reading the correlations that a user asks for: a matrix, a mapping of pairs, or a file."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lhdcat.inputs.variables.sources import correlation_in
from lhdcat.sampling.correlation import KINDS
from lhdcat.sampling.variable import Variable, blaming
from lhdcat.tables.columns import Kind, has_no_value
from lhdcat.tables.header import with_header
from lhdcat.tables.languages import language_of, read_document
from lhdcat.tables.numerals import Numerals, is_number
from lhdcat.tables.sources import open_file, read_cells
from lhdcat.tables.steering import Steering, name_among
from lhdcat.tables.table import Table
from lhdcat.tables.text import Text
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import as_matrix

Correlations: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | ArrayLike
TOPIC = "correlation"
_ROUNDING = 1e-9
_KIND_WORDS = re.compile(r"(?<![a-z])(pearson|spearman|rank(?=s?(?![a-z]))|kendall|covariance)")


class _Pair(NamedTuple):
    first: Any
    second: Any
    value: Any
    where: str = TOPIC
    numerals: Numerals = Numerals()
    kinds: frozenset[str] = frozenset()
    """Those that its table names."""


def read_correlation(
    correlation: Any,
    variables: Sequence[Variable],
    steering: Steering | None = None,
    kind: str | None = None,
) -> tuple[Floats, str]:
    """The full matrix in the variables' order, with NaN for a pair that is not given, and its kind.

    That is the kind that the user gave, or that a table's corner, header or title names.
    """
    names = [variable.name for variable in variables]
    places = {name: at for at, name in enumerate(names)}
    target = np.full((len(names), len(names)), np.nan)
    said: set[str] = set()
    for pair in _pairs(correlation, variables, steering or Steering(), TOPIC):
        said |= pair.kinds
        with blaming(pair.where):
            i, j = (places[str(name_among(name, places, "the variables"))] for name in pair[:2])
            if other := said - set(KINDS):
                raise ValueError(f"it says {other.pop()!r}. Give Pearson or Spearman correlations.")
            if said and (kind not in said if kind else len(said) > 1):
                found = " and ".join(map(repr, sorted(said)))
                raise ValueError(
                    f"it says {found}. Give the kind that is meant with --correlation-kind."
                )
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
    return target, kind or next(iter(said), KINDS[0])


def _pairs(
    given: Any, variables: Sequence[Variable], steering: Steering, where: str
) -> Iterator[_Pair]:
    if isinstance(given, str | os.PathLike):
        opened, where = open_file(Path(given), steering), str(given)
        if (given := correlation_in(opened, steering)) is None:
            if isinstance(opened, Text) and language_of(opened):
                given = read_document(opened)
            else:
                given = read_cells(opened, TOPIC, steering)
    if isinstance(given, Table):
        yield from _in_table(given, variables)
    elif isinstance(given, list) and given and all(isinstance(each, Table) for each in given):
        yield from (pair for table in given for pair in _in_table(table, variables))
    elif isinstance(given, Mapping) and isinstance(given.get(TOPIC), list):
        kinds = frozenset(filter(None, [given.get("correlation_kind")]))
        pairs = _pairs(given[TOPIC], variables, steering, where)
        yield from (pair._replace(kinds=pair.kinds | kinds) for pair in pairs)
    elif isinstance(given, Mapping):
        yield from _in_mapping(given[TOPIC] if given.keys() == {TOPIC} else given, where)
    elif hasattr(given, "columns") and all(isinstance(label, str) for label in given.index):
        yield from _in_mapping(given.to_dict(), where)
    elif hasattr(given, "columns") and all(isinstance(label, str) for label in given.columns):
        yield from _in_table(read_cells(given, TOPIC), variables)
    elif isinstance(given, list | tuple) and all(map(_is_listed_pair, given)):
        for item in given:
            keys = ("first", "second", "target") if isinstance(item, Mapping) else range(3)
            first, second, value = (item[key] for key in keys)
            yield _Pair(first, second, value, where)
    elif where != TOPIC:
        yield from _in_table(read_cells(given, where), variables)
    elif is_number(given):
        raise TypeError('correlation must say which variables, as in {("a", "b"): 0.7}.')
    else:
        matrix = as_matrix(given, TOPIC)
        names = _names_in_order(matrix.shape, variables, where)
        if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
            matrix = matrix + matrix.T - np.diag(np.diag(matrix))
        yield from (_Pair(names[i], names[j], value) for (i, j), value in np.ndenumerate(matrix))


def _is_listed_pair(item: Any) -> bool:
    """As in a sample's `correlations`, or in its provenance."""
    if isinstance(item, Mapping):
        return item.keys() >= {"first", "second", "target"}
    is_row = isinstance(item, list | tuple) and len(item) > 2 and is_number(item[2])
    return is_row and all(isinstance(name, str) and not is_number(name) for name in item[:2])


def _names_in_order(shape: Sequence[int], variables: Sequence[Variable], where: str) -> list[str]:
    """The names for a matrix without any: all the variables, or all but the constants."""
    for chosen in (variables, [variable for variable in variables if not variable.is_constant]):
        if tuple(shape) == (len(chosen), len(chosen)):
            return [variable.name for variable in chosen]
    raise ValueError(
        f"{where} is {shape[0]} × {shape[1]}, and there are {len(variables)} variables. "
        "Give a row and a column for each, or name the ones that it covers."
    )


def _in_mapping(mapping: Mapping[Any, Any], where: str) -> Iterator[_Pair]:
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            inner = [(name, cell) for name, cell in value.items() if not has_no_value(cell)]
            yield from (_Pair(key, name, cell, where) for name, cell in inner)
        elif isinstance(key, tuple) and len(key) == 2:
            yield _Pair(key[0], key[1], value, where)
        else:
            raise ValueError(f"{where}: {key!r} must be a pair of names, or map names to numbers.")


def _in_table(cells: Table, variables: Sequence[Variable]) -> Iterator[_Pair]:
    known = {variable.name.casefold() for variable in variables}
    table = with_header(cells, known)
    rows, across = table.rows(), table.headers
    has_numbers = [(column.kinds == Kind.NUMBER).any() for column in table.columns]
    if not any(has_numbers):
        raise ValueError(
            f"{table.source} has no correlations. Give a matrix of numbers such as 0.6, "
            "with names on both axes."
        )
    words = [*across, *(str(cell) for row in [*table.remarks, *rows] for cell in row.filled)]
    text = " ".join(word for word in map(str.casefold, words) if word not in known)
    kinds = frozenset(word.replace("rank", "spearman") for word in _KIND_WORDS.findall(text))
    is_label = [all(column.kinds == Kind.TEXT) for column in table.columns]
    if is_label[:2] == [True, True] and sum(has_numbers) == 1:
        if across and {name.casefold() for name in across[:2]} <= known:
            raise ValueError(f"{table.source}: {across[0]!r} with {across[1]!r} has no number.")
        at = has_numbers.index(True)
        for line, row in rows:
            yield _Pair(row[0], row[1], row[at], table.where(line), table.numerals, kinds)
        return
    labels = 0 if has_numbers[0] else 1
    down = list(table.columns[0]) if labels else across
    if across and is_label[-1] and not labels and not across[-1]:
        down = list(table.columns[-1])  # The rows' names are on the right.
    elif not across:
        down = down or _names_in_order((len(rows), len(table.columns)), variables, table.source)
        across = [*[""] * labels, *down]
    elif labels and across[0].casefold() in known and not across[-1]:
        across = ["", *across]  # The header lacks the blank cell above the rows' names.
    if len(down) != len(rows):
        raise ValueError(f"{table.source} is not square. Put a name in front of each row.")
    for name, (line, row) in zip(down, rows, strict=True):
        for at, cell in enumerate(row):
            other = str(across[at]) if at < len(across) else ""
            is_remark = not has_numbers[at] and other.casefold() not in known
            if at >= labels and not is_remark and not has_no_value(cell):
                if not other:
                    raise ValueError(f"{table.where(line)}: {cell!r} has no name above it.")
                yield _Pair(name, other, cell, table.where(line), table.numerals, kinds)
