"""The criterion for estimating the mean and spread of a model's results."""

from lhdcat.criteria.base import Cooling, Criterion, Energy
from lhdcat.criteria.discrepancy import Discrepancy
from lhdcat.simulation_kernel import simulation_kernel
from lhdcat.utils.arrays import Floats, Values


class SmoothInteractions(Discrepancy):
    """n²/2 times the `simulation` score. Its constants are a `SimulationKernel`."""

    @classmethod
    def of_size(cls, n: int, k: int) -> Energy:
        return cls(n, simulation_kernel(n, k))

    def coordinates(self, levels: Floats) -> Floats:
        return (2 * levels + 1) / self.runs - 1

    def term(self, x: Values, y: Values) -> Values:
        return self.constants.factor(x, y)

    def move_change(
        self, rest_a: Values, rest_b: Values, x_a: float, x_b: float, others: Values, target: float
    ) -> Values:
        return (rest_a - rest_b) * self.constants.factor_change(x_a, x_b, others)

    def point_factors(self, x: float) -> tuple[float, float]:
        return self.constants.factor(x, x), 1.0

    def is_radial(self) -> bool:
        return True


SIMULATION = Criterion(
    "simulation",
    "simulation",
    SmoothInteractions,
    nanoseconds=(11, 11, 11),
    cooling=Cooling(hot=0.15, warm=0.03, shaping=1.4, acceptance=0.2),
    # A symmetric design repeats its extremes, and wastes runs on a model whose inputs are alike.
    symmetric=False,
)
