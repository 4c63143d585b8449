"""The kernel of the `simulation` criterion: which errors of a design matter, and how much.

A Latin hypercube averages out each variable's own effect. What is left of a real model is mostly
smooth interactions of two or three inputs, so the kernel weighs those: each column contributes the
factor 1 + γ·K(x, y), where K mixes a few polynomials in the rank and in the normal score with a
little of a rough kernel for kinks. Each part has mean 0 and variance 1 over the n levels.

Alone, that product puts all runs at one distance from the centre, which biases any model that
treats its inputs alike. So a radial term adds the errors in the moments of that distance.

Stored scores depend on every number here. A change needs a new catalog format. The search compiles
the methods of `SimulationKernel`, so they keep to arithmetic and `abs`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lhdcat.utils.arrays import Floats, Values

_RANK_WEIGHTS = (0.345, 0.025)
_SCORE_WEIGHTS = (0.49, 0.085, 0.015)
_ROUGH_WEIGHT = 0.04
# Of the second, third and fourth moments of the ranks' squared radius, then the normal scores'.
_RADIAL_WEIGHTS = (4e-3, 3e-4, 3e-5, 2e-4)
_NEGLIGIBLE = 1e-12

Series = tuple[Values, Values, Values, Values, Values, Values]
"""The coefficients of 1, y, y², z, z² and z³, where z is the normal score of y."""


class SimulationKernel(NamedTuple):
    """The kernel for one size. Its points lie between −1 and 1."""

    rank_weights: tuple[float, ...] = ()
    score_weights: tuple[float, ...] = ()
    rough_weight: float = 0.0
    constant: float = 0.0
    centres: tuple[float, ...] = ()
    """The means of y² and z², and the multiple of z that z³ contains."""
    radius_scales: tuple[float, ...] = ()
    radial_weights: tuple[float, ...] = ()
    radial_means: tuple[float, ...] = ()

    def normal_score(self, x: Values) -> Values:
        """Within 5% of Φ⁻¹ up to its 99.5% point, and bounded beyond."""
        return x * (1.08 + 0.2 / (1.12 - x * x))

    def series(self, x: Values) -> Series:
        """The smooth part of the factor between x and any y."""
        z, rough, centres = self.normal_score(x), self.rough_weight, self.centres
        square = self.rank_weights[1] * (x * x - centres[0])
        z_square = self.score_weights[1] * (z * z - centres[1])
        z_cube = self.score_weights[2] * z * (z * z - centres[2])
        return (
            self.constant + rough * x * x - square * centres[0] - z_square * centres[1],
            (self.rank_weights[0] - 2 * rough) * x,
            square + rough,
            self.score_weights[0] * z - z_cube * centres[2],
            z_square,
            z_cube,
        )

    def series_at(self, c: Series, y: Values) -> Values:
        z = self.normal_score(y)
        return (y * (c[1] + c[2] * y) + z * (c[3] + z * (c[4] + c[5] * z))) + c[0]

    def factor(self, x: Values, y: Values) -> Values:
        """1 + γ·K(x, y): one column's factor in the kernel of two runs."""
        return self.series_at(self.series(x), y) - 2 * self.rough_weight * abs(x - y)

    def factor_change(self, old: Values, new: Values, y: Values) -> Values:
        """`factor(new, y) - factor(old, y)`, with half the work and none of the cancellation."""
        a, b = self.series(old), self.series(new)
        growth = b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3], b[4] - a[4], b[5] - a[5]
        return self.series_at(growth, y) - 2 * self.rough_weight * (abs(new - y) - abs(old - y))

    def radius_terms(self, x: Values) -> tuple[Values, Values]:
        """What a value adds to its run's two squared radii, which have mean 0 and variance 1."""
        z, centres, scales = self.normal_score(x), self.centres, self.radius_scales
        return scales[0] * (x * x - centres[0]), scales[1] * (z * z - centres[1])

    def moment_errors(self, rank: Values, score: Values) -> tuple[Values, Values, Values, Values]:
        """Four functions of a run's radii whose means are 0 for independent variables."""
        square, weights, means = rank * rank, self.radial_weights, self.radial_means
        return (
            weights[0] * (square - means[0]),
            weights[1] * (square * rank - means[1]),
            weights[2] * (square * (square - 6.0) - means[2]),
            weights[3] * (score * score - means[3]),
        )


def _inverse(value: float) -> float:
    """With two or three runs, some of the polynomials are 0 at every level."""
    return 1 / value if value > _NEGLIGIBLE else 0.0


def _mean(values: Floats) -> float:
    return math.fsum(values) / len(values)


@lru_cache(maxsize=256)
def simulation_kernel(n: int, k: int) -> SimulationKernel:
    x = (2 * np.arange(n) + 1) / n - 1
    z = SimulationKernel().normal_score(x)
    gamma = 0.6 / (k + 2)
    centres = _mean(x * x), _mean(z * z), _mean(z * z * z * z) * _inverse(_mean(z * z))
    squares = x * x - centres[0], z * z - centres[1]

    def scaled(weights: tuple[float, ...], *parts: Floats) -> tuple[float, ...]:
        pairs = zip(weights, parts, strict=True)
        return tuple(gamma * weight * _inverse(_mean(part * part)) for weight, part in pairs)

    scales = tuple(math.sqrt(_inverse(k * _mean(square * square))) for square in squares)
    term, variance = scales[0] * squares[0], float(scales[0] > 0)
    kurtosis = k * _mean(term * term * term * term) + 3 * variance * (1 - 1 / k)
    # The rough part is 1 − t / (the mean of t), where t = |x − y|·(2 − |x − y|).
    rough = gamma * _ROUGH_WEIGHT * (n > 1)
    return SimulationKernel(
        rank_weights=scaled(_RANK_WEIGHTS, x, squares[0]),
        score_weights=scaled(_SCORE_WEIGHTS, z, squares[1], z * (z * z - centres[2])),
        rough_weight=rough * _inverse(2 * (1 - 1 / n**2) / 3),
        constant=1 + rough,
        centres=centres,
        radius_scales=scales,
        radial_weights=tuple(map(math.sqrt, _RADIAL_WEIGHTS)),
        radial_means=(variance, k * _mean(term * term * term), kurtosis - 6 * variance, variance),
    )
