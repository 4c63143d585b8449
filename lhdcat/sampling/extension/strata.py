"""Which strata new runs should take, beside the runs made so far.

An old run on a border may count for either side, and old runs that share a stratum leave more
strata empty than there are new runs. Either leaves a choice. Always choosing the same side would
bias the variable, so the choice is made to bring the moments of the whole near the true ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lhdcat.sampling.borders import ON_BORDER
from lhdcat.utils.arrays import Array, Floats

# The weights of the errors in the mean and the variance, then in four moments of the probability.
_WEIGHTS = np.array([6, 0.5, 0.5, 0.5, 0.3, 0.3])
_FINER, _MOST_REFERENCE_POINTS = 16, 100_000
_MOST_MOVES = 200
_MOST_OPEN_CHOICES, _IN_A_TAIL = 2_000, 200


class Gaps(NamedTuple):
    """The strata that could be empty, ascending, with the number of the gap that each is in.

    A gap is a stretch of strata joined by runs on their borders. Any one of them can be left empty.
    """

    strata: Array
    gap_of: Array

    @property
    def number(self) -> int:
        return int(self.gap_of[-1]) + 1


def find_gaps(unit: Floats, total: int) -> Gaps:
    """The gaps that these probabilities leave among `total` strata."""
    positions = unit * total
    nearest = np.rint(positions).astype(np.int64)
    between = (np.abs(positions - nearest) <= ON_BORDER) & (nearest > 0) & (nearest < total)
    borders = np.unique(nearest[between])  # Equal values never fill two strata.
    stretch = np.cumsum(np.bincount(borders, minlength=total) == 0)
    taken = np.minimum(positions[~between], total - 1).astype(np.int64)
    strata = np.flatnonzero(~np.isin(stretch, stretch[taken]))
    return Gaps(strata, np.unique(stretch[strata], return_inverse=True)[1])


class Column(NamedTuple):
    """A variable's old runs, as probabilities and as numbers, and what new runs would be."""

    unit: Floats
    values: Array
    quantile: Callable[[Floats], Array]
    new_values: Callable[[Floats], Array]
    """The values of new runs, from the midpoints of their strata."""


def choose_strata(gaps: Gaps, column: Column, add: int, bits: np.random.PCG64) -> Array:
    """`add` strata, one from each gap or, if there are more gaps, from each group of them."""
    if len(gaps.strata) == add:
        return gaps.strata
    total = len(column.unit) + add
    strata, groups = gaps.strata, ((gaps.gap_of + 0.5) * add / gaps.number).astype(np.int64)
    midpoints = (strata + 0.5) / total
    errors_of, symmetric = _moment_errors(column.quantile, total)
    effects = errors_of(midpoints, column.new_values(midpoints))
    error = errors_of(column.unit, column.values).sum(axis=0)

    ordered = np.sort(column.unit)
    mirrored = (
        symmetric
        and np.allclose(ordered + ordered[::-1], 1, rtol=0, atol=ON_BORDER / total)
        and np.array_equal(strata + strata[::-1], np.full(len(strata), total - 1))
        and np.array_equal(groups + groups[::-1], np.full(len(groups), add - 1))
    )
    if not mirrored:
        return strata[_balanced(groups, effects, error, bits)]
    # Choosing each stratum together with its mirror image keeps the mean exactly.
    has_image = 2 * groups < add - 1
    effects = effects + effects[::-1] * has_image[:, None]
    lower = 2 * groups <= add - 1
    chosen = _balanced(groups[lower], effects[lower], error, bits)
    return np.concatenate([strata[chosen], total - 1 - strata[chosen[has_image[chosen]]][::-1]])


def _moment_errors(
    quantile: Callable[[Floats], Array], total: int
) -> tuple[Callable[[Floats, Array], Floats], bool]:
    """A function for what each run adds to the moments' errors, and whether the law is symmetric.

    The true moments are those of a finer sample, which exist for any distribution.
    """
    count = min(_FINER * total, max(total, _MOST_REFERENCE_POINTS))
    fine = (np.arange(count) + 0.5) / count
    reference = quantile(fine).astype(np.float64)
    centre = reference.mean()
    reach = np.abs(reference - centre).max() or 1.0

    def moments(unit: Floats, values: Array) -> Floats:
        scaled = (values - centre) / reach
        legendre = np.polynomial.legendre.legvander(2 * unit - 1, 4)[:, 1:]
        return np.column_stack([scaled, scaled**2, legendre])

    true = moments(fine, reference)
    mean, sd = true.mean(axis=0), np.maximum(true.std(axis=0), 1e-9)
    symmetric = bool(np.abs(true[:, 0] + true[::-1, 0]).max() < 1e-6)
    return lambda unit, values: (moments(unit, values) - mean) * (_WEIGHTS / sd), symmetric


def _balanced(groups: Array, effects: Floats, error: Floats, bits: np.random.PCG64) -> Array:
    """One row of each group, such that `error` plus their `effects` is short.

    It starts at random, so that no side is favoured, and then changes one row at a time.
    """
    sizes = np.bincount(groups)
    chosen = np.cumsum(sizes) - sizes + (bits.random_raw(len(sizes)) >> 1).astype(np.int64) % sizes
    error = error + effects[chosen].sum(axis=0)
    rows = np.flatnonzero(sizes[groups] > 1)
    if len(rows) > _MOST_OPEN_CHOICES:  # Those in the tails matter most, so they stay open.
        stride = len(rows) // _MOST_OPEN_CHOICES + 1 | 1
        rows = np.concatenate([rows[:_IN_A_TAIL], rows[_IN_A_TAIL::stride], rows[-_IN_A_TAIL:]])
    for _ in range(_MOST_MOVES if len(rows) else 0):
        steps = effects[rows] - effects[chosen[groups[rows]]]
        changes = np.square(steps).sum(axis=1) + 2 * steps @ error
        if changes[best := changes.argmin()] > -1e-9 * (error @ error + 1e-9):
            break
        error, chosen[groups[rows[best]]] = error + steps[best], rows[best]
    return chosen
