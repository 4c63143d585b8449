"""A small probability by importance sampling on the model, and how far to believe it."""

import math
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import BLOCKS, Cloud
from lhdcat.analysis.model_free import Interval, student
from lhdcat.analysis.tails import causes
from lhdcat.analysis.tails.limit import Limit
from lhdcat.utils.arrays import Floats
from lhdcat.utils.randomness import Stream

# The ends of the interval move the whole limit by this many of the model's sds. A way to fail is
# more easily missed than imagined. They were tuned on half of scripts/studies/reliability.py.
_SDS_TO_LOW, _SDS_TO_HIGH = 2.0, 3.0
# What the model takes for noise may be detail that it misses, and no run shows the noise's tails.
_NOISE_DOUBT = 1.4
SMALLEST = 1e-10
"""The variables' tails are not tabulated far enough to show less."""


class Footing(Enum):
    """What a small probability stands on. Only on the first is it the model's."""

    SOUND = auto()
    UNCROSSED = auto()
    TOO_SMALL = auto()
    UNAIMED = auto()
    POOR_FIT = auto()
    STEP = auto()
    NO_VARIABLES = auto()
    UNPICKLED = auto()


class Sampled(NamedTuple):
    footing: Footing
    interval: Interval = (0.0, 0.0, 1.0)
    crossed: int = 0
    """How many runs are on the rare side."""
    likeliest: dict[str, Any] | None = None
    drivers: dict[str, float] | None = None


def _share(cloud: Cloud, margins: Floats, noise: float) -> tuple[float, float]:
    """The probability of failing, and the reach of its sampling error as a logarithm."""
    chances = special.ndtr(-margins / noise)
    return float(cloud.weights @ chances), student(BLOCKS - 1) * cloud.relative_error(chances)


def sampled(limit: Limit, chart: Chart) -> Sampled:
    stream = Stream(None)
    cloud = limit.cloud(chart, _SDS_TO_HIGH, stream)
    points = limit.encode(cloud.columns)
    margins, spreads = limit.margins(points), limit.spreads(points)
    noise = max(limit.process.noise_sd, 1e-200)
    value, _ = _share(cloud, margins, noise)
    low, down = _share(cloud, margins + _SDS_TO_LOW * spreads, noise / _NOISE_DOUBT)
    high, up = _share(cloud, margins - _SDS_TO_HIGH * spreads, noise * _NOISE_DOUBT)
    interval = value, min(low, value) * math.exp(-down), min(max(high, value) * math.exp(up), 1)

    crossed, fails = int(np.sum(limit.run_margins < 0)), margins < 0
    if not crossed or value < SMALLEST:
        return Sampled(Footing.TOO_SMALL if crossed else Footing.UNCROSSED, interval, crossed)
    point = causes.likeliest(limit, chart, cloud.scores[fails], stream) if fails.any() else None
    drivers = causes.drivers(cloud, special.ndtr(-margins / noise), chart.names)
    return Sampled(Footing.SOUND, interval, crossed, point, drivers)
