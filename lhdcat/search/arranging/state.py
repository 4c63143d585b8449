"""Setting up the kernel's matrices for the columns that count."""

from collections.abc import Sequence

import numpy as np

from lhdcat.search.annealing.radii import NO_RADII, Radii, new_radii
from lhdcat.search.arranging.columns import Column
from lhdcat.search.arranging.kernel import Pairs, switch_column
from lhdcat.search.arranging.slots import Slots
from lhdcat.search.arranging.terms import PRODUCT, Terms
from lhdcat.search.core.simd import aligned
from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils.arrays import Floats

_SPREAD_WEIGHT = 4.0
_FEWEST_CLASSES_WITH_RADIUS = 9


def batch_weight(criterion: str, batches: int) -> float:
    """How much more than 1 the product of two runs of one batch weighs."""
    if batches == 1:
        return 0.0
    return float(batches) if criterion == "maxpro" else 1.3 / batches**0.85


def new_pairs(criterion: str, terms: Terms, slots: Slots, counted: int) -> Pairs:
    """For the first `counted` columns, with no `sameness`."""
    runs, n = slots.codes.shape[1], slots.row_at.shape[1]
    rest, term, weights = (aligned(runs, runs, terms.values.dtype) for _ in range(3))
    rows, places = aligned(2, runs, terms.values.dtype)
    rows[:runs], rows[runs:], places[:] = np.arange(runs), np.nan, 0
    pairs = Pairs(rest, term, weights, aligned(0, runs, terms.values.dtype), rows, places)
    weights[:] = 1
    if terms.form == PRODUCT:
        within = 1 + batch_weight(criterion, slots.batches)
    else:
        rebuild(terms, pairs, slots, counted)
        distances = (rest + term)[:, :runs] + np.diag(np.full(runs, np.inf))
        nearest = distances.min(axis=1)
        weights[:] = 2 * np.median(nearest[nearest > 0]) if nearest.any() else 1
        # A batch's runs can be further apart, by the k-th root of the number of batches.
        within = slots.batches ** ((0.8 if criterion == "maximin_l1" else 1.6) / counted)
    for first in range(0, n, size := n // slots.batches):
        weights[first : first + size, first : first + size] *= within
    if criterion == "maxpro":
        np.fill_diagonal(weights, 0)
    return pairs


def rebuild(terms: Terms, pairs: Pairs, slots: Slots, counted: int) -> None:
    """Compute the totals afresh, since rounding errors build up in them."""
    is_product = terms.form == PRODUCT
    pairs.rest[:], pairs.own[:] = pairs.weights if is_product else 0, is_product
    for column in range(counted):
        switch_column(terms, pairs, slots.codes, column, False)


def with_sameness(pairs: Pairs, terms: Terms, slots: Slots, columns: Sequence[Column]) -> Pairs:
    """Add a cost that spreads each continuous column over its whole range within each class.

    It is the Cramér-von Mises distance of a class from all the runs.
    """
    runs, size = slots.codes.shape[1], terms.sizes[-1]
    sameness = aligned(runs, runs, terms.values.dtype)
    sameness[:] = 0
    for codes, column in zip(slots.codes, columns, strict=True):
        if column.classes:
            shares = np.bincount(codes) / runs
            own = shares[codes]
            sameness[:, :runs] += (codes[:, None] == codes) - own[:, None] - own + shares @ shares
    strength = terms.values[: size * size : size + 1].mean() - 1
    sameness *= _SPREAD_WEIGHT * strength**2 / size
    return pairs._replace(sameness=sameness)


def radii_of(criterion: str, slots: Slots, columns: Sequence[Column]) -> tuple[Radii, Floats]:
    """With what each slot of each column adds to them. A column with few values adds nothing."""
    runs, n = slots.codes.shape[1], slots.row_at.shape[1]
    radial = [
        at
        for at, (_, classes) in enumerate(columns)
        if not classes or (classes.number >= _FEWEST_CLASSES_WITH_RADIUS and not classes.is_nominal)
    ]
    parts, totals = np.zeros((len(columns), n, 2)), np.zeros((runs, 2))
    if criterion != "simulation" or len(radial) < 2:
        return NO_RADII, parts
    kernel, size = simulation_kernel(runs, len(radial)), n // slots.batches
    for at in radial:
        terms = np.transpose(kernel.radius_terms(2 * columns[at].unit - 1))
        parts[at] = terms[:n]
        totals[slots.row_at[at]] += terms[:n]
        totals[n:] += terms[n:]
    errors = [new_radii(kernel, rows).errors for rows in (totals, *totals[:n].reshape(-1, size, 2))]
    return Radii(kernel, totals, np.vstack(errors)), parts
