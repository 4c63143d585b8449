"""A small probability by importance sampling on the models, and how far to believe it."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.analysis.model_free import Interval
from lhdcat.analysis.tails import causes
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.limit import View
from lhdcat.analysis.tails.scouts import SMALLEST, Scouting, Scouts
from lhdcat.analysis.tails.system import System
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

SMALL = 0.05
"""A probability counts as small while its usual interval reaches down to this."""
# The ends of the interval move every limit by this many of the models' sds. A way to fail is more
# easily missed than imagined. They were tuned on half of scripts/studies/reliability.py.
_SDS_TO_LOW, SDS_TO_HIGH = 2.0, 3.0
# What a model takes for noise may be detail that it misses, and no run shows the noise's tails.
_NOISE_DOUBT = 1.4
# With exact models the sampling is the only error. Its weights have a long tail, so it gets
# Student's 99.5% for the cloud's 16 blocks.
_SAMPLING_SDS = 3.3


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
    scouting: Scouting = Scouting()
    lost: float = 0.0
    """The share of the cases in which the simulator crashes. The interval allows for them."""


def _chances(view: View, sds: float = 0, noise: float = 1) -> Floats:
    """That each point fails each limit, if that is `sds` nearer and has `noise` times its noise."""
    return special.ndtr((sds * view.spreads - view.margins) / (noise * view.noises))


def interval_of(event: Failure, cloud: Cloud, view: View, is_lost: Array) -> Interval:
    """The limits' noises may go together or not, so the ends join them by Fréchet's bounds."""
    least = _chances(view, -_SDS_TO_LOW, 1 / _NOISE_DOUBT)
    least = event.joined(least, lambda a, b: np.maximum(a + b - 1, 0), np.maximum)
    most = _chances(view, SDS_TO_HIGH, _NOISE_DOUBT)
    most = event.joined(most, np.minimum, lambda a, b: np.minimum(a + b, 1))
    every = event.chances(_chances(view)), least * ~is_lost, np.fmax(most, is_lost)
    value, low, high = (min(float(cloud.weights @ chances), 1.0) for chances in every)
    down, up = (math.exp(_SAMPLING_SDS * cloud.relative_error(each)) for each in every[1:])
    return value, min(low, value) / down, min(max(high, value) * up, 1.0)


def sampled(system: System, events: Sequence[Failure], chart: Chart) -> list[Sampled]:
    """The first of the `events` is the whole, and any others are its modes."""
    stream, scouts = Stream(None), Scouts(chart, system)
    cloud = system.cloud(chart, events, SDS_TO_HIGH, stream)
    is_lost, found, whole = system.is_lost(cloud.columns), list[Sampled](), 0.0
    for event in events:
        view, crossed = (
            system.view(event, cloud.columns),
            int(np.sum(system.runs.margins(event) < 0)),
        )
        value, _, high = interval = interval_of(event, cloud, view, is_lost)
        footing, likeliest, drivers = Footing.SOUND, None, None
        if value < SMALLEST or not system.runs.have_tested(event):
            footing, value = Footing.TOO_SMALL if crossed else Footing.UNCROSSED, high
        elif not found:
            failing = cloud.scores[event.margins(view.margins) < 0]
            likeliest = causes.likeliest(partial(system.margins, event), chart, failing, stream)
            drivers = causes.drivers(cloud, event.chances(_chances(view)), chart.names)
        whole = whole or value
        # The scouts that a small whole calls for serve its rarer modes too.
        scouting = scouts.of(event, max(value, whole) if whole < SMALL else value)
        lost = float(cloud.weights @ is_lost)
        found.append(Sampled(footing, interval, crossed, likeliest, drivers, scouting, lost))
    return found
