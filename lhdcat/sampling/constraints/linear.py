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
_LARGEST_LIMIT, _SOLVER_TOLERANCE = 1e19, 1e-7
# So high that no plane gives way merely to let the middle lie deeper.
_COST_OF_GIVING_WAY = 1e6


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

    def middle(self) -> tuple[Floats | None, list[int]]:
        """The point deepest inside, if there is room, and the constraints that conflict, if any.

        One linear program gives both, for variables measured in spreads from their middles. Its
        last two unknowns are the point's depth, and how far the planes must give way. If they
        must, its dual solution weighs those that are to blame.
        """
        k, on = self._space.k, self.is_equality
        slopes = self.slopes * self._spreads
        limits = self._limits - self.slopes @ (self._centre - self._origin)
        ranges = np.array([self._space.value_range(row) for row in range(k)])
        with np.errstate(over="ignore"):
            low, high = (ranges.T - self._centre) / self._spreads
        sources = np.concatenate([self.sources, self.sources[on]])
        faces = np.vstack([slopes, -slopes[on], -np.eye(k), np.eye(k)])
        room = np.concatenate([limits, -limits[on], -low, high])
        has_depth = np.concatenate([~on, ~on[on], np.ones(2 * k)])
        gives_way = np.arange(len(faces)) < len(sources)
        found = optimize.linprog(
            np.append(np.zeros(k), [-1, _COST_OF_GIVING_WAY]),
            np.column_stack([faces, has_depth, -1.0 * gives_way]),
            room.clip(-_LARGEST_LIMIT, _LARGEST_LIMIT),
            bounds=[(None, None)] * k + [(0, 1), (0, None)],
        )
        if not found.success:
            return None, []
        depth, miss = found.x[k:]
        if miss > _SOLVER_TOLERANCE:
            # The planes that only hem in the depth have weights of 1 at most.
            return None, np.unique(sources[found.ineqlin.marginals[gives_way] < -2]).tolist()
        return (self._centre + found.x[:k] * self._spreads)[:, None] if depth else None, []

    def drawn_inside(self, values: Floats, middle: Floats) -> Floats:
        """Each point, moved straight towards the `middle` until it is inside."""
        depths = -self._heights(middle, ~self.is_equality)
        overshoots = (self._heights(values, ~self.is_equality) / depths + 1).max(axis=0, initial=0)
        return middle + (values - middle) / np.maximum(2 * overshoots, 1)
