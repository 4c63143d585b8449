"""Test models with real margins, in two halves: one to tune on, and one to report on.

The formulas are textbook ones. The margins are chosen here, as an engineer might state them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from lhdcat.utils.arrays import Floats

_REFERENCE_POINTS = 19  # As a power of two.


@dataclass(frozen=True)
class Model:
    name: str
    field: str
    margins: list[Any]
    function: Callable[..., Floats]
    """It takes one array for each input."""

    @property
    def k(self) -> int:
        return len(self.margins)

    @property
    def variables(self) -> dict[str, Any]:
        """As `lhdcat.sample` takes them."""
        return {f"x{at + 1}": margin for at, margin in enumerate(self.margins)}

    def inputs(self, unit: Floats) -> Floats:
        """The values at these probabilities. The last axis runs over the inputs."""
        return np.stack([m.ppf(unit[..., at]) for at, m in enumerate(self.margins)], axis=-1)

    def results(self, inputs: Floats) -> Floats:
        return self.function(*np.moveaxis(inputs, -1, 0))

    @cached_property
    def reference(self) -> Floats:
        """So many results that their statistics stand for the true ones."""
        unit = stats.qmc.Sobol(self.k, rng=0, bits=52).random_base2(_REFERENCE_POINTS)
        return self.results(self.inputs(unit))


def uniform(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def normal(mean: float, sd: float) -> Any:
    return stats.norm(mean, sd)


def lognormal(mean: float, cov: float) -> Any:
    return stats.lognorm(math.sqrt(math.log1p(cov**2)), scale=mean / math.sqrt(1 + cov**2))


def gumbel(mean: float, cov: float) -> Any:
    scale = mean * cov * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def triangular(low: float, mode: float, high: float) -> Any:
    return stats.triang((mode - low) / (high - low), low, high - low)


def beta(a: float, b: float, low: float = 0, high: float = 1) -> Any:
    return stats.beta(a, b, low, high - low)


TUNING: list[Model] = []
HELD_OUT: list[Model] = []


def model(half: list[Model], name: str, field: str, *margins: Any) -> Callable[..., Any]:
    def register(function: Callable[..., Floats]) -> Callable[..., Floats]:
        half.append(Model(name, field, list(margins), function))
        return function

    return register


# fmt: off
@model(TUNING, "Ishigami", "test function", *[uniform(-math.pi, math.pi)] * 3)
def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


@model(TUNING, "Cantilever deflection", "structures",
       lognormal(2.9e7, 0.05), normal(500, 100), gumbel(1000, 0.15), normal(2.5, 0.1))
def cantilever(modulus, sideways, down, width):
    return 4e6 / (modulus * width * 3.5) * np.hypot(down / 3.5**2, sideways / width**2)


@model(TUNING, "Drug concentration", "pharmacology",
       beta(16, 4), lognormal(1.2, 0.4), lognormal(5, 0.3), lognormal(50, 0.25), normal(4, 0.3))
def concentration(absorbed, uptake, clearance, volume, hours):
    loss = clearance / volume
    shape = hours * np.exp(-loss * hours) * special.exprel((loss - uptake) * hours)
    return 100 * absorbed * uptake / volume * shape


@model(TUNING, "Central peak", "peak, inputs alike", *[uniform(0, 1)] * 6)
def central_peak(*x):
    return np.exp(-4 * sum((each - 0.5) ** 2 for each in x))


@model(TUNING, "Nonlinear oscillator", "dynamics",
       normal(1, 0.05), normal(1, 0.1), normal(0.1, 0.01), normal(0.5, 0.05), normal(1, 0.2),
       normal(1, 0.2))
def oscillator(mass, first, second, limit, force, duration):
    frequency = np.sqrt((first + second) / mass)
    return 3 * limit - np.abs(2 * force / (first + second) * np.sin(frequency * duration / 2))


@model(TUNING, "Piston cycle", "machines",
       uniform(30, 60), uniform(0.005, 0.02), uniform(0.002, 0.01), uniform(1000, 5000),
       uniform(9e4, 1.1e5), uniform(290, 296), uniform(340, 360))
def piston(mass, area, volume, spring, pressure, ambient, filling):
    force = pressure * area + 19.62 * mass - spring * volume / area
    energy = pressure * volume * ambient / filling
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * energy) - force)
    return 2 * math.pi * np.sqrt(mass / (spring + area**2 * energy / swept**2))


@model(TUNING, "Borehole flow", "hydrology",
       normal(0.1, 0.016), lognormal(3700, 0.8), uniform(63_070, 115_600), uniform(990, 1110),
       uniform(63.1, 116), uniform(700, 820), uniform(1120, 1680), uniform(9855, 12_045))
def borehole(well, reach, upper, high, lower, low, length, conductivity):
    resistance = np.log(reach / well) * (1 + upper / lower)
    resistance = resistance + 2 * length * upper / (well**2 * conductivity)
    return 2 * math.pi * upper * (high - low) / resistance


@model(TUNING, "Sobol' g-function", "kinks", *[uniform(0, 1)] * 5)
def g_function(*x):
    return math.prod((np.abs(4 * each - 2) + at) / (1 + at) for at, each in enumerate(x))


@model(TUNING, "Net present value", "finance",
       triangular(80, 100, 150), lognormal(10, 0.25), normal(5, 0.6), triangular(2, 2.5, 3.5),
       normal(0.03, 0.02), beta(4, 6, 0.04, 0.14), uniform(0.2, 0.35), triangular(3, 4, 7),
       uniform(0, 20))
def present_value(outlay, units, price, cost, growth, rate, tax, fixed, salvage):
    total = salvage / (1 + rate) ** 10 - outlay
    for year in range(1, 11):
        profit = units * (1 + growth) ** year * (price - cost) - fixed
        total = total + (profit - tax * np.maximum(profit, 0)) / (1 + rate) ** year
    return total


@model(TUNING, "Wing weight", "aerospace",
       uniform(150, 200), uniform(220, 300), uniform(6, 10), uniform(-10, 10), uniform(16, 45),
       uniform(0.5, 1), uniform(0.08, 0.18), uniform(2.5, 6), uniform(1700, 2500),
       uniform(0.025, 0.08))
def wing_weight(area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint):
    cosine = np.cos(np.radians(sweep))
    weight = 0.036 * area**0.758 * fuel**0.0035 * (aspect / cosine**2) ** 0.6 * pressure**0.006
    weight = weight * taper**0.04 * (100 * thickness / cosine) ** -0.3 * (load * gross) ** 0.49
    return weight + area * paint


@model(TUNING, "Project schedule", "planning, kinks",
       *[triangular(0.7 * days, days, 1.8 * days) for days in (5, 8, 7, 10, 6, 9)],
       *[beta(2, 4, 0.6 * days, 2 * days) for days in (4, 7, 11, 5, 6, 3)])
def schedule(a, b, c, d, e, f, g, h, i, j, m, n):
    middle = np.maximum.reduce([a + b + g, a + c + e, d + h])
    return np.maximum(middle + np.maximum(i, j + m), d + f + j + m) + n


@model(TUNING, "Radial miss", "inputs alike", *[normal(0.3, 1)] * 8)
def radial_miss(*x):
    return np.sqrt(sum(each**2 for each in x))


@model(TUNING, "Basket option", "finance, kink, inputs alike", *[lognormal(100, 0.25)] * 15)
def basket(*prices):
    return np.maximum(sum(prices) / len(prices) - 98, 0)


@model(TUNING, "Springs in series", "structures",
       gumbel(50, 0.2), *[lognormal(100 + 15 * at, 0.2) for at in range(19)])
def springs(load, *stiffnesses):
    return load * sum(1 / each for each in stiffnesses)


@model(TUNING, "Resonance", "dynamics, peak",
       lognormal(1, 0.1), lognormal(1, 0.15), beta(5, 5, 0.1, 0.3), normal(0.9, 0.08))
def resonance(mass, stiffness, damping, frequency):
    ratio = frequency * np.sqrt(mass / stiffness)
    return 1 / (stiffness * np.hypot(1 - ratio**2, 2 * damping * ratio))


@model(HELD_OUT, "Short column", "structures",
       lognormal(5, 0.1), normal(2000, 400), gumbel(500, 0.2))
def short_column(strength, moment, force):
    return 1 - 4 * moment / (8 * 25**2 * strength) - (force / (8 * 25 * strength)) ** 2


@model(HELD_OUT, "Corner peak", "peak", *[uniform(0, 1)] * 4)
def corner_peak(*x):
    return (1 + sum(0.15 * (at + 1) * each for at, each in enumerate(x))) ** -5.0


@model(HELD_OUT, "Oil in place", "geology",
       lognormal(800, 0.35), triangular(10, 25, 60), normal(0.2, 0.03), beta(6, 14),
       uniform(1.1, 1.4))
def oil(area, thickness, porosity, water, expansion):
    return area * thickness * porosity * (1 - water) / expansion


@model(HELD_OUT, "Gaussian hill", "peak, inputs alike", *[normal(0, 1)] * 5)
def hill(*x):
    return np.exp(-sum((each - 0.3) ** 2 for each in x) / 6)


@model(HELD_OUT, "Push-pull circuit", "electronics",
       uniform(50, 150), uniform(25, 70), uniform(0.5, 3), uniform(1.2, 2.5), uniform(0.25, 1.2),
       uniform(50, 300))
def circuit(first, second, feedback, upper, lower, gain):
    base, load = 12 * second / (first + second), gain * (lower + 9)
    total = (base + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / upper
    return total / (load + feedback)


@model(HELD_OUT, "Slope stability", "geotechnics",
       lognormal(10, 0.3), normal(30, 3), normal(19, 1), triangular(2, 3, 5), beta(2, 3),
       normal(28, 2))
def slope(cohesion, friction, weight, depth, wet, angle):
    tilt = np.radians(angle)
    grip = (weight - 9.81 * wet) * depth * np.cos(tilt) ** 2 * np.tan(np.radians(friction))
    return (cohesion + grip) / (weight * depth * np.sin(tilt) * np.cos(tilt))


@model(HELD_OUT, "Drinking-water dose", "toxicology",
       lognormal(0.05, 0.5), lognormal(1.5, 0.3), triangular(200, 350, 365), uniform(5, 30),
       normal(72, 10), beta(8, 2), triangular(0.5, 1, 1.5))
def dose(concentration, intake, days, years, mass, absorbed, potency):
    return concentration * intake * days * years * absorbed * potency / (mass * 25_550)


@model(HELD_OUT, "River flood", "hydrology",
       gumbel(1500, 0.25), normal(30, 4), triangular(49, 50, 51), triangular(54, 55, 56),
       uniform(7, 9), triangular(55, 55.5, 56), triangular(4990, 5000, 5010),
       triangular(295, 300, 305))
def flood(flow, smoothness, downstream, upstream, dyke, bank, length, width):
    height = (flow / (width * smoothness * np.sqrt((upstream - downstream) / length))) ** 0.6
    return downstream + height - dyke - bank


@model(HELD_OUT, "Robot arm", "machines", *[normal(0.5, 0.4)] * 4, *[uniform(0.5, 1)] * 4)
def robot_arm(*x):
    angles = np.cumsum(x[:4], axis=0)
    return np.abs((np.array(x[4:]) * np.exp(1j * angles)).sum(axis=0))


@model(HELD_OUT, "Steel column", "structures",
       lognormal(400, 0.09), normal(5e5, 5e4), gumbel(6e5, 0.15), gumbel(6e5, 0.15),
       lognormal(300, 0.01), lognormal(20, 0.1), lognormal(300, 0.017), normal(30, 10),
       normal(2.1e5, 1e4))
def steel_column(strength, dead, live, snow, breadth, flange, height, bow, modulus):
    load, area = dead + live + snow, breadth * flange
    buckling = math.pi**2 * modulus * area * height**2 / (2 * 7500**2)
    return strength - load * (1 / (2 * area) + bow * buckling / (area * height * (buckling - load)))


@model(HELD_OUT, "Weakest link", "kinks, inputs alike", *[lognormal(100, 0.15)] * 10)
def weakest_link(*strengths):
    return np.minimum.reduce(strengths)


@model(HELD_OUT, "Cost of a treatment", "health economics",
       beta(20, 80), beta(8, 92), lognormal(0.7, 0.15), beta(40, 10), beta(30, 25),
       lognormal(500, 0.2), lognormal(4000, 0.3), triangular(800, 1000, 1500),
       uniform(0.02, 0.05), beta(3, 97), normal(20_000, 2000))
def net_benefit(onset, death, risk, well, ill, care, hospital, drug, rate, other, worth):
    def value(sickening, price):
        healthy, sick, total = 1.0, 0.0, 0.0
        for year in range(10):
            gain = healthy * (worth * well - care - price) + sick * (worth * ill - hospital)
            total = total + gain / (1 + rate) ** year
            sick = sick * (1 - death) * (1 - other) + healthy * sickening
            healthy = healthy * (1 - sickening - other)
        return total

    return value(onset * risk, drug) - value(onset, 0)


@model(HELD_OUT, "Heating demand", "buildings, kink",
       *[lognormal(u, 0.15) for u in (0.3, 0.2, 1.4, 0.35)], lognormal(0.6, 0.35),
       normal(20, 1), normal(8, 2), triangular(200, 400, 800), beta(5, 3, 0.3, 0.8),
       gumbel(60, 0.25), uniform(0.8, 0.95), normal(120, 6), normal(25, 2), uniform(0, 15))
def heating(wall, roof, glass, floor, air, inside, outside, people, clear, sun, boiler, walls,
            windows, bridges):
    loss = wall * walls + (roof + floor) * 80 + glass * windows + 70 * air + bridges
    return np.maximum(loss * (inside - outside) - people - clear * sun * windows, 0) / boiler


@model(HELD_OUT, "Tolerance stack", "manufacturing, inputs alike",
       *[normal(0, 0.05)] * 10, *[triangular(-0.1, 0, 0.1)] * 6)
def stack(*errors):
    return np.hypot(0.3 + sum(errors[::2]), sum(errors[1::2]))


@model(HELD_OUT, "Portfolio growth", "finance, inputs alike", *[normal(0.05, 0.1)] * 20)
def portfolio(*returns):
    value = 0.0
    for each in returns:
        value = (value + 1) * (1 + each)
    return value
# fmt: on
