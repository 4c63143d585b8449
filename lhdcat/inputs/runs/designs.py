"""The inputs of a study whose variables nobody has stated. No result may pass for one."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from lhdcat.inputs.runs.failures import holds_results
from lhdcat.inputs.runs.fields import Field
from lhdcat.inputs.runs.matching import are_whole, used_columns
from lhdcat.inputs.runs.table import RunTable
from lhdcat.inputs.scaling import REAL_VALUES, has_strata, is_in_unit_cube, read_design
from lhdcat.inputs.variables.reading import read_variables
from lhdcat.metrics import max_correlation
from lhdcat.sampling.provenance import INPUT
from lhdcat.sampling.variable import Variable
from lhdcat.tables.steering import listed, typed
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.checks import is_latin
from lhdcat.utils.messages import note

# A column follows from others if they explain this much of it, beyond this chance of an accident.
_EXPLAINED, _CHANCE = 0.8, 1e-5
_MOST_RUNS, _MOST_COLUMNS = 1_000, 100  # These keep the fits to about a second.
# Among fewer runs, a result may well fill the strata of the unit cube, or those of some range.
_FEWEST_IN_CUBE, _FEWEST_IN_RANGE = 10, 15
_FEWEST_RANKED = 8  # Fewer may well rank alike by chance.
# Kolmogorov's statistic, which random numbers are below once in 100,000, and above once in 100.
_EVENER_THAN_CHANCE, _AS_EVEN_AS_CHANCE = 0.3, 1.63
_TWIN = 0.995  # The correlation of two columns' ranks.


def input_values(field: Field) -> Array:
    """An input that has no stated distribution: numbers, or labels if most are no numbers."""
    if (holds_results(field) and field.has_numbers) or not field.cells.kinds.all():
        return field.finite()
    return np.array([str(cell) for cell in field.cells], dtype=object)


def found_inputs(
    runs: RunTable, inputs: list[Field], unknown: list[Field], results: Mapping[str, Floats]
) -> dict[str, Array]:
    """The `inputs`, and those columns of `unknown` role that are numbers or categories.

    A table that holds these `results` may hold others, and none must be taken for an input.
    """
    columns = {field: input_values(field) for field in inputs}
    for field in unknown:
        has_labels = field.cells.kinds.all() and 1 < len(set(field.cells)) <= len(runs) / 2
        if (holds_results(field) and field.has_numbers) or (field.is_mistyped and not has_labels):
            columns[field] = field.finite("If it is another result, name the inputs with --use.")
        elif has_labels:
            columns[field] = input_values(field)
    names = [field.name for field in runs.fields if field in columns]
    numeric = [field for field in columns if columns[field].dtype != object]
    suspects = [at for at, field in enumerate(numeric) if field not in inputs]
    if results and suspects and len(numeric) > 1:
        matrix = np.column_stack([columns[field] for field in numeric])
        if (at := _likely_result(matrix, suspects, results)) is not None:
            others = typed(",".join(name for name in names if name != numeric[at].name))
            cure = f"as with --use {others} if it is a result"
            rest = [other - (other > at) for other in suspects if other != at]
            if rest and _likely_result(np.delete(matrix, at, axis=1), rest, results) is not None:
                cure = f"with --use A,B, since there are more such among {listed(names)}"
            raise ValueError(
                f"{runs.source}: {numeric[at].name!r} may be another result, and not an input. "
                f"Name the inputs, {cure}. Or give the variables."
            )
    if unknown:
        left = listed(field.name for field in unknown if field not in columns)
        passed = f", and passed over {left}" if left else ""
        note(f"Took {listed(names) or 'nothing'} for the inputs{passed}. --use names others.")
    return {field.name: columns[field] for field in runs.fields if field in columns}


def _likely_result(matrix: Floats, suspects: list[int], known: Mapping[str, Floats]) -> int | None:
    """A suspect that follows from the others or, with no strata, ranks as a `known` result does."""
    if matrix.shape[1] > _MOST_COLUMNS:
        return suspects[-1]
    for at, values in product(suspects, known.values()):
        pair = np.column_stack([matrix[:, at], values])[~np.isnan(values)]
        if len(pair) >= _FEWEST_IN_CUBE and _has_twins(pair) and not has_strata(matrix[:, [at]]):
            return at
    return _dependent(matrix, suspects)


def variables_of(runs: RunTable, use: Any) -> list[Variable]:
    """Uniform variables, for the inputs that are named or recorded, or for a plain design."""
    fields = runs.having(INPUT, None) if use is None else used_columns(runs, use)
    is_known = use is not None or (fields and not runs.having(None))
    matrix = np.transpose([field.numbers() for field in fields])
    has_numbers = matrix.size > 0 and np.isfinite(matrix).all()
    if not is_known and not (has_numbers and is_design(matrix)):
        raise ValueError(
            f"{runs.source} is not plainly a design, so some of its columns may be results. Give "
            "the variables (--variables), or name the inputs (--use A,B). Its columns are "
            f"{listed(runs.names)}."
        )
    specs: dict[str, Any] = {field.name: guess_range(input_values(field)) for field in fields}
    how = "uniform from its least value to its greatest"
    if has_numbers and (ends := _common_range(matrix)):
        specs, how = dict.fromkeys(specs, ends), f"uniform from {ends[0]:g} to {ends[1]:g}"
    note(f"Took each of {listed(specs)} as {how}. For other distributions, give the variables.")
    return read_variables(specs)


def guess_range(column: Array) -> dict[str, Any]:
    if len(values := list(dict.fromkeys(column.tolist()))) == 1:
        return {"distribution": "constant", "value": values[0]}
    if column.dtype == object:
        return {"values": values}
    kind = "integer" if are_whole(column) and len(values) < len(column) else "uniform"
    return {"distribution": kind, "min": column.min(), "max": column.max()}


def is_design(matrix: Floats) -> bool:
    """Whether each column is more even than a result would be, and follows from no others.

    Random points are not: the fractional part of a + b is as random as a third input.
    """
    (n, k), found = matrix.shape, read_design(matrix)
    # In two or three runs, even a design's columns may follow each other.
    if (n > 3 and _has_twins(matrix)) or _dependent(matrix, range(k)) is not None:
        return False
    is_on_levels = found.positions.dtype.kind == "i" and (n > 3 or "even" not in found.description)
    if k == 1 or (found.latin and is_on_levels):
        return True
    fewest = _FEWEST_IN_RANGE if found.description == REAL_VALUES else _FEWEST_IN_CUBE
    return n >= fewest and (found.latin or _fills_cube(matrix, _EVENER_THAN_CHANCE))


def _common_range(matrix: Floats) -> tuple[float, float] | None:
    """That of every column, if the runs are on levels or in the unit cube."""
    n, least = len(matrix), matrix.min()
    if n > 1 and least in (0, 1) and is_latin(matrix - least):
        return least - 0.5, matrix.max() + 0.5
    limit = _AS_EVEN_AS_CHANCE if n >= _FEWEST_IN_CUBE else 1.01 / n**0.5  # Each in its stratum.
    return (0, 1) if _fills_cube(matrix, limit) else None


def _fills_cube(matrix: Floats, limit: float) -> bool:
    """Whether Kolmogorov's statistic is within the `limit` for each column."""
    n = len(matrix)
    gap = np.abs(np.sort(matrix, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max() + 0.5 / n
    return is_in_unit_cube(matrix) and gap * n**0.5 <= limit


def _dependent(matrix: Floats, suspects: Sequence[int]) -> int | None:
    """The last of the `suspects` that a smooth function of the other columns gives, if any."""
    from scipy.special import fdtrc

    matrix = matrix[:_MOST_RUNS]
    n, k = matrix.shape
    scales = [matrix, _ranks(matrix)] if n >= _FEWEST_RANKED else [matrix]
    for values in scales if 1 < k <= _MOST_COLUMNS else ():
        values = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
        values = (values - values.mean(axis=0)) / np.where(np.ptp(values, 0), values.std(0), 1)
        for at in reversed(suspects):
            own, terms = values[:, at], list(np.delete(values, at, axis=1).T)
            if k * (k + 1) <= min(n, _MOST_COLUMNS):
                terms += [a * b for a, b in combinations_with_replacement(terms, 2)]
            if (spare := n - len(terms) - 1) > 1 and own.any():
                basis = np.transpose([np.ones(n), *terms])
                left = max(np.var(own - basis @ np.linalg.lstsq(basis, own)[0]), 1e-300)
                chance = fdtrc(len(terms), spare, (1 - left) / left * spare / len(terms))
                if left * n / spare < 1 - _EXPLAINED and chance < _CHANCE:
                    return at
    return None


def _ranks(matrix: Floats) -> Floats:
    return np.transpose([np.searchsorted(np.sort(column), column) for column in matrix.T]) * 1.0


def _has_twins(matrix: Floats) -> bool:
    return max_correlation(_ranks(matrix)) > _TWIN
