"""A table as points: of named inputs, or of whatever numbers it has."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lhdcat.inputs.runs.matching import match_columns
from lhdcat.inputs.runs.reading import read_table
from lhdcat.sampling.provenance import INPUT
from lhdcat.tables.steering import Steering, listed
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
    fields = match_columns(table, list(inputs), needed)
    return {
        name: fields[name].finite() if labels is None else fields[name].categories(labels)
        for name, labels in inputs.items()
        if name in fields
    }


def _as_table(points: Any, inputs: int) -> Any:
    """One point becomes a row, and a single value in a dict holds for every point."""
    if hasattr(points, "iloc") and points.ndim == 1 and inputs > 1:
        points = dict(points) if points.index.inferred_type == "string" else list(points)
    if isinstance(points, Mapping):
        single = {name for name, each in points.items() if _is_single(each)}
        size = max((len(points[name]) for name in points if name not in single), default=1)
        return {name: [each] * size if name in single else each for name, each in points.items()}
    if isinstance(points, int | float | np.number):
        return [[points]]
    is_list = isinstance(points, list | tuple) or (
        isinstance(points, np.ndarray) and points.ndim == 1 and not points.dtype.names
    )
    return [list(points)] if is_list and inputs > 1 and all(map(_is_single, points[:1])) else points


def _is_single(value: Any) -> bool:
    return isinstance(value, str) or not np.iterable(value)


def read_points(path: str | os.PathLike[str], steering: Steering | None = None) -> Floats:
    """A file's runs as an n × k matrix, less its run numbers, labels and known results."""
    table = read_table(path, steering)
    kept = [field for field in table.having(INPUT, None) if field.has_numbers or field.is_mistyped]
    if not kept:
        raise ValueError(
            f"{path} has no column of numbers. Give a table with a row for each run. "
            f"Its headers are {listed(table.names)}."
        )
    if passed := [field.name for field in table.fields if field not in kept and not field.said]:
        note(f"{path}: passed over the run numbers, labels or results in {listed(passed)}.")
    return np.column_stack([field.finite() for field in kept])
