"""The runs as a failure sees them: which failed, which came near, and which have no result."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lhdcat.emulator.features import Columns
from lhdcat.sampling.constraints.expressions import Comparison
from lhdcat.utils.arrays import Array, Floats

_TINY = 1e-100


def exact_margins(comparison: Comparison, numbers: Mapping[str, Floats]) -> Floats:
    """How far each point is from failing, in the comparison's own units. It is never 0."""
    with np.errstate(all="ignore"):
        excess = comparison.excess(numbers)
    return np.where(excess > 0, np.maximum(excess, _TINY), np.minimum(excess, -_TINY))


class Runs(NamedTuple):
    """Every row of the table. `results` has only those that the failure names."""

    inputs: Columns
    results: Mapping[str, Floats]
    is_fair: Array
    is_pending: Array

    @property
    def is_complete(self) -> Array:
        return ~np.isnan([*self.results.values()]).any(axis=0)

    @property
    def is_usual(self) -> Array:
        """Which of the complete runs are fair, or all of them if none is."""
        is_fair = self.is_fair[self.is_complete]
        return is_fair | (not is_fair.any())

    @property
    def has_crashed(self) -> Array:
        return ~self.is_complete & ~self.is_pending
