"""A population of points that move at random and keep to the distribution in a region.

Every move is a Metropolis step for all the points at once. The region may be widened by an
`allowance`, which is how the points first find their way into it.
"""

import math
from collections.abc import Sequence

import numpy as np

from lhdcat.sampling.constraints.linear import Pivots
from lhdcat.sampling.constraints.region import Region
from lhdcat.utils.arrays import Array, Floats
from lhdcat.utils.randomness import Stream

_WANTED_ACCEPTANCE = 0.4
_WIDEST = 8.0
_MIRRORED_SWEEPS = 0.8


class Walkers:
    """`seconds` is their work so far. A model counts it, and no clock, so that a seed repeats."""

    def __init__(self, region: Region, states: Floats, stream: Stream) -> None:
        self._region, self._space, self._stream = region, region.space, stream
        self._polytope = region.polytope
        self._smooth = [row for row in region.involved if row in self._space.curves]
        self._widths = np.full(self._space.k, _WIDEST)
        self._line_width = 1.0
        self._size = states.shape[1]
        self.allowance = self.seconds = 0.0
        self.restart(states)

    def restart(self, states: Floats) -> None:
        """Go on from these points, each copied as often as it takes to fill the population."""
        copies = self._stream.permutation(self._size) % states.shape[1]
        self.states = np.ascontiguousarray(states[:, copies])
        self.values = self._space.values(self.states)

    def sweep(self) -> None:
        """Move along each variable, along some lines through the region, and by one jump."""
        pivots = self._polytope.choose_pivots(self._stream.uniform(self._space.k) ** 2 + 1e-3)
        # Going to the far side of a chord crosses a chain of constraints in far fewer sweeps.
        mirrored = self._stream.uniform(1)[0] < _MIRRORED_SWEEPS
        for row in self._region.involved:
            axis = np.eye(1, self._space.k, row)[0]
            if row not in self._space.curves:
                self._redraw(row, pivots)
            elif row not in pivots.rows:
                self._slide(row, self._following(axis, pivots), mirrored)
            elif self.allowance:
                self._slide(row, axis, mirrored)
        for _ in range(math.isqrt(len(self._smooth)) if len(self._smooth) > 1 else 0):
            self._run_along_line(pivots)
        self._jump(pivots)

    def _following(self, direction: Floats, pivots: Pivots) -> Floats:
        """The direction, with the pivots moving so that the equalities' gaps stay as they are."""
        if pivots.rows:
            direction[pivots.rows] = 0
            direction[pivots.rows] = pivots.response @ (self._polytope.equalities @ direction)
        return direction

    def _within(
        self, here: Floats, low: Array | float, high: Array | float, width: float, mirrored: bool
    ) -> Floats:
        """A point between low and high, in a window laid at random over `here`."""
        start = here - width * self._stream.uniform(self._size)
        low, high = np.maximum(low, start), np.minimum(high, start + width)
        if mirrored:
            return low + high - here
        return low + (high - low) * self._stream.uniform(self._size)

    def _slide(self, row: int, direction: Floats, mirrored: bool) -> None:
        """Draw one variable from its own distribution, between the planes that hem it in."""
        curve, here = self._space.curves[row], self.states[row]
        back, forth = self._polytope.chord(self.values, direction, self.allowance)
        unit, low, high = (curve.probability(here + step) for step in (0, back, forth))
        step = curve.value(self._within(unit, low, high, self._widths[row], mirrored)) - here
        rows = np.flatnonzero(direction).tolist()
        moved = self.states[rows] + direction[rows, None] * step.clip(back, forth)
        self._widths[row] = _adapted(self._widths[row], self._try(rows, moved, drawn=row))

    def _redraw(self, row: int, pivots: Pivots) -> None:
        """Draw the probability of a variable that is discrete, or depends on others."""
        width = _WIDEST if self._stream.uniform(1)[0] < 0.5 else self._widths[row]
        unit = self._within(self.states[row], *self._space.state_range(row), width, False)
        accepted = self._try([row], unit[None], pivots=pivots)
        if width == self._widths[row]:
            self._widths[row] = _adapted(width, accepted)

    def _run_along_line(self, pivots: Pivots) -> None:
        """The line through two of the points lies along the region, however thin that is."""
        first, second = self._stream.below(self._size, 2)
        direction = np.zeros(self._space.k)
        direction[self._smooth] = (
            self.states[self._smooth, first] - self.states[self._smooth, second]
        )
        direction = self._following(direction, pivots)
        if rows := np.flatnonzero(direction).tolist():
            back, forth = self._polytope.chord(self.values, direction, self.allowance)
            step = self._within(np.zeros(self._size), back, forth, self._line_width, False)
            accepted = self._try(rows, self.states[rows] + direction[rows, None] * step)
            self._line_width = _adapted(self._line_width, accepted)

    def _jump(self, pivots: Pivots) -> None:
        """Add the difference of two other points, which carries one between separate parts."""
        if self._region.is_polytope and len(self._smooth) == len(self._region.involved):
            return
        rows = [row for row in self._region.involved if row not in pivots.rows]
        states = self.states[rows]
        first, second = (states[:, self._stream.below(self._size, self._size)] for _ in range(2))
        self._try(rows, states + (first - second), pivots=pivots)

    def _try(
        self, rows: Sequence[int], moved: Floats, drawn: int = -1, pivots: Pivots | None = None
    ) -> float:
        """Accept or refuse each point's move, and give the share accepted.

        The row `drawn` came from its own distribution. With `pivots` the move took no heed of the
        planes, so the pivots follow it and the planes are checked.
        """
        space, followers = self._space, pivots.rows if pivots else []
        changed = [*rows, *followers]
        self.seconds += self._region.seconds(self._size, changed)
        self.seconds += 1e-9 * self._size * (150 + 30 * len(changed))
        weighed = [row for row in changed if row != drawn]
        joined = not set(changed).isdisjoint(space.correlated)
        odds = -space.log_density(self.states, weighed, joined)
        touched = sorted({*changed, *space.conditional})
        old_states, old_values = self.states[touched], self.values[touched]

        allowed = self._put(rows, moved)
        if pivots and followers:
            gaps = self._polytope.equalities[:, touched] @ (self.values[touched] - old_values)
            allowed &= self._put(followers, self.states[followers] + pivots.response @ gaps)
        if pivots:
            gaps = self._polytope.gaps(self.values)
            gaps[self._polytope.is_equality] -= 1e3 * self._polytope.rounding(self.values)
            allowed &= (gaps <= self.allowance).all(axis=0)
        allowed &= self._region.still_within(self.values, changed, self.allowance)
        odds += space.log_density(self.states, weighed, joined)
        if odds.any():
            allowed &= self._stream.uniform(self._size) < np.exp(np.minimum(odds, 0))
        if not allowed.all():
            self.states[touched] = np.where(allowed, self.states[touched], old_states)
            self.values[touched] = np.where(allowed, self.values[touched], old_values)
        return float(allowed.mean())

    def _put(self, rows: Sequence[int], moved: Floats) -> Array:
        """Set these rows, and tell which points stayed within their variables' ranges."""
        inside = np.ones(self._size, dtype=bool)
        for row, wanted in zip(rows, moved, strict=True):
            self.states[row] = wanted.clip(*self._space.state_range(row))
            inside &= self.states[row] == wanted
        self._space.update(self.states, self.values, rows)
        return inside


def _adapted(width: float, accepted: float) -> float:
    return min(width * math.exp(3 * (accepted - _WANTED_ACCEPTANCE)), _WIDEST)
