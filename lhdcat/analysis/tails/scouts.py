"""Scouts: runs far out along one variable, which find a way to fail that no trend leads to.

Distances are in normal scores. A probability p lies at its reliability index, where a normal tail
holds p. A way to fail that starts well beyond that index adds little to it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import cloud_around
from lhdcat.analysis.clouds.mixture import Mixture
from lhdcat.analysis.tails.failure import Failure
from lhdcat.analysis.tails.system import System
from lhdcat.sampling.borders import rounding_of
from lhdcat.sampling.inversion import probability_range
from lhdcat.sampling.variable import Margin
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

SMALLEST = 1e-10
"""The variables' tails are not tabulated far enough to show less."""
# Scouts go this far beyond the index, and must have been this far. The difference lets the
# estimate fall about fivefold before they are needed again.
_SENT_BEYOND, _NEEDED_BEYOND = 0.75, 0.3
# A run that has been this far beyond saves a scout.
_AS_GOOD_BEYOND = 0.5
# Where a scout fails, a safe run may stop this far short of the index or of a failing scout.
_SHORT = 0.1
_RADII = np.linspace(0, 7.2, 145)
# A run counts as a scout if its other variables are within this of their medians.
_MIDDLE = 1.0
# Under constraints, the far values are sought around these scores.
_SHIFTS = (-6, -4, -2, 2, 4, 6)


def index_of(chances: Any) -> Any:
    """The reliability index, as far as the variables' tables reach."""
    return -special.ndtri(np.clip(chances, SMALLEST / 2, 1 - SMALLEST))


class Scouting(NamedTuple):
    """What the scouts leave open of one probability."""

    unseen: float = 1.0
    """The largest tail of any variable that no scout has entered, or no run has come through."""
    wanted: int = 1
    blocked: tuple[str, ...] = ()
    """Where the simulator gives a scout no result, such as "high load"."""
    suspects_cliff: bool = False

    @property
    def is_done(self) -> bool:
        return not (self.wanted or self.blocked)


class _Ray(NamedTuple):
    """The scout at each of `_RADII`. `way` is 1 or −1, or 0 for one label."""

    name: str
    way: int
    scores: Floats
    values: Array

    def __str__(self) -> str:
        if not self.way:
            return f"{self.name} = {self.values[0]}"
        return f"{'high' if self.way > 0 else 'low'} {self.name}"


def _label_rays(name: str, scores: Floats, values: Array) -> Iterator[_Ray]:
    """One for each label, at the first point that has it."""
    for at in np.unique(values.astype(str), return_index=True)[1]:
        rows = np.full(len(_RADII), at)
        yield _Ray(name, 0, scores[rows], values[rows])


def _constrained_rays(chart: Chart) -> tuple[Floats, list[_Ray]]:
    """The likeliest point, and the likeliest beyond each quantile that the constraints leave."""
    axes = chart.axes[[name in chart.constrained for name in chart.names]]
    body, is_moved = chart.body, axes.any(axis=0)
    shifted = [body._replace(means=body.means + far * axis) for axis in axes for far in _SHIFTS]
    cloud = cloud_around(chart, Mixture.of(shifted or [body]), Stream(None))
    scores = cloud.scores * is_moved
    rows, densities, columns = chart.locate(scores)
    scores, weights, likeliest = scores[rows], cloud.weights[rows], np.argsort(-densities)
    rays: list[_Ray] = []
    for name in (name for name in chart.names if name in chart.constrained):
        if (column := columns[name]).dtype == object:
            rays += _label_rays(name, scores[likeliest], column[likeliest])
            continue
        for way in (-1, 1):
            order = np.argsort(-way * column)
            counts = np.searchsorted(np.cumsum(weights[order]), special.ndtr(-_RADII)) + 1
            best = [order[densities[order[:count]].argmax()] for count in counts]
            rays.append(_Ray(name, way, scores[best], column[order[counts - 1]]))
    return scores[likeliest[0]], rays


def _rays(chart: Chart) -> list[_Ray]:
    centre, rays = _constrained_rays(chart) if chart.constrained else (0.0, [])
    for variable, axis in zip(chart.variables, chart.axes, strict=True):
        name, law = variable.name, variable.law
        if name in chart.constrained or name in chart.pins:
            continue
        radii = np.concatenate([_RADII, -_RADII])
        if isinstance(law, Margin) and law.labels is not None:
            middles = np.mean(probability_range(law, np.arange(len(law.labels))), axis=0)
            radii = special.ndtri(middles).clip(-_RADII[-1], _RADII[-1])
        scores = centre + radii[:, None] * axis
        values = chart.locate(scores)[2][name]
        if values.dtype == object:
            rays += _label_rays(name, scores, values)
        else:
            halves = zip((1, -1), np.split(scores, 2), np.split(values, 2), strict=True)
            rays += [_Ray(name, *half) for half in halves]
    return rays


def _reached(ray: _Ray, column: Array) -> Floats:
    """How far each run's value is along a ray, but for its rounding."""
    if not ray.way:
        return np.where(column.astype(str) == str(ray.values[0]), _RADII[-1], 0)
    far = ray.way * column + (rounding_of(column) if column.dtype.kind == "f" else 0)
    return np.interp(far, np.maximum.accumulate(ray.way * ray.values), _RADII)


class Scouts:
    """How far the runs have gone along each variable. Any run counts, whatever its aim.

    A scout that fails may have passed a cliff, which a smooth model would place too far out. So
    it is followed by others, until a safe run has been as far as the model's own estimate implies.
    """

    def __init__(self, chart: Chart, system: System) -> None:
        self._chart, self._system, inputs = chart, system, system.runs.inputs
        self._rays = _rays(chart) if inputs else []
        self._reaches = [_reached(ray, inputs[ray.name]) for ray in self._rays]
        off_centre: dict[str, Any] = {}
        for ray, reach in zip(self._rays, self._reaches, strict=True):
            if ray.way and ray.name not in chart.linked:
                is_off = (reach > _MIDDLE) & (inputs[ray.name] != ray.values[0])
                off_centre[ray.name] = off_centre.get(ray.name, False) | is_off
        count = np.sum([*off_centre.values()], axis=0)
        self._alone = [count == off_centre.get(ray.name, 0) for ray in self._rays]

    def _is_lost(self, scores: Floats) -> bool:
        has_crashed = self._system.runs.has_crashed.any()
        return bool(has_crashed and self._system.is_lost(self._chart.locate(scores)[2]).any())

    def _survey(
        self, event: Failure, chance: float, counted: Array, beyond: float
    ) -> tuple[Scouting, Floats]:
        """What the `counted` runs leave open, and the scores of the scouts that are wanted."""
        index, fails = index_of(chance), self._system.runs.margins(event) < 0
        has_crashed = self._system.runs.has_crashed
        least, wanted, blocked, is_cliff = _RADII[-1], [], [], False
        for ray, reach, is_alone in zip(self._rays, self._reaches, self._alone, strict=True):
            far = reach[counted & is_alone].max(initial=0)
            safe = reach[counted & ~fails].max(initial=0) if ray.way else far
            least, radius = min(least, far, safe), index + _SENT_BEYOND
            if far >= index + beyond:
                failing = reach[fails & is_alone & (reach >= safe) & (reach <= index)]
                # A linked variable's runs may have failed by the others, but not its own scout.
                if ray.name in self._chart.linked and not np.any(failing > index - _SHORT):
                    failing = failing[:0]
                if safe >= failing.min(initial=index) - _SHORT:
                    continue
                radius, is_cliff = (safe + failing.min()) / 2 if len(failing) else index, True
            is_there = is_alone & (np.abs(reach - radius) < _SENT_BEYOND - _NEEDED_BEYOND)
            crashes = int(np.sum(has_crashed & (is_there | (reach == _RADII[-1]))))
            # A second try goes a little less far, so that it is not the same run.
            scores = ray.scores[[max(np.searchsorted(_RADII, radius) - 1 - crashes, 0)]]
            # One crash may be chance, though so far out it looks like a region.
            is_lone = np.sum(has_crashed & (reach > reach[counted].max(initial=0))) == 1
            if crashes > 1 or (not is_lone and self._is_lost(scores)):
                blocked.append(str(ray))
            else:
                wanted.append(scores[0])
        unseen = float(special.ndtr(-least))
        return Scouting(unseen, len(wanted), tuple(blocked), is_cliff), np.array(wanted)

    def of(self, event: Failure, chance: float) -> Scouting:
        if not self._system.runs.inputs:  # An earlier release did not keep them.
            return Scouting()
        return self._survey(event, chance, self._system.runs.is_complete, _NEEDED_BEYOND)[0]

    def to_send(self, event: Failure, chance: float) -> Floats:
        """The scores of those that are neither made nor pending."""
        return self._survey(event, chance, ~self._system.runs.has_crashed, _AS_GOOD_BEYOND)[1]
