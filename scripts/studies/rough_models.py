"""Test models that are noisy or have steps, in the same two halves as the smooth ones.

A noisy model's last inputs are the simulator's own random numbers, which the analysis never sees.
"""

import numpy as np
from scipy import stats

from scripts.studies.accuracy_models import (
    Model,
    beta,
    gumbel,
    lognormal,
    model,
    normal,
    triangular,
    uniform,
)

TUNING: list[Model] = []
HELD_OUT: list[Model] = []
AWKWARD: list[Model] = []
"""Made to mislead a fitted model. They had a part in the tuning."""
NOISY = "noisy"


def seen(each: Model) -> int:
    """How many of the inputs are variables."""
    return each.k - (each.field == NOISY)


# fmt: off
@model(TUNING, "Friedman, with noise", NOISY, *[uniform(0, 1)] * 7, normal(0, 1))
def friedman(a, b, c, d, e, _f, _g, noise):
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + noise


@model(TUNING, "Queue, simulated", NOISY,
       uniform(0.4, 0.8), normal(1, 0.04), uniform(0.5, 1.5), lognormal(1, 0.25))
def queue(arrivals, service, variation, noise):
    return noise * arrivals * service**2 * (1 + variation) / (2 * (1.1 - arrivals * service))


@model(TUNING, "Weak signal", NOISY, *[normal(0, 1)] * 6)
def weak_signal(a, b, c, _d, _e, noise):
    return a + 0.5 * b * c + noise


@model(TUNING, "Penalty clause", "step", normal(10, 2), uniform(0, 5), lognormal(3, 0.3),
       triangular(0, 1, 3))
def penalty(work, delay, rate, extras):
    return work * rate + extras + 25 * (work + delay > 15)


@model(TUNING, "Pumps needed", "step", lognormal(40, 0.3), uniform(12, 18), normal(1, 0.1))
def pumps(demand, capacity, margin):
    return np.ceil(demand * margin / capacity)


@model(TUNING, "Relief valve", "step", *[uniform(0, 1)] * 6)
def valve(a, b, c, d, e, f):
    return np.where(a > 0.7, 1 + 0.3 * b, 2 + 2 * a + b * c) + 0.3 * d + 0.1 * e * f


@model(HELD_OUT, "Crop yield, simulated", NOISY,
       normal(500, 90), uniform(50, 200), normal(18, 1.5), beta(4, 3), uniform(0, 1), normal(0, 1))
def crop(rain, nitrogen, warmth, soil, _sowing, noise):
    growth = (1 - np.exp(-nitrogen / 80)) * rain / (rain + 300) * np.exp(-((warmth - 19) / 6) ** 2)
    return 15 * growth * (0.6 + soil) + 0.5 * noise


@model(HELD_OUT, "Fatigue life, with scatter", NOISY,
       normal(200, 15), lognormal(1.5, 0.08), uniform(0.8, 1), normal(3, 0.05), lognormal(1, 0.35))
def fatigue(stress, notch, finish, slope, scatter):
    return scatter * (900 * finish / (stress * notch)) ** slope


@model(HELD_OUT, "Tally, with counting noise", NOISY, *[uniform(0, 1)] * 10, normal(0, 1))
def tally(*x):
    rate = 20 + sum(30 * each / (at + 1) ** 2 for at, each in enumerate(x[:-1]))
    return rate + np.sqrt(rate) * x[-1]


@model(HELD_OUT, "Overtopping", "step", gumbel(4, 0.2), normal(5, 0.3), lognormal(10, 0.2),
       uniform(1, 3), uniform(0, 1))
def overtopping(level, crest, damage, upkeep, seepage):
    return upkeep + seepage * level + damage * (level > crest - 0.3)


@model(HELD_OUT, "Tiered tariff", "step", lognormal(100, 0.3), uniform(0.8, 1.2), normal(20, 4))
def tariff(use, price, fee):
    return fee + price * use * (1 + 0.3 * (use > 90) + 0.4 * (use > 130))


@model(HELD_OUT, "Laminar or turbulent", "step",
       lognormal(2300, 0.3), uniform(5, 15), normal(1, 0.05), *[uniform(0.9, 1.1)] * 4)
def pipe(reynolds, length, bore, density, bends, wear, _colour):
    friction = np.where(reynolds < 2300, 64 / reynolds, 0.316 * wear / reynolds**0.25)
    return density * (100 * friction * length / bore + 5 * bends)


@model(AWKWARD, "Pure noise", NOISY, *[uniform(0, 1)] * 5, normal(0, 1))
def pure_noise(*x):
    return x[-1]


@model(AWKWARD, "Skewed noise", NOISY, *[uniform(0, 1)] * 4, stats.lognorm(1))
def skewed_noise(*x):
    return x[-1]


@model(AWKWARD, "Long-tailed noise", NOISY, *[normal(0, 1)] * 3, stats.t(4))
def long_noise(a, b, c, noise):
    return a + b + 0.3 * c**2 + 0.3 * noise


@model(AWKWARD, "Outliers in 5% of runs", NOISY, *[uniform(0, 1)] * 4, uniform(0, 1))
def outliers(a, b, c, d, chance):
    return a + 2 * b + c * d + 6 * (chance > 0.95)


@model(AWKWARD, "Growing noise", NOISY, *[uniform(0, 1)] * 3, normal(0, 1))
def growing_noise(a, b, _c, noise):
    return 4 * a + b - 2 + a**3 * noise


@model(AWKWARD, "Sum of long tails", "long tail", *[stats.lognorm(1.2)] * 3, normal(5, 1))
def long_sum(a, b, c, income):
    return income - a - b - c


@model(AWKWARD, "Shifted exponential", "long tail", *[normal(0, 1)] * 4)
def shifted_exponential(a, b, c, d):
    return np.exp(0.7 * a + 0.6 * b + 0.3 * c) + 0.3 * d - 1


@model(AWKWARD, "Near a pole", "long tail", *[uniform(0, 1)] * 4)
def pole(a, b, c, d):
    return (1 + 0.3 * d) / (0.03 + a * b + 0.2 * c)


@model(AWKWARD, "Six decades", "long tail", *[stats.loguniform(0.1, 10)] * 3, uniform(1, 2))
def decades(a, b, c, d):
    return a * b / c + d


@model(AWKWARD, "Narrow peak", "peak", *[uniform(0, 1)] * 4)
def narrow_peak(a, b, c, d):
    return c + 0.5 * d + 4 * np.exp(-((a - 0.6) ** 2 + (b - 0.3) ** 2) / 0.015)


@model(AWKWARD, "Cliff in a corner", "step", *[uniform(0, 1)] * 5)
def cliff(a, b, c, d, e):
    return a + b + c + 0.5 * d * e + 3 * (a + b > 1.68)


@model(AWKWARD, "Passed or failed", "step", *[normal(0, 1)] * 4)
def passed(a, b, c, _d):
    return 1.0 * (a + b + 0.5 * c > 1.5)


@model(AWKWARD, "Rare loss", "kink", gumbel(100, 0.2), normal(135, 10), lognormal(1, 0.3))
def rare_loss(load, strength, price):
    return price * np.maximum(load - strength, 0)


@model(AWKWARD, "Ripple", "rough", *[uniform(0, 1)] * 3)
def ripple(a, b, c):
    return 1e9 + 3 * a + b + 0.3 * np.sin(40 * b * c)


@model(AWKWARD, "Capped", "kink", *[normal(0, 1)] * 5)
def capped(a, b, c, d, e):
    return 1e-12 * np.minimum(a + 0.7 * b + 0.3 * c * d + 0.1 * e, 1.4)


@model(AWKWARD, "Kink in 2% of cases", "kink", *[normal(0, 1)] * 4)
def rare_kink(a, b, c, d):
    return a + 0.5 * b + 0.2 * c * d + 0.7 * np.maximum(a + c - 2.9, 0)


@model(AWKWARD, "Step in 1% of cases", "step", *[uniform(0, 1)] * 4)
def rare_step(a, b, c, d):
    return a + b * c + 0.2 * d + 1.5 * ((a > 0.9) & (d > 0.9))


@model(AWKWARD, "Staircase", "step", *[uniform(0, 1)] * 4)
def staircase(a, b, c, d):
    return np.floor(5 * a) + np.floor(3 * b * c) + 0.1 * d


@model(AWKWARD, "Two modes", "step", *[normal(0, 1)] * 4)
def two_modes(a, b, c, d):
    return 5 * np.sign(a + 0.5 * b) + c + 0.3 * d


@model(AWKWARD, "Saturating", "step", *[normal(0, 1)] * 4)
def saturating(a, b, c, d):
    return np.tanh(2 * a + 1.5 * b + c) + 0.02 * d


@model(AWKWARD, "Runaway in 4% of cases", "step", *[normal(0, 1)] * 3, uniform(0, 1))
def runaway(a, b, c, d):
    return 20 + a + 0.5 * b + d + 30 / (1 + np.exp(-8 * (a + c - 2.48)))


@model(AWKWARD, "Worst of eight errors", "inputs alike", *[normal(0, 1)] * 8)
def worst_error(*errors):
    return np.abs(errors).max(axis=0)


@model(AWKWARD, "Radial clearance", "inputs alike", *[normal(0, 1)] * 6)
def clearance(*errors):
    return 3 - np.sqrt(sum(each * each for each in errors))


@model(AWKWARD, "Product of long tails", "long tail", stats.t(5), stats.t(5), normal(0, 1))
def long_product(a, b, c):
    return a * b + c
# fmt: on
