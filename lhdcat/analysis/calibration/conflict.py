"""Whether the observations conflict, and which of them are to blame."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.targets import Target
from lhdcat.analysis.calibration.walkers import tempered
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud
from lhdcat.emulator.features import Columns
from lhdcat.utils.arrays import Floats
from lhdcat.utils.randomness import Stream

# What is left is a conflict if every observation is sound with no more than this chance.
_ALL_SOUND = 0.01
# An observation is named if it is at fault with this chance.
_SUSPECT = 0.05


class Conflict(NamedTuple):
    names: list[str]
    """The observations that may be at fault."""
    culprits: Sequence[str] = ()
    """Those of them without which all the other observations can be matched."""
    sliver: float = 0.0
    """The share of the variables that only the models' doubt leaves."""


def conflict_in(
    likelihood: Likelihood, chart: Chart, cloud: Cloud, share: float, stream: Stream
) -> Conflict | None:
    """The posterior where any observation may be a slip (Box and Tiao 1968) says which ones are.

    `share` is that of the variables which is not ruled out.
    """

    def forgiving(columns: Columns) -> Floats:
        return np.logaddexp(*likelihood.sound_or_slip(columns)).sum(axis=0)

    points = chart.locate(tempered(chart, cloud, forgiving, stream).scores)[2]
    sound, slip = likelihood.sound_or_slip(points)
    slips = special.expit(slip - sound)
    all_sound, blame = np.prod(1 - slips, axis=0).mean(), slips.mean(axis=1)
    if share and all_sound > _ALL_SOUND:
        return None
    targets, is_suspect = likelihood.targets, blame >= min(_SUSPECT * (1 - all_sound), blame.max())
    misses = targets.each(Target.excess, points) > 0
    is_culprit = is_suspect & (misses.sum(axis=0) == misses).any(axis=1)
    return Conflict([*compress(targets, is_suspect)], [*compress(targets, is_culprit)], share)
