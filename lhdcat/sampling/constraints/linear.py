"""The linear constraints as matrices: equalities to solve, and faces that bound a move."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from lhdcat.sampling.constraints.expressions import spread
from lhdcat.sampling.constraints.space import Space
from lhdcat.utils.arrays import Array, Floats

_RANK_TOLERANCE = 1e-10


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
    """Each plane is scaled by its spread, so that the distances from all of them compare."""

    def __init__(self, planes: Sequence[Plane], space: Space) -> None:
        self._space = space
        self._spreads = np.array([spread(row) for row in space.pilot])
        slopes = np.array([plane.slopes for plane in planes]).reshape(len(planes), space.k)
        scales = np.linalg.norm(slopes * self._spreads, axis=1)
        self.slopes = slopes / scales[:, None]
        self.limits = np.array([plane.limit for plane in planes]) / scales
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

    def gaps(self, values: Floats) -> Floats:
        """How far each point is past each plane, on either side of an equality."""
        gaps = self.slopes @ values - self.limits[:, None]
        gaps[self.is_equality] = np.abs(gaps[self.is_equality])
        return gaps

    def rounding(self, values: Floats) -> Floats:
        """The gap that arithmetic alone can leave in each equality."""
        return 1e-13 * (np.abs(self.equalities) @ np.abs(values) + 1)

    def correction(self, values: Floats) -> Floats:
        """What to add to the pivots to make the equalities hold."""
        gaps = self.equalities @ values - self.limits[self.is_equality, None]
        return self.pivots.response @ gaps

    def chord(self, values: Floats, direction: Floats, allowance: float) -> tuple[Floats, Floats]:
        """How far each point can go back and forth, to `allowance` past the planes."""
        rates = self.slopes @ direction
        crossed = np.abs(rates) > 1e-14 * (np.abs(self.slopes) @ np.abs(direction))
        if not allowance:
            crossed &= ~self.is_equality
        rates, sides = rates[crossed], self.is_equality[crossed]
        room = self.limits[crossed, None] - self.slopes[crossed] @ values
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
        centre = np.median(self._space.pilot, axis=1)
        slopes, limits = self.slopes * self._spreads, self.limits - self.slopes @ centre
        ranges = np.array([self._space.value_range(row) for row in range(self._space.k)])
        below, on = chosen & ~self.is_equality, chosen & self.is_equality
        found = optimize.linprog(
            np.zeros(self._space.k),
            *(slopes[below], limits[below], slopes[on], limits[on]),
            bounds=(ranges - centre[:, None]) / self._spreads[:, None],
        )
        return bool(found.status != 2)
