"""The mean of a distribution within each stratum, from its quantile function alone.

The mean of stratum m of n is n times the integral of the quantile function from m/n to (m + 1)/n.
An outer stratum may reach to infinity, so it is cut into pieces that halve towards the end. Their
integrals soon shrink by a steady ratio, which gives the rest of the tail. If they do not shrink,
the distribution has no mean.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from lhdcat.sampling.variable import Margin, Variable
from lhdcat.utils.arrays import Array, Floats

# Evenly spaced nodes are exact in floating point even next to 1, where Gauss's are not.
_NODES = np.linspace(0, 1, 9)
_BOOLE = np.array([7, 0, 32, 0, 12, 0, 32, 0, 7]) / 90
_BOOLE_ON_HALVES = np.array([7, 32, 12, 32, 14, 32, 12, 32, 7]) / 180
_TOLERANCE = 1e-8
_NEGLIGIBLE = 1e-8
_MOST_HALVINGS = 30
_INTERVALS_IN_BLOCK = 20_000
_DEEPEST_PIECE = 40
_FEWEST_PIECES = 8
_LARGEST_RATIO = 0.99
_NO_MEAN = (
    "its distribution has no mean, or a tail too heavy to compute one. "
    "Leave out means, or truncate the distribution."
)


def _integrals(
    function: Callable[[Floats], Array], starts: Floats, widths: Floats, pooled: bool = False
) -> Floats:
    """Adaptive Romberg integration of a monotone function over each interval.

    The nodes include both ends, so no step of the function is missed. `pooled` intervals are going
    to be added up, so a tiny one may have as large an error as the others.
    """

    def at(nodes: Floats) -> Floats:
        points = starts[:, None] + widths[:, None] * nodes
        return function(points.ravel()).reshape(points.shape).astype(np.float64)

    totals, owners, values = np.zeros(len(starts)), np.arange(len(starts)), at(_NODES)
    with np.errstate(invalid="ignore", over="ignore"):
        rise, size = np.ptp(values, axis=1), np.abs(values).max(axis=1)
        allowed = (_TOLERANCE * rise + 1e-14 * size) * widths
        if pooled:
            allowed = np.maximum(allowed, allowed[:_FEWEST_PIECES].max())
        for halving in range(_MOST_HALVINGS + 1):
            fine = values @ _BOOLE_ON_HALVES * widths
            error = fine - values @ _BOOLE * widths
            rough = np.abs(error) > allowed[owners]
            # A noisy function never settles, so the work is bounded.
            if halving == _MOST_HALVINGS or rough.sum() > _INTERVALS_IN_BLOCK:
                rough[:] = False
            totals += np.bincount(owners[~rough], (fine + error / 63)[~rough], len(totals))
            if not rough.any():
                break
            starts, widths, owners = starts[rough], widths[rough] / 2, np.tile(owners[rough], 2)
            starts, widths = np.concatenate([starts, starts + widths]), np.tile(widths, 2)
            known, values = values[rough], np.empty((len(starts), len(_NODES)))
            values[:, ::2], values[:, 1::2] = (
                np.vstack([known[:, :5], known[:, 4:]]),
                at(_NODES[1::2]),
            )
    return totals


def _rest_of_tail(pieces: Floats, ratio: float) -> float:
    return float(pieces[-1] * ratio / (1 - ratio)) if ratio < _LARGEST_RATIO else math.inf


def _outer_mean(margin: Margin, n: int, upper: bool) -> float:
    """The mean of the first or the last of n strata, for n of 2 or more."""

    def quantile(from_end: Floats) -> Array:
        return margin.numbers(1 - from_end if upper else from_end)

    border = float(quantile(np.array([1 / n]))[0])
    edges = np.append(1 / n, 0.5 ** np.arange(n.bit_length(), _DEEPEST_PIECE + 1))
    widths = -np.diff(edges)
    pieces = _integrals(quantile, edges[1:], widths, pooled=True) - border * widths
    # Some quantile functions give up far out in a tail.
    pieces = pieces[np.logical_and.accumulate(np.isfinite(pieces))]
    if len(pieces) < _FEWEST_PIECES:
        raise ValueError(_NO_MEAN)
    sign = math.copysign(1, pieces.sum())
    pieces *= sign
    excess = float(pieces.sum())
    if pieces[-1] > _NEGLIGIBLE * excess + 1e-14 * abs(border) / n and pieces[-3:].min() > 0:
        rest, earlier = (_rest_of_tail(pieces, pieces[at] / pieces[at - 1]) for at in (-1, -2))
        if not (rest < math.inf and abs(rest - earlier) <= 1e-3 * (excess + rest)):
            raise ValueError(_NO_MEAN)
        excess += rest
    return border + sign * excess * n


def stratum_means(margin: Margin, levels: Array, n: int) -> Floats:
    """The mean of each of these strata, out of n."""
    if n == 1:
        return np.full(len(levels), stratum_means(margin, np.arange(2), 2).mean())
    means = np.empty(len(levels))
    inner = np.flatnonzero((levels > 0) & (levels < n - 1))
    for first in range(0, len(inner), _INTERVALS_IN_BLOCK):
        block = inner[first : first + _INTERVALS_IN_BLOCK]
        means[block] = n * _integrals(margin.values, levels[block] / n, np.full(len(block), 1 / n))
    for level in {0, n - 1}.intersection(levels.tolist()):
        means[levels == level] = _outer_mean(margin, n, upper=level > 0)
    return means


def mean_values(variable: Variable, earlier: Mapping[str, Array], unit: Floats, n: int) -> Array:
    """The mean of each probability's stratum, out of n. A discrete variable has its usual values.

    A conditional variable has another distribution in each run, given the `earlier` columns.
    """
    values = variable.margin(earlier).values(unit)
    if values.dtype.kind != "f":
        return values
    law, levels = variable.law, np.minimum(unit * n, n - 1).astype(np.int64)
    values = values.astype(np.float64)
    groups = [(law, list(range(len(unit))))] if isinstance(law, Margin) else law.groups(earlier)
    for margin, runs in groups:
        # A quantile function that gives integers is discrete too.
        if not margin.discrete and margin.values(np.array([0.5])).dtype.kind == "f":
            values[runs] = stratum_means(margin, levels[runs], n)
    return values
