"""Mixture and centred discrepancy: how far the points are from the uniform distribution.

Each factor is divided by its mean over the cube, so that products stay near 1 for any k.
"""

from lhdcat.criteria.base import Cooling, Criterion, ProductEnergy, Values
from lhdcat.utils.arrays import Floats


class Discrepancy(ProductEnergy):
    """n²/2 times a squared discrepancy, up to constants, on the cube centred at 0."""

    def coordinates(self, levels: Floats) -> Floats:
        return (levels + 0.5) / self.runs - 0.5

    def cost(self, total: Values, target: float) -> Values:
        return total - 1.0  # Sums near 0 lose the fewest digits.

    def move_change(
        self, rest_a: Values, rest_b: Values, x_a: float, x_b: float, others: Values, target: float
    ) -> Values:
        return (rest_a - rest_b) * (self.term(x_b, others) - self.term(x_a, others))

    def point_cost(self, first: float, second: float, runs: int) -> float:
        """`first` is the point's kernel with itself, and `second` its mean over the cube."""
        return (first - 1) / 2 - runs * (second - 1)

    def crowding(self, so_far: Values, total: Values) -> Values:
        return so_far + (total - 1.0)


class Mixture(Discrepancy):
    def term(self, x: Values, y: Values) -> Values:
        gap = abs(x - y)
        return (45 / 38 - 3 / 19 * abs(x)) - 3 / 19 * abs(y) + gap * (6 / 19 * gap - 9 / 19)

    def point_factors(self, x: float) -> tuple[float, float]:
        return 45 / 38 - 6 / 19 * abs(x), 20 / 19 - 3 / 19 * (abs(x) + x * x)


class Centered(Discrepancy):
    def term(self, x: Values, y: Values) -> Values:
        return 6 / 13 * ((2 + abs(x)) + (abs(y) - abs(x - y)))

    def point_factors(self, x: float) -> tuple[float, float]:
        return 12 / 13 * (1 + abs(x)), 6 / 13 * (2 + abs(x) - x * x)


# A lattice is nearly the best design for this one, so most of its shape is worth keeping.
UNIFORM = Criterion(
    "uniform", "discrepancy", Mixture, nanoseconds=(5, 3, 7), cooling=Cooling(reheating=0.04)
)
CENTERED = Criterion("centered", "centered_discrepancy", Centered, nanoseconds=(4, 3, 5))
