"""Models with several results, each observed at one true point with an error.

They are textbook models of their fields. Every input is uniform over its range, and the errors are
such that about 0.2% of the inputs match, or fewer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.utils.arrays import Floats


class Model(NamedTuple):
    name: str
    ranges: list[tuple[float, float]]
    function: Callable[..., Floats]
    """From a column for each input to a row of results for each point."""
    error: float
    """Each observation's sd, as a share of its result's sd over the ranges."""
    unobserved: int = 0
    """This many of the last results are not observed, and are forecast."""

    @property
    def variables(self) -> dict[str, tuple[float, float]]:
        return {f"x{at + 1}": ends for at, ends in enumerate(self.ranges)}

    def inputs(self, unit: Floats) -> Floats:
        low, high = np.transpose(self.ranges)
        return low + unit * (high - low)

    def results(self, inputs: Floats) -> Floats:
        return self.function(*inputs.T[:, :, None])


def _drug(uptake, clearance, volume, exchange, tissue):
    """Two compartments, after a dose by mouth."""
    hours = np.array([0.5, 1, 2, 3, 5, 8, 12, 18])
    loss, out, back = clearance / volume, exchange / volume, exchange / tissue
    total = loss + out + back
    fast, slow = ((total + way * np.sqrt(total**2 - 4 * loss * back)) / 2 for way in (1, -1))

    def part(rate):
        return hours * np.exp(-rate * hours) * special.exprel((rate - uptake) * hours)

    return (
        100
        * uptake
        / volume
        * ((fast - back) * part(fast) + (back - slow) * part(slow))
        / (fast - slow)
    )


def _spill(mass, diffusion, place, time, second_mass):
    """Two spills in a channel, after Bliznyuk et al. (2008)."""
    where, when = np.tile([0.5, 1, 1.5, 2.5], 2), np.repeat([40, 60], 4)

    def plume(amount, distance, age):
        return amount / np.sqrt(diffusion * age) * np.exp(-(distance**2) / (4 * diffusion * age))

    return plume(mass, where, when) + plume(second_mass, where - place, when - time)


def _ringing(mass, stiffness, damping, start, speed, force):
    seconds, decay = np.linspace(0.4, 3.2, 8), damping / (2 * mass)
    frequency, offset = np.sqrt(stiffness / mass - decay**2), start - force / stiffness
    swing = offset * np.cos(frequency * seconds)
    swing += (speed + decay * offset) / frequency * np.sin(frequency * seconds)
    return force / stiffness + np.exp(-decay * seconds) * swing


def _climate(feedback, uptake, shallow, deep, forcing, aerosol, efficacy):
    """Two layers of ocean. It gives the warming of each, every 40 years."""
    top, bottom, kept = 0 * feedback, 0 * feedback, []
    for year in range(1, 161):
        heating = forcing * (year / 160) ** 2 - aerosol * np.sin(np.pi * year / 200) ** 2
        mixing = uptake * (top - bottom)
        top = top + (heating - feedback * top - efficacy * mixing) / shallow
        bottom = bottom + mixing / deep
        if year % 40 == 0:
            kept += [top, bottom]
    return np.hstack(kept)


def _epidemic(contact, onset, recovery, seeded, cut, reported):
    """Susceptible, exposed, infectious and removed, with fewer contacts from day 30."""
    healthy, exposed, ill, kept = 1 - seeded, seeded, 0 * seeded, []
    for day in range(1, 81):
        caught = contact * (1 - cut * (day > 30)) * healthy * ill
        healthy, exposed, ill = (
            healthy - caught,
            exposed + caught - onset * exposed,
            ill + onset * exposed - recovery * ill,
        )
        if day % 10 == 0:
            kept.append(reported * ill)
    return np.hstack(kept)


def _rod(left, right, heating, conductivity, cooling, ambient, spot, strength):
    """A cooled rod's steady temperatures, with a hot spot."""
    places, decay = np.linspace(0.08, 0.92, 8), np.sqrt(cooling / conductivity)
    level = ambient + heating / cooling
    ends = (left - level) * np.sinh(decay * (1 - places)) + (right - level) * np.sinh(
        decay * places
    )
    return level + ends / np.sinh(decay) + strength * np.exp(-(((places - spot) / 0.25) ** 2))


def _reactor(first, second, first_energy, second_energy, feed, impurity):
    """A → B → C. It gives B at four times, at each of two temperatures."""
    minutes, warmth = np.tile([1, 3, 6, 12], 2), np.repeat([-1, 1], 4)
    made, lost = first * np.exp(first_energy * warmth), second * np.exp(second_energy * warmth)
    shape = minutes * np.exp(-lost * minutes) * special.exprel((lost - made) * minutes)
    return feed * made * shape + impurity * np.exp(-lost * minutes)


def _cell(voltage, resistance, fast, fast_time, slow, slow_time, capacity):
    """A battery's voltage under a steady load."""
    seconds = np.geomspace(1, 2_000, 8)
    sag = fast * -np.expm1(-seconds / fast_time) + slow * -np.expm1(-seconds / slow_time)
    return voltage - 5 * (resistance + sag) - 0.8 * seconds / (720 * capacity)


def _catchment(share, slow, fast, split, delay, base):
    """A storm through two cascades of reservoirs: 24 flows, and then a later storm's peak."""

    def flow(hours, rain):
        age = np.maximum(hours - delay, 0)
        quick, late = (age / lag**2 * np.exp(-age / lag) for lag in (fast, slow))
        return base + rain * share * (split * quick + (1 - split) * late)

    later = flow(np.arange(1, 12, 0.05), 70) + flow(np.arange(1, 12, 0.05) - 3, 40) - base
    return np.hstack([flow(np.arange(2, 26), 40), later.max(axis=1, keepdims=True)])


def _culture(growth, saturation, crop, death, seeded):
    """Monod's growth in a batch: cells and food every 3 hours, and then the cells at 24."""
    cells, food, kept = seeded, 10 + 0 * seeded, []
    for step in range(1, 97):
        eaten = food * -np.expm1(-0.25 * growth * cells / crop / (saturation + food))
        cells, food = cells * (1 - 0.25 * death) + crop * eaten, food - eaten
        if step in (12, 24, 36, 48):
            kept += [cells, food]
    return np.hstack([*kept, cells])


def _well(transmissivity, storage, wall, rate, offset):
    """Theis's drawdown near a wall, at two wells and four times, and then after a month."""
    metres, days = np.append(np.repeat([30, 90], 4), 30), np.array([0.02, 0.1, 0.5, 2] * 2 + [30])
    spread = 4 * transmissivity * days / 10**storage
    sinks = special.exp1(metres**2 / spread) + special.exp1((2 * wall - metres) ** 2 / spread)
    return offset + rate / (4 * np.pi * transmissivity) * sinks


def _snow(catch, factor, freezing, melting, sun):
    """A pack that builds and melts by degree days: its depth every 20 days, and the peak melt."""
    pack, most, kept = 0 * catch, 0 * catch, []
    for day in range(1, 161):
        warmth = 3 - 8 * np.sin(np.pi * day / 150) + 4 * np.sin(day)
        pack = pack + 3 * catch * special.expit(freezing - warmth)
        melt = np.minimum(pack, factor * np.maximum(warmth - melting, 0) + sun * day / 50)
        pack, most = pack - melt, np.maximum(most, melt)
        if day % 20 == 0:
            kept.append(pack)
    return np.hstack([*kept, most])


# fmt: off
TUNING = [
    Model("Drug", [(0.5, 2.5), (2, 10), (10, 40), (2, 12), (20, 80)], _drug, 0.09),
    Model("Ringing", [(0.8, 1.4), (2, 5), (0.2, 1), (0.5, 1.5), (-1, 1), (0, 2)], _ringing, 0.1),
    Model("Climate", [(0.7, 1.9), (0.4, 1.1), (5, 11), (50, 200), (2, 3.6), (0.2, 1.5), (0.9, 1.7)],
          _climate, 0.055),
    Model("Rod", [(20, 80), (20, 80), (0, 400), (0.5, 2), (4, 16), (10, 30), (0.3, 0.7), (0, 30)],
          _rod, 0.1),
    Model("Epidemic", [(0.3, 0.6), (0.2, 0.5), (0.1, 0.25), (2e-4, 2e-3), (0.2, 0.7), (0.3, 0.8)],
          _epidemic, 0.045),
    Model("Culture", [(0.2, 0.5), (0.5, 4), (0.3, 0.6), (0.005, 0.05), (0.05, 0.2)],
          _culture, 0.1, 1),
]
REPORTING = [
    Model("Spill", [(7, 13), (0.02, 0.12), (0.01, 3), (25, 35), (7, 13)], _spill, 0.08),
    Model("Reactor", [(0.2, 0.8), (0.05, 0.3), (0.2, 0.8), (0.2, 0.8), (0.8, 1.2), (0, 0.2)],
          _reactor, 0.12),
    Model("Battery", [(3.9, 4.2), (0.01, 0.04), (0.005, 0.03), (3, 30), (0.005, 0.04), (80, 600),
                      (3, 6)], _cell, 0.06),
    Model("Catchment", [(0.2, 0.7), (4, 12), (1, 3), (0.3, 0.8), (0, 1.5), (0.1, 0.6)],
          _catchment, 0.15, 1),
    Model("Snow", [(0.8, 1.4), (2, 5), (-1, 2), (-1, 1), (0, 0.4)], _snow, 0.1, 1),
    Model("Well", [(100, 500), (-4, -2.5), (150, 600), (800, 1200), (-0.1, 0.1)], _well, 0.06, 1),
]
# fmt: on
