"""Which strata the runs made so far are in, and which ones new runs should take."""

from collections.abc import Callable

import numpy as np

from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats

_HALVINGS = 44
# In strata. A midpoint of n strata is on a border of 2n, and belongs to the stratum above.
_ON_BORDER = 1e-6


def _last_probability(holds: Callable[[Floats], Array], n: int) -> Floats:
    """For each of n runs, where `holds` turns from true to false."""
    unit = np.full(n, 0.5)
    for halving in range(2, _HALVINGS + 2):
        unit += np.where(holds(unit), 1, -1) * 0.5**halving
    return unit


def probabilities(margin: Margin, numbers: Array) -> tuple[Floats, Floats]:
    """The least and the greatest probability that give each value; one, if it is continuous.

    Only the quantile function is used, since a user's own distribution may have nothing else.
    """
    upper = _last_probability(lambda unit: margin.numbers(unit) <= numbers, len(numbers))
    if not margin.discrete:
        return upper, upper
    return _last_probability(lambda unit: margin.numbers(unit) < numbers, len(numbers)), upper


def _evenly(count: int, among: int) -> Array:
    return ((np.arange(count) + 0.5) * among / count).astype(np.int64)


def place(lower: Floats, upper: Floats, total: int) -> Floats:
    """One probability for each run. Equal discrete values share out the strata of that value."""
    unit = (lower + upper) / 2
    first, end = (np.ceil(edge * total - 0.5 - _ON_BORDER).astype(int) for edge in (lower, upper))
    wide = np.flatnonzero(end > first)
    wide = wide[np.argsort(first[wide], kind="stable")]
    for runs in np.split(wide, np.flatnonzero(np.diff(first[wide])) + 1) if len(wide) else ():
        strata = first[runs[0]] + _evenly(len(runs), end[runs[0]] - first[runs[0]])
        unit[runs] = (strata + 0.5) / total
    return unit


def empty_strata(unit: Floats, total: int) -> Array:
    taken = np.minimum(np.floor(unit * total + _ON_BORDER), total - 1).astype(np.int64)
    return np.flatnonzero(np.bincount(taken, minlength=total) == 0)


def fill(empty: Array, add: int, total: int) -> Floats:
    """The midpoints of `add` of the empty strata, taken evenly if there are more."""
    return (empty[_evenly(add, len(empty))] + 0.5) / total
