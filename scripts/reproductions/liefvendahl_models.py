"""Test models for the accuracy study. Each takes points in the unit cube, one a row."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from lhdcat.utils.arrays import Floats


class Model(NamedTuple):
    k: int
    response: Callable[[Floats], Floats]
    known_mean: float | None = None
    counts: bool = False
    """Whether the response is 0 or 1, so that estimates come in steps of 1/n."""

    def true_mean(self) -> float:
        if self.known_mean is not None:
            return self.known_mean
        return float(self.response(stats.qmc.Sobol(self.k, rng=0).random_base2(21)).mean())


def rosenbrock(unit: Floats) -> Floats:
    x, y = 2 * unit.T
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def ishigami(unit: Floats) -> Floats:
    x, y, z = math.pi * (2 * unit.T - 1)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def borehole(unit: Floats) -> Floats:
    low = [0.05, 100, 63_070, 990, 63.1, 700, 1_120, 9_855]
    high = [0.15, 50_000, 115_600, 1_110, 116, 820, 1_680, 12_045]
    rw, r, tu, hu, tl, hl, length, kw = stats.qmc.scale(unit, low, high).T
    log = np.log(r / rw)
    return 2 * math.pi * tu * (hu - hl) / (log * (1 + tu / tl) + 2 * length * tu / (rw**2 * kw))


def g_function(unit: Floats) -> Floats:
    a = np.arange(unit.shape[1]) / 2
    return ((np.abs(4 * unit - 2) + a) / (1 + a)).prod(axis=1)


def central_peak(unit: Floats) -> Floats:
    return np.exp(-4 * np.square(unit - 0.5).sum(axis=1))


def tail_probability(unit: Floats) -> Floats:
    return 1.0 * (np.square(special.ndtri(unit)).sum(axis=1) > stats.chi2.ppf(0.9, unit.shape[1]))


def snap_through_bar(unit: Floats) -> Floats:
    """Liefvendahl and Stocki's equation 19: its real root of least size. Five inputs span 1%."""
    means = np.array([5e5, 100, 2_500, 25, 0.9])
    modulus, area, length, rise, spring = (means * (1 + 0.01 * (unit[:, :5] - 0.5))).T
    load, stiffness = unit[:, 5] - 23, modulus * area / length**3
    # With t = w + rise, the equation is t³ + pt + q = 0, and the root wanted is its largest.
    p = 2 * spring / stiffness - rise**2
    q = -2 * (spring * rise + load) / stiffness
    scale = 2 * np.sqrt(-p / 3)
    cosine = 3 * q / (p * scale)
    with np.errstate(invalid="ignore"):
        snapped = np.sign(cosine) * np.cosh(np.arccosh(np.abs(cosine)) / 3)
        return scale * np.where(np.abs(cosine) <= 1, np.cos(np.arccos(cosine) / 3), snapped) - rise


MODELS = {
    "Rosenbrock": Model(2, rosenbrock, 187),
    "Ishigami": Model(3, ishigami, 3.5),
    "Snap-through bar": Model(6, snap_through_bar),
    "Sobol' g-function": Model(6, g_function, 1),
    "Central peak": Model(6, central_peak, (math.sqrt(math.pi) / 2 * math.erf(1)) ** 6),
    "Tail probability": Model(6, tail_probability, 0.1, counts=True),
    "Borehole": Model(8, borehole),
}
