"""Whether columns that no record describes can be the inputs of a study."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product

import numpy as np

from lhdcat.inputs.scaling import REAL_VALUES, has_strata, is_in_unit_cube, read_design
from lhdcat.utils.arrays import Floats
from lhdcat.utils.checks import is_latin

# A column follows from others if they explain this much of it, beyond this chance of an accident.
_EXPLAINED, _CHANCE = 0.8, 1e-5
_MOST_RUNS, _MOST_COLUMNS = 1_000, 100  # These keep the fits to about a second.
# The fewest runs in which a result is unlikely to have a design's strata, or its even spread.
_FEWEST_IN_STRATA, _FEWEST_IN_CUBE = 8, 10
_RUNS_FOR_EACH = 10  # With fewer for each column, a result among random points may go unseen.
_TWIN = 0.995  # The correlation of two columns' ranks.


def is_design(matrix: Floats) -> bool:
    """Whether it is plainly one: Latin, or many runs that are spread over the unit cube."""
    (n, k), found = matrix.shape, read_design(matrix)
    # In two or three runs, even a design's columns may follow each other.
    if (n > 3 and k > 1 and _has_twins(matrix)) or _dependent(matrix, range(k)) is not None:
        return False
    is_plain = found.description != REAL_VALUES and (n > 3 or "evenly" not in found.description)
    has_own_strata = found.latin and (is_plain or n >= _FEWEST_IN_STRATA)
    return has_own_strata or k == 1 or (n >= _RUNS_FOR_EACH * k and _fills_cube(matrix))


def common_range(matrix: Floats) -> tuple[float, float] | None:
    """That of every column, if the runs are on levels or in the unit cube."""
    if len(matrix) > 1 and matrix.min() in (0, 1) and is_latin(matrix - matrix.min()):
        return matrix.min() - 0.5, matrix.max() + 0.5
    return (0, 1) if _fills_cube(matrix) else None


def _fills_cube(matrix: Floats) -> bool:
    """Kolmogorov's test at 1 in 100 for each column. A few runs must be in their strata."""
    n = len(matrix)
    gap = np.abs(np.sort(matrix, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max() + 0.5 / n
    return is_in_unit_cube(matrix) and gap <= (1.63 / n**0.5 if n >= _FEWEST_IN_CUBE else 1.01 / n)


def _dependent(matrix: Floats, suspects: Sequence[int]) -> int | None:
    """The last of the `suspects` that a smooth function of the other columns gives, if any."""
    from scipy.special import fdtrc

    matrix = matrix[:_MOST_RUNS]
    n, k = matrix.shape
    # A few runs may well rank alike by chance.
    scales = [matrix, _ranks(matrix)] if n >= _FEWEST_IN_STRATA else [matrix]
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


def likely_result(matrix: Floats, suspects: list[int], results: Mapping[str, Floats]) -> int | None:
    """A suspect that follows from the others or, with no strata, ranks as a result does."""
    if suspects and matrix.shape[1] > _MOST_COLUMNS:
        return suspects[-1]
    for at, values in product(suspects, results.values()):
        pair = np.column_stack([matrix[:, at], values])[~np.isnan(values)]
        if len(pair) >= _FEWEST_IN_CUBE and _has_twins(pair) and not has_strata(matrix[:, [at]]):
            return at
    return _dependent(matrix, suspects)


def _ranks(matrix: Floats) -> Floats:
    return np.transpose([np.searchsorted(np.sort(column), column) for column in matrix.T]) * 1.0


def _has_twins(matrix: Floats) -> bool:
    with np.errstate(all="ignore"):  # A constant column is no twin.
        return bool((np.triu(np.abs(np.corrcoef(_ranks(matrix).T)), 1) > _TWIN).any())
