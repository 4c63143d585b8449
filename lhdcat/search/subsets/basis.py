"""The functions of one variable that a model's result is likely to be made of."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.utils.arrays import Array, Floats

_KNOT_SHARES = special.ndtr(np.sinh(np.linspace(-2.05, 2.05, 97)))
_MOST_LABELS = 100
_FEW_VALUES = 24
_MOST_FUNCTIONS = 48
# The weights of the smooth parts, of a rough one, and of one that tells only if values differ.
_SMOOTH_WEIGHTS = {"value": 0.5, "rank": 0.4, "square": 0.1, "rank_square": 0.05, "cube": 0.01}
_ROUGH_WEIGHT = 0.05
_SAME_WEIGHT = 0.5


class Basis(NamedTuple):
    """Functions with mean 0 and variance 1 in the cloud, each with its weight, heaviest first.

    `table` has a row for each function, and a column for each knot and then one for a blank.
    """

    knots: Floats
    table: Array
    weights: Floats
    is_nominal: bool

    def evaluate(self, values: Floats, count: int) -> Array:
        """The first `count` functions, joined by straight lines between the knots."""
        last, table = len(self.knots) - 1, self.table[:count]
        if self.is_nominal:
            at = np.minimum(np.searchsorted(self.knots, values), last)
            return table.take(np.where(self.knots[at] == values, at, last + 1), axis=1)
        place = np.interp(values, self.knots, np.arange(last + 1))
        place[np.isnan(values)] = last + 1
        at = place.astype(np.intp)
        slopes = np.diff(table, append=table[:, -1:]).take(at, axis=1)
        return table.take(at, axis=1) + slopes * (place - at).astype(np.float32)


def basis_of(column: Floats, is_nominal: bool) -> Basis:
    """The eigenfunctions of a kernel on the column's own values and ranks. NaN is a blank."""
    knots, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    if is_nominal:  # The rarest labels count as blanks.
        common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_LABELS])
        knots, counts = knots[common], counts[common]
    elif len(knots) > len(_KNOT_SHARES):
        knots, counts = _thinned(knots, counts)
    mass = np.append(counts, len(column) - counts.sum().round()).clip(0) / len(column)
    same = np.eye(len(mass)) / np.square(mass).sum() / np.sqrt(max(len(knots) - 1, 1))
    if is_nominal or len(knots) == 1:
        kernel = same
    else:
        kernel = np.pad(_ordered_kernel(knots, counts / counts.sum()), (0, 1))
        kernel[-1, -1] = 2 * _SAME_WEIGHT
        if len(knots) <= _FEW_VALUES:
            kernel += _SAME_WEIGHT * same
    kernel = kernel - mass @ kernel
    kernel -= (kernel @ mass)[:, None]
    root = np.sqrt(mass)
    weights, vectors = np.linalg.eigh(root[:, None] * kernel * root)
    kept = np.flatnonzero(weights > 1e-9)[::-1][: None if is_nominal else _MOST_FUNCTIONS]
    table = (kernel * root) @ vectors[:, kept] / weights[kept]
    return Basis(knots, np.ascontiguousarray(table.T, np.float32), weights[kept], is_nominal)


def _thinned(values: Floats, counts: Array) -> tuple[Floats, Array]:
    """Fewer knots, closer in the tails. Each value is shared between the two around it."""
    chosen = np.searchsorted(np.cumsum(counts), _KNOT_SHARES * counts.sum())
    knots = values[np.unique([0, *chosen, len(values) - 1])]
    place = np.interp(values, knots, np.arange(len(knots)))
    at = place.astype(np.intp)
    lower = np.bincount(at, counts * (at + 1 - place), len(knots) + 1)
    return knots, (lower + np.bincount(at + 1, counts * (place - at), len(knots) + 1))[:-1]


def _ordered_kernel(knots: Floats, mass: Floats) -> Floats:
    """Mostly lines and parabolas, with a rough part that spreads the runs at every scale."""

    def standard(values: Floats) -> Floats:
        centred = values - mass @ values
        sd = np.sqrt(mass @ centred**2)
        return centred / sd if sd > 1e-9 else 0 * centred

    shares = np.cumsum(mass) - mass / 2
    value, rank = standard((knots - knots[0]) / np.ptp(knots)), standard(shares)
    # The powers of a long tail would be ruled by a few points, which no run can stand for.
    tamed = standard(np.arcsinh(value / 3))
    square = standard(tamed**2 - (mass @ tamed**3) * tamed)
    cube = standard(tamed**3 - (mass @ tamed**4) * tamed - (mass @ (tamed**3 * square)) * square)
    parts = {"value": value, "rank": rank, "square": square, "cube": cube}
    parts["rank_square"] = standard(rank**2)
    smooth = sum(_SMOOTH_WEIGHTS[name] * np.outer(part, part) for name, part in parts.items())
    return smooth + _ROUGH_WEIGHT * (1 - 3 * np.abs(shares[:, None] - shares))
