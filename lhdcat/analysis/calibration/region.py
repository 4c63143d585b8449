"""What is left of the inputs or, if nothing is, which observations are to blame."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.calibration.likelihood import Likelihood
from lhdcat.analysis.calibration.targets import Target
from lhdcat.analysis.calibration.walkers import tempered
from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, approach, cloud_along
from lhdcat.analysis.clouds.mixture import drawn_by_weight
from lhdcat.emulator.features import Columns, rows_of
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

# A range leaves out this share of what is left at each end, or an endless tail would have no end.
_TRIMMED = 1e-4
_POINTS = 2_000
# What is left may be only the models' doubt if that is this many of the observations' sds.
_DOUBTFUL = 0.3
# It is then a conflict if every observation is sound with no more than this chance.
_ALL_SOUND = 0.01
# An observation is named if it is at fault with this chance.
_SUSPECT = 0.05


class Left(NamedTuple):
    """The points that are not ruled out, whose weights add up to their share of the variables."""

    cloud: Cloud
    whole: Cloud
    """With those that are ruled out."""

    @property
    def share(self) -> float:
        return min(float(self.cloud.weights.sum()), 1.0)

    @property
    def points(self) -> Columns:
        """Equally likely ones."""
        return rows_of(self.cloud.columns, drawn_by_weight(self.cloud.weights, _POINTS))


class Conflict(NamedTuple):
    names: list[str]
    """The observations that may be at fault."""
    culprits: Sequence[str] = ()
    """Those of them without which all the other observations can be matched."""
    instead: Sequence[float] = ()
    """P5 and P95 of the likeliest one's result, going by the others."""
    sliver: float = 0.0
    """The share of the variables that only the models' doubt leaves."""


def what_is_left(
    likelihood: Likelihood, chart: Chart, has_match: bool, stream: Stream
) -> Left | Conflict:
    """`has_match` says whether a run matches, which shows that what is left is more than doubt."""
    targets = likelihood.targets
    whole = cloud_along(chart, [approach(chart, targets.excess, stream)], stream)
    left = Left(whole.rows(targets.excess(whole.columns) <= 0), whole)
    if left.share and (has_match or np.linalg.norm(likelihood.doubts(left.points)) < _DOUBTFUL):
        return left

    def forgiving(columns: Columns) -> Floats:
        return np.logaddexp(*likelihood.sound_or_slip(columns)).sum(axis=0)

    # The posterior where any observation may be a slip (Box and Tiao 1968) says which ones are.
    points = chart.locate(tempered(chart, whole, forgiving, stream).scores)[2]
    sound, slip = likelihood.sound_or_slip(points)
    slips = special.expit(slip - sound)
    all_sound = np.prod(1 - slips, axis=0).mean()
    if left.share and all_sound > _ALL_SOUND:
        return left
    return _conflict(likelihood, points, slips, 1 - all_sound)._replace(sliver=left.share)


def _conflict(likelihood: Likelihood, points: Columns, slips: Floats, any_slip: float) -> Conflict:
    """`slips` has each observation's chance to be one at each point, and `any_slip` that of any."""
    targets, blame = likelihood.targets, slips.mean(axis=1)
    is_suspect = blame >= min(_SUSPECT * any_slip, blame.max())
    misses = targets.each(Target.excess, points) > 0
    is_culprit = is_suspect & (misses.sum(axis=0) == misses).any(axis=1)
    names, worst = [*targets.targets], blame.argmax()
    target = targets.targets[names[worst]]
    predicted = target.surrogate.predict(targets.encode(points)) * target.surrogate.unit
    instead = percentiles(predicted, slips[worst], 0.05, 0.95)
    return Conflict([*compress(names, is_suspect)], [*compress(names, is_culprit)], instead)


def percentiles(column: Array, weights: Floats | None, *shares: float) -> list[Any]:
    """Each is a value that occurs, so that of a whole number is whole."""
    return np.quantile(column, shares, weights=weights, method="inverted_cdf").tolist()


def range_of(column: Array, weights: Floats) -> tuple[Any, ...]:
    """The least and the greatest value or, of labels, all that occur."""
    if column.dtype == object:
        return tuple(sorted(dict.fromkeys(column.tolist()), key=str))
    return tuple(percentiles(column, weights, _TRIMMED, 1 - _TRIMMED))
