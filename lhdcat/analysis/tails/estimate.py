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
from lhdcat.analysis.tails.failure import Event
from lhdcat.analysis.tails.limit import View
from lhdcat.analysis.tails.scouts import SMALLEST, Scouting, Scouts
from lhdcat.analysis.tails.system import System
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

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
    modes: tuple["Sampled", ...] = ()


def _chances(view: View, sds: float, noise: float, at: int, sign: int) -> Floats:
    """That each point fails one limit, if that is `sds` nearer and has `noise` times its noise."""
    nearer = sds * view.spreads[at] - sign * view.margins[at]
    return special.ndtr(nearer / (noise * view.noises[at]))


def interval_of(event: Event, cloud: Cloud, view: View, is_lost: Array) -> Interval:
    """The limits' noises may go together or not, so the ends join them by Fréchet's bounds."""
    least = event.joined(
        partial(_chances, view, -_SDS_TO_LOW, 1 / _NOISE_DOUBT),
        lambda a, b: np.maximum(a + b - 1, 0),
        np.maximum,
    )
    most = event.joined(
        partial(_chances, view, SDS_TO_HIGH, _NOISE_DOUBT),
        np.minimum,
        lambda a, b: np.minimum(a + b, 1),
    )
    every = event.chances(partial(_chances, view, 0, 1)), least * ~is_lost, np.fmax(most, is_lost)
    value, low, high = (min(float(cloud.weights @ chances), 1.0) for chances in every)
    down, up = (math.exp(_SAMPLING_SDS * cloud.relative_error(each)) for each in every[1:])
    return value, min(low, value) / down, min(max(high, value) * up, 1.0)


def sampled(system: System, events: Sequence[Event], chart: Chart) -> Sampled:
    """The first of the `events` is the whole, and any others are its modes."""
    stream, scouts = Stream(None), Scouts(chart, system)
    cloud = system.cloud(chart, events, SDS_TO_HIGH, stream)
    view, is_lost = system.view(cloud.columns), system.is_lost(cloud.columns)

    def of(event: Event) -> Sampled:
        value, _, high = interval = interval_of(event, cloud, view, is_lost)
        lost, crossed = float(cloud.weights @ is_lost), int(system.failed(event).sum())
        footing = Footing.SOUND
        if value < SMALLEST or not system.is_tested(event):
            footing, value = Footing.TOO_SMALL if crossed else Footing.UNCROSSED, high
        return Sampled(footing, interval, crossed, scouting=scouts.of(event, value), lost=lost)

    whole, *modes = map(of, events)
    if whole.footing is Footing.SOUND:
        event, failing = events[0], cloud.scores[events[0].margins(view.margins) < 0]
        margins, chances = partial(system.margins, event), partial(_chances, view, 0, 1)
        whole = whole._replace(
            likeliest=causes.likeliest(margins, chart, failing, stream) if len(failing) else None,
            drivers=causes.drivers(cloud, event.chances(chances), chart.names),
        )
    return whole._replace(modes=tuple(modes))
