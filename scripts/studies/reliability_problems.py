"""Published reliability problems. Each fails where its margin is below 0.

The formulas and distributions are facts from three collections: otbenchmark (Baudin, Jebroun,
Fekhari and Chabridon), whose RP numbers are those of TNO's black-box reliability challenge (Rozsas
and Slobbe 2019); UQTestFuns (Wicaksono and Hecht 2023); and OpenTURNS's use cases. They are listed
by their number of inputs, and dealt in turn to the tuning half and the reporting half.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from lhdcat.utils.arrays import Floats
from scripts.studies.accuracy_models import beta, gumbel, lognormal, normal, triangular, uniform

_CENTRES = 128
_WIDTHS = (1.0, 1.6, 2.4)


class Problem(NamedTuple):
    name: str
    margins: list[Any]
    margin: Callable[..., Floats]

    @property
    def variables(self) -> dict[str, Any]:
        return {f"x{at + 1}": each for at, each in enumerate(self.margins)}

    def at_scores(self, scores: Floats) -> Floats:
        """The margin at rows of normal scores."""
        unit = special.ndtr(scores.clip(-8, 8)).T
        with np.errstate(all="ignore"):
            return self.margin(*(each.ppf(u) for each, u in zip(self.margins, unit, strict=True)))

    def probability(self) -> float:
        return reference(self.at_scores, len(self.margins))


def reference(at_scores: Callable[[Floats], Floats], k: int, size: int = 2**17) -> float:
    """Importance sampling on the formula itself, good to about 1%."""
    generator = np.random.default_rng(0)
    normals = special.ndtri(stats.qmc.Sobol(k, rng=0).random(size) + 2.0**-31)
    scores = normals * generator.choice(_WIDTHS, (size, 1))
    squares = np.sum(scores**2, axis=1)
    odds = np.mean([np.exp(squares * (1 - s**-2) / 2) / s**k for s in _WIDTHS], axis=0)
    for _ in range(2):
        weights = (at_scores(scores) < 0) / odds
        centres = scores[generator.choice(size, _CENTRES, p=weights**0.5 / np.sum(weights**0.5))]
        scores = normals + np.repeat(centres, size // _CENTRES, axis=0)
        odds = np.exp(scores @ centres.T - np.sum(centres**2, axis=1) / 2).mean(axis=1)
    return float(np.mean((at_scores(scores) < 0) / odds))


def _least(*margins):
    return np.min(margins, axis=0)


def _four_branches(a, b):
    bowl, along = 3 + 0.1 * (a - b) ** 2, (a + b) / 2**0.5
    return _least(bowl - along, bowl + along, 7 / 2**0.5 - np.abs(a - b))


def _rp110(a, b):
    return _least(
        np.where(a <= 3.5, 0.85 - 0.1 * a, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - 0.1 * b)
    )


def _rp57(a, b):
    return _least(np.maximum(3 - a**2 + b**3, 2 - a - 8 * b), (a + 3) ** 2 + (b + 3) ** 2 - 4)


def _rp60(a, b, c, d, load):
    rest = np.maximum(_least(b, c, d) - load / 2, np.maximum(d, _least(b, c)) - load)
    return _least(a - load, rest)


def rp91(a, b, c, d, e):
    first = 0.847 + 0.96 * b + 0.986 * c - 0.216 * d + 0.077 * b**2 + 0.11 * c**2 + d**2 * 7 / 378
    first -= c * b + 0.106 * b * d + 0.11 * c * d
    stress = np.sqrt(c**2 + d**2 - c * d + 3 * e**2)
    return first, 84_000 * a / stress - 1, 84_000 * a / np.abs(d) - 1


def _rp38(a, b, c, d, e, f, g):
    top = d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)
    return 155_900 - a * b**3 / (2 * c**3) * top / (d * e * (d + f + 2 * f * g))


def _shaft(strength, diameter, force, span, torque):
    return strength - 32 / (np.pi * diameter**3) * np.hypot(force * span / 4, torque)


def _pipe(stress, angle):
    return 4 * 0.03377 * 0.3377**2 * stress * (np.cos(angle / 2) - np.sin(angle) / 2) - 3


def _oscillator(mass, first, second, limit, force, duration):
    frequency = np.sqrt((first + second) / mass)
    return 3 * limit - np.abs(2 * force / (first + second) * np.sin(frequency * duration / 2))


def _resonance(mass, small_mass, spring, small_spring, damping, small_damping, strength, noise):
    first, second = np.sqrt(spring / mass), np.sqrt(small_spring / small_mass)
    frequency, mean_damping = (first + second) / 2, (damping + small_damping) / 2
    tuning = 4 * mean_damping**2 + ((first - second) / frequency) ** 2
    coupling = damping * small_damping * tuning + small_mass / mass * mean_damping**2
    drive = (damping * first**3 + small_damping * second**3) * first / frequency**4
    return strength - 3 * small_spring * np.sqrt(
        np.pi * noise * drive / (16 * second**3 * coupling)
    )


def _flood(flow, smoothness, downstream, upstream, width, length, bank, dyke):
    slope = (upstream - downstream) / length
    depth = (np.maximum(flow, 0) / (smoothness * width * np.sqrt(slope))) ** 0.6
    return bank + dyke - downstream - depth


def _normals(*moments: tuple[float, float]) -> list[Any]:
    return [normal(*each) for each in moments]


_Z = normal(0, 1)
_SPRINGS = _normals((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05))
# fmt: off
PROBLEMS = [
    Problem("RP22", [_Z] * 2, lambda a, b: 2.5 - (a + b) / 2**0.5 + 0.1 * (a - b) ** 2),
    Problem("RP24", [normal(10, 3)] * 2,
            lambda a, b: 2.5 - 0.2357 * (a - b) + 0.00463 * (a + b - 20) ** 4),
    Problem("RP25", [_Z] * 2, lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32)),
    Problem("RP28", _normals((78_064, 11_710), (0.0104, 0.00156)), lambda a, b: a * b - 146.14),
    Problem("RP31", [_Z] * 2, lambda a, b: 2 - b + 256 * a**4),
    Problem("RP35", [_Z] * 2,
            lambda a, b: _least(2 - b + np.exp(-0.1 * a**2) + (0.2 * a) ** 4, 4.5 - a * b)),
    Problem("RP53", _normals((1.5, 1), (2.5, 1)),
            lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20),
    Problem("RP57", [_Z] * 2, _rp57),
    Problem("RP75", [_Z] * 2, lambda a, b: 3 - a * b),
    Problem("RP89", [_Z] * 2, lambda a, b: _least(8 - a**2 - b, 6 - a / 5 - b)),
    Problem("RP110", [_Z] * 2, _rp110),
    Problem("RP111", [_Z] * 2, lambda a, b: 12.5 - np.abs(a * b)),
    Problem("Four branches", [_Z] * 2, _four_branches),
    Problem("Axial beam", [lognormal(300, 0.1), normal(75_000, 5_000)],
            lambda strength, load: strength - load / (100 * np.pi)),
    Problem("Cantilever, 2 inputs", _normals((1_000, 200), (250, 37.5)),
            lambda load, depth: 6_000 / 325 - 1.5 * 6_000**4 / 2.6e10 * load / depth**3),
    Problem("Gayton's hat", [_Z] * 2, lambda a, b: 0.5 * (a - 2) ** 2 - 1.5 * (b - 5) ** 3 - 3),
    Problem("Hypersphere", [normal(0.5, 0.2)] * 2, lambda a, b: 1 - a**3 - b**3),
    Problem("Cracked pipe", _normals((301.079, 14.78), (0.503, 0.049)), _pipe),
    Problem("Quadratic load", _normals((11, 1), (1.5, 0.5)), lambda a, b: a - b**2),
    Problem("R minus S", _normals((4, 1), (2, 1)), lambda a, b: a - b),
    Problem("RP33", [_Z] * 3, lambda a, b, c: _least(3 * 3**0.5 - a - b - c, 3 - c)),
    Problem("RP77", _normals((10, 0.5), (0, 1), (4, 1)),
            lambda a, b, c: np.where(c <= 5, a - b - c, c - b)),
    Problem("Cantilever, 4 inputs",
            [beta(0.9, 3.5, 65e9, 75e9), lognormal(300, 0.1), uniform(2.5, 2.6),
             beta(2.5, 4, 1.3e-7, 1.7e-7)],
            lambda modulus, load, span, inertia: 0.25 - load * span**3 / (3 * modulus * inertia)),
    Problem("RP14", [uniform(70, 80), normal(39, 0.1), gumbel(1_500, 350 / 1_500),
                     *_normals((400, 0.1), (250_000, 35_000))], _shaft),
    Problem("RP60", [*(lognormal(mean, 0.1) for mean in (2_200, 2_100, 2_300, 2_000)),
                     lognormal(1_200, 0.4)], _rp60),
    Problem("RP91", _normals((0.07433, 0.005), (0.1, 0.01), (13, 60), (4_751, 48), (-684, 11)),
            lambda *x: _least(*rp91(*x))),
    Problem("RP8", [lognormal(120, 0.1)] * 4 + [lognormal(50, 0.2), lognormal(40, 0.2)],
            lambda a, b, c, d, e, f: a + 2 * b + 2 * c + d - 5 * e - 5 * f),
    Problem("Oscillator", _SPRINGS + _normals((1, 0.2), (1, 0.2)), _oscillator),
    Problem("Oscillator, light load", _SPRINGS + _normals((0.6, 0.1), (1, 0.2)), _oscillator),
    Problem("RP38", [normal(mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
            _rp38),
    Problem("Resonance",
            [lognormal(*each) for each in ((1.5, 0.1), (0.01, 0.1), (1, 0.2), (0.01, 0.2),
                                           (0.05, 0.4), (0.02, 0.5), (15, 0.1), (100, 0.1))],
            _resonance),
    Problem("Flood",
            [stats.gumbel_r(1_013, 558),
             stats.truncnorm(-4, np.inf, 30, 7.5), uniform(49, 51), uniform(54, 56),
             triangular(295, 300, 305), triangular(4_990, 5_000, 5_010),
             triangular(55, 55.5, 56), uniform(2, 4)], _flood),
    Problem("RP54, 10 of its inputs", [stats.expon()] * 10, lambda *x: np.sum(x, axis=0) - 3),
    Problem("RP107", [_Z] * 10, lambda *x: 5 * 10**0.5 - np.sum(x, axis=0)),
]
# fmt: on
TUNING, REPORTING = PROBLEMS[0::2], PROBLEMS[1::2]
