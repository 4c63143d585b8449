"""Published series and parallel systems, and sizes to choose. A limit fails where it is below 0.

The formulas and distributions are facts from otbenchmark (the RP numbers), and from the examples of
OpenTURNS (the frame), UQLab, PyApprox (the cantilever) and Pystra, which has the circles from
FERUM's manual, the elements of Thoft-Christensen and Sørensen (1982), and the pipe of Zhou, Gong
and Hong (2017).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from lhdcat.utils.arrays import Floats
from scripts.studies.accuracy_models import gumbel, lognormal, normal, uniform
from scripts.studies.reliability_problems import reference, rp91


class System(NamedTuple):
    """It fails if all the limits of any one of its `cuts` do. None makes it a series system."""

    name: str
    margins: list[Any]
    limits: Callable[..., Sequence[Floats]]
    cuts: list[tuple[int, ...]] | None = None
    correlation: Floats | None = None
    """Of the normal scores."""

    @property
    def variables(self) -> dict[str, Any]:
        return {f"x{at + 1}": each for at, each in enumerate(self.margins)}

    @property
    def cut_sets(self) -> list[tuple[int, ...]]:
        return self.cuts or [(at,) for at in range(len(self.limits_at(np.zeros((1, self.k)))))]

    @property
    def k(self) -> int:
        return len(self.margins)

    @property
    def fails(self) -> str:
        return " or ".join(" and ".join(f"g{at} < 0" for at in cut) for cut in self.cut_sets)

    def results(self, runs: Any) -> dict[str, Floats]:
        return {f"g{at}": each for at, each in enumerate(self.limits(*np.asarray(runs).T))}

    def limits_at(self, scores: Floats) -> Floats:
        if self.correlation is not None:
            scores = scores @ np.linalg.cholesky(self.correlation).T
        unit = special.ndtr(scores.clip(-8, 8)).T
        values = [each.ppf(u) for each, u in zip(self.margins, unit, strict=True)]
        with np.errstate(all="ignore"):
            return np.array(self.limits(*values))

    def at_scores(self, scores: Floats) -> Floats:
        limits = self.limits_at(scores)
        return np.min([limits[[*cut]].max(axis=0) for cut in self.cut_sets], axis=0)

    def probability(self, size: int = 2**17) -> float:
        return reference(self.at_scores, self.k, size)


class Sizing(NamedTuple):
    """The size is the first variable of the `system`."""

    system: System
    target: float

    def probability(self, size: float) -> float:
        def limits(x: Floats, *others: Floats) -> Sequence[Floats]:
            return self.system.limits(np.full_like(x, size), *others)

        return self.system._replace(limits=limits).probability(2**16)

    def size(self, near: float) -> float:
        """The reference, which is good to about 0.1%."""

        def gap(size: float) -> float:
            return special.ndtri(self.probability(size)) - special.ndtri(self.target)

        return optimize.newton(gap, near, x1=1.01 * near, tol=1e-3 * near)


def _alike(k: int, correlation: float, others: int = 0) -> Floats:
    matrix = np.eye(k + others)
    matrix[:k, :k] += correlation * (1 - np.eye(k))
    return matrix


def _circles(a, b):
    return [64 - (a + x) ** 2 - (b + y) ** 2 for x, y in ((5, 0), (0, 5), (2, 3), (3, 2))]


def _cantilever(depth, strength, modulus, across, down, width=2.451):
    stress = 600 * (down / (width * depth**2) + across / (width**2 * depth))
    sag = 4e6 / (modulus * width * depth) * np.hypot(down / depth**2, across / width**2)
    return strength - stress, 2.2535 - sag


def _frame(a, b, c, d, e, across, down):
    sway, beam, both = a + b + d + e, b + 2 * c + d, a + 2 * c + 2 * d + e
    return sway - 5 * across, beam - 5 * down, both - 5 * across - 5 * down


def _proved_frame(*x):
    """It has also carried loads of 80 and 70."""
    return *_frame(*x)[:2], *(-each for each in _frame(*x[:5], 80, 70))


def _pipe(*x):
    bulge = (1 + 0.6275 * (shape := 50**2 / (610 * 7.16)) - 0.003375 * shape**2) ** 0.5
    return [
        error * 1.8 * 7.16 * strength / 610 * (1 - depth / 7.16) / (1 - depth / bulge / 7.16) - load
        for strength, load, depth, error in (x[0::2], x[1::2])
    ]


def _bracket(thickness, load, span, width, modulus, strength):
    stiffness = modulus * width * thickness**3 / (4 * span**3)
    frequency = np.sqrt(1e3 * stiffness / (0.5 + 2e-6 * width * thickness * span)) / (2 * np.pi)
    return (
        strength - 6 * load * span / (width * thickness**2),
        3.2 - load / stiffness,
        frequency - 95,
    )


def _weibull(mean: float) -> Any:
    return stats.weibull_min(5.797, scale=mean / special.gamma(1 + 1 / 5.797))


_Z = normal(0, 1)
_LOADED = [normal(40_000, 2_000), normal(2.9e7, 1.45e6), normal(500, 100), normal(1_000, 100)]
_CIRCLES = [normal(0, 2), lognormal(1, 1)]
_FRAME = [normal(200, 30)] * 5 + [normal(60, 15)] * 2
# fmt: off
TUNING = [
    System("RP25", [_Z] * 2, lambda a, b: (a**2 - 8 * b + 16, b - 16 * a + 32), [(0, 1)]),
    System("Four branches", [_Z] * 2,
           lambda a, b: [3 + 0.1 * (a - b) ** 2 + way * (a + b) / 2**0.5 for way in (-1, 1)]
           + [7 / 2**0.5 + way * (a - b) for way in (-1, 1)]),
    System("RP110", [_Z] * 2, lambda a, b: (np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a),
                                            np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b))),
    System("RP33", [_Z] * 3, lambda a, b, c: (3 * 3**0.5 - a - b - c, 3 - c)),
]
REPORTING = [
    System("RP35", [_Z] * 2,
           lambda a, b: (2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b)),
    System("RP57", [_Z] * 2,
           lambda a, b: (3 - a**2 + b**3, 2 - a - 8 * b, (a + 3) ** 2 + (b + 3) ** 2 - 4),
           [(0, 1), (2,)]),
    System("RP89", [_Z] * 2, lambda a, b: (8 - a**2 - b, 6 - a / 5 - b)),
    System("Circles in series", _CIRCLES, _circles, None, _alike(2, 0.24)),
    System("Circles in parallel", _CIRCLES, _circles, [(0, 1, 2, 3)], _alike(2, 0.24)),
    System("UQLab's parallel", [normal(3, 0.3), normal(2, 0.4)],
           lambda r, s: (1.2 * r - 0.9 * s, r - s), [(0, 1)]),
    System("Cantilever", _LOADED, partial(_cantilever, 3.884)),
    System("RP91", [normal(*each) for each in
                    ((0.07433, 0.005), (0.1, 0.01), (13, 60), (4_751, 48), (-684, 11))], rp91),
    System("5 elements in parallel", [normal(90, 10)] * 5, lambda *x: np.subtract(x, 60),
           [(0, 1, 2, 3, 4)], _alike(5, 0.5)),
    System("Frame", _FRAME, _frame, None, _alike(5, 0.5, 2)),
    System("Proved frame", _FRAME, _proved_frame, [(0, 2, 3, 4), (1, 2, 3, 4)], _alike(5, 0.5, 2)),
    System("Pipe",
           [*[lognormal(563.5, 0.03)] * 2, *[gumbel(6.3, 0.1)] * 2, _weibull(1.79), _weibull(2.148),
            *[lognormal(1.1, 0.172)] * 2], _pipe, None,
           np.eye(8) + np.kron(np.diag([0.3, 0.8, 0.5, 0.5]), 1 - np.eye(2))),
    System("10 elements in series", [normal(90, 10)] * 10, lambda *x: np.subtract(x, 60), None,
           _alike(10, 0.5)),
]
# These are our own, apart from the cantilever.
SIZINGS = [
    Sizing(System("Plate", [uniform(4, 8), normal(5_000, 750)],
                  lambda t, load: [250 - load / t**2]), 1e-4),
    Sizing(System("Parallel bars", [uniform(1, 4), gumbel(100, 0.2), *[lognormal(90, 0.1)] * 2],
                  lambda area, load, a, b: (area * a - load, area * b - load), [(0, 1)]), 1e-5),
    Sizing(System("Cantilever", [uniform(3, 5), *_LOADED], _cantilever), 1e-4),
    Sizing(System("Bracket", [uniform(6, 16), gumbel(600, 0.15), normal(200, 4), normal(40, 1),
                              lognormal(2.1e5, 0.04), lognormal(300, 0.08)], _bracket), 1e-4),
    Sizing(System("Sum of 9 loads", [uniform(5, 60), *[lognormal(1, 0.5)] * 9],
                  lambda size, *loads: [size - np.sum(loads, axis=0)]), 1e-3),
]
# fmt: on
