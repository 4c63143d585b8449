"""Scouts: runs far out along one variable, which find a way to fail that no trend leads to.

Distances are in normal scores. A probability p lies at its reliability index, where a normal tail
holds p. A way to fail that starts well beyond that index adds little to it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lhdcat.analysis.clouds.chart import Chart
from lhdcat.analysis.clouds.cloud import Cloud, cloud_around
from lhdcat.analysis.clouds.mixture import Mixture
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
_SENT_BEYOND, _NEEDED_BEYOND = 0.7, 0.3
# A run that has been this far beyond saves a scout.
_AS_GOOD_BEYOND = 0.5
_RADII = np.linspace(0, 7.2, 73)
# A run counts as a scout if its other variables are within this of their medians.
_MIDDLE = int(np.searchsorted(_RADII, 1))
_SHIFTS = (-6, -4, -2, 2, 4, 6)
_MOST_CRASHES = 2


def index_of(chances: Any) -> Any:
    """The reliability index, as far as the variables' tables reach."""
    return -special.ndtri(np.clip(chances, SMALLEST / 2, 1 - SMALLEST))


class Scouting(NamedTuple):
    """What the scouts leave open of one probability."""

    unseen: float = 1.0
    """The largest tail of any variable that no scout has entered."""
    wanted: int = 1
    blocked: tuple[str, ...] = ()
    """Where the simulator gives a scout no result, such as "high load"."""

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
    scores, weights, rays = scores[rows], cloud.weights[rows], []
    likeliest = np.argsort(-densities)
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


class Scouts:
    """How far each run has gone along each variable. Any run counts, whatever its aim."""

    def __init__(self, chart: Chart, system: System) -> None:
        self._chart, self._runs, self._system = chart, (runs := system.runs), system
        self._rays = _rays(chart) if runs.inputs else []
        off_centre: dict[str, Any] = {}
        for ray in self._rays:
            if ray.way and ray.name not in chart.linked:
                is_off = ray.way * runs.inputs[ray.name] > ray.way * ray.values[_MIDDLE]
                off_centre[ray.name] = off_centre.get(ray.name, False) | is_off
        count = np.sum([*off_centre.values()], axis=0)
        self._reaches = [
            self._reached(ray, is_alone=count == off_centre.get(ray.name, 0)) for ray in self._rays
        ]

    def _reached(self, ray: _Ray, is_alone: Array) -> Floats:
        column = self._runs.inputs[ray.name]
        if not ray.way:
            return np.where(column.astype(str) == str(ray.values[0]), _RADII[-1], 0)
        far = ray.way * column + (rounding_of(column) if column.dtype.kind == "f" else 0)
        passed = np.searchsorted(np.maximum.accumulate(ray.way * ray.values), far, "right")
        return _RADII[np.maximum(passed - 1, 0)] * is_alone

    def _lacking(self, chance: float, counted: Array, beyond: float) -> tuple[Floats, list[str]]:
        """The scores of the scouts wanted this far `beyond`, and those that would crash."""
        index, points, blocked = index_of(chance), {}, []
        for ray, reach in zip(self._rays, self._reaches, strict=True):
            if not np.any(reach[counted] >= index + beyond):
                crashes = int(np.sum(reach[self._runs.has_crashed] >= index + _NEEDED_BEYOND))
                # A second try goes a little farther, so that it is not the same run.
                at = np.searchsorted(_RADII, index + _SENT_BEYOND) + crashes
                points[str(ray)] = ray.scores[min(at, len(_RADII) - 1)]
                blocked += [str(ray)] * (crashes >= _MOST_CRASHES)
        scores = np.reshape([*points.values()], (len(points), self._chart.body.means.shape[1]))
        if points:
            is_lost = self._system.is_lost(self._chart.locate(scores)[2])
            blocked = [
                at for at, lost in zip(points, is_lost, strict=True) if lost or at in blocked
            ]
        return scores[[name not in blocked for name in points]], blocked

    @property
    def unseen(self) -> float:
        is_complete = self._runs.is_complete
        reach = min((each[is_complete].max(initial=0) for each in self._reaches), default=np.inf)
        return float(special.ndtr(-reach)) if self._runs.inputs else 1.0

    def of(self, chance: float) -> Scouting:
        scores, blocked = self._lacking(chance, self._runs.is_complete, _NEEDED_BEYOND)
        wanted = len(scores) if self._runs.inputs else 2 * len(self._chart.names)
        return Scouting(self.unseen, wanted, tuple(blocked))

    def to_send(self, chance: float) -> Cloud:
        """Those that are neither made nor pending, with no weight, in a block numbered −1."""
        scores, _ = self._lacking(chance, ~self._runs.has_crashed, _NEEDED_BEYOND)
        if len(scores):  # They all go equally far, also where a run has only just been far enough.
            scores, _ = self._lacking(chance, ~self._runs.has_crashed, _AS_GOOD_BEYOND)
        columns, size = self._chart.locate(scores)[2], len(scores)
        return Cloud(scores, columns, np.zeros(size), np.full(size, -1))
