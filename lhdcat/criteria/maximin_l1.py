"""Maximin by the L1 (Manhattan) distance, which is the sum of the gaps in each column."""

from lhdcat.criteria.base import Criterion
from lhdcat.criteria.maximin import MAXIMIN, Shortfall
from lhdcat.utils.arrays import Values


class ManhattanShortfall(Shortfall):
    def term(self, x: Values, y: Values) -> Values:
        return abs(x - y)

    def one_level(self, total: float) -> float:
        return 1.0


MAXIMIN_L1 = Criterion(
    "maximin_l1",
    "d1",
    ManhattanShortfall,
    nanoseconds=(5, 5, 3),
    cooling=MAXIMIN.cooling,
    ties="d1_pairs",
)
