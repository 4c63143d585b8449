"""Reading the correlations that a user asks for: a matrix, a mapping of pairs, or a file."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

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

Correlations: TypeAlias = str | os.PathLike[str] | Mapping[Any, Any] | ArrayLike
TOPIC = "correlation"
_ROUNDING = 1e-9
_KIND_WORDS = re.compile(r"(?<![a-z])(pearson|spearman|rank(?=s?(?![a-z]))|kendall|covariance)")

_Pair = tuple[Any, Any, Any, str]
"""Two names, the cell with their correlation, and where that stands."""


def read_correlation(
    given: Any,
    variables: Sequence[Variable],
    steering: Steering | None = None,
    kind: str | None = None,
) -> tuple[Floats, str]:
    """The full matrix in the variables' order, with NaN for a pair that is not given, and its kind.

    That is the kind that the user gave, or that a table's corner, header or title names.
    """
    where, said = TOPIC, set()
    if isinstance(given, str | os.PathLike):
        given, where = _opened(Path(given), steering or Steering()), str(given)
    if isinstance(given, Mapping) and (given.keys() == {TOPIC} or type(given.get(TOPIC)) is list):
        given, said = given[TOPIC], {given.get("correlation_kind")} - {None}
    places = {variable.name: at for at, variable in enumerate(variables)}
    known, target = set(map(str.casefold, places)), np.full((len(places), len(places)), np.nan)
    for part in _parts(given, where):
        if isinstance(part, Table):
            table = with_header(part, known)
            pairs, numerals = _in_table(table, variables, known), table.numerals
            said |= _kinds_in(table, known)
        else:
            pairs, numerals = _in_mapping(part, where), Numerals()
        for first, second, cell, place in pairs:
            with blaming(place):
                i, j = (
                    places[str(name_among(n, places, "the variables"))] for n in (first, second)
                )
            with blaming(f"{place}: {variables[i].name!r} with {variables[j].name!r}"):
                _check_kinds(said, kind)
                target[i, j] = target[j, i] = _checked(numerals.read(cell), target[i, j], i == j)
    np.fill_diagonal(target, 1)
    return target, kind or next(iter(said), KINDS[0])


def _opened(path: Path, steering: Steering) -> Any:
    opened = open_file(path, steering)
    if (found := correlation_in(opened, steering)) is not None:
        return found
    if isinstance(opened, Text) and language_of(opened):
        return read_document(opened)
    return read_cells(opened, TOPIC, steering)


def _parts(given: Any, where: str) -> Sequence[Table | Mapping[Any, Any]]:
    if is_number(given):
        raise TypeError('correlation must say which variables, as in {("a", "b"): 0.7}.')
    if hasattr(given, "columns") and not isinstance(given, Table):  # A data frame
        if all(isinstance(label, str) for label in given.index):
            return [given.to_dict()]
        given = given if all(isinstance(label, str) for label in given.columns) else given.values
    if isinstance(given, Table | Mapping):
        return [given]
    if isinstance(given, list | tuple):
        given = [each._asdict() if hasattr(each, "target") else each for each in given]
        if all(isinstance(each, Table) for each in given):
            return given
        # As in a sample's `correlations`, or in its provenance.
        if all(isinstance(each, Mapping) and "target" in each for each in given):
            return [{(each.get("first"), each.get("second")): each["target"]} for each in given]
    with suppress(ValueError, TypeError):  # A triangle of zeros, as numpy leaves one, is blank.
        matrix = np.array(given, dtype=float)
        if matrix.ndim == 2 and not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any()):
            given = matrix + matrix.T - np.diag(np.diag(matrix))
    return [read_cells(given, where)]


def _checked(value: float, earlier: float, is_own: bool) -> float:
    if not abs(value) <= 1 + _ROUNDING:
        raise ValueError(f"a correlation lies between -1 and 1; got {value}.")
    if is_own and abs(value - 1) > _ROUNDING:
        raise ValueError(f"a variable's correlation with itself is 1; got {value}.")
    if abs(earlier - value) > _ROUNDING:
        raise ValueError(
            f"it is given as both {earlier:g} and {value:g}. Make them agree, or leave one blank."
        )
    return min(max(value, -1), 1)


def _kinds_in(table: Table, known: set[str]) -> set[str]:
    cells = [str(cell) for row in [*table.remarks, *table.rows()] for cell in row.filled]
    words = [word for word in map(str.casefold, table.headers + cells) if word not in known]
    return {word.replace("rank", "spearman") for word in _KIND_WORDS.findall(" ".join(words))}


def _check_kinds(said: set[Any], kind: str | None) -> None:
    if other := said - set(KINDS):
        raise ValueError(f"it says {min(other)!r}. Give Pearson or Spearman correlations.")
    if said and (kind not in said if kind else len(said) > 1):
        found = " and ".join(map(repr, sorted(said)))
        raise ValueError(f"it says {found}. Give the kind that is meant with --correlation-kind.")


def _in_mapping(mapping: Mapping[Any, Any], where: str) -> Iterator[_Pair]:
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            yield from (
                (key, n, cell, where) for n, cell in value.items() if not has_no_value(cell)
            )
        elif isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value, where
        else:
            raise ValueError(f"{where}: {key!r} must be a pair of names, or map names to numbers.")


def _in_table(table: Table, variables: Sequence[Variable], known: set[str]) -> Iterator[_Pair]:
    """Rows of two names and a number, or a matrix with names on both axes, on one, or on none."""
    rows, across = table.rows(), table.headers
    has_numbers = [Kind.NUMBER in column.kinds for column in table.columns]
    if not any(has_numbers):
        raise ValueError(
            f"{table.source} has no correlations. Give a matrix of numbers such as 0.6, "
            "with names on both axes."
        )
    if sum(has_numbers) == 1 and all(all(c.kinds == Kind.TEXT) for c in table.columns[:2]):
        if across and {name.casefold() for name in across[:2]} <= known:
            raise ValueError(f"{table.source}: {across[0]!r} with {across[1]!r} has no number.")
        at = has_numbers.index(True)
        yield from ((row[0], row[1], row[at], table.where(line)) for line, row in rows)
        return
    labels = 0 if has_numbers[0] else 1
    down = list(table.columns[0]) if labels else across or _names_in_order(table, variables)
    if across and not (labels or across[-1] or has_numbers[-1]):
        down = list(table.columns[-1])  # The rows' names are on the right.
    # The header may lack the blank cell above the rows' names.
    if not across or (labels and across[0].casefold() in known and not across[-1]):
        across = [*[""] * labels, *(across or down)]
    if len(down) != len(rows):
        raise ValueError(f"{table.source} is not square. Put a name in front of each row.")
    for name, (line, row) in zip(down, rows, strict=True):
        for at, cell in enumerate(row[labels:], labels):
            other = across[at] if at < len(across) else ""
            if has_no_value(cell) or not (has_numbers[at] or other.casefold() in known):
                continue
            if not other:
                raise ValueError(f"{table.where(line)}: {cell!r} has no name above it.")
            yield name, other, cell, table.where(line)


def _names_in_order(table: Table, variables: Sequence[Variable]) -> list[str]:
    """The names for a matrix without any: all the variables, or all but the constants."""
    for chosen in (variables, [variable for variable in variables if not variable.is_constant]):
        if len(table) == len(table.columns) == len(chosen):
            return [variable.name for variable in chosen]
    raise ValueError(
        f"{table.source} is {len(table)} × {len(table.columns)}, and there are {len(variables)} "
        "variables. Give a row and a column for each, or name the ones that it covers."
    )
