"""A design's scores, under the catalog's conventions."""

import math
from collections.abc import Mapping
from functools import cached_property

from lhdcat import metrics
from lhdcat.utils.arrays import Array, Floats

SCORE_MEANINGS = {
    "d2": "The squared distance between the two closest runs, in levels. Larger is better.",
    "j1": "How many pairs of runs are that close. Fewer is better.",
    "phi_p": "φ50, a smooth measure of the shortest distances. Smaller is better.",
    "force": "The sum of 1/d² over all pairs of runs. Smaller is better.",
    "discrepancy": "Mixture discrepancy: how far the runs are from uniform. Smaller is better.",
    "centered_discrepancy": "Centred discrepancy, scipy's default measure. Smaller is better.",
    "maxpro": "How crowded the runs are in subsets of the variables. Smaller is better.",
    "max_correlation": "The largest correlation between two columns. Smaller is better.",
    "simulation": "The error on smooth interactions of the variables. Smaller is better.",
    "d1": "The L1 (Manhattan) distance between the two closest runs, in levels. Larger is better.",
    "d1_pairs": "How many pairs of runs are at that L1 distance. Fewer is better.",
}
LARGER_IS_BETTER = ("d2", "d1")
"""The least distances. They are whole numbers for a design on the levels."""
FORMAT_2_SCORES = ("simulation", "d1", "d1_pairs")
"""Those that catalogs and build stores of format 1 lack."""
METHOD_SCORES = ("d2", "j1", "phi_p", "force", "discrepancy", "maxpro")
"""Those that a catalog keeps for each method's result."""

# A discrepancy is a small difference of large sums, so its last digits depend on the processor and
# on the order of the rows.
_ROUNDING_ERROR = {"rel_tol": 1e-7, "abs_tol": 1e-13}


def same_score(one: float, other: float) -> bool:
    """Whether two values of a score differ by no more than rounding can explain."""
    if isinstance(one, int) and isinstance(other, int):
        return one == other
    return math.isclose(one, other, **_ROUNDING_ERROR)


class Scores:
    """The scores of n points on the scale of the levels 0..n-1, each computed on first use.

    `reading` says how the points were put on that scale, and `latin` whether each column has one
    point in each of its n strata.
    """

    def __init__(
        self,
        levels: Array,
        *,
        reading: str = "levels from 0",
        latin: bool = True,
        known: Mapping[str, float] | None = None,
    ) -> None:
        self._levels = levels
        self.n, self.k = levels.shape
        self.reading = reading
        self.latin = latin
        self.__dict__.update(known or {})

    @property
    def _unit(self) -> Floats:
        return (self._levels + 0.5) / self.n

    @cached_property
    def _closest(self) -> tuple[float, int]:
        return metrics.maximin(self._levels)

    @cached_property
    def d2(self) -> float:
        """An int wherever the points lie on the levels."""
        return self._closest[0]

    @cached_property
    def j1(self) -> int:
        return self._closest[1]

    @cached_property
    def phi_p(self) -> float:
        return metrics.phi_p(self._levels, scale=max(self.n - 1, 1))

    @cached_property
    def force(self) -> float:
        return metrics.force(self._levels)

    @cached_property
    def discrepancy(self) -> float:
        return metrics.mixture_discrepancy(self._unit)

    @cached_property
    def centered_discrepancy(self) -> float:
        return metrics.centered_discrepancy(self._unit)

    @cached_property
    def maxpro(self) -> float:
        return metrics.maxpro(self._levels, scale=self.n)

    @cached_property
    def max_correlation(self) -> float:
        return metrics.max_correlation(self._levels)

    @cached_property
    def simulation(self) -> float:
        return metrics.simulation_discrepancy(self._unit)

    @cached_property
    def _closest_l1(self) -> tuple[float, int]:
        return metrics.maximin(self._levels, "l1")

    @cached_property
    def d1(self) -> float:
        """An int wherever the points lie on the levels."""
        return self._closest_l1[0]

    @cached_property
    def d1_pairs(self) -> int:
        return self._closest_l1[1]

    def distance_list(self, limit: int | None = None) -> tuple[Array, Array]:
        """The distinct squared distances, ascending, and the number of pairs at each."""
        return metrics.distance_list(self._levels, limit=limit)

    def as_dict(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in SCORE_MEANINGS}

    def __repr__(self) -> str:
        # Printing a large design must not start minutes of work.
        quick = self.n**2 * self.k <= 10**8
        names = [name for name in SCORE_MEANINGS if quick or name in self.__dict__]
        shown = "".join(f"{name}={getattr(self, name):.10g}, " for name in names)
        return f"Scores({shown}reading={self.reading!r}, latin={self.latin})"
