"""A table as points: of named inputs, or of whatever numbers it has."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.inputs.runs import counters
from lhdcat.inputs.runs.matching import categories, match_columns
from lhdcat.inputs.runs.reading import read_table
from lhdcat.inputs.runs.table import RunTable
from lhdcat.tables.records import has_names
from lhdcat.tables.steering import IGNORE, Steering, column_flag, listed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.messages import note


def read_inputs(
    points: Any,
    inputs: Mapping[str, Sequence[Any] | None],
    steering: Steering | None = None,
    constants: Sequence[str] = (),
) -> dict[str, Array]:
    """A column for each of the `inputs`, which give their categories, or None for numbers.

    `points` is whatever `read_table` takes or gives, or one point. Its other columns are passed
    over. Those of `inputs` that are `constants` may be missing.

    >>> read_inputs([0.5, "OAK"], {"span": None, "wood": ["ash", "oak"]})
    {'span': array([0.5]), 'wood': array(['oak'], dtype=object)}
    """
    needed = [name for name in inputs if name not in constants]
    table = read_table(_as_table(points, len(needed)), steering, expected=needed, name="points")
    table.check_names()
    places = {name: at for at, name in match_columns(table, list(inputs), needed).items()}

    def column(name: str) -> Array:
        labels, at = inputs[name], places[name]
        return table.numbers(at) if labels is None else categories(table, at, list(labels))

    return {name: column(name) for name in inputs if name in places}


def _as_table(points: Any, inputs: int) -> Any:
    """One point becomes a row, and a single value in a dict holds for every point."""
    if hasattr(points, "iloc") and points.ndim == 1 and inputs > 1:
        points = dict(points) if points.index.inferred_type == "string" else list(points)
    if isinstance(points, Mapping):
        single = {name for name, each in points.items() if _is_single(each)}
        size = max((len(points[name]) for name in points if name not in single), default=1)
        return {name: [each] * size if name in single else each for name, each in points.items()}
    if isinstance(points, str | os.PathLike | RunTable) or has_names(points):
        return points
    if _is_single(points):
        return points if points is None else [[points]]
    is_flat = getattr(points, "ndim", 1) == 1 and len(points) and _is_single(points[0])
    has_fields = isinstance(points, np.ndarray) and points.dtype.names
    return [list(points)] if is_flat and inputs > 1 and not has_fields else points


def _is_single(value: Any) -> bool:
    return isinstance(value, str) or not np.iterable(value)


def read_points(path: str | os.PathLike[str], steering: Steering | None = None) -> Floats:
    """A file's runs as an n × k matrix, less any column of run numbers or of labels."""
    table = read_table(path, steering)
    every = range(len(table.names))
    kept = [at for at in every if table.has_numbers(at) and table.is_input(at)]
    if not kept:
        raise ValueError(
            f"{path} has no column of numbers. Give a table with a row for each run. "
            f"Its headers are {listed(table.names)}."
        )
    if passed := sorted(set(every) - set(kept) - table.ignored):
        names = listed(table.names[at] for at in passed)
        results = ", and the results," if any(map(table.is_response, passed)) else ""
        note(
            f"{path}: passed over the run numbers or labels{results} in {names}.{keep_flag(table)}"
        )
    note_possible_counters(table, kept)
    return matrix_of(table, kept)


def matrix_of(table: RunTable, places: Sequence[int]) -> Floats:
    matrix = np.empty((len(table), len(places)))
    for column, at in enumerate(places):
        matrix[:, column] = table.numbers(at)
    return matrix


def note_possible_counters(table: RunTable, kept: Sequence[int]) -> None:
    for at in counters.possible(table.names, kept, table.grid.columns):
        if at not in table.named:
            name, flag = table.names[at], column_flag(table.names[at], IGNORE)
            note(
                f"{table.source}: read {name!r} as a variable. If it numbers the runs, add {flag}."
            )


def keep_flag(table: RunTable) -> str:
    """How to keep a column that only its values showed to be run numbers, if there is one."""
    for at in sorted(table.counters):
        if table.has_numbers(at) and not counters.is_header(name := table.names[at]):
            return f" If {name!r} is a variable, add {column_flag(name, name)}."
    return ""
