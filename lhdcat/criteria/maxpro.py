"""Joseph, Gul and Ba's maximum projection criterion: Σ over pairs of 1/∏ⱼ Δⱼ²."""

import math
from typing import Any

import numpy as np

from lhdcat.criteria.base import Cooling, Criterion, ProductEnergy, Values
from lhdcat.utils.arrays import Floats

_GEOMETRIC_MEAN_GAP = math.exp(-1.5)
_MOST_COLUMNS_IN_FLOAT32 = 20


class Projection(ProductEnergy):
    def coordinates(self, levels: Floats) -> Floats:
        """Scaled so that a typical product is near 1."""
        return levels / (self.runs * _GEOMETRIC_MEAN_GAP)

    def precision(self, k: int) -> type[np.floating[Any]]:
        return np.float32 if k <= _MOST_COLUMNS_IN_FLOAT32 else np.float64

    def cost(self, total: Values, target: float) -> Values:
        return 1.0 / total

    def move_change(
        self, rest_a: Values, rest_b: Values, x_a: float, x_b: float, others: Values, target: float
    ) -> Values:
        term_a, term_b = self.term(x_a, others), self.term(x_b, others)
        return (1.0 / rest_a - 1.0 / rest_b) * ((term_a - term_b) / (term_a * term_b))


MAXPRO = Criterion(
    "maxpro",
    "maxpro",
    Projection,
    nanoseconds=(7, 7, 3),
    cooling=Cooling(
        hot=0.2, warm=0.05, settled=1.2, polished=0.5, shaping=2.5, acceptance=0.06, reheating=0.04
    ),
)
