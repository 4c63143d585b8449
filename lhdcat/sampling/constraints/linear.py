"""The linear constraints as matrices: equalities to solve, and faces that bound a move."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from lhdcat.sampling.constraints.expressions import FARTHEST, spread
from lhdcat.sampling.constraints.space import LEAST_SPREAD, Space
from lhdcat.utils.arrays import Array, Floats

_RANK_TOLERANCE = 1e-10
_ROUNDING = 1e-13
_FAR_OFF = 1e3
# The solver takes a number of 1e20 for infinity.
_LARGEST_LIMIT = 1e19


class Plane(NamedTuple):
    """slopes · values ≤ limit, or = limit. `source` is the number of its constraint."""

    slopes: Floats
    limit: float
    is_equality: bool
    source: int


class Pivots(NamedTuple):
    """Variables that follow from the others: they change by `response` @ the equalities' gaps."""

    rows: list[int]
    response: Floats


class Polytope:
    """Each plane is scaled by its spread, so that the distances from all of them compare.

    A variable whose values are far larger than its range is measured from its middle. Otherwise
    the rounding of the sums would swamp the gaps.
    """

    def __init__(self, planes: Sequence[Plane], space: Space) -> None:
        self._space = space
        self._spreads = np.array([max(spread(row), LEAST_SPREAD) for row in space.pilot])
        self._centre = np.median(space.pilot, axis=1)
        self._origin = np.where(np.abs(self._centre) > _FAR_OFF * self._spreads, self._centre, 0)
        slopes = np.array([plane.slopes for plane in planes]).reshape(len(planes), space.k)
        # Dividing by a power of two is exact, and keeps the squares of huge slopes finite.
        powers = np.frexp(np.abs(slopes).max(axis=1))[1]
        slopes = np.ldexp(slopes, -powers[:, None])
        scales = np.linalg.norm(slopes * self._spreads, axis=1)
        self.slopes = slopes / scales[:, None]
        with np.errstate(over="ignore"):
            limits = np.ldexp([plane.limit for plane in planes], -powers) - slopes @ self._origin
            self._limits = (limits / scales).clip(-FARTHEST, FARTHEST)
        self.is_equality = np.array([plane.is_equality for plane in planes], dtype=bool)
        self.sources = np.array([plane.source for plane in planes], dtype=int)
        self.equalities = self.slopes[self.is_equality]
        self.pivots = self.choose_pivots(np.ones(space.k))

    def choose_pivots(self, preference: Floats) -> Pivots:
        """A smooth variable for each independent equality. Wide ones are the best at absorbing."""
        smooth = np.array(list(self._space.curves), dtype=int)
        if not len(self.equalities):
            return Pivots([], np.empty((0, 0)))
        scaled = (self.equalities * self._spreads)[:, smooth]
        _, triangle, order = linalg.qr(scaled * preference[smooth], pivoting=True)
        chosen = order[: np.count_nonzero(np.abs(np.diag(triangle)) > _RANK_TOLERANCE)]
        rows = smooth[chosen]
        return Pivots(rows.tolist(), -self._spreads[rows, None] * np.linalg.pinv(scaled[:, chosen]))

    def _heights(self, values: Floats, planes: Array | slice = slice(None)) -> Floats:
        """How far each point is past each of these planes, which may read few of the variables."""
        slopes = self.slopes[planes]
        if self._origin.any() or 2 * np.count_nonzero(slopes.any(axis=0)) < len(values):
            rows = slopes.any(axis=0)
            slopes, values = slopes[:, rows], values[rows] - self._origin[rows, None]
        heights = slopes @ values
        heights -= self._limits[planes, None]
        return heights

    def gaps(self, values: Floats) -> Floats:
        """How far each point is past each plane, on either side of an equality."""
        gaps = self._heights(values)
        gaps[self.is_equality] = np.abs(gaps[self.is_equality])
        return gaps

    def rounding(self, values: Floats) -> Floats:
        """The gap that arithmetic alone can leave in each equality."""
        origin = self._origin[:, None]
        errors = _ROUNDING * np.abs(values - origin) + np.spacing(np.abs(origin))
        return np.abs(self.equalities) @ errors + _ROUNDING

    def coarseness(self) -> Floats:
        """For each inequality, the gap that the last bit of a large value can make."""
        return np.abs(self.slopes[~self.is_equality]) @ np.spacing(np.abs(self._origin[:, None]))

    def correction(self, values: Floats) -> Floats:
        """What to add to the pivots to make the equalities hold."""
        return self.pivots.response @ self._heights(values, self.is_equality)

    def chord(self, values: Floats, direction: Floats, allowance: float) -> tuple[Floats, Floats]:
        """How far each point can go back and forth, to `allowance` past the planes."""
        rates = self.slopes @ direction
        crossed = np.abs(rates) > 1e-14 * (np.abs(self.slopes) @ np.abs(direction))
        if not allowance:
            crossed &= ~self.is_equality
        rates, sides = rates[crossed], self.is_equality[crossed]
        room = -self._heights(values, crossed)
        rates = np.concatenate([rates, -rates[sides]])
        steps = (np.concatenate([room, -room[sides]]) + allowance) / rates[:, None]
        back = steps[rates < 0].max(axis=0, initial=-np.inf)
        forth = steps[rates > 0].min(axis=0, initial=np.inf)
        for row in np.flatnonzero(direction).tolist():
            ends = self._space.state_range(row)
            first, last = ends if direction[row] > 0 else ends[::-1]
            back = np.maximum(back, (first - values[row]) / direction[row])
            forth = np.minimum(forth, (last - values[row]) / direction[row])
        return np.minimum(back, 0), np.maximum(forth, 0)

    def conflict(self) -> list[int]:
        """Constraints that cannot hold together, and none to spare. Empty if all can."""
        sources = np.unique(self.sources).tolist()
        if self._is_feasible(sources):
            return []
        for source in sources[::-1]:
            if not self._is_feasible(rest := [other for other in sources if other != source]):
                sources = rest
        return sources

    def _is_feasible(self, sources: Sequence[int]) -> bool:
        chosen: Array = np.isin(self.sources, sources)
        if not chosen.any():
            return True
        slopes, limits, bounds = self._standardised()
        below, on = chosen & ~self.is_equality, chosen & self.is_equality
        found = optimize.linprog(
            np.zeros(self._space.k),
            *(slopes[below], limits[below], slopes[on], limits[on]),
            bounds=bounds,
        )
        return bool(found.status != 2)

    def _standardised(self) -> tuple[Floats, Floats, Floats]:
        """The slopes, limits and bounds for variables measured in spreads from their middles."""
        limits = self._limits - self.slopes @ (self._centre - self._origin)
        ranges = np.array([self._space.value_range(row) for row in range(self._space.k)])
        with np.errstate(over="ignore"):
            bounds = (ranges - self._centre[:, None]) / self._spreads[:, None]
        return self.slopes * self._spreads, limits.clip(-_LARGEST_LIMIT, _LARGEST_LIMIT), bounds

    def drawn_inside(self, values: Floats) -> Floats | None:
        """Each point, moved straight towards the middle of the region until it is inside."""
        slopes, limits, bounds = self._standardised()
        k, on = self._space.k, self.is_equality
        faces = np.vstack([slopes[~on], -np.eye(k), np.eye(k)])
        room = np.concatenate([limits[~on], -bounds[:, 0], bounds[:, 1]]).clip(None, _LARGEST_LIMIT)
        # The last unknown is the distance from the nearest face, which is made as large as can be.
        found = optimize.linprog(
            np.append(np.zeros(k), -1),
            *(np.column_stack([faces, np.ones(len(faces))]), room),
            *(np.column_stack([slopes[on], np.zeros(on.sum())]), limits[on]),
            bounds=[(None, None)] * k + [(0, 1)],
        )
        if not found.success or not found.x[-1]:
            return None
        middle = (self._centre + found.x[:k] * self._spreads)[:, None]
        depths = -self._heights(middle, ~on)
        overshoots = (self._heights(values, ~on) / depths + 1).max(axis=0, initial=0)
        return middle + (values - middle) / np.maximum(2 * overshoots, 1)
